"""`outlines`: the shapes of the target regions and of their parents, for the report's map."""

import pandas as pd

from jamiat.files import Files
from jamiat.geography.messages import listed
from jamiat.geography.outlines.matching import Areas, match, on_target
from jamiat.notes import Notes
from jamiat.reading.cells.names import Gazetteer
from jamiat.reading.formats.outlines import read_layers
from jamiat.settings import Strict, section
from jamiat.tables.declare import Column, Table, step

_JOINED_BY = ("boundary_crosswalk.region", "area_regions.area")

OUTLINES = Table(
    "outlines",
    "The outline of each target region and parent, joined from the features in outlines/ and simplified for drawing.",
    tuple(
        column.of(*_JOINED_BY)
        for column in (
            Column("area", "VARCHAR", "Code of a region, or of a parent in `areas`."),
            Column("is_region", "BOOLEAN", "False for a parent."),
            Column("degrees", "BOOLEAN", "Whether x and y are longitude, which may run past 180, and latitude."),
            Column("x", "DOUBLE", "How far east its label stands, in the file's coordinates."),
            Column("y", "DOUBLE", "How far north its label stands, in the file's coordinates."),
            Column("geometry", "VARCHAR", "A GeoJSON MultiPolygon, with its largest part first."),
        )
    ),
    key=("is_region", "area"),
    filled_by="a GeoJSON, TopoJSON or shapefile in outlines/",
)


@section("outlines")
class Outlines(Strict):
    """`[outlines]`: the property that names the features, where it is not to be found by trying them all."""

    property: str | None = None


@step(OUTLINES, group="boundaries", reads=("outlines",))
def outlines(
    files: Files,
    regions: pd.DataFrame,
    area_regions: pd.DataFrame,
    clean_regions: pd.DataFrame,
    clean_region_names: pd.DataFrame,
    clean_census_totals: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    options: Outlines,
    notes: Notes,
) -> pd.DataFrame:
    """No figure rests on the outlines, so what is wrong with them is a warning and stops nothing."""
    if not files:
        return OUTLINES.empty()
    from jamiat.geography.outlines.shapes import outline_rows

    layers, faults = read_layers(files)
    for fault in faults:
        notes.warn("outlines_unread", " ".join(str(fault).split()))
    counties = clean_census_totals[["county", "area"]].dropna().drop_duplicates().assign(given_as="county")
    crosswalk = boundary_crosswalk[boundary_crosswalk["region"].isin(regions["region"])]
    areas = Areas(
        Gazetteer([*clean_region_names.to_numpy().tolist(), *counties.to_numpy().tolist()]),
        dict(clean_regions[["region", "parent"]].dropna().to_numpy().tolist()),
        crosswalk[crosswalk["census_year"] == crosswalk["census_year"].max()],
    )
    matched = match(layers, areas, options.property, notes)
    if not (drawn := {area for layer in matched for area in layer.areas.values()}):
        return OUTLINES.empty()
    rows = outline_rows(matched, on_target(drawn, areas, notes), regions, area_regions, notes)
    if len(rows) and len(lacking := regions[~regions["region"].isin(rows.loc[rows["is_region"], "area"])]):
        message = f"No outline is drawn for {listed(lacking['region'])}. Add their features to outlines/."
        notes.warn("regions_without_outline", message, lacking[["region"]])
    return rows
