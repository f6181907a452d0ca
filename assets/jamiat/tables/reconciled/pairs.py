"""Flows and distances on the target boundaries, reconciled at both ends."""

import pandas as pd

from jamiat.geography import placing
from jamiat.geography.pairs import flow_pieces, mean_distances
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


@step(MIGRATION, group="boundaries", needs=("clean_migration",))
def migration(
    clean_migration: pd.DataFrame, boundary_crosswalk: pd.DataFrame, regions: pd.DataFrame, notes: Notes
) -> pd.DataFrame:
    return placing.summed(
        flow_pieces(clean_migration, boundary_crosswalk, regions, notes), list(MIGRATION.key), "migrants"
    )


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
