"""The number of net migrants: from given figures, or from what births and deaths leave of the change between counts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.series import first_of, interpolate, row_mean
from jamiat.model.cohort_change import HALF_LIFE
from jamiat.model.given import Given
from jamiat.model.inputs import Inputs
from jamiat.model.paths import Basis, Timeline, Trajectory, default_basis, nearly_all


class NetMigration(NamedTuple):
    """The `path`, which is NaN for a region that follows its flows, and the `levels` that those flows start at.

    `measured` are the levels that rest on figures or counts, and NaN for those that rest on ages alone.
    """

    path: Trajectory
    levels: Vector
    measured: Vector


def residual(timeline: Timeline, history: pd.DataFrame, natural_increase: Matrix) -> Matrix:
    """Places by years: each census interval's change less its natural increase, shared evenly among its years.

    A region has none from or to a count of nobody.
    """
    years = timeline.years
    counts = history.reindex(columns=years).to_numpy(float)
    unexplained = counts - np.nancumsum(natural_increase, axis=1)
    unexplained = np.vstack([np.where(counts > 0, unexplained, np.nan), unexplained.sum(axis=0)])
    net = np.diff(interpolate(unexplained, years, years), prepend=np.nan)
    dated = years[~np.isnan(counts[0])]
    net[:, (years <= dated[0]) | (years > dated[-1])] = np.nan
    return net


def net_migration(
    timeline: Timeline, given: Given, inputs: Inputs, counted: Matrix, by_ages: Vector, by_totals: Vector
) -> NetMigration:
    """From the given figures, else the `counted` residual, else tables of flows, else the regions' ages alone.

    The nation keeps its jump-off level, and a region a part of its difference from the nation. But figures since the
    last census for only some regions are a statement about just those: they go on whole, and move no other region.
    `by_totals` is the nation's net migration in the years where its totals set it.
    """
    settings, sizes, figures = inputs.cohorts, inputs.census[inputs.launch].to_numpy(float), given.net_migration[:-1]
    nation, level, yearly = _of_the_nation(timeline, given, inputs, counted[-1:], by_totals[None])
    shares, is_given = sizes / sizes.sum(), ~np.isnan(figures)
    is_stated = (is_given & (timeline.years > inputs.launch) & ~nearly_all(is_given, sizes)).any(axis=1, keepdims=True)

    own = first_of(figures, counted[:-1])
    differences = np.where(is_stated, counted[:-1], own) - shares[:, None] * np.nan_to_num(yearly)
    measured = first_of(_level(timeline, differences), _level(timeline, given.net_flows))
    difference = first_of(measured, by_ages).copy()
    difference -= shares * difference.sum()
    default = Trajectory.of(np.where(is_stated, _level(timeline, own)[:, None], np.nan), Basis.RECENT_FIGURES)
    regions = through(timeline, Trajectory.of(figures, Basis.GIVEN), difference + shares * level, default)
    levels = settings.migration_kept * difference + settings.international_kept * shares * level
    return NetMigration(regions.beside(nation), levels, np.where(np.isnan(measured), np.nan, levels))


def _of_the_nation(
    timeline: Timeline, given: Given, inputs: Inputs, counted: Matrix, by_totals: Matrix
) -> tuple[Trajectory, float, Matrix]:
    """The nation's path, its jump-off level, and the yearly figures of which that is the mean."""
    figures = Trajectory.of(by_totals, Basis.TOTALS).over(Trajectory.of(given.net_migration[-1:], Basis.GIVEN))
    of_the_regions = Trajectory.of(given.net_migration[:-1].sum(axis=0)[None], Basis.GIVEN)
    yearly = figures.over(of_the_regions).over(Trajectory.of(counted, Basis.CENSUSES))
    level = float(np.nan_to_num(_level(timeline, yearly.values)[0]))
    kept, totals = inputs.cohorts.international_kept * level, inputs.totals
    # A steady number of emigrants would empty a country. It fades so that, in all, half of the people would leave.
    ahead = np.maximum(timeline.years - totals.index[-1] - 1, 0)
    values = kept * np.exp(2 * min(kept, 0) / totals.iloc[-1] * ahead)
    default = Trajectory(
        values[None], default_basis(yearly, timeline.recent_weights(yearly.values, HALF_LIFE), Basis.STANDARD)
    )
    return through(timeline, figures, np.array([level]), default), level, yearly.values


def _level(timeline: Timeline, values: Matrix) -> Vector:
    return row_mean(values, timeline.recent_weights(values, HALF_LIFE))


def through(timeline: Timeline, figures: Trajectory, start: Vector, default: Trajectory) -> Trajectory:
    """A registered year with no figure has the default, and the way to a later figure starts after the last of them."""
    ahead = replace(timeline, base=timeline.registered_to)
    return figures.over(ahead.through(figures, start, default, np.zeros(len(timeline.years))))
