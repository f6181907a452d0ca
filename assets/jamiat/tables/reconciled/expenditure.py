"""Spending per head on the target boundaries, with its gaps filled and marked."""

import pandas as pd

from jamiat.geography.area_rows import without_areas
from jamiat.geography.spending import spending_per_head
from jamiat.notes import Notes
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step

EXPENDITURE = Table(
    "expenditure",
    "Spending per head on the target boundaries, in the years surveyed and the census years between them.",
    (
        c.REGION.of("clean_expenditure.region", "boundary_crosswalk.region"),
        c.YEAR.of("clean_expenditure.year", "population.year"),
        Column("per_head", "DOUBLE", "Spending per head, not deflated.", "the source's money and period", minimum=0).of(
            "clean_expenditure.per_head",
            "clean_expenditure.per_household",
            "clean_expenditure.household_size",
            "clean_census_detail.value",
            "boundary_crosswalk.area_population",
        ),
        Column(
            "filled", "VARCHAR", "How a gap was filled: later_ratios, national_trend or neighbours.", nullable=True
        ).of("expenditure.per_head"),
        Column("known_in", "INTEGER", "The latest year whose survey the figure rests on.").of("clean_expenditure.year"),
        c.EXACT.of("boundary_crosswalk.basis", "expenditure.filled"),
    ),
    key=("region", "year"),
    filled_by="a file in expenditure/",
)


@step(EXPENDITURE, group="boundaries", needs=("clean_expenditure",))
def expenditure(
    clean_expenditure: pd.DataFrame,
    clean_census_detail: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    population: pd.DataFrame,
    area_regions: pd.DataFrame,
    notes: Notes,
) -> pd.DataFrame:
    rows = without_areas(clean_expenditure, ["region"], area_regions, population, "the spending", notes)
    return spending_per_head(rows, clean_census_detail, boundary_crosswalk, population, notes)
