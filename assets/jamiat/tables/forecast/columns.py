"""The columns that estimates, projections and hindcasts share."""

import numpy as np
import pandas as pd

from jamiat.methods.shapes import by_year
from jamiat.tables.columns import METHOD, POPULATION, REGION, YEAR
from jamiat.tables.declare import Column

TASK = Column("task", "VARCHAR", "estimate (from indicators up to the year) or projection.")
LAUNCH_YEAR = Column("launch_year", "INTEGER", "The census that the method starts from.")
PROJECTION_INPUTS = (
    "population.population",
    "partial_censuses.population",
    "partial_censuses_by_age.population",
    "national_totals.population",
    "population_by_age.population",
    "population_by_age_only.population",
    "vital_figures.value",
    "vital_detail.value",
    "special_populations.population",
    "international_migration.immigrants",
    "migration.migrants",
    "expenditure.per_head",
    "distances.km",
)


def recommended_totals(projections: pd.DataFrame) -> pd.DataFrame:
    """The recommended projection, as regions by years."""
    return by_year(projections[projections["method"] == "recommended"])


def log_widths(rows: pd.DataFrame) -> pd.DataFrame:
    """The widths of a forecast's intervals, as regions by years."""
    return by_year(rows.assign(width=np.log((rows["upper"] / rows["population"]).fillna(1))), "width")


def forecast_columns(figures: tuple[str, ...], intervals: tuple[str, ...]) -> tuple[Column, ...]:
    """Region, year, method, population, lower and upper, with the upstream columns of the last three."""
    meaning = "{} end of the 80% interval; null for a method without one."
    return (
        REGION.of("population.region"),
        YEAR.of("population.year"),
        METHOD.of("population.year"),
        POPULATION.of(*figures),
        Column("lower", "DOUBLE", meaning.format("Lower"), "persons", True, 0, intervals),
        Column("upper", "DOUBLE", meaning.format("Upper"), "persons", True, 0, intervals),
    )
