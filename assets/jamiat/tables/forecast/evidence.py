"""All that a method may know: the model's inputs, and what only the papers' methods use."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.shapes import by_year, until
from jamiat.model.inputs import Inputs
from jamiat.notes import Notes
from jamiat.settings import Groups
from jamiat.tables.correlation.fits import RatioCorrelation
from jamiat.tables.declare import Bundle
from jamiat.tables.migration.chains import ThreeRegime
from jamiat.tables.steering.parents import Parents


@dataclass(frozen=True, eq=False)
class Economy(Bundle):
    """What the migration report's projections rest on, beside the flows."""

    expenditure: pd.DataFrame = field(default_factory=pd.DataFrame)
    regions: pd.DataFrame = field(default_factory=pd.DataFrame)
    distances: pd.DataFrame = field(default_factory=pd.DataFrame)
    three_regime: ThreeRegime = field(default_factory=ThreeRegime)
    groups: Groups = field(default_factory=Groups)


@dataclass(frozen=True, eq=False)
class Evidence(Inputs):
    """A step passes only what its methods use, and the rest is empty."""

    notes: Notes = field(default_factory=Notes)
    ratio_correlation: RatioCorrelation = field(default_factory=RatioCorrelation)
    economy: Economy = field(default_factory=Economy)
    parents: Parents = field(default_factory=Parents)
    estimates: pd.DataFrame = field(default_factory=pd.DataFrame)
    projection_stages: pd.DataFrame = field(default_factory=pd.DataFrame)

    def at(self, launch: int, estimating: int | None = None) -> Self:
        """As `Inputs.at`, with notes of its own."""
        economy = replace(self.economy, expenditure=until(self.economy.expenditure, launch))
        return super().at(launch, estimating).having(notes=Notes(), economy=economy)

    def estimate(self, method: str) -> pd.DataFrame | None:
        """A method's estimates since the launch, as regions by years, if it has any."""
        rows = self.estimates if self.estimates.empty else self.estimates[self.estimates["method"] == method]
        return None if rows.empty else by_year(rows)

    def frame(self, population: Matrix, years: Sequence[int]) -> Forecast:
        """An array of regions by `years`, as a forecast with no interval."""
        return Forecast(pd.DataFrame(population, self.census.index, pd.Index(years)))
