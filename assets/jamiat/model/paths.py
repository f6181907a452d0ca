"""A quantity's path through the years, by the one order of precedence.

1. A scenario's or an edited figure, which `steering` lays over the finished paths.
2. A figure given for that year.
3. Between the jump-off level and a given figure, a straight line. After the last of them, that figure.
4. The default: the jump-off level, which is the mean of the last few years, with a stated trend.

Arrays are places by years, and the places are the regions and, lastly, the nation.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.series import first_of, interpolate, row_mean
from jamiat.model.inputs import FAR_YEARS

NATIONAL_EVENTS = 100.0
"""A region's events are taken as if it had so many more, at the nation's rates."""
_REGIONAL_HALF_LIFE = 4.0
_NEARLY_ALL = 0.9


class Basis(IntEnum):
    """What a figure rests on. The hundreds are its rank: of a nation and a region, the lower gives way."""

    STANDARD = 1
    CENSUSES = 2
    RECENT_FIGURES = 3
    RECENT_EVENTS = 4
    BORROWED_PACE = 5
    BLEND = 6
    TREND = 7
    NATION = 8
    REGIONS = 9
    ESTIMATE = 10
    FLOWS = 11
    UNMET = 12
    HELD = 100
    INTERPOLATED = 200
    GIVEN = 300
    DERIVED = 301
    REGISTERED = 400
    TOTALS = 500
    CONTROLS = 501
    PARENT = 502
    SCENARIO = 600
    DWELLINGS = 601
    NO_MIGRATION = 602
    EDITED = 700


class Trajectory(NamedTuple):
    """The `values` of a quantity, with NaN where nothing is set, and the `Basis` of each."""

    values: Matrix
    basis: np.ndarray

    @classmethod
    def of(cls, values: Matrix, basis: int) -> "Trajectory":
        """With one basis for all the values that are not NaN."""
        return cls(values, np.where(np.isnan(values), 0, basis))

    @property
    def rank(self) -> np.ndarray:
        """0 for a default, and more the firmer a figure is."""
        rank: np.ndarray = self.basis // 100
        return rank

    @property
    def is_firm(self) -> Mask:
        """The figures that were given or set for their year."""
        return self.basis >= Basis.GIVEN

    @property
    def gives_way(self) -> Mask:
        """The regions that are raked to the nation's figure: those with the least firm figures, if it is firmer."""
        regions, nation = self.rank[:-1], self.rank[-1]
        weaker: Mask = (regions == regions.min(axis=0)) & (regions < nation) & ~np.isnan(self.values[-1])
        return weaker

    @property
    def regions(self) -> "Trajectory":
        """Without the nation."""
        return Trajectory(self.values[:-1], self.basis[:-1])

    @property
    def nation(self) -> "Trajectory":
        """The nation alone."""
        return Trajectory(self.values[-1:], self.basis[-1:])

    def beside(self, nation: "Trajectory") -> "Trajectory":
        """These regions, with that nation."""
        return Trajectory(np.vstack([self.values, nation.values]), np.vstack([self.basis, nation.basis]))

    def part(self, years: int | slice) -> "Trajectory":
        """The years at these positions."""
        return Trajectory(self.values[:, years], self.basis[:, years])

    def without(self, cells: Mask) -> "Trajectory":
        """With nothing set in these cells."""
        return Trajectory(np.where(cells, np.nan, self.values), self.basis * ~cells)

    def over(self, other: "Trajectory") -> "Trajectory":
        """These figures where there are any, and else the other's."""
        gaps = np.isnan(self.values)
        return Trajectory(np.where(gaps, other.values, self.values), np.where(gaps, other.basis, self.basis))


@dataclass(frozen=True)
class Timeline:
    """The `years` of the paths, past and future. The cohorts start from the census of `base`.

    `registered_to` is the last year with a census or with registered events.
    """

    years: Vector
    base: int
    registered_to: int

    def observed(self, values: Matrix) -> Mask:
        """The figures that are observations, to be averaged with each other. The rest are targets, to be held.

        They are those up to `registered_to`, and those that follow it year by year for less than `FAR_YEARS`.
        """
        known, is_past = ~np.isnan(values), self.years <= self.registered_to
        unbroken = np.logical_and.accumulate(known | is_past, axis=-1)
        observed: Mask = known & unbroken & (self.years < self.registered_to + FAR_YEARS)
        return observed

    def column(self, year: int) -> int:
        """The position of a year."""
        return int(year - self.years[0])

    def recent_weights(self, values: Matrix, half_life: float, until: int | None = None) -> Matrix:
        """For each place, 1 in the year of its last observation, and half as much for each `half_life` before it."""
        seen = self.observed(values) & (self.years <= (until or np.inf))
        last = np.where(seen, self.years, self.years[0]).max(axis=-1, keepdims=True)
        weights: Matrix = seen * 0.5 ** (np.maximum(last - self.years, 0) / half_life)
        return weights

    def through(self, figures: Trajectory, start: Vector, default: Trajectory, shape: Matrix) -> Trajectory:
        """From the level at the `start`, through the `figures`, and then on by the `default`.

        After a target it changes as the `shape` does.
        """
        points = np.where(self.years > self.base, figures.values, np.nan)
        is_given = ~np.isnan(points)
        last = np.where(is_given, self.years, self.base).max(axis=1, keepdims=True)
        line = interpolate(np.where(self.years == self.base, start[:, None], points), self.years, self.years)
        at_last = np.take_along_axis(np.broadcast_to(shape, line.shape), (last - self.years[0]).astype(int), axis=1)
        between = (self.base < self.years) & (self.years <= last)
        held = (is_given & ~self.observed(points)).any(axis=1, keepdims=True)
        cases = [is_given, between, held & (self.years > last)]
        values = np.select(cases, [points, line, line + shape - at_last], default.values)
        return Trajectory(values, np.select(cases, [figures.basis, Basis.INTERPOLATED, Basis.HELD], default.basis))


def nearly_all(regions: Mask, sizes: Vector) -> Mask:
    """By year, whether these regions (by years) are enough of the nation to speak for it."""
    enough: Mask = sizes @ regions > _NEARLY_ALL * sizes.sum()
    return enough


def log_rates(timeline: Timeline, rates: Matrix, basis: Basis, events: Vector) -> Trajectory:
    """The logs of rates by place. A nation with none has the mean of its regions' observations, by their `events`."""
    regions, observed = rates[:-1], timeline.observed(rates[:-1])
    mean = np.where(
        nearly_all(observed, events), row_mean(np.where(observed, regions, np.nan).T, events + 1e-9), np.nan
    )
    nation = Trajectory.of(rates[-1:], basis).over(Trajectory.of(mean[None], Basis.REGIONS))
    path = Trajectory.of(regions, basis).beside(nation)
    return path._replace(values=np.log(np.maximum(path.values, 1e-9)))


def default_basis(figures: Trajectory, weights: Matrix, otherwise: int) -> np.ndarray:
    """For each place, as a column: that of a default from the observations that have `weights`."""
    last = np.take_along_axis(figures.basis, weights.argmax(axis=1)[:, None], axis=1) * (
        weights.max(axis=1, keepdims=True) > 0
    )
    kinds = {Basis.REGISTERED: Basis.RECENT_EVENTS, Basis.GIVEN: Basis.RECENT_FIGURES, 0: otherwise}
    return np.select([last == kind for kind in kinds], list(kinds.values()), Basis.CENSUSES)


def national_path(timeline: Timeline, figures: Trajectory, shape: Trajectory, half_life: float) -> Trajectory:
    """The path of the nation's log rate, from the `figures` of all places. Up to the base it is the known past.

    The default is the `shape`, moved to the level of the observations, whose weight halves every `half_life` years.
    """
    sources = Trajectory(figures.values[-1:], figures.basis.max(axis=0, keepdims=True))
    figures = figures.nation

    def default(until: int | None) -> Trajectory:
        weights = timeline.recent_weights(figures.values, half_life, until)
        values = shape.values + np.nan_to_num(row_mean(figures.values - shape.values, weights))[:, None]
        own = int(shape.basis[0, -1])
        return Trajectory.of(values, own if own == Basis.BORROWED_PACE else default_basis(sources, weights, own)[0, 0])

    past = default(timeline.base)
    path = timeline.through(figures, past.values[:, timeline.column(timeline.base)], default(None), shape.values)
    return Trajectory(np.where(timeline.years > timeline.base, path.values, figures.over(past).values), path.basis)


def regional_gaps(timeline: Timeline, differences: Matrix, events: Vector, until: int | None = None) -> Vector:
    """Each region's recent log rate less the nation's, shrunk where its yearly `events` are few. NaN if it has none."""
    weights = timeline.recent_weights(differences, _REGIONAL_HALF_LIFE, until)
    seen = events * weights.sum(axis=1)
    gaps: Vector = np.log1p(row_mean(np.expm1(differences), weights) * seen / (seen + NATIONAL_EVENTS))
    return gaps


def regional_path(
    timeline: Timeline,
    figures: Trajectory,
    nation: Trajectory,
    events: Vector,
    without: Trajectory,
    convergence: float = 1.0,
) -> tuple[Trajectory, Vector]:
    """The path of a log rate in every place, and the regions' gaps to the `nation` at the jump-off.

    By default a region keeps its gap, which narrows by `convergence` each year. `without` has, as a column, the gaps
    of regions that have no `figures`.
    """
    differences, at_base = figures.values - nation.values, timeline.column(timeline.base)
    at_first, gaps = (
        first_of(regional_gaps(timeline, differences, events, until), without.values[:, 0])
        for until in (timeline.base, None)
    )
    weights = timeline.recent_weights(differences, _REGIONAL_HALF_LIFE)
    since = np.maximum(timeline.years[weights.argmax(axis=1)], timeline.base)[:, None]
    default = nation.values + gaps[:, None] * convergence ** np.maximum(timeline.years - since, 0)
    # Registered events are met as counts, so the path passes through their level, and not through their noise.
    points = Trajectory.of(np.where(figures.basis == Basis.REGISTERED, default, np.nan), Basis.RECENT_EVENTS).over(
        figures
    )
    basis = default_basis(figures, weights, int(without.basis[0, 0]))
    path = timeline.through(points, nation.values[0, at_base] + at_first, Trajectory(default, basis), nation.values)
    return path.beside(nation), gaps
