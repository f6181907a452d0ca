"""The regions of the target boundaries, and the larger areas that they lie in."""

import pandas as pd

from jamiat.geography.areas import areas_and_members
from jamiat.notes import Notes
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step

_FILLED_BY = "a column parent in regions.csv, or a census with subtotals"
_PARENTS = ("clean_parents.parent",)

REGIONS = Table(
    "regions",
    "The regions of the target boundaries.",
    (
        c.REGION.of("population.region"),
        Column("name", "VARCHAR", "Its name.").of("clean_regions.name"),
        Column("name_fa", "VARCHAR", "Its name in Persian.", nullable=True).of("clean_regions.name_fa"),
        Column("lat", "DOUBLE", "Latitude of its centre.", "degrees north", nullable=True).of("clean_regions.lat"),
        Column("lon", "DOUBLE", "Longitude of its centre.", "degrees east", nullable=True).of("clean_regions.lon"),
    ),
    key=("region",),
)
_AREA = Column("area", "VARCHAR", "Code of an area that holds regions.").of(*_PARENTS)
AREAS = Table(
    "areas",
    "The areas between the regions and the nation, at any depth.",
    (
        _AREA,
        Column("name", "VARCHAR", "Its name.").of("clean_regions.name"),
        Column("parent", "VARCHAR", "The area that it lies in; null for the nation.", nullable=True).of(*_PARENTS),
    ),
    key=("area",),
    filled_by=_FILLED_BY,
)
AREA_REGIONS = Table(
    "area_regions",
    "Each region with every area that it lies in.",
    (_AREA, c.REGION.of("population.region")),
    key=("area", "region"),
    filled_by=_FILLED_BY,
)


@step(REGIONS, AREAS, AREA_REGIONS, group="boundaries")
def regions(
    population: pd.DataFrame,
    clean_regions: pd.DataFrame,
    clean_parents: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    notes: Notes,
) -> tuple[pd.DataFrame, ...]:
    targets = clean_regions[clean_regions["region"].isin(population["region"])]
    areas, members = areas_and_members(clean_parents, targets["region"], boundary_crosswalk, notes)
    names = areas["area"].map(clean_regions.set_index("region")["name"]).fillna(areas["area"])
    return targets, areas.assign(name=names), members
