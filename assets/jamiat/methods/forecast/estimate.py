"""The recommended estimate: share trends corrected by indicators, with 80% intervals."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Vector
from jamiat.methods.forecast import blend, intervals, national
from jamiat.methods.forecast.indicators import relative_logs
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.forecast.trend import scaled


def recommended_estimate(
    census: pd.DataFrame,
    given: pd.Series,
    indicators: Mapping[str, pd.DataFrame],
    years: Sequence[int],
    rates: Collection[str] = (),
) -> Forecast:
    """Estimate `years`, after the last of `census`, under the national totals `given` by year.

    Each indicator is a frame of the same regions by its own years, in order, with NaN for a gap. Those named
    in `rates` are per head already. A year's shares rest on no indicator dated after it.
    """
    totals, launch = national.known_totals(census, given), int(census.columns[-1])
    logs = {name: relative_logs(values) for name, values in indicators.items()}
    past, history = _learn(census, logs, rates)
    known = {year: blend.predictors(census, logs, rates, year) for year in years}
    columns = [_grown(census[launch], known[year], past, year - launch) for year in years]
    population = scaled(np.column_stack(columns), national.grown_path(totals, years))
    default = intervals.ESTIMATE_DEFAULT if census.shape[1] > 1 else intervals.PROJECTION_DEFAULT
    sizes, ahead = census[launch].to_numpy(float), np.asarray(years, float) - launch
    shares = default.learned(history)(sizes, ahead)
    # A year that no slope reaches is just the trend, and has not earned the narrower interval of an estimate.
    bare = [not known[year].has_slopes for year in years]
    shares = np.maximum(shares, intervals.PROJECTION_DEFAULT(sizes, ahead) * bare)
    width = np.hypot(shares * (len(census) > 1), intervals.national_width(totals, years))
    return Forecast(pd.DataFrame(population, census.index, pd.Index(years)), width, len(history))


def _learn(
    census: pd.DataFrame, logs: Mapping[str, pd.DataFrame], rates: Collection[str]
) -> tuple[list[blend.Interval], list[intervals.PastErrors]]:
    """Go through the past intervals that have indicators: estimate each from those before, then keep it."""
    dates = [int(year) for year in census.columns[census.sum() > 0]]
    past: list[blend.Interval] = []
    history = []
    for start, end in pairwise([*intervals.earlier_launches(dates), dates[-1]]):
        known = blend.predictors(census.loc[:, :start], logs, rates, end)
        if known.has_slopes:
            estimate = pd.DataFrame({end: _grown(census[start], known, past, end - start)}, census.index)
            history.append(intervals.past_errors(census, start, estimate))
            past.append((known, blend.relative_growth(census, start, end)))
    return past, history


def _grown(base: pd.Series, known: blend.Predictors, past: Sequence[blend.Interval], ahead: int) -> Vector:
    grown: Vector = base.to_numpy(float) * np.exp(blend.expected_growth(known, past) * ahead)
    return grown
