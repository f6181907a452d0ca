"""The share of every reporting area, of any year, that lies in each target region."""

import pandas as pd

from jamiat.geography.comparing import Checks
from jamiat.geography.crosswalk import crosswalk
from jamiat.geography.history import History
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step

CROSSWALK = Table(
    "boundary_crosswalk",
    "The share of each reporting area that lies in each target region, for every set of boundaries.",
    (
        Column("from_year", "INTEGER", "First boundary year of the set; it lasts until the next. 0 for the first.").of(
            "clean_boundaries.from_year", "clean_boundary_changes.year", "clean_regions.from_year"
        ),
        Column("census_year", "INTEGER", "The census whose counts give the shares.").of("clean_census_totals.year"),
        c.AREA.of("clean_regions.region"),
        Column("county", "VARCHAR", "The county that moves, by its names; null if unnamed.", nullable=True).of(
            "clean_boundary_changes.county"
        ),
        c.REGION.of(
            "clean_boundaries.region", "clean_boundary_changes.from_region", "clean_boundary_changes.to_region"
        ),
        Column("share", "DOUBLE", "Share of the area's people; null if not known.", nullable=True, minimum=0).of(
            "clean_boundaries.share",
            "clean_boundary_changes.share",
            "clean_boundary_counts.population",
            "clean_census_totals.value",
        ),
        Column(
            "basis", "VARCHAR", "How it is known: whole, count, stated, other_census (a count there) or unknown."
        ).of("boundary_crosswalk.share"),
        Column("area_population", "DOUBLE", "The area's people at the nearest census.", "persons", nullable=True).of(
            "clean_census_totals.value"
        ),
        Column("expected", "BOOLEAN", "Whether a source must report the area to cover the region.").of(
            "clean_census_totals.area", "clean_boundary_changes.year"
        ),
        Column(
            "stands_in",
            "BOOLEAN",
            "Whether a source may cover the region by the areas so marked, in place of those expected.",
        ).of("clean_census_totals.area", "clean_boundaries.area"),
    ),
    key=("from_year", "census_year", "area", "region", "county"),
)


@step(CROSSWALK, group="boundaries")
def boundary_crosswalk(
    clean_regions: pd.DataFrame,
    clean_boundaries: pd.DataFrame,
    clean_boundary_changes: pd.DataFrame,
    clean_boundary_counts: pd.DataFrame,
    clean_census_totals: pd.DataFrame,
    boundary_year: int | None,
    target_year: int | None,
    checks: Checks,
) -> pd.DataFrame:
    people = clean_census_totals[clean_census_totals["figure"] == "population"]
    history = History(clean_regions, clean_boundaries, clean_boundary_changes, people, boundary_year, target_year)
    return crosswalk(history, people, clean_boundary_counts, checks.detail_tolerance)
