"""The recommended projection: damped share trends under a national path, with 80% intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat.methods.forecast import intervals, national
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.forecast.trend import between, scaled, share_change


def recommended_projection(
    census: pd.DataFrame, given: pd.Series, years: Sequence[int], estimate: Forecast | None = None
) -> Forecast:
    """Project `census` to `years`, which are not before its last, under the national totals `given` by year.

    With an `estimate` of later years, the projection follows it, interval and all, and goes on from its last
    year, which then counts in the trend as a census would.
    """
    totals, launch = national.known_totals(census, given), int(census.columns[-1])
    if estimate is None:
        population = _extrapolated(census, totals, years)
        width, launches = _widths(census, totals, years)
        return Forecast(pd.DataFrame(population, census.index, pd.Index(years)), width, launches)
    estimated = estimate.population
    dates, last = [launch, *estimated.columns], int(estimated.columns[-1])
    path = totals.combine_first(estimated.sum())
    early = between(np.column_stack([census[launch], estimated]), dates, years)
    late = _extrapolated(pd.concat([census, estimated[[last]]], axis=1), path, np.maximum(years, last).tolist())
    population = scaled(np.where(np.less(years, last), early, late), national.damped_path(path, years))
    width, launches = _widths(census, totals, [last, *years])
    own = np.zeros(estimated.shape) if estimate.width is None else estimate.width
    width = between(np.insert(own, 0, 0, axis=1), dates, years) + np.maximum(width[:, 1:] - width[:, :1], 0)
    return Forecast(pd.DataFrame(population, census.index, pd.Index(years)), width, launches)


def _extrapolated(known: pd.DataFrame, totals: pd.Series, years: Sequence[int]) -> Matrix:
    counts, dates = known.to_numpy(float), known.columns.to_numpy(float)
    change = share_change(counts, dates, np.asarray(years) - dates[-1])
    return scaled(counts[:, -1:] * np.exp(change), national.damped_path(totals, years))


def _widths(census: pd.DataFrame, totals: pd.Series, years: Sequence[int]) -> tuple[Matrix, int]:
    """The widths for `years`, and how many earlier launches they learn from.

    A launch from the first census has no trend to go on, so its errors say nothing of the later ones.
    """
    dates = [int(year) for year in census.columns[census.sum() > 0]]
    history, ratios = [], []
    for launch in intervals.earlier_launches(dates):
        if launch == dates[0]:
            continue
        later, known = [year for year in dates if year > launch], totals.loc[:launch]
        forecast = pd.DataFrame(_extrapolated(census.loc[:, :launch], known, later), census.index, later)
        history.append(intervals.past_errors(census, launch, forecast))
        default = intervals.national_width(known, later)
        ratios.append(np.log(totals[later] / forecast.sum()).to_numpy() / default)
    ahead = np.asarray(years, float) - dates[-1]
    default_widths = intervals.PROJECTION_DEFAULT if len(dates) > 1 else intervals.NO_TREND_DEFAULT
    shares = default_widths.learned(history)(census[dates[-1]].to_numpy(float), ahead)
    nation = intervals.national_width(totals, years)
    if history:
        weights = np.concatenate([past.weights for past in history])
        nation *= intervals.national_factor(np.concatenate(ratios), weights)
    return np.hypot(shares * (len(census) > 1), nation), len(history)
