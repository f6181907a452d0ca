"""All that the model may know. A hindcast cuts it at the launch, so that nothing can look ahead."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from jamiat.bundle import Bundle
from jamiat.methods.arrays import Mask, Matrix
from jamiat.methods.cohort.hazards import STANDARD, survivors
from jamiat.methods.errors import TooLittleData
from jamiat.methods.series import interpolate, ratio
from jamiat.methods.shapes import by_year, until
from jamiat.model.history import comparable, steps, unknown_changes
from jamiat.model.pooling import Record, group_numbers, pooled, record
from jamiat.model.pyramids import Pyramid, calibration_censuses, pyramids_of
from jamiat.model.schedule import Schedule
from jamiat.model.settings import Breaks, Cohorts, Growth
from jamiat.model.special import special_populations

FAR_YEARS = 5
"""A figure dated so long after the last count or registered event is someone's assumption, and not an observation."""


def _no_figures() -> pd.DataFrame:
    return pd.DataFrame(columns=["measure", "region", "start_year", "end_year", "sex", "age_from", "age_to", "value"])


@dataclass(frozen=True, eq=False)
class Inputs(Bundle):
    """The tables of these names, on the target boundaries, and the settings. The launch is the last census."""

    population: pd.DataFrame
    national_totals: pd.DataFrame = field(default_factory=pd.DataFrame)
    census_steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    population_by_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    population_by_age_only: pd.DataFrame = field(default_factory=pd.DataFrame)
    partial_censuses: pd.DataFrame = field(default_factory=pd.DataFrame)
    partial_censuses_by_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    comparable_regions: pd.DataFrame = field(default_factory=pd.DataFrame)
    vital_figures: pd.DataFrame = field(default_factory=_no_figures)
    vital_detail: pd.DataFrame = field(default_factory=_no_figures)
    special_populations: pd.DataFrame = field(default_factory=pd.DataFrame)
    indicators: pd.DataFrame = field(default_factory=pd.DataFrame)
    migration: pd.DataFrame = field(default_factory=pd.DataFrame)
    international_migration: pd.DataFrame = field(default_factory=pd.DataFrame)
    breaks: Breaks = field(default_factory=Breaks)
    growth: Growth = field(default_factory=Growth)
    cohorts: Cohorts = field(default_factory=Cohorts)

    def at(self, launch: int, estimating: int | None = None) -> Self:
        """What is dated up to the census of `launch`.

        When `estimating` a later year, the indicators and vital figures go on up to that year. The national totals
        stop short of it, since that of a census year is the census's own.
        """
        later = estimating or launch
        years = {
            "indicators": later,
            "vital_figures": later,
            "vital_detail": later,
            "national_totals": max(later - 1, launch),
        }
        tables = {each.name: getattr(self, each.name) for each in fields(self) if each.type is pd.DataFrame}
        cut: dict[str, Any] = {name: until(table, years.get(name, launch)) for name, table in tables.items()}
        return self.having(**cut)

    def having(self, **changes: Any) -> Self:
        """With these fields in place of its own. Its censuses by age are not read again, but only cut at the launch."""
        known = replace(self, **changes)
        vars(known)["pyramids"] = {year: each for year, each in self.pyramids.items() if year <= known.launch}
        return known

    @cached_property
    def census(self) -> pd.DataFrame:
        """Regions by the years of the whole censuses."""
        return by_year(self.population)

    @property
    def regions(self) -> pd.Index:
        """The regions' codes, in order."""
        return self.census.index

    @property
    def launch(self) -> int:
        """The year of the last census."""
        return int(self.census.columns[-1])

    @cached_property
    def registered_to(self) -> int:
        """The last year with a census, or with registered births or deaths."""
        return self._events_to(self.launch, "births", "deaths")

    @property
    def births_known_to(self) -> int:
        """The last year whose children are counted by age, or registered at birth."""
        return self._events_to(self.censuses_by_age[-1].year, "births")

    def _events_to(self, last: int, *measures: str) -> int:
        rows = self.vital_figures[self.vital_figures["measure"].isin(measures)]
        for start, end in sorted(set(zip(rows["start_year"], rows["end_year"], strict=True))):
            last = max(last, int(end)) if start < max(last, self.launch) + FAR_YEARS else last
        return last

    @cached_property
    def record(self) -> Record:
        """All the censuses up to the launch, with each region's history as far as it is known."""
        return record(self.census, self.partial_censuses, self.comparable_regions)

    @cached_property
    def stepped(self) -> Mask:
        """Regions by the intervals of the `record`: where the change is not growth, or is not known."""
        counts, is_unknown, _ = self.record
        return steps(counts, self.growth, self.breaks, self.census_steps) | unknown_changes(counts, is_unknown)

    @cached_property
    def history(self) -> pd.DataFrame:
        """The censuses on the basis of the last, from which trends and migration are measured."""
        return comparable(self.record.counts, self.growth, self.stepped)

    @property
    def cohort_history(self) -> pd.DataFrame:
        """The `history`, unless it has a break in every interval, which nothing can tell from migration."""
        return self.history.loc[:, max(self.pyramids, default=0) :] if self.stepped.all() else self.history

    @cached_property
    def totals(self) -> pd.Series:
        """The nation by year: the sums of the `history`, and the given totals before and after it."""
        counted = self.history.sum()
        if not counted.iloc[-1] > 0:
            raise TooLittleData(f"Nobody is counted in {self.launch}.")
        if not self.national_totals.empty:
            given = self.national_totals.set_index("year")["population"]
            counted = pd.concat([counted, given[(given.index < counted.index[0]) | (given.index > self.launch)]])
        return counted[counted > 0].sort_index().astype(float)

    @cached_property
    def pyramids(self) -> dict[int, Pyramid]:
        """Every census by age, as counted."""
        return pyramids_of(self.population_by_age, self.population_by_age_only, self.regions)

    @cached_property
    def censuses_by_age(self) -> list[Pyramid]:
        """Those on which the cohorts are calibrated. The last is their jump-off population."""
        rows, pyramids = self.partial_censuses_by_age, self.pyramids
        if len(rows) and pyramids:
            rows = rows[rows["year"] < max(pyramids)]
            partial = pyramids_of(rows.dropna(subset="sex"), rows[rows["sex"].isna()].drop(columns="sex"), self.regions)
            pyramids = dict(sorted((partial | pyramids).items()))
        *earlier, base = calibration_censuses(pyramids, self.cohort_history)
        found = [base.scaled_to(self.cohort_history[base.year].to_numpy(float))]
        for census in reversed(earlier):
            numbers = group_numbers(self.comparable_regions, self.regions, "ages", census.year, found[0].year)
            found.insert(0, pooled(census, found[0], numbers, self.cohort_history[census.year].to_numpy(float)))
        return found

    @cached_property
    def special(self) -> Schedule:
        """The special populations."""
        return special_populations(self.special_populations, self.regions, self.censuses_by_age[-1], self.launch)

    def special_totals(self, years: Sequence[int]) -> Matrix:
        """Their numbers, as regions by years."""
        return interpolate(self.special.values.sum(axis=(1, 2)), self.special.dates, years)

    def people_in(self, year: int) -> Matrix:
        """Roughly the pyramid of any year: the last census before it, with the nation's cohorts aged since."""
        census = self.pyramids[max((each for each in self.pyramids if each <= year), default=min(self.pyramids))]
        nation, since = census.people.sum(axis=0), max(year - census.year, 0)
        older = survivors(nation, STANDARD, since)
        older[:, :since] = nation[:, :1]
        return census.people * ratio(older, nation)

    @cached_property
    def indicator_series(self) -> dict[str, pd.DataFrame]:
        """Each indicator as regions by years, with NaN for a gap."""
        groups = () if self.indicators.empty else self.indicators.groupby("indicator")
        return {str(name): by_year(rows, "value").reindex(self.regions) for name, rows in groups}

    @cached_property
    def indicated_years(self) -> list[int]:
        """The years in which more than half of the regions have a figure of some indicator."""
        counts = (values.count() for values in self.indicator_series.values())
        return sorted({int(year) for count in counts for year in count.index[count > len(self.regions) / 2]})

    @property
    def estimable_years(self) -> list[int]:
        """Those after the launch."""
        return [year for year in self.indicated_years if year > self.launch]

    @property
    def observed_to(self) -> int:
        """The last year that is counted, estimated, or rolled forward through registered events."""
        return max([self.registered_to if self.pyramids else self.launch, *self.estimable_years])


@dataclass(frozen=True, eq=False)
class Counted(Bundle):
    """The part of the inputs that counts people, for a step that needs no more."""

    population: pd.DataFrame
    population_by_age: pd.DataFrame
    population_by_age_only: pd.DataFrame
    special_populations: pd.DataFrame

    def inputs(self) -> Inputs:
        """With nothing else in them."""
        return Inputs(**vars(self))
