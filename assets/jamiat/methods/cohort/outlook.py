"""Rolls the last census by age forward a year at a time: through registered events, and then on assumptions."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.engine import Rates, Step, advance, totals_of
from jamiat.methods.cohort.fertility import Fertility, mothers_in
from jamiat.methods.cohort.known import Dated, Known
from jamiat.methods.cohort.migration import Migration, Residual, borne_out, with_totals
from jamiat.methods.cohort.mortality import Mortality
from jamiat.methods.cohort.standards import MOBILITY

_RECENT = 5
# The part of a short run of given migration that is left after each further year.
_RUN_FADES = 0.5
_USUAL_MISMATCH = 0.04
# How far a year's births may be from those assumed: their usual error, and the most that a total can bend them.
_BIRTHS_ERROR = 0.1
_BIRTHS_BEND = 0.5
# The most by which that bend changes in a year, from registered births or after the last total.
_BEND_PACE = 0.03


@dataclass(frozen=True)
class Totals:
    """What the population must come to, by year: in each region, or else in the nation.

    In the years `foreign`, the total does not come from the cohorts, and so says something of their births.
    """

    regions: Mapping[int, Vector] = field(default_factory=dict)
    nation: Mapping[int, float] = field(default_factory=dict)
    foreign: Collection[int] = ()


@dataclass(frozen=True)
class Year:
    """The year that ends in `year`. Its `rates` give just its events, where `hazards` are smoothed over some years."""

    year: int
    start: Matrix
    step: Step
    rates: Rates
    hazards: Matrix
    fertility: Fertility
    mortality: Mortality
    births_added: float = 0.0
    """Those that a foreign total added to the nation's."""
    migrants_added: float = 0.0


@dataclass(frozen=True, eq=False)
class Outlook:
    """The rates that `known` implies, and the years that follow from them."""

    known: Known

    @cached_property
    def mortality(self) -> Mortality:
        """As it is known at the base."""
        return Mortality.at_base(self.known)

    @cached_property
    def residuals(self) -> list[Residual]:
        """Those of each interval between the censuses."""
        pairs = pairwise(self.known.censuses)
        return [Residual.between(*pair, self.mortality.between(*pair), self.known.balance(*pair)) for pair in pairs]

    @property
    def unexplained(self) -> list[Residual]:
        """Those in which the nation's cohorts change by more than deaths and any usual migration can do."""
        return [residual for residual in self.residuals if residual.mismatch > _USUAL_MISMATCH]

    @cached_property
    def migration(self) -> Migration:
        """The past rates, as they are carried on."""
        return Migration.carried_on(self.residuals, self.known.base, self.known.constants)

    @cached_property
    def migration_basis(self) -> str:
        """What the nation's net migration rests on."""
        nation, regions = self._given
        if nation is None and regions is not None and (regions.filled.all() or not self.residuals):
            nation = regions
        if nation is not None:
            return "given_briefly" if self._is_short(nation) else "given"
        return "censuses" if any(not residual.later.rebased for residual in self.residuals) else "none"

    @property
    def short_runs(self) -> list[Dated]:
        """The given net migration that spans too few years to be carried on."""
        return [given for given in self._given if given is not None and self._is_short(given)]

    @cached_property
    def fertility(self) -> Fertility:
        """As it is known at the base."""
        gains = self.migration.abroad + self.migration.gains
        return Fertility.at_base(self.known, self.mortality.hazards(self.known.base.year), gains)

    @cached_property
    def boys_per_girl(self) -> float:
        """As among the young children of the base, within what is found at birth."""
        girls, boys = self.known.base.people[..., :5].sum(axis=(0, 2))
        return float(np.clip((boys + 1050) / (girls + 1000), 1.0, 1.2))

    def years(self, last: int, totals: Totals | None = None) -> Iterator[Year]:
        """Each year after the base, up to `last`."""
        known, totals = self.known, totals or Totals()
        people, fertility, mortality = known.base.people, self.fertility, self.mortality
        bend, mobile = 0.0, {}
        for year in range(known.base.year + 1, last + 1):
            fertility, mortality = fertility.learn(year, mothers_in(people)), mortality.learn(year, people)
            hazards, before = mortality.hazards(year), totals_of(people)
            rates = Rates(np.exp(-hazards), fertility.rates(year, people), boys_per_girl=self.boys_per_girl)
            rates = replace(rates, emigration=-self.migration.abroad, moves=self.migration.pool)
            step = advance(people, rates)
            mobile[year] = float(people.sum(axis=(0, 1)) @ MOBILITY)
            net = self._net_migration(year, step, mobile)
            if self.migration_basis.startswith("given"):
                rates = replace(rates, emigration=-borne_out(self.migration.abroad, people.sum(axis=0), net.sum()))
                step = advance(people, rates)
            births, deaths = known.births.counts(year, step.births), known.deaths.counts(year, step.deaths)
            rates, step = _matched(people, rates, step, births, deaths)
            wanted = totals.regions[year].sum() if year in totals.regions else totals.nation.get(year)
            if not np.isnan(births).all() or fertility.basis == "given":
                bend = 0.0
            elif wanted is not None and year in totals.foreign:
                aim = self._bend_for(wanted - (before + step.births - step.deaths + net).sum(), step)
                bend = _towards(bend, aim) if fertility.basis != "censuses" else aim
            else:
                bend = _towards(bend, 0)
            born = float(bend * step.births.sum())
            if bend:
                rates = replace(rates, fertility=rates.fertility * (1 + bend))
                step = advance(people, rates)
            free = np.maximum(before + step.births - step.deaths + net, 0)
            ends = totals.regions.get(year, free if wanted is None else free * wanted / (free.sum() or 1))
            step = ending_at(step, ends)
            yield Year(year, people, step, rates, hazards, fertility, mortality, born, float((ends - free).sum()))
            people = step.people

    @cached_property
    def _given(self) -> tuple[Dated | None, Dated | None]:
        """The net migration of the nation and of the regions, unless it ends long before the base."""
        return self._if_recent(self.known.net_migration.nation), self._if_recent(self.known.net_migration.regions)

    def _if_recent(self, given: Dated | None) -> Dated | None:
        return None if given is None or given.last < self.known.base.year - _RECENT else given

    def _is_short(self, given: Dated) -> bool:
        return bool(self.residuals) and given.last - given.dates[0] + 1 < _RECENT

    def _net_migration(self, year: int, step: Step, mobile: Mapping[int, float]) -> Vector:
        """The step's own, but for what is given. `mobile` are the people who can move, in each year so far."""
        (nation, regions), sizes, net = self._given, totals_of(step.people) + 1e-12, step.net_migration
        if (flows := self._if_recent(self.known.moves)) is not None:
            moves = _carried_on(flows, year)
            net = moves + (net.sum() - moves.sum()) * sizes / sizes.sum()
        if regions is not None and (weight := self._weight(regions, year)):
            net = net + weight * np.nan_to_num(_carried_on(regions, year) - net)
            sizes = sizes * (1 - weight * regions.filled)
        if nation is not None and sizes.any():
            total = _carried_on(nation, year)
            if year > nation.last and total < 0:
                # A steady number of emigrants would empty a shrinking country.
                total = total * min(mobile[year] / (mobile[max(int(nation.last), min(mobile))] or 1), 1)
            net = net + self._weight(nation, year) * (total - net.sum()) * sizes / sizes.sum()
        return net

    def _weight(self, given: Dated, year: int) -> float:
        """How far given migration takes the place of the censuses' rates in a year.

        A short or distant run comes in by equal steps after the registered years, and a short one fades after its end.
        """
        first = given.dates[0]
        if year < first:
            since = min(self.known.registered_to, first - 1)
            steps = first - since if self._is_short(given) or first - since > _RECENT else 1
            return float(np.clip((year - since) / steps, 0, 1))
        return float(_RUN_FADES ** max(year - given.last, 0)) if self._is_short(given) else 1.0

    def _bend_for(self, gap: float, step: Step) -> float:
        """What a gap to the nation's total adds to its births, as a part of them.

        Births and migration share it by the squares of their likely errors, so in a closed country births take it.
        """
        births, people = step.births.sum(), step.people.sum(axis=0)
        past = [abs((each.rates[0] * people)[:, 10:60].sum()) for each in self.residuals]
        errors = np.array([_BIRTHS_ERROR * births, max([2e-4 * people.sum(), *past])]) ** 2
        return float(np.clip(gap * errors[0] / (errors.sum() * births or 1), -_BIRTHS_BEND, _BIRTHS_BEND))


def ending_at(step: Step, totals: Vector) -> Step:
    """The step with the migration that brings each region to its total."""
    gaps = totals - totals_of(step.people)
    if (np.abs(gaps) <= 1e-12 * totals).all():
        return step
    return step._replace(people=with_totals(step.people, totals), net_migration=step.net_migration + gaps)


def _matched(people: Matrix, rates: Rates, step: Step, births: Vector, deaths: Vector) -> tuple[Rates, Step]:
    """The rates scaled until they give the `births` and `deaths` that are not NaN."""
    for _ in range(12):
        more_births, more_deaths = _ratio(births, step.births), _ratio(deaths, step.deaths)
        if max(np.abs(more_births - 1).max(), np.abs(more_deaths - 1).max()) < 1e-9:
            break
        survival = np.maximum(1 - (1 - rates.survival) * more_deaths[:, None, None], 0)
        rates = replace(rates, survival=survival, fertility=rates.fertility * more_births[:, None])
        step = advance(people, rates)
    return rates, step


def _carried_on(given: Dated, year: int) -> Vector:
    """A year's given migration: after the last, the mean of the last five."""
    return given.at(year) if year <= given.last else given.values[given.dates > given.last - _RECENT].mean(axis=0)


def _towards(bend: float, aim: float) -> float:
    return float(np.clip(aim, bend - _BEND_PACE, bend + _BEND_PACE))


def _ratio(wanted: Vector, found: Vector) -> Vector:
    return np.divide(wanted, found, out=np.ones_like(found), where=~np.isnan(wanted) & (found > 1e-6))
