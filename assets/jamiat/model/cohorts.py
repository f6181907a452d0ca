"""Runs the cohort-component projection on a set of `Assumptions`, and on nothing else.

Each year, every region gets its own figures. Where the nation's figure is the firmer, the regions are raked to it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort import hazards as hz
from jamiat.methods.cohort.engine import Rates, Step, advance, aged, totals_of
from jamiat.methods.series import first_of, rake, ratio
from jamiat.model.given import with_given
from jamiat.model.margins import Margins
from jamiat.model.migration import Migration, moved, net_of
from jamiat.model.paths import Basis, Trajectory
from jamiat.model.pyramids import mothers_in
from jamiat.model.schedule import Schedule
from jamiat.model.special import NOBODY

PATHS = (
    "total_fertility",
    "life_expectancy_female",
    "life_expectancy_male",
    "net_migration",
    "births",
    "deaths",
    "population",
)
FEWEST = 0.01
"""The people that an empty cell is taken to have, so that a factor can fill it."""
_MATCHING_ROUNDS = 8
# A few small regions cannot make up the nation's figure. Raking stops at these bounds, and the run names the miss.
_MAX_TFR_FACTOR = 2.0
_MAX_MORTALITY_SHIFT = 1.0
_MAX_POPULATION_FACTOR = 1.1


@dataclass(frozen=True, eq=False)
class Assumptions:
    """All that a projection needs. The paths have a column for each of `years`, which follow that of the `jump_off`."""

    jump_off: Matrix
    years: range
    total_fertility: Trajectory
    life_expectancy_female: Trajectory
    life_expectancy_male: Trajectory
    net_migration: Trajectory
    """NaN for a region whose flows follow from `migration`, or from the `guide`."""
    births: Trajectory
    deaths: Trajectory
    """Registered events, which take the place of the rates."""
    population: Trajectory
    """Control totals, which take the place of net migration."""
    fertility: Schedule
    """Each age's share of total fertility."""
    mortality: Schedule
    """Hazards, which are shifted to each life expectancy."""
    migration: Migration
    boys_per_girl: float
    guide: Matrix | None = None
    """Regions by years, from the jump-off on: a region whose net migration is not set grows as it does here."""
    special: Schedule = NOBODY
    age_factors: Margins | None = None
    """The logs of the factors by which controls move people between sexes and ages, within each region's total."""

    def special_in(self, year: int) -> Matrix:
        """The special populations. They stay as they are once there is no migration."""
        closed = np.flatnonzero(self.net_migration.basis[-1] == Basis.NO_MIGRATION)
        return self.special.at(min(year, self.years[closed[0]] - 1) if len(closed) else year)


@dataclass(frozen=True, eq=False)
class Year:
    """The year that starts with the pyramid `start` and ends in `year`."""

    year: int
    start: Matrix
    step: Step
    others: Matrix
    special: Matrix
    """The two parts of the pyramid at the end: those who live in households, and the special populations."""
    flows: Matrix
    """Each gross flow by region, before it is scaled to the region's net migration."""
    fertility: Matrix
    """Age-specific fertility rates (ASFR), by region."""
    mothers: Matrix
    """Each region's share of the women of each age who can bear children."""
    levels: Matrix
    hazards: Matrix
    """At each region's level of mortality, without the chance in its registered deaths."""
    survival: Matrix

    @property
    def total_fertility(self) -> Vector:
        """Of each region and the nation."""
        return np.append(self.fertility.sum(axis=1), (self.fertility * self.mothers).sum())

    @cached_property
    def life_expectancy(self) -> Matrix:
        """Of each region and the nation, by sex."""
        own = np.broadcast_to(hz.expectancy(self.hazards), (len(self.start), 2))
        return np.vstack([own, _national_expectancy(self.survival, self.start)])


def run(assumptions: Assumptions) -> Iterator[Year]:
    """Each of the years in turn."""
    people, levels = assumptions.jump_off, None
    for column in range(len(assumptions.years)):
        yield (year := year_of(assumptions, people, column, levels))
        people, levels = year.step.people, year.levels


def year_of(assumptions: Assumptions, people: Matrix, column: int, levels: Matrix | None = None) -> Year:
    """The year in that `column`, from `people`: births and deaths, and then migration.

    Special populations are set aside and put back, so whatever keeps them as they are counts as migration. The last
    year's `levels` of mortality only shorten the search for this one's.
    """
    year = assumptions.years[column]
    tfr, female, male, net, births, deaths, controls = (getattr(assumptions, name).part(column) for name in PATHS)
    before, special = assumptions.special_in(year - 1), assumptions.special_in(year)
    others, pattern = np.maximum(people - before, 0), assumptions.mortality.at(year)
    lives, mothers = Trajectory(*map(np.column_stack, zip(female, male, strict=True))), _shares(mothers_in(others))
    levels = _mortality_levels(pattern, lives, np.isnan(deaths.values[:-1]), people, levels)
    hazards, asfr = hz.shifted(pattern, levels), _fertility(assumptions.fertility.at(year), tfr, mothers)
    rates = Rates(np.exp(-hazards), asfr, boys_per_girl=assumptions.boys_per_girl)
    rates, step = _natural_change(others, aged(before), rates, births.values, deaths.values)

    natural, is_closed = totals_of(people) + step.births - step.deaths, net.basis[-1] == Basis.NO_MIGRATION
    flows = [np.zeros(people.shape)] * 2 if is_closed else assumptions.migration.flows(step.people, column)
    by_flows = totals_of(step.people) + totals_of(net_of(flows)) + totals_of(special) - natural
    guide = assumptions.guide
    guided = None if guide is None else totals_of(people) * ratio(guide[:, column + 1], guide[:, column])
    wanted = np.maximum(_totals(natural, by_flows, net, controls.values, guided) - totals_of(special), 0)
    others = moved(step.people, flows, wanted)
    if assumptions.age_factors is not None and not is_closed:
        others = _reshaped(others, assumptions.age_factors, column)
    step = step._replace(people=others + special, net_migration=wanted + totals_of(special) - natural)
    gross = np.array([totals_of(each) for each in flows])
    return Year(year, people, step, others, special, gross, rates.fertility, mothers, levels, hazards, rates.survival)


def in_households(assumptions: Assumptions, since: int) -> Iterator[tuple[int, Matrix]]:
    """Each year from `since` on, with its pyramid outside the special populations."""
    if (base := assumptions.years.start - 1) >= since:
        yield base, np.maximum(assumptions.jump_off - assumptions.special_in(base), 0)
    yield from ((each.year, each.others) for each in run(assumptions) if each.year >= since)


def totals_by_year(assumptions: Assumptions) -> Matrix:
    """The regions' totals at the jump-off and in each of the years."""
    return np.column_stack(
        [totals_of(assumptions.jump_off), *(totals_of(each.step.people) for each in run(assumptions))]
    )


def _fertility(pattern: Matrix, tfr: Trajectory, mothers: Matrix) -> Matrix:
    """The nation's TFR is the sum of its ASFR, so a region weighs in it by its share of the women of each age."""
    weights = (pattern * mothers).sum(axis=1)
    rates: Matrix = pattern * rake(tfr.values[:-1], tfr.values[-1], tfr.gives_way, weights, _MAX_TFR_FACTOR)[:, None]
    return rates


def _mortality_levels(
    pattern: Matrix, lives: Trajectory, is_open: Mask, people: Matrix, before: Matrix | None
) -> Matrix:
    """The levels at which the `pattern` gives these life expectancies. Regions that are all alike share one row.

    Only a region whose number of deaths `is_open` gives way to the nation.
    """
    wanted, free = lives.values[:-1], lives.gives_way & is_open[:, None]
    if len(pattern) == 1 and (wanted == wanted[0]).all() and (free == free[0]).all():
        wanted, free = wanted[:1], free[:1]
    levels = hz.level_of(pattern, wanted, before if before is not None and len(before) == len(wanted) else 0)
    if not free.any():
        return levels

    def nation(shift: Matrix) -> Matrix:
        return _national_expectancy(np.exp(-hz.shifted(pattern, levels + shift * free)), people)

    shift = hz.level_for(nation, np.where(free.any(axis=0), lives.values[-1], np.nan))
    return np.where(free, levels + shift.clip(-_MAX_MORTALITY_SHIFT, _MAX_MORTALITY_SHIFT), levels)


def _natural_change(
    people: Matrix, special: Matrix, rates: Rates, births: Vector, deaths: Vector
) -> tuple[Rates, Step]:
    """The year's natural change, with the rates scaled until they give the registered events.

    Of the `special` populations, it has only the deaths.
    """

    def under(rates: Rates) -> Step:
        step = advance(people, rates)
        return step._replace(deaths=step.deaths + totals_of(special * (1 - rates.survival))) if special.any() else step

    step = under(rates)
    for _ in range(0 if np.isnan([births, deaths]).all() else _MATCHING_ROUNDS):
        more_births = ratio(with_given(step.births, births), step.births)
        more_deaths = ratio(with_given(step.deaths, deaths), step.deaths)
        if max(np.abs(more_births - 1).max(), np.abs(more_deaths - 1).max()) < 1e-13:
            break
        survival = np.maximum(1 - (1 - rates.survival) * more_deaths[:, None, None], 0)
        rates = replace(rates, survival=survival, fertility=rates.fertility * more_births[:, None])
        step = under(rates)
    return rates, step


def _totals(natural: Vector, by_flows: Vector, net: Trajectory, controls: Vector, guided: Vector | None) -> Vector:
    """The regions at the end of a year, from their totals after its `natural` change.

    A region with no figure gains `by_flows`, within the nation's figure. Or it shares what those regions then have
    together as in `guided`. But flows that are given stand as a figure does.
    """
    figures = first_of(net.values[:-1], np.where(net.is_firm[:-1], by_flows, np.nan))
    nation, is_free = natural.sum() + net.values[-1], np.isnan(figures)
    totals = np.where(is_free, rake(natural + by_flows, nation), natural + figures).clip(0)
    if guided is not None:
        totals = rake(np.where(is_free, guided, totals), totals.sum(), is_free)
    totals = rake(totals, nation, net.gives_way, limit=_MAX_POPULATION_FACTOR)
    return first_of(controls[:-1], rake(totals, controls[-1]))


def _reshaped(people: Matrix, factors: Margins, column: int) -> Matrix:
    logs = factors.values[:, column]
    if np.isnan(logs).all():
        return people
    found: Matrix = np.maximum(people, FEWEST) * np.exp(factors.spread(np.nan_to_num(logs)))
    return found * ratio(totals_of(people), totals_of(found))[:, None, None]


def _shares(people: Matrix) -> Matrix:
    return ratio(people, people.sum(axis=0), 1 / len(people))


def _national_expectancy(survival: Matrix, people: Matrix) -> Matrix:
    pooled = survival[0] if len(survival) == 1 else (survival * _shares(hz.at_risk(people))).sum(axis=0)
    return hz.expectancy(-np.log(np.maximum(pooled, 1e-9)))
