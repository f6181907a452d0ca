"""The report's three gravity regressions: their coefficients, statistics and residuals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.methods.shapes import stack
from jamiat.notes import Notes
from jamiat.settings import Groups
from jamiat.tables.columns import DESTINATION, END_YEAR, MIGRANTS, ORIGIN, START_YEAR
from jamiat.tables.declare import Table, step
from jamiat.tables.migration.chains import ThreeRegime, periods, three_regime_models
from jamiat.tables.regression_columns import COEFFICIENTS, MODEL, RESIDUALS, STATISTICS, computed_from

_MODEL = replace(MODEL, meaning="three_regime_a (large flows), _b or _c (small), and maybe _corrected.")
_FIT = (_MODEL.of("migration.migrants"), START_YEAR.of("migration.start_year"), END_YEAR.of("migration.end_year"))
_KEY = ("model", "start_year", "end_year")
_FIGURES = ("migration.migrants", "population.population", "expenditure.per_head", "distances.km")
_NEEDS = "migration/, expenditure/ for the year the flows start, distances, and [three_regime] thresholds"
_MIGRANTS = replace(MIGRANTS, meaning="The flow. On the diagonal, the starting population less the arrivals.")

THREE_REGIME_COEFFICIENTS = Table(
    "three_regime_coefficients",
    "The coefficients of the three gravity regressions, as the report codes them and with v22 corrected.",
    (*_FIT, *computed_from(COEFFICIENTS, *_FIGURES)),
    key=(*_KEY, "term"),
    filled_by=_NEEDS,
)
THREE_REGIME_STATISTICS = Table(
    "three_regime_statistics",
    "How well each of the three gravity regressions fits.",
    (*_FIT, *computed_from(STATISTICS, *_FIGURES)),
    key=_KEY,
    filled_by=_NEEDS,
)
THREE_REGIME_RESIDUALS = Table(
    "three_regime_residuals",
    "Each flow against its regression. The dependent variable is ln M in regime c, and ln M / k in a and b.",
    (
        *_FIT,
        ORIGIN.of("migration.origin"),
        DESTINATION.of("migration.destination"),
        _MIGRANTS.of("migration.migrants", "population.population"),
        *computed_from(RESIDUALS, *_FIGURES),
    ),
    key=(*_KEY, "origin", "destination"),
    filled_by=_NEEDS,
)


@step(
    THREE_REGIME_COEFFICIENTS, THREE_REGIME_STATISTICS, THREE_REGIME_RESIDUALS, group="migration", needs=("migration",)
)
def three_regime_coefficients(
    population: pd.DataFrame,
    migration: pd.DataFrame,
    regions: pd.DataFrame,
    distances: pd.DataFrame,
    expenditure: pd.DataFrame,
    settings: ThreeRegime,
    groups: Groups,
    notes: Notes,
) -> tuple[pd.DataFrame, ...]:
    coefficients, statistics, residuals = [], [], []
    for period in periods(population, migration):
        codes, span = np.array(period.codes), {"start_year": period.start_year, "end_year": period.end_year}
        models = three_regime_models(period, regions, distances, expenditure, settings, groups, notes)
        for suffix, model in models.items():
            for regime, regression in model.regressions.items():
                label: dict[str, str | int] = {"model": f"three_regime_{regime}{suffix}", **span}
                rows = regression.residuals()
                i, j = np.divmod(rows.index.to_numpy(), len(codes))
                rows = rows.assign(origin=codes[i], destination=codes[j], migrants=model.flows[i, j])
                coefficients.append(regression.coefficients().assign(**label))
                statistics.append(pd.DataFrame([{**label, **regression.statistics()}]))
                residuals.append(rows.assign(**label))
    return stack(coefficients), stack(statistics), stack(residuals)
