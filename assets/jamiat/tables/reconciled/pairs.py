"""Flows and distances on the target boundaries, reconciled at both ends."""

import pandas as pd

from jamiat.geography import placing
from jamiat.geography.area_rows import without_areas
from jamiat.geography.exceptions import Exceptions
from jamiat.geography.odd_flows import check_flows
from jamiat.geography.pairs import flow_pieces, mean_distances, moves_abroad
from jamiat.notes import Notes
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step

MIGRATION = Table(
    "migration",
    "Moves on the target boundaries. Where origin and destination are the same, moves within the region.",
    (
        *(
            column.of(f"clean_migration.{column.name}", "boundary_crosswalk.region")
            for column in (c.ORIGIN, c.DESTINATION)
        ),
        *(column.of(f"clean_migration.{column.name}") for column in (c.START_YEAR, c.END_YEAR)),
        c.MIGRANTS.of("clean_migration.migrants", "boundary_crosswalk.share"),
        c.EXACT.of("boundary_crosswalk.basis"),
    ),
    key=("start_year", "end_year", "origin", "destination"),
    filled_by="a file in migration/",
)
INTERNATIONAL = Table(
    "international_migration",
    "Moves to and from other countries, on the target boundaries.",
    (
        c.REGION.of("clean_international_migration.region", "boundary_crosswalk.region"),
        *(column.of(f"clean_international_migration.{column.name}") for column in (c.START_YEAR, c.END_YEAR)),
        *(
            Column(name, "DOUBLE", f"People who {verb} in the period; null if not given.", "persons", True, 0).of(
                f"clean_international_migration.{name}", "boundary_crosswalk.share"
            )
            for name, verb in (("immigrants", "came from abroad"), ("emigrants", "went abroad"))
        ),
        c.EXACT.of("boundary_crosswalk.basis"),
    ),
    key=("region", "start_year", "end_year"),
    filled_by="rows in migration/ with abroad at one end",
)
DISTANCES = Table(
    "distances",
    "The distances given, averaged by population where regions merge. Without any, models use great circles.",
    (
        *(
            column.of(f"clean_distance.{column.name}", "boundary_crosswalk.region")
            for column in (c.ORIGIN, c.DESTINATION)
        ),
        Column("km", "DOUBLE", "Distance from origin to destination.", "km", minimum=0).of(
            "clean_distance.km", "boundary_crosswalk.area_population"
        ),
        c.EXACT.of("boundary_crosswalk.basis"),
    ),
    key=("origin", "destination"),
    filled_by="a file in distance/",
)


@step(MIGRATION, INTERNATIONAL, group="boundaries")
def migration(
    clean_migration: pd.DataFrame,
    clean_international_migration: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    regions: pd.DataFrame,
    area_regions: pd.DataFrame,
    population: pd.DataFrame,
    exceptions: Exceptions,
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    within, abroad = MIGRATION.empty(), INTERNATIONAL.empty()
    if not clean_migration.empty:
        rows = without_areas(clean_migration, ["origin", "destination"], area_regions, regions, "the migration", notes)
        pieces = flow_pieces(rows, boundary_crosswalk, regions, notes)
        check_flows(pieces, population, exceptions, notes)
        within = placing.summed(pieces, list(MIGRATION.key), "migrants")
    if not clean_international_migration.empty:
        what = "the moves to and from abroad"
        rows = without_areas(clean_international_migration, ["region"], area_regions, regions, what, notes)
        abroad = moves_abroad(rows, boundary_crosswalk, regions, notes)
    return within, abroad


@step(DISTANCES, group="boundaries", needs=("clean_distance",))
def distances(
    clean_distance: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    regions: pd.DataFrame,
    boundary_year: int | None,
    notes: Notes,
) -> pd.DataFrame:
    own_year = boundary_year or boundary_crosswalk["census_year"].max()
    return mean_distances(clean_distance.fillna({"boundary_year": own_year}), boundary_crosswalk, regions, notes)
