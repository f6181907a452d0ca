"""Registry indicators on the target boundaries."""

import pandas as pd

from jamiat.geography import placing
from jamiat.geography.area_rows import without_totals
from jamiat.geography.comparing import Checks
from jamiat.geography.indicators import Registry, registry_pieces
from jamiat.notes import Notes
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step

REGISTRY = Table(
    "registry",
    "Yearly indicators on the target boundaries.",
    (
        c.REGION.of("clean_registry.region", "boundary_crosswalk.region"),
        c.YEAR.of("clean_registry.year"),
        Column("indicator", "VARCHAR", "What is registered.").of("clean_registry.indicator"),
        Column("value", "DOUBLE", "The figure, in the indicator's own unit.").of(
            "clean_registry.value", "boundary_crosswalk.share"
        ),
        Column("is_rate", "BOOLEAN", "True for a rate, false for a count.").of("clean_registry.indicator"),
        c.EXACT.of("boundary_crosswalk.basis"),
    ),
    key=("region", "year", "indicator"),
    filled_by="a file in registry/",
)


@step(REGISTRY, group="boundaries", needs=("clean_registry",))
def registry(
    clean_registry: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    regions: pd.DataFrame,
    area_regions: pd.DataFrame,
    settings: Registry,
    checks: Checks,
    notes: Notes,
) -> pd.DataFrame:
    rows = without_totals(clean_registry, area_regions, regions, boundary_crosswalk, notes)
    pieces = registry_pieces(rows, boundary_crosswalk, regions, settings, checks, notes)
    return placing.summed(pieces, ["region", "year", "indicator", "is_rate"], "value")
