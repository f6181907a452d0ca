"""What the cohorts' calibration finds of the years up to the last census."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from jamiat.methods.shapes import cells, stack
from jamiat.model.assumptions import Calibration
from jamiat.model.cohort_change import intervals
from jamiat.model.cohorts import Assumptions
from jamiat.model.paths import Basis
from jamiat.model.vital_history import vital_history
from jamiat.tables import columns as c
from jamiat.tables.cohort.by_age import age_cells
from jamiat.tables.cohort.stored import FILLED_BY
from jamiat.tables.declare import Column, Table

_SURVIVED_FROM = ("population_by_age.population", "vital_figures.value")

NET_MIGRATION_BY_AGE = Table(
    "net_migration_by_age",
    "Net migration in the last two census intervals, as the count less the survivors of the census before, at the "
    "nation's mortality. Ages are those at the end. Children born in the interval are left out. Stated undercounts "
    "and breaks are taken out, and the other errors of the censuses are in it.",
    (
        c.REGION.of("population_by_age.region"),
        *(column.of("population_by_age.year") for column in (c.START_YEAR, c.END_YEAR)),
        c.SEX.of("population_by_age.sex"),
        *(column.of("population_by_age.age_from") for column in (c.AGE_FROM, c.AGE_TO)),
        Column("survivors", "DOUBLE", "Those expected with no migration.", "persons", minimum=0).of(*_SURVIVED_FROM),
        Column("net_migrants", "DOUBLE", "The count less the survivors.", "persons").of(*_SURVIVED_FROM),
    ),
    key=("region", "start_year", "sex", "age_from"),
    filled_by="two censuses in census/ by age",
)
VITAL_HISTORY = Table(
    "vital_history",
    "The ten to twenty years before the last census by age, and those since, up to the last census. The nation stands "
    "beside the regions, so choose one or the other before adding.",
    tuple(
        column.of(*_SURVIVED_FROM)
        for column in (
            c.REGION_OR_NATION,
            replace(c.YEAR, meaning="The figure is that of the year that ends in this one."),
            Column("quantity", "VARCHAR", "births, deaths, net_migration or total_fertility."),
            Column("value", "DOUBLE", "Persons, or children per woman."),
            Column("basis", "VARCHAR", "registered, given, or censuses for what their ages and totals only imply."),
        )
    ),
    key=("quantity", "region", "year"),
    filled_by=FILLED_BY,
)


def history_rows(calibration: Calibration, assumptions: Assumptions) -> pd.DataFrame:
    """The rows of `VITAL_HISTORY`."""
    keys = cells(region=[*calibration.inputs.regions, None], year=calibration.timeline.years)
    rows = stack(
        keys.assign(quantity=name, value=path.values.ravel(), basis=path.basis.ravel()).dropna(subset="value")
        for name, path in vital_history(calibration, assumptions).items()
    )
    return rows.assign(basis=rows["basis"].map({int(basis): basis.name.lower() for basis in Basis}))


def residual_rows(calibration: Calibration) -> Iterator[pd.DataFrame]:
    """The rows of `NET_MIGRATION_BY_AGE`."""
    for span in intervals(calibration.inputs.censuses_by_age):
        survivors, counts = (
            each[span.counted].ravel() for each in span.cohorts(calibration.life_tables.at(span.middle))
        )
        rows = age_cells(span.ages, region=calibration.inputs.regions[span.counted])
        yield rows.assign(
            start_year=span.earlier.year, end_year=span.later.year, survivors=survivors, net_migrants=counts - survivors
        )
