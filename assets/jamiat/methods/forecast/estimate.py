"""The recommended estimate: share trends corrected by indicators, with 80% intervals."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Vector
from jamiat.methods.forecast import blend, intervals, national
from jamiat.methods.forecast.indicators import Indicator
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.forecast.trend import scaled


def recommended_estimate(
    census: pd.DataFrame,
    given: pd.Series,
    indicators: Mapping[str, pd.DataFrame],
    years: Sequence[int],
    rates: Collection[str] = (),
    breaks: Mapping[str, Sequence[tuple[int, Mask]]] | None = None,
    natural_increase: pd.DataFrame | None = None,
    path: pd.Series | None = None,
) -> Forecast:
    """Estimate `years`, after the last of `census`, under the national totals `given` by year, or along a `path`.

    Each indicator is a frame of the same regions by its own years, in order, with NaN for a gap. Those named
    in `rates` are per head already. `breaks` are each one's first years on a new basis, with the regions concerned.
    `natural_increase` is births less deaths, in the shape of an indicator.
    """
    totals, launch = national.near(national.known_totals(census, given), max(years)), int(census.columns[-1])
    series = {name: Indicator.of(values, (breaks or {}).get(name, ())) for name, values in indicators.items()}
    registry = blend.Registry(series, rates, pd.DataFrame() if natural_increase is None else natural_increase)
    default = intervals.ESTIMATE_DEFAULT if census.shape[1] > 1 else intervals.PROJECTION_DEFAULT
    past, history = _learn(census, registry)
    known = {year: blend.predictors(census, registry, year) for year in years}
    columns = [_grown(census[launch], known[year], past, year - launch) for year in years]
    population = scaled(np.column_stack(columns), national.damped_path(totals, years, path))
    # A year that no slope reaches is just the trend, and has not earned the narrower interval of an estimate.
    bare = [not known[year].has_slopes for year in years]
    shares = np.maximum(
        default.learned(history).of(census, years), intervals.PROJECTION_DEFAULT.of(census, years) * bare
    )
    nation = intervals.national_width(census, totals, years, path)
    return Forecast.from_shares(pd.DataFrame(population, census.index, pd.Index(years)), shares, nation, len(history))


def _learn(census: pd.DataFrame, registry: blend.Registry) -> tuple[list[blend.Interval], list[intervals.PastErrors]]:
    """Go through the past intervals that have indicators: estimate each from those before, then keep it."""
    dates = [int(year) for year in census.columns[census.sum() > 0]]
    past: list[blend.Interval] = []
    history = []
    for start, end in pairwise([*intervals.earlier_launches(dates), dates[-1]]):
        known = blend.predictors(census.loc[:, :start], registry.until(end), end)
        if known.has_slopes:
            estimate = pd.DataFrame({end: _grown(census[start], known, past, end - start)}, census.index)
            history.append(intervals.ESTIMATE_DEFAULT.errors(census, start, estimate))
            past.append((known, blend.relative_growth(census, start, end)))
    return past, history


def _grown(base: pd.Series, known: blend.Predictors, past: Sequence[blend.Interval], ahead: int) -> Vector:
    grown: Vector = base.to_numpy(float) * np.exp(blend.expected_growth(known, past) * ahead)
    return grown
