"""Each census figure once, on its source's own boundaries: the totals, and the detail that adds up to them."""

import pandas as pd

from jamiat.geography.comparing import Checks
from jamiat.geography.layers import FIGURES, in_the_years_used, totals_and_detail
from jamiat.geography.parents import parent_factors
from jamiat.notes import Notes
from jamiat.reading.recipe import Layouts, Recipes, of_whole_file
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step

_KEY = (
    c.AREA.of("clean_census.region"),
    c.COUNTY.of("clean_census.county"),
    c.YEAR.of("clean_census.year"),
    c.BOUNDARY_YEAR.of("clean_census.boundary_year"),
    Column("figure", "VARCHAR", "What is counted: population, households or heads.").of(
        *(f"clean_census.{figure}" for figure in FIGURES)
    ),
)
_VALUE = (
    Column("value", "DOUBLE", "The count.", "persons or households", minimum=0).of(
        *(f"clean_census.{figure}" for figure in FIGURES)
    ),
    c.FILE.of("clean_census.file"),
    c.SHEET.of("clean_census.sheet"),
    c.ROW.of("clean_census.row"),
)
TOTALS = Table(
    "census_totals",
    "Each census total once, on the source's boundaries. A total that is a sum points at its first row.",
    (*_KEY, *_VALUE),
    key=("area", "county", "year", "boundary_year", "figure"),
    schema="clean",
)
DETAIL = Table(
    "census_detail",
    "Census counts by sex and age, and by residence, where they add up to the whole of an area.",
    (
        *_KEY,
        c.SEX.optional().of("clean_census.sex"),
        c.AGE_FROM.of("clean_census.age_from"),
        c.AGE_TO.of("clean_census.age_to"),
        c.RESIDENCE.optional().of("clean_census.residence"),
        *_VALUE,
    ),
    key=("area", "county", "year", "boundary_year", "figure", "residence", "sex", "age_from"),
    schema="clean",
)
AGES_ONLY = Table(
    "census_ages_only",
    "Census counts by age, in the years that have none by sex and age.",
    (*_KEY, c.AGE_FROM.of("clean_census.age_from"), c.AGE_TO.of("clean_census.age_to"), *_VALUE),
    key=("area", "county", "year", "boundary_year", "figure", "age_from"),
    schema="clean",
)


FACTORS = Table(
    "parent_factors",
    "At --level county, what the counts of some counties are multiplied by, to add up to their region's.",
    (
        *_KEY[:1],
        _KEY[2],
        Column("factor", "DOUBLE", "The region's count over the sum of its counties.").of("parent_figures.population"),
    ),
    key=("area", "year"),
    schema="clean",
)


@step(TOTALS, DETAIL, AGES_ONLY, FACTORS, group="boundaries")
def census_levels(
    clean_census: pd.DataFrame,
    clean_regions: pd.DataFrame,
    parent_figures: pd.DataFrame,
    layouts: Layouts,
    recipes: Recipes,
    checks: Checks,
    notes: Notes,
) -> tuple[pd.DataFrame, ...]:
    keys = {file: of_whole_file(file, layouts, recipes) for file in clean_census["file"].unique()}
    allowed = max((own.detail_tolerance or 0 for own in keys.values()), default=0)
    tables = totals_and_detail(in_the_years_used(clean_census, keys, notes), checks.detail_tolerance, notes, allowed)
    if parent_figures.empty:
        return *tables, FACTORS.empty()
    factors = parent_factors(tables[0], clean_regions.set_index("region")["parent"], parent_figures, checks, notes)

    def scaled(rows: pd.DataFrame) -> pd.DataFrame:
        factor = rows.join(factors.set_index(["area", "year"])["factor"], on=["area", "year"])["factor"]
        return rows.assign(value=rows["value"] * factor.where(rows["figure"] == "population").fillna(1))

    return *(rows if rows.empty else scaled(rows) for rows in tables), factors
