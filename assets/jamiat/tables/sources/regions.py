"""The regions that a dataset names, and all their names."""

from dataclasses import replace

import pandas as pd

from jamiat.notes import Notes
from jamiat.reading.context import Context
from jamiat.reading.kinds import sources
from jamiat.reading.kinds.options import Corrections
from jamiat.reading.recipe import Layouts, Recipes
from jamiat.reading.regions import read_regions
from jamiat.settings import Calendar
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.sources.steps import SOURCES, clean_table, raw_step, report

_NAMED_IN = ("raw_regions.cells", "raw_census.cells", "raw_boundaries.cells", "raw_boundary_changes.cells")
_LISTED = clean_table(sources.REGIONS)
_CHANGED = {
    column.name: replace(column, nullable=False, upstream=_NAMED_IN)
    if column.name in ("region", "name")
    else column.optional()
    for column in _LISTED.columns
}
REGIONS = replace(_LISTED, columns=tuple(_CHANGED.values()), key=("region",), filled_by=None)
REGION_NAMES = Table(
    "region_names",
    "Every name and code under which a region is recognised.",
    (
        Column("name", "VARCHAR", "The name or code.").of(*_NAMED_IN),
        Column("region", "VARCHAR", "Code of the region that it stands for.").of("clean_regions.region"),
        Column("given_as", "VARCHAR", "The column of regions.csv that gives it, or where the census does.").of(
            "raw_regions.cells"
        ),
    ),
    key=("region", "given_as", "name"),
    schema="clean",
)

SOURCES["regions"] = [sources.REGIONS]
raw_regions = raw_step("regions")


@step(REGIONS, REGION_NAMES, group="sources")
def clean_regions(
    raw_regions: pd.DataFrame,
    raw_census: pd.DataFrame,
    raw_boundaries: pd.DataFrame,
    raw_boundary_changes: pd.DataFrame,
    clean_county_census: pd.DataFrame,
    clean_parent_regions: pd.DataFrame,
    name: str,
    name_fa: str | None,
    calendar: Calendar,
    layouts: Layouts,
    recipes: Recipes,
    corrections: Corrections,
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Those in regions.csv or, without it, in the census; and the areas in the boundary files."""
    context = Context((name, name_fa), calendar, layouts, recipes, corrections)
    counties = clean_county_census.drop_duplicates("region")[["region", "name", "parent", "file", "sheet", "row"]]
    raw = raw_regions, raw_census, raw_boundaries, raw_boundary_changes
    tables = read_regions(*raw, context, counties, clean_parent_regions)
    report(context.log, notes)
    return tables
