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
from jamiat.methods.cohort.migration import Migration, Residual, with_totals
from jamiat.methods.cohort.mortality import Mortality

_RECENT = 5
_USUAL_MISMATCH = 0.04
# How far a year's births may be from those assumed: their usual error, and the most that a total can bend them.
_BIRTHS_ERROR = 0.1
_BIRTHS_BEND = 0.5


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
        return [Residual.between(*pair, self.mortality.between(*pair)) for pair in pairs]

    @property
    def unexplained(self) -> list[Residual]:
        """Those in which the nation's cohorts change by more than deaths and any usual migration can do."""
        return [residual for residual in self.residuals if residual.mismatch > _USUAL_MISMATCH]

    @cached_property
    def migration(self) -> Migration:
        """The past rates, as they are carried on. Figures of the nation's own take the place of its residual."""
        found = Migration.carried_on(self.residuals, self.known.base, self.known.constants)
        return replace(found, abroad=found.abroad * 0) if self.migration_basis == "given" else found

    @cached_property
    def migration_basis(self) -> str:
        """What the nation's net migration rests on."""
        given, year = self.known.net_migration, self.known.base.year
        regions = self._current(given.regions, year)
        if self._current(given.nation, year) is not None or (regions is not None and not np.isnan(regions).any()):
            return "given"
        return "censuses" if self.residuals else "none" if regions is None else "given"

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
        for year in range(known.base.year + 1, last + 1):
            fertility, mortality = fertility.learn(year, mothers_in(people)), mortality.learn(year, people)
            hazards = mortality.hazards(year)
            rates = Rates(np.exp(-hazards), fertility.rates(year, people), boys_per_girl=self.boys_per_girl)
            step = self.advance(people, rates)
            births, deaths = known.births.counts(year, step.births), known.deaths.counts(year, step.deaths)
            rates, step = self._matched(people, rates, step, births, deaths)
            net, born = self._net_migration(year, step), 0.0
            before = totals_of(people)
            wanted = totals.regions[year].sum() if year in totals.regions else totals.nation.get(year)
            if wanted is not None and year in totals.foreign and np.isnan(births).all() and fertility.basis != "given":
                born = self._births_for(wanted - (before + step.births - step.deaths + net).sum(), step)
                rates = replace(rates, fertility=rates.fertility * (1 + born / (step.births.sum() or 1)))
                step = self.advance(people, rates)
            free = np.maximum(before + step.births - step.deaths + net, 0)
            ends = totals.regions.get(year, free if wanted is None else free * wanted / (free.sum() or 1))
            step = ending_at(step, ends)
            yield Year(year, people, step, rates, hazards, fertility, mortality, born, float((ends - free).sum()))
            people = step.people

    def advance(self, people: Matrix, rates: Rates) -> Step:
        """A year at these rates of birth and death, with the past's migration."""
        return advance(people, replace(rates, emigration=-self.migration.abroad, moves=self.migration.pool))

    def _matched(self, people: Matrix, rates: Rates, step: Step, births: Vector, deaths: Vector) -> tuple[Rates, Step]:
        """The rates scaled until they give the `births` and `deaths` that are not NaN."""
        for _ in range(12):
            more_births, more_deaths = _ratio(births, step.births), _ratio(deaths, step.deaths)
            if max(np.abs(more_births - 1).max(), np.abs(more_deaths - 1).max()) < 1e-9:
                break
            survival = np.maximum(1 - (1 - rates.survival) * more_deaths[:, None, None], 0)
            rates = replace(rates, survival=survival, fertility=rates.fertility * more_births[:, None])
            step = self.advance(people, rates)
        return rates, step

    def _net_migration(self, year: int, step: Step) -> Vector:
        """The step's own, but for what is given."""
        given, sizes = self.known.net_migration, totals_of(step.people) + 1e-12
        net, nation = step.net_migration, self._current(given.nation, year)
        if (moves := self._current(self.known.moves, year)) is not None:
            net = moves + (net.sum() - moves.sum()) * sizes / sizes.sum()
        if (own := self._current(given.regions, year)) is not None:
            net, sizes = np.where(np.isnan(own), net, own), sizes * np.isnan(own)
        return net if nation is None or not sizes.any() else net + (nation - net.sum()) * sizes / sizes.sum()

    def _current(self, given: Dated | None, year: int) -> Vector | None:
        """A year's given migration: after the last, the mean of the last five. None if it ends long before the base."""
        if given is None or given.last < self.known.base.year - _RECENT:
            return None
        return given.at(year) if year <= given.last else given.values[given.dates > given.last - _RECENT].mean(axis=0)

    def _births_for(self, gap: float, step: Step) -> float:
        """The part of a gap to the nation's total that is put down to births.

        Births and migration share it by the squares of their likely errors, so in a closed country births take it.
        """
        births, people = step.births.sum(), step.people.sum(axis=0)
        past = [abs((each.rates[0] * people)[:, 10:60].sum()) for each in self.residuals]
        errors = np.array([_BIRTHS_ERROR * births, max([2e-4 * people.sum(), *past])]) ** 2
        return float(np.clip(gap * errors[0] / (errors.sum() or 1), -_BIRTHS_BEND * births, _BIRTHS_BEND * births))


def ending_at(step: Step, totals: Vector) -> Step:
    """The step with the migration that brings each region to its total."""
    gaps = totals - totals_of(step.people)
    if (np.abs(gaps) <= 1e-12 * totals).all():
        return step
    return step._replace(people=with_totals(step.people, totals), net_migration=step.net_migration + gaps)


def _ratio(wanted: Vector, found: Vector) -> Vector:
    return np.divide(wanted, found, out=np.ones_like(found), where=~np.isnan(wanted) & (found > 1e-6))
