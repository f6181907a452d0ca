"""The national total after the last census: as given, between given ones, or grown."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Vector
from jamiat.methods.forecast.trend import damped_years, recency_weights

DAMPING = 0.99
_HALF_LIFE = 2.0
_SHORTEST_BASE = 5
_SETTLED_SPAN = 3
NEAR = 5


def known_totals(census: pd.DataFrame, given: pd.Series) -> pd.Series:
    """The sums of the censuses, and the given totals before and after them, by year.

    A total given for a year among the censuses is superseded by them.
    """
    counted = census.sum()
    outside = given[(given.index < counted.index[0]) | (given.index > counted.index[-1])]
    totals: pd.Series = pd.concat([counted, outside]).sort_index().astype(float)
    if not counted.iloc[-1] > 0:
        raise ValueError(f"Nobody is counted in {counted.index[-1]}.")
    return totals[totals > 0]


def near(totals: pd.Series, last_estimate: int) -> pd.Series:
    """The totals that bear on estimates. One over `NEAR` years after the last estimate can only be a projection."""
    return totals[totals.index <= last_estimate + NEAR]


def yearly_change(totals: pd.Series) -> pd.Series:
    """The annual rate of growth up to each total from the one before."""
    rates: pd.Series = (totals / totals.shift()) ** (1 / totals.index.to_series().diff()) - 1
    return rates


def latest_rate(totals: pd.Series) -> float:
    """The yearly gain as a part of the last total, weighted heavily to the latest years. Zero from one total.

    A loss is taken as a continuous rate instead, which can never empty the nation. Older years do not lift
    a gain that has fallen twice running, or that has stood for three years.
    """
    if len(totals) < 2:
        return 0.0
    people, years = totals.to_numpy(), totals.index.to_numpy(float)
    weights = recency_weights(years, _HALF_LIFE)
    gains = np.diff(people) / np.diff(years) / people[-1]
    has_fallen = years[-1] - years[-2] >= _SETTLED_SPAN or (len(gains) > 2 and (np.diff(gains[-3:]) < 0).all())
    gain = min(np.average(gains, weights=weights), gains[-1] if has_fallen else np.inf)
    rate = np.average(np.diff(np.log(people)) / np.diff(years), weights=weights)
    return float(gain if gain > 0 else min(rate, 0))


def grown_path(totals: pd.Series, years: Sequence[int]) -> Vector:
    """For the correlation methods: geometric between the totals, then on at the constant rate of the last interval.

    That interval spans five years or more if it can, since the step between close totals is mostly noise.
    """
    last = totals.index[-1]
    base = max(totals.index[totals.index <= last - _SHORTEST_BASE], default=totals.index[0])
    rate = np.log(totals[last] / totals[base]) / (last - base) if last > base else 0.0
    path: Vector = _between(totals, years) * np.exp(rate * years_beyond(totals, years))
    return path


def damped_path(totals: pd.Series, years: Sequence[int], path: pd.Series | None = None) -> Vector:
    """The recommended path: geometric between the totals, then on by the latest yearly gain, less 1% each year.

    A steady gain is a falling rate, and the faster the growth, the faster its rate falls. A `path` by year, such as
    that of the cohorts, takes the place of all this. It is to pass through the totals.
    """
    if path is not None:
        return path[list(years)].to_numpy(float)
    growth = latest_rate(totals) * damped_years(years_beyond(totals, years), DAMPING)
    return _between(totals, years) * np.where(growth > 0, 1 + growth, np.exp(np.minimum(growth, 0)))


def years_beyond(totals: pd.Series, years: Sequence[int]) -> Vector:
    """How far each year lies past the last total."""
    beyond: Vector = np.maximum(np.asarray(years, float) - totals.index[-1], 0)
    return beyond


def _between(totals: pd.Series, years: Sequence[int]) -> Vector:
    logs = np.interp(years, totals.index.to_numpy(float), np.log(totals.to_numpy()))
    exact = totals.reindex(list(years)).to_numpy()
    return np.where(np.isnan(exact), np.exp(logs), exact)
