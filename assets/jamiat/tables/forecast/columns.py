"""The columns that estimates, projections and hindcasts share."""

from jamiat.tables.columns import METHOD, POPULATION, REGION, YEAR
from jamiat.tables.declare import Column

TASK = Column("task", "VARCHAR", "estimate (from indicators up to the year) or projection.")
LAUNCH_YEAR = Column("launch_year", "INTEGER", "The census that the method starts from.")
PROJECTION_INPUTS = (
    "population.population",
    "national_totals.population",
    "population_by_age.population",
    "vital_figures.value",
    "international_migration.immigrants",
    "migration.migrants",
    "expenditure.per_head",
    "distances.km",
)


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
