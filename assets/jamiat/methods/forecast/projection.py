"""The recommended projection: damped share trends under a national path, with 80% intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.forecast import intervals, national
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.forecast.trend import TREND, Trend, between, scaled


def recommended_projection(
    census: pd.DataFrame,
    given: pd.Series,
    years: Sequence[int],
    estimate: Forecast | None = None,
    path: pd.Series | None = None,
    *,
    trend: Trend = TREND,
    widths: intervals.ShareWidths = intervals.PROJECTION_DEFAULT,
) -> Forecast:
    """Project `census` to `years`, which are not before its last, under the national totals `given` by year.

    With a `path` through those, the nation follows it. With an `estimate` of later years,
    the projection follows it, interval and all, and goes on from its last year, along the mean of
    the censuses' trend and of the trend in which that year counts as a census.
    """
    totals, launch = national.known_totals(census, given), int(census.columns[-1])
    widths, launches = _learned_widths(census, trend, widths)
    nation = intervals.national_width(census, totals, years, path)
    if estimate is None:
        population, shares = _grown(census, years, trend), widths.of(census, years)
    else:
        estimated = estimate.population
        dates, last = [launch, *estimated.columns], int(estimated.columns[-1])
        early = between(np.column_stack([census[launch], estimated]), dates, years)
        ahead = np.maximum(np.asarray(years, float) - last, 0)
        changes = [_change(known, ahead, trend) for known in (census, pd.concat([census, estimated[[last]]], axis=1))]
        late = estimated[[last]].to_numpy() * np.exp(np.mean(changes, axis=0))
        population = np.where(np.less(years, last), early, late)
        near = national.near(totals, last)
        own = np.insert(estimate.share_width(intervals.national_width(census, near, dates[1:], path)), 0, 0, axis=1)
        shares = between(own, dates, years) + np.maximum(widths.of(census, years) - widths.of(census, [last]), 0)
        if len(near) < len(totals):
            nation = _towards_a_far_total(census, near, totals, last, years)
            totals = totals.combine_first(estimated.sum())
    population = scaled(population, national.damped_path(totals, years, path))
    return Forecast.from_shares(pd.DataFrame(population, census.index, pd.Index(years)), shares, nation, launches)


def _change(known: pd.DataFrame, ahead: Vector, trend: Trend) -> Matrix:
    return trend.change(known.to_numpy(float), known.columns.to_numpy(float), ahead)


def _grown(census: pd.DataFrame, years: Sequence[int], trend: Trend) -> Matrix:
    """In proportion to the regions' shares in `years`."""
    change = _change(census, np.asarray(years, float) - census.columns[-1], trend)
    grown: Matrix = census.to_numpy(float)[:, -1:] * np.exp(change)
    return grown


def _learned_widths(
    census: pd.DataFrame, trend: Trend, default: intervals.ShareWidths
) -> tuple[intervals.ShareWidths, int]:
    """The widths of the shares, and how many earlier launches they learn from."""
    dates = [int(year) for year in census.columns[census.sum() > 0]]
    history = []
    for launch in intervals.launches_with_a_trend(dates):
        later = [year for year in dates if year > launch]
        forecast = pd.DataFrame(_grown(census.loc[:, :launch], later, trend), census.index, later)
        history.append(default.errors(census, launch, forecast))
    return (default if len(dates) > 1 else intervals.NO_TREND_DEFAULT).learned(history), len(history)


def _towards_a_far_total(
    census: pd.DataFrame, near: pd.Series, totals: pd.Series, last: int, years: Sequence[int]
) -> Vector:
    """The nation's width: the estimate's up to its `last` year, which then narrows until the next total."""
    reached = intervals.national_width(census, near, np.minimum(years, last).tolist())
    left = np.interp(years, [last, totals.index[totals.index > last][0]], [1, 0])
    return np.maximum(reached * left, intervals.national_width(census, totals, years) * np.greater(years, last))
