"""Each year's mortality: from registered deaths, given rates or life expectancy, or survival between censuses."""

from dataclasses import dataclass, replace

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort import hazards as hz
from jamiat.methods.cohort.known import Census, Dated, Known
from jamiat.methods.cohort.levels import STALE_AFTER, Differences, follow, speaks_for_the_nation, with_regions
from jamiat.methods.cohort.standards import DEATH_RATES, SENSITIVITY, YOUTH

# From this age on, the nation's cohorts are taken to change by deaths alone.
_SETTLED = 60
# Across a new basis of counting, the survival of the old is measured against that of the ages from this one.
_MIDDLE_AGED = 40
# Miscounted ages can make survival between censuses look like that of no real population.
_CENSUS_LEVELS = (-1.0, 1.6)
_SEXES_APART = 0.15
# Where more of the people than this are under 5, infants may die at any rate up to the worst, whatever the old do.
_MANY_CHILDREN = 0.12
_WORST_INFANCY = 0.2
_STANDARD = hz.hazards_of(DEATH_RATES)[None]


@dataclass(frozen=True)
class Mortality:
    """What is known of mortality up to some year. `nation` and `regions` are the given log hazards.

    `seen` holds the nation's log hazards by year, of which the `registered` years come from its deaths.
    `young` raises the standard's mortality before old age.
    """

    known: Known
    nation: Dated | None
    regions: Dated | None
    seen: dict[int, Matrix]
    differences: Differences
    registered: tuple[int, ...] = ()
    young: float = 0.0

    @classmethod
    def at_base(cls, known: Known) -> "Mortality":
        """From all that is dated up to the last census by age."""
        base, none = known.base, np.zeros(len(known.base.counts))
        nation = _given(known.death_rates.nation, known.life_expectancy.nation, None)
        regions = _given(known.death_rates.regions, known.life_expectancy.regions, nation)
        if regions is not None and regions.last <= max([base.year - STALE_AFTER, *known.deaths.regions]):
            regions = None
        self = cls(known, nation, regions, {}, Differences(none, none))
        first = self._up_to_base()
        young = first._excess_of_the_young()
        return replace(self, young=young)._up_to_base() if young else first

    def learn(self, year: int, people: Matrix) -> "Mortality":
        """With the registered deaths of a year, if it has any, which befell `people`."""
        if year not in self.known.deaths.years:
            return self
        exposed, logs = hz.at_risk(people), self._national(year)
        expected = _deaths(exposed, logs) * self.differences.ratios
        counts = self.known.deaths.counts(year, expected)
        if speaks_for_the_nation(counts, expected):
            logs = _matching(logs, exposed[~np.isnan(counts)].sum(axis=0), float(np.nansum(counts)))
            self = replace(self, seen=self.seen | {year: logs}, registered=(*self.registered, year))
        if year not in self.known.deaths.regions:
            return self
        return replace(self, differences=self.differences.learn(counts, _deaths(exposed, logs)))

    def hazards(self, year: int) -> Matrix:
        """Those of the year that ends in `year`, for every region or for all alike."""
        logs = self._national(year)
        if self.differences.observed.any():
            logs = logs + np.log(self.differences.ratios)[:, None, None]
        return np.exp(with_regions(year, self.known.base.year, logs, self.regions, self._national))

    def between(self, earlier: Census, later: Census) -> Matrix:
        """The mean hazards between two censuses."""
        middle = (earlier.year + later.year + 1) / 2
        logs = self._course(middle)
        if not self._is_given(middle):
            logs = logs + self._census_level(earlier, later)
        exposed = hz.at_risk((earlier.people + later.people) / 2)
        expected = _deaths(exposed, logs)
        yearly = (self.known.deaths.counts(year, expected).sum() for year in range(earlier.year + 1, later.year + 1))
        if len(counts := [count for count in yearly if count > 0]) > (later.year - earlier.year) / 2:
            logs = _matching(logs, exposed.sum(axis=0), float(np.mean(counts)))
        return np.exp(logs - self._national(later.year)) * self.hazards(later.year)

    def completeness(self) -> float | None:
        """The deaths registered around the last census, over those that survival since the one before implies."""
        if (found := self._against_census()) is None:
            return None
        exposed, registered, counted = found
        return float(_deaths(exposed, registered).sum() / _deaths(exposed, counted).sum())

    @property
    def basis(self) -> str:
        """What the level rests on after the last registered year."""
        since = max(self.registered, default=self.known.base.year - STALE_AFTER)
        if self.nation is not None and self.nation.last > since:
            return "given" if self._aims is not None else "given_pace"
        if self.regions is not None and self.known.base.holds_most(self.regions.filled):
            return "given"
        return "registered" if self.registered else "censuses"

    @property
    def _aims(self) -> Dated | None:
        return None if "mortality" in self.known.constants.pace_only else self.nation

    def _up_to_base(self) -> "Mortality":
        known, base = self.known, self.known.base
        level = self._course(base.year)
        if len(known.censuses) > 1 and not self._is_given(base.year):
            level = level + self._census_level(*known.censuses[-2:])
        self = replace(self, seen={base.year: level})
        for year in range(base.year - 2, base.year + 1):
            self = self.learn(year, _people_in(known, year))
        return self

    def _against_census(self) -> tuple[Matrix, Matrix, Matrix] | None:
        """The nation at risk at the base, and its log hazards by the registered deaths and by the censuses."""
        base = self.known.base
        if not self.registered and (year := self.known.deaths.first_after(base)) and year <= base.year + 2:
            self = self.learn(year, base.people)
        if len(self.known.censuses) < 2 or not self.registered:
            return None
        counted = self._course(base.year) + self._census_level(*self.known.censuses[-2:])
        return hz.at_risk(base.people.sum(axis=0, keepdims=True)), self.seen[self.registered[-1]], counted

    def _excess_of_the_young(self) -> float:
        """With many children and no given pattern, the deaths that the old's survival leaves over are the young's."""
        people = self.known.base.people
        is_young = people[..., :5].sum() > _MANY_CHILDREN * people.sum()
        if self.nation is not None or not is_young or (found := self._against_census()) is None:
            return 0.0
        exposed, registered, counted = found
        level = hz.level_for(lambda level: -_deaths(exposed, counted + level * YOUTH), -_deaths(exposed, registered))
        return float(max(min(level[0], np.log(_WORST_INFANCY) - counted[..., 0].mean()), 0))

    def _is_given(self, year: float) -> bool:
        return self._aims is not None and self._aims.dates[0] - 1 <= year <= self._aims.last + STALE_AFTER

    def _course(self, year: float) -> Matrix:
        """The given log hazards, or the standard, falling steadily outside the dates that they have."""
        dates = np.array([self.known.base.year]) if self.nation is None else self.nation.dates
        logs = np.log(_STANDARD) + self.young * YOUTH if self.nation is None else self.nation.at(year)
        beyond = year - np.clip(year, min(dates[0], self.known.base.year), dates[-1])
        falling: Matrix = logs - self.known.constants.mortality_decline * beyond * SENSITIVITY
        return falling

    def _national(self, year: float) -> Matrix:
        if year in self.registered:
            return self.seen[int(year)]
        # The median of three years, so that one epidemic or mild winter is not carried on.
        recent = [past for past in self.registered if past < year][-3:] or [self.known.base.year]
        level = np.median([self.seen[past] - self._course(past) for past in recent], axis=0)
        aims = self._aims if year > recent[-1] else None
        return follow(year, recent[-1], level + self._course(recent[-1]), self._course, aims)

    def _census_level(self, earlier: Census, later: Census) -> Matrix:
        """What to add to the course, for each sex, so that the old survive from one census to the next as counted."""
        both, years = earlier.counted & later.counted, later.year - earlier.year
        start, end = (census.people[both].sum(axis=0) for census in (earlier, later))
        old = int(later.ages[later.ages <= _SETTLED][-1])
        hazards = np.exp(self._course((earlier.year + later.year + 1) / 2)[0])

        def old_in(people: Matrix) -> Matrix:
            middle = people[:, min(_MIDDLE_AGED, old - 1) : old].sum(axis=1) + 1e-9
            found: Matrix = people[:, old:].sum(axis=1) / (middle if later.rebased else 1)
            return found

        level = hz.level_for(lambda level: old_in(hz.survivors(start, hz.shifted(hazards, level), years)), old_in(end))
        apart = _SEXES_APART if self.nation is None else 0
        level = level.mean() + np.clip(level - level.mean(), -apart, apart)
        shift: Matrix = np.clip(level, *_CENSUS_LEVELS)[:, None] * SENSITIVITY
        return shift


def _given(rates: Dated | None, expectancy: Dated | None, pattern: Dated | None) -> Dated | None:
    """Log hazards from death rates and life expectancy. Where both are given, the rates are only a pattern."""
    logs = None
    if rates is not None:
        lacking = np.isnan(rates.values)
        hazards = hz.hazards_of(np.where(lacking, DEATH_RATES, rates.values))
        logs = Dated(rates.dates, np.where(lacking, np.nan, np.log(hazards)))
    if expectancy is None:
        return logs
    outside = [] if logs is None else logs.dates[(logs.dates < expectancy.dates[0]) | (logs.dates > expectancy.last)]
    dates, values = np.union1d(expectancy.dates, outside), []
    for date in dates:
        wanted, usual = expectancy.at(date), np.log(_STANDARD) if pattern is None else pattern.at(date)
        own = np.full_like(usual, np.nan) if logs is None else logs.at(date)
        fitted = np.log(hz.with_expectancy(np.exp(np.where(np.isnan(own), usual, own)), wanted))
        unwanted = np.isnan(wanted)[:, None].all(axis=-1, keepdims=True)
        values.append(np.where(unwanted | (~np.isnan(own) & (date not in expectancy.dates)), own, fitted))
    return Dated(dates, np.array(values))


def _people_in(known: Known, year: int) -> Matrix:
    """The pyramid at the start of a year shortly before the base, by a straight line from the census before."""
    base, earlier = known.base, known.censuses[-2:][0]
    part = min((base.year - year + 1) / max(base.year - earlier.year, 1), 1)
    return base.people + (earlier.people - base.people) * part


def _deaths(exposed: Matrix, logs: Matrix) -> Vector:
    deaths: Vector = -(exposed * np.expm1(-np.exp(logs))).sum(axis=(-2, -1))
    return deaths


def _matching(logs: Matrix, exposed: Matrix, deaths: float) -> Matrix:
    """The nation's log hazards, shifted to give so many `deaths`."""
    level = hz.level_for(lambda level: -_deaths(exposed, logs + level * SENSITIVITY), np.array([-deaths]))
    return logs + level * SENSITIVITY
