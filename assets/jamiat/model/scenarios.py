"""Lays a scenario's figures over the baseline's assumptions. All else stays, each region's net migrants too."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.engine import totals_of
from jamiat.methods.cohort.hazards import both_sexes
from jamiat.methods.series import ratio
from jamiat.model.cohorts import PATHS, Assumptions
from jamiat.model.housing import Households, housed
from jamiat.model.outcome import resolved
from jamiat.model.paths import Basis, Trajectory


@dataclass(frozen=True)
class Shift:
    """A new `value` of a quantity, or else a `change` in it, in the regions `where` or else in the nation.

    It comes in by equal steps from `from_year` to `reached_in`, and ends with `to_year`.
    """

    quantity: str
    where: Mask | None
    from_year: int
    reached_in: int
    to_year: int
    value: float | None
    change: float
    not_before: int
    """The first year that is not yet counted."""

    def regions(self, own: Assumptions) -> Mask:
        """Those that it changes."""
        return np.ones(len(own.jump_off), bool) if self.where is None else self.where

    def parts(self, years: Vector) -> Vector:
        """How much of it holds in each year."""
        parts = np.clip((years - self.from_year + 1) / (self.reached_in - self.from_year + 1), 0, 1)
        return np.where((self.not_before <= years) & (years <= self.to_year), parts, 0)

    def added_to(self, now: Matrix, years: Vector) -> Matrix:
        """What it adds in each year to figures that are `now`."""
        return self.parts(years) * (np.full(now.shape, self.change) if self.value is None else self.value - now)


def varied(baseline: Assumptions, shifts: Sequence[Shift], households: Households) -> Assumptions:
    """The `resolved` baseline with each of the shifts in turn, resolved again. Dwellings are filled last."""
    own, years = baseline, np.array(baseline.years, float)
    for shift in sorted(shifts, key=lambda shift: shift.quantity == "dwellings"):
        if shift.quantity == "dwellings":
            regions, added = shift.regions(own), partial(shift.added_to, years=years)
            own = housed(resolved(own), regions, shift.parts(years) > 0, added, households)
        else:
            own = _shifted(own, shift)
    own, before = resolved(own), np.less(baseline.years, min(shift.from_year for shift in shifts))
    # Running it again must not move the years before the first shift, even in their last digits.
    spliced: dict[str, Any] = {}
    for name in PATHS:
        kept = getattr(baseline, name)
        spliced[name] = kept._replace(values=np.where(before, kept.values, np.nan)).over(getattr(own, name))
    return replace(own, **spliced)


def _shifted(own: Assumptions, shift: Shift) -> Assumptions:
    years, sizes = np.array(own.years, float), totals_of(own.jump_off) + 1e-9
    named = shift.regions(own)
    cells = np.outer(np.append(named, True), shift.parts(years) > 0)
    basis = np.full((len(sizes) + 1, 1), Basis.NATION if shift.where is None else Basis.SCENARIO)
    basis[-1] = Basis.SCENARIO if shift.where is None else Basis.REGIONS

    def with_added(path: Trajectory, regions: Matrix, nation: Vector) -> Trajectory:
        return Trajectory(path.values + cells * np.vstack([regions, nation]), np.where(cells, basis, path.basis))

    def rate_added(now: Matrix, weights: Matrix | float) -> tuple[Matrix, Vector]:
        """To the regions and to the nation. The regions share the nation's by their `weights`."""
        added = shift.added_to(now, years)
        if shift.where is None:
            return np.broadcast_to(added[-1] * weights, now[:-1].shape), added[-1]
        return added[:-1], (sizes * named) @ added[:-1] / sizes.sum()

    if shift.quantity == "no_migration":
        closed = Trajectory.of(np.where(cells, 0, np.nan), Basis.NO_MIGRATION)
        return replace(own, net_migration=closed.over(own.net_migration))
    if shift.quantity == "total_fertility":
        now = own.total_fertility.values
        tfr = with_added(own.total_fertility, *rate_added(now, ratio(now[:-1], now[-1])))
        return replace(own, total_fertility=tfr._replace(values=tfr.values.clip(0)), births=own.births.without(cells))
    if shift.quantity == "life_expectancy":
        sexes = own.life_expectancy_female, own.life_expectancy_male
        added = rate_added(both_sexes(np.stack([path.values for path in sexes], axis=-1)), 1.0)
        female, male = (with_added(path, *added) for path in sexes)
        return replace(own, life_expectancy_female=female, life_expectancy_male=male, deaths=own.deaths.without(cells))
    if own.migration.international is not None and shift.where is None:
        sizes = totals_of(own.migration.international[0]) + 1e-9 * sizes
    together = shift.added_to(named @ own.net_migration.values[:-1], years)
    return replace(
        own, net_migration=with_added(own.net_migration, np.outer(sizes / (sizes @ named), together), together)
    )
