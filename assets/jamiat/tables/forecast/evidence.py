"""All that a method may know. A hindcast cuts it at the launch, so no method can look ahead."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat.methods.forecast.national import known_totals
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.shapes import by_year
from jamiat.notes import Notes
from jamiat.settings import Groups
from jamiat.tables.correlation.fits import RatioCorrelation
from jamiat.tables.declare import Bundle
from jamiat.tables.growth import Growth
from jamiat.tables.migration.chains import ThreeRegime


@dataclass(frozen=True, eq=False)
class Basis(Bundle):
    """The reconciled tables and the settings that projections rest on."""

    population: pd.DataFrame
    national_totals: pd.DataFrame
    notes: Notes
    population_by_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    migration: pd.DataFrame = field(default_factory=pd.DataFrame)
    expenditure: pd.DataFrame = field(default_factory=pd.DataFrame)
    regions: pd.DataFrame = field(default_factory=pd.DataFrame)
    distances: pd.DataFrame = field(default_factory=pd.DataFrame)
    growth: Growth = field(default_factory=Growth)
    ratio_correlation: RatioCorrelation = field(default_factory=RatioCorrelation)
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

        When `estimating` a later year, the indicators and national totals go on up to that year.
        """
        return replace(
            self,
            population=_until(self.population, launch),
            national_totals=_until(self.national_totals, estimating or launch),
            notes=Notes(),
            registry=_until(self.registry, estimating or launch),
            estimates=pd.DataFrame(),
            population_by_age=_until(self.population_by_age, launch),
            migration=_until(self.migration, launch, "end_year"),
            expenditure=_until(_until(self.expenditure, launch), launch, "known_in"),
        )

    @cached_property
    def census(self) -> pd.DataFrame:
        """Regions by census years."""
        return by_year(self.population)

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
        return known_totals(self.census, self.given)

    @cached_property
    def indicators(self) -> dict[str, pd.DataFrame]:
        """Each indicator as regions by years, with NaN for a gap."""
        groups = self.registry.groupby("indicator")
        return {str(name): by_year(rows, "value").reindex(self.census.index) for name, rows in groups}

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
