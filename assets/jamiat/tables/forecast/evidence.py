"""All that a method may know. A hindcast cuts it at the launch, so no method can look ahead."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat.methods.forecast.national import NEAR, known_totals, near
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.shapes import by_year
from jamiat.notes import Notes
from jamiat.settings import Groups
from jamiat.tables.cohort.demography import Demography
from jamiat.tables.correlation.fits import RatioCorrelation
from jamiat.tables.declare import Bundle
from jamiat.tables.forecast.breaks import Breaks, history_of
from jamiat.tables.growth import Growth
from jamiat.tables.migration.chains import ThreeRegime


@dataclass(frozen=True, eq=False)
class CountBasis(Bundle):
    """The reconciled tables and the settings that estimates rest on, beside the indicators."""

    population: pd.DataFrame
    national_totals: pd.DataFrame
    notes: Notes
    census_steps: pd.DataFrame = field(default_factory=pd.DataFrame)
    breaks: Breaks = field(default_factory=Breaks)
    demography: Demography = field(default_factory=Demography)
    growth: Growth = field(default_factory=Growth)
    ratio_correlation: RatioCorrelation = field(default_factory=RatioCorrelation)


@dataclass(frozen=True, eq=False)
class Basis(CountBasis):
    """Those that projections rest on."""

    population_by_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    migration: pd.DataFrame = field(default_factory=pd.DataFrame)
    expenditure: pd.DataFrame = field(default_factory=pd.DataFrame)
    regions: pd.DataFrame = field(default_factory=pd.DataFrame)
    distances: pd.DataFrame = field(default_factory=pd.DataFrame)
    three_regime: ThreeRegime = field(default_factory=ThreeRegime)
    groups: Groups = field(default_factory=Groups)


@dataclass(frozen=True, eq=False)
class Evidence(Basis):
    """The basis, with the indicators or the estimates. The launch is the last census in it.

    A step passes only what its methods use, and the rest is empty.
    """

    registry: pd.DataFrame = field(default_factory=pd.DataFrame)
    estimates: pd.DataFrame = field(default_factory=pd.DataFrame)

    def at(self, launch: int, estimating: int | None = None) -> "Evidence":
        """What is dated up to the census of `launch`, with notes of its own.

        When `estimating` a later year, the indicators and vital events go on up to that year. The national totals
        stop short of it, since that of a census year is the census's own.
        """
        demography = self.demography.at(launch)
        if estimating:
            demography = replace(
                demography, vital_figures=_until(self.demography.vital_figures, estimating, "end_year")
            )
        return replace(
            self,
            population=_until(self.population, launch),
            national_totals=_until(self.national_totals, estimating - 1 if estimating else launch),
            notes=Notes(),
            registry=_until(self.registry, estimating or launch),
            estimates=pd.DataFrame(),
            population_by_age=_until(self.population_by_age, launch),
            demography=demography,
            census_steps=_until(self.census_steps, launch, "end_year"),
            migration=_until(self.migration, launch, "end_year"),
            expenditure=_until(_until(self.expenditure, launch), launch, "known_in"),
        )

    def for_estimates(self, last: int) -> "Evidence":
        """Without the national totals so long after the `last` year estimated that they can only be projections."""
        return replace(self, national_totals=_until(self.national_totals, last + NEAR))

    @cached_property
    def census(self) -> pd.DataFrame:
        """Regions by census years."""
        return by_year(self.population)

    @cached_property
    def history(self) -> pd.DataFrame:
        """The censuses as trends are to see them."""
        return history_of(self.population, self.growth, self.breaks, self.census_steps)

    @property
    def launch(self) -> int:
        """The year of the last census."""
        return int(self.census.columns[-1])

    @cached_property
    def given(self) -> pd.Series:
        """The national totals that the dataset gives, by year."""
        return self.national_totals.set_index("year")["population"]

    @cached_property
    def totals(self) -> pd.Series:
        """The sums of the censuses, and the given totals before and after them."""
        return known_totals(self.history, self.given)

    @cached_property
    def indicators(self) -> dict[str, pd.DataFrame]:
        """Each indicator as regions by years, with NaN for a gap."""
        groups = self.registry.groupby("indicator")
        return {str(name): by_year(rows, "value").reindex(self.census.index) for name, rows in groups}

    @cached_property
    def natural_increase(self) -> pd.DataFrame | None:
        """Births less deaths as regions by years, if both are registered."""
        rows = self.demography.vital_figures
        rows = rows[rows["region"].notna() & (rows["end_year"] - rows["start_year"] == 1)].rename(
            columns={"end_year": "year"}
        )
        if rows.empty:
            return None
        births, deaths = (by_year(rows[rows["measure"] == name], "value") for name in ("births", "deaths"))
        increase = (births - deaths).dropna(axis=1, how="all")
        return None if increase.empty else increase.reindex(self.census.index)

    def cohort_path(self, last: int) -> pd.Series | None:
        """The nation in each year up to `last`, through the totals of this evidence, if it follows the cohorts."""
        if last not in self._paths:
            demography, totals = self.demography, self.national_totals
            if not totals.equals(demography.national_totals):
                demography = replace(demography, national_totals=totals)
            self._paths[last] = demography.nation(last)
        return self._paths[last]

    @cached_property
    def _paths(self) -> dict[int, pd.Series | None]:
        """Several methods ask for the same path."""
        return {}

    def with_estimated_totals(self) -> "Evidence":
        """With the nation's estimates among its totals, if a far total would otherwise bend their years."""
        estimate = self.estimate("recommended")
        if estimate is None or len(near(self.given, int(estimate.population.columns[-1]))) == len(self.given):
            return self
        totals = self.given.combine_first(estimate.population.sum()).rename("population").rename_axis("year")
        return replace(self, national_totals=totals.reset_index())

    def estimate(self, method: str) -> Forecast | None:
        """A method's estimates since the launch, if it has any."""
        rows = self.estimates if self.estimates.empty else self.estimates[self.estimates["method"] == method]
        if rows.empty:
            return None
        return Forecast.from_upper(by_year(rows), by_year(rows, "upper"))

    def frame(self, population: Matrix, years: Sequence[int]) -> Forecast:
        """An array of regions by `years`, as a forecast with no interval."""
        return Forecast(pd.DataFrame(population, self.census.index, pd.Index(years)))


def _until(table: pd.DataFrame, year: int, column: str = "year") -> pd.DataFrame:
    return table if table.empty else table[table[column] <= year]
