"""A year of the baseline again, from other people and with other fertility, life expectancy or net migration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort import hazards as hz
from jamiat.methods.cohort.engine import advance
from jamiat.methods.cohort.fertility import total_fertility
from jamiat.methods.cohort.outlook import Year, ending_at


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

    def applied(self, year: int, now: Matrix) -> Matrix:
        """What the quantity becomes in a year in which the shift holds."""
        part = min((year - self.from_year + 1) / (self.reached_in - self.from_year + 1), 1)
        return now + part * (self.change if self.value is None else self.value - now)


def varied(baseline: Year, people: Matrix, shifts: Sequence[Shift]) -> Year:
    """The year that starts with `people`. What no shift sets stays as in the baseline, its net migrants too."""
    year = baseline.year
    shifts = [shift for shift in shifts if shift.from_year <= year <= shift.to_year]
    if not shifts and people is baseline.start:
        return baseline
    fertility, hazards, net = baseline.rates.fertility, baseline.hazards, baseline.step.net_migration
    sizes = people.sum(axis=(1, 2))
    for shift in shifts:
        if shift.quantity == "total_fertility":
            fertility = _fertility(shift, baseline, fertility, people)
        elif shift.quantity == "life_expectancy":
            hazards = _hazards(shift, year, hazards, people)
        else:
            net = _net_migration(shift, year, net, sizes)
    survival = baseline.rates.survival
    if hazards is not baseline.hazards:
        survival = survival ** (hazards / baseline.hazards)
    rates = replace(baseline.rates, fertility=fertility, survival=survival)
    step = advance(people, rates)
    step = ending_at(step, np.maximum(sizes + step.births - step.deaths + net, 0))
    return replace(baseline, start=people, step=step, rates=rates, hazards=hazards)


def _fertility(shift: Shift, baseline: Year, rates: Matrix, people: Matrix) -> Matrix:
    if shift.where is None:
        now = np.array(total_fertility(rates, people))
        return rates * np.maximum(shift.applied(baseline.year, now), 0) / (now or 1)
    wanted = np.maximum(shift.applied(baseline.year, rates.sum(axis=1, keepdims=True)), 0)
    return np.where(shift.where[:, None], wanted * baseline.fertility.pattern(baseline.year), rates)


def _hazards(shift: Shift, year: int, hazards: Matrix, people: Matrix) -> Matrix:
    def expectancy(level: Matrix) -> Matrix:
        moved = hz.shifted(own, level[:, None])
        return hz.both_sexes(hz.expectancy(hz.pooled(moved, people) if shift.where is None else moved))

    own = hazards if shift.where is None else np.broadcast_to(hazards, people.shape)[shift.where]
    level = hz.level_for(expectancy, shift.applied(year, expectancy(np.zeros(1))))
    if shift.where is None:
        return hz.shifted(hazards, level[:, None])
    changed = np.broadcast_to(hazards, people.shape).copy()
    changed[shift.where] = hz.shifted(own, level[:, None])
    return changed


def _net_migration(shift: Shift, year: int, net: Vector, sizes: Vector) -> Vector:
    weights = (sizes + 1e-12) * (1 if shift.where is None else shift.where)
    now = net[weights > 0].sum()
    changed: Vector = net + (shift.applied(year, now) - now) * weights / weights.sum()
    return changed
