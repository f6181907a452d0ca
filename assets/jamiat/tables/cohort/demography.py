"""All that the cohorts may know, and the three runs on it: unscaled, for the nation, and under `recommended`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.known import Census
from jamiat.methods.cohort.outlook import Outlook, Totals, Year
from jamiat.methods.forecast import national
from jamiat.methods.shapes import by_year
from jamiat.tables.cohort import abroad, inputs
from jamiat.tables.cohort.figures import VITAL_FIGURES
from jamiat.tables.cohort.sources import Cohorts
from jamiat.tables.declare import Bundle
from jamiat.tables.forecast.breaks import POPULATION, Breaks, history_of
from jamiat.tables.growth import Growth

# The part of the nation that must be counted by age, for its cohorts to speak for it.
_MOST = 0.9
_WORTH_MENDING = 0.01
_FROM_FIGURES = {"given", "given_briefly", "given_pace", "registered"}
# A total more than so many years after the last registered one is a projection, and says nothing of those years.
_NEAR = 5
# The gap to it opens as this power of the time.
_OPENING = 1.5


@dataclass(frozen=True, eq=False)
class Demography(Bundle):
    """The tables and settings that the cohorts rest on. What cannot be done raises a ValueError that says why."""

    population: pd.DataFrame = field(default_factory=pd.DataFrame)
    national_totals: pd.DataFrame = field(default_factory=pd.DataFrame)
    population_by_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    vital_figures: pd.DataFrame = field(default_factory=VITAL_FIGURES.empty)
    migration: pd.DataFrame = field(default_factory=pd.DataFrame)
    international_migration: pd.DataFrame = field(default_factory=pd.DataFrame)
    census_steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    breaks: Breaks = field(default_factory=Breaks)
    growth: Growth = field(default_factory=Growth)
    cohorts: Cohorts = field(default_factory=Cohorts)

    def at(self, launch: int) -> "Demography":
        """What is dated up to the census of `launch`."""

        def until(table: pd.DataFrame, column: str) -> pd.DataFrame:
            return table if table.empty else table[table[column] <= launch]

        return replace(
            self,
            population=until(self.population, "year"),
            national_totals=until(self.national_totals, "year"),
            population_by_age=until(self.population_by_age, "year"),
            vital_figures=until(self.vital_figures, "end_year"),
            census_steps=until(self.census_steps, "end_year"),
            migration=until(self.migration, "end_year"),
            international_migration=until(self.international_migration, "end_year"),
        )

    @cached_property
    def census(self) -> pd.DataFrame:
        """Regions by census years."""
        return by_year(self.population)

    @property
    def launch(self) -> int:
        """The year of the last census, which may be after the last one by age."""
        return int(self.census.columns[-1])

    @cached_property
    def _history(self) -> pd.DataFrame:
        """The censuses up to the last by age, without the undercounts and steps that would pass for migration."""
        base = max(inputs.usable_ages(self.population_by_age), default=self.launch)
        known = self if base == self.launch else self.at(base)
        return history_of(known.population, self.growth, self.breaks, known.census_steps)

    @cached_property
    def _rebased(self) -> list[int]:
        """The census years in which most of the nation has a stated break or a step."""
        census, steps = self.census, self.census_steps
        stepped = np.zeros(census.shape, bool)
        for year, regions in self.breaks.of(POPULATION, census.index):
            stepped[regions, (first := int(census.columns.searchsorted(year))) : first + 1] = True
        if not steps.empty:
            rows, years = (pd.Index(steps[name]) for name in ("region", "end_year"))
            stepped[census.index.get_indexer(rows), census.columns.get_indexer(years)] = True
        return [int(year) for year in census.columns[census.where(stepped).sum() > census.sum() / 2]]

    @cached_property
    def _censuses(self) -> tuple[Census, ...]:
        if self.population_by_age.empty:
            raise ValueError("It needs a census by sex and age.")
        return inputs.censuses_by_age(self.population_by_age, self._history, self._rebased)

    def _outlook_with(self, international: pd.DataFrame) -> Outlook:
        tables = self.vital_figures, self.migration, international
        return Outlook(inputs.known_from(self._censuses, self.census.index, *tables, self.cohorts.constants))

    @cached_property
    def doubted_abroad(self) -> pd.DataFrame:
        """The rows of `international_migration` that cannot be the nation's net migration, with `why`."""
        rows = self.international_migration
        if rows.empty:
            return rows
        measured = [each for each in self._outlook_with(rows[:0]).residuals if not each.later.rebased]
        return abroad.doubted(rows, self.census[self.launch], measured[-1] if measured else None)

    @cached_property
    def outlook(self) -> Outlook:
        """The rates that the tables imply."""
        censuses = self._censuses
        outlook = self._outlook_with(self.international_migration.drop(self.doubted_abroad.index))
        later_deaths = outlook.known.deaths.first_after(censuses[-1])
        if len(censuses) == 1 and outlook.mortality.basis == "censuses" and not later_deaths:
            raise ValueError(
                "It needs two censuses by age and sex at most 20 years apart, or one with deaths, death rates or "
                "life expectancy in vital/."
            )
        return outlook

    @cached_property
    def leads_the_nation(self) -> bool:
        """Whether the nation follows the cohorts: with ages and recent events or rates, or if they hindcast well."""
        try:
            outlook = self.outlook
        except ValueError:
            return False
        known, people = outlook.known, self.census[self.launch]
        bases = {outlook.fertility.basis, outlook.mortality.basis, outlook.migration_basis}
        later = known.births.first_after(known.base) or known.deaths.first_after(known.base)
        covered = people[known.base.counted].sum() > _MOST * people.sum()
        sound = not outlook.unexplained or outlook.migration_basis == "given"
        return bool(covered and sound and (later or bases & _FROM_FIGURES or self._beats_the_trend()))

    def _beats_the_trend(self) -> bool:
        """Whether, from the two censuses before, the nation's cohorts halved a trend's error of over 1%."""
        censuses, sums = self.outlook.known.censuses, self._history.sum()
        if len(censuses) < 3 or censuses[-1].year != self.launch or any(census.rebased for census in censuses):
            return False
        cells = ["year", "sex", "age_from"]
        ages = self.population_by_age.groupby(cells, dropna=False, as_index=False)[["population"]].sum()
        totals = sums.rename("population").reset_index()
        whole = Demography(totals.assign(region=""), population_by_age=ages.assign(region=""), cohorts=self.cohorts)
        errors = []
        for launch in (census.year for census in censuses[:-1]):
            with suppress(ValueError):
                cohorts = whole.at(launch).regional_totals([self.launch])[0]
                trend = national.damped_path(sums[sums > 0].loc[:launch], [self.launch])
                errors.append(np.abs(np.concatenate([cohorts, trend]) / sums[self.launch] - 1))
        own, usual = np.mean(errors or [[0, 0]], axis=0)
        return bool(usual > _WORTH_MENDING and own < usual / 2)

    def regional_totals(self, years: Sequence[int]) -> Matrix:
        """Regions by `years`, from the last census on, scaled to nothing later."""
        if not self.outlook.known.base.counted.all():
            raise ValueError("It needs every region by age and sex.")
        return self._unscaled(max(years))[list(years)].to_numpy()

    def nation(self, last: int) -> pd.Series | None:
        """The nation in each year from the last census to `last`, or None if it does not follow the cohorts.

        It passes through the given totals, and between them it has the shape that births and deaths give it.
        """
        if not self.leads_the_nation:
            return None
        given = self.given
        path = self._unscaled(last if given.empty else given.index[-1]).sum()
        if given.empty:
            return path
        held = np.arange(self.launch + 1, given.index[-1] + 1)
        wanted = given.combine_first(path[held] * self._phased(given / path[given.index], held))
        if last > held[-1]:
            totals = Totals(self._counted, dict(wanted), range(held[-1] + 1))
            later = pd.Series({year.year: year.step.people.sum() for year in self.outlook.years(last, totals)})
            wanted = wanted.combine_first(later.loc[held[-1] :])
        return pd.Series(wanted.combine_first(path).loc[:last])

    def _phased(self, ratios: pd.Series, years: Vector) -> Vector:
        """The totals' `ratios` to the cohorts, in each year. A far one's gap opens after the registered years."""
        registered = max(self.outlook.known.registered_to, self.launch)
        ratios = pd.concat([pd.Series({self.launch: 1.0}), ratios])
        near, far = (ratios[(ratios.index > registered + _NEAR) == is_far] for is_far in (False, True))
        if not far.empty:
            since = max(registered, near.index[-1])
            between = np.arange(since, far.index[0])
            opened = ((between - since) / (far.index[0] - since)) ** _OPENING
            ratios = ratios.combine_first(pd.Series(near.iloc[-1] + opened * (far.iloc[0] - near.iloc[-1]), between))
        phased: Vector = np.interp(years, ratios.index, ratios)
        return phased

    def years(self, recommended: pd.DataFrame) -> Iterator[Year]:
        """The years after the last census by age, which come to the `recommended` totals: regions by years."""
        last = int(recommended.columns[-1])
        totals = {int(year): recommended[year].to_numpy() for year in recommended.columns}
        foreign = max([self.launch, *self.given.index]) if self.leads_the_nation else last
        return self.outlook.years(last, Totals(self._counted | totals, foreign=range(foreign + 1)))

    @cached_property
    def given(self) -> pd.Series:
        """The national totals after the last census."""
        if self.national_totals.empty:
            return pd.Series(dtype=float)
        totals = self.national_totals.set_index("year")["population"]
        return totals[totals.index > self.launch]

    @cached_property
    def _counted(self) -> dict[int, Vector]:
        """The regions in each year from the last census by age to the last census, on straight lines."""
        known = self.census.loc[:, self.outlook.known.base.year :]
        return dict(zip(*every_year(known), strict=True))

    def _unscaled(self, last: int) -> pd.DataFrame:
        run = self.outlook.years(last, Totals(self._counted, foreign=self._counted))
        totals = {year.year: year.step.people.sum(axis=(1, 2)) for year in run if year.year > self.launch}
        return pd.DataFrame({self.launch: self.census[self.launch], **totals}, self.census.index)


def every_year(totals: pd.DataFrame) -> tuple[range, Matrix]:
    """The years that the columns span, and the regions in each of them, on straight lines."""
    dates = totals.columns.to_numpy(int)
    years = range(dates[0], dates[-1] + 1)
    weights = np.column_stack([np.interp(years, dates, unit) for unit in np.eye(len(dates))])
    return years, weights @ totals.to_numpy(float).T
