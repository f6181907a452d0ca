"""Registry indicators on the target boundaries."""

import pandas as pd

from jamiat.faults import Fault, did_you_mean
from jamiat.files import SETTINGS_FILE
from jamiat.settings import Strict, section
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Notes, Table, step
from jamiat.tables.reconciled import coverage, placing
from jamiat.tables.reconciled.shared import EXACT, Checks, listed, refuse

_KEYS = ["year", "indicator"]
_LIKE_A_RATE = (
    r"(?i)(?:^|[\W_])(?:rate|ratio|pct|percent|per|mean|average|index|share|نرخ|درصد|سرانه|میانگین)(?:$|[\W_])|%"
)


@section("registry")
class Registry(Strict):
    """`[registry]`: the indicators that are `rates` are averaged by population where regions merge, not added."""

    rates: tuple[str, ...] = ()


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
        EXACT.of("boundary_crosswalk.basis"),
    ),
    key=("region", "year", "indicator"),
    filled_by="a file in registry/",
)


@step(REGISTRY, group="boundaries", needs=("clean_registry",))
def registry(
    clean_registry: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    regions: pd.DataFrame,
    settings: Registry,
    checks: Checks,
    notes: Notes,
) -> pd.DataFrame:
    pieces = registry_pieces(clean_registry, boundary_crosswalk, regions, settings, checks, notes)
    return placing.summed(pieces, ["region", *_KEYS, "is_rate"], "value")


def registry_pieces(
    rows: pd.DataFrame, crosswalk: pd.DataFrame, regions: pd.DataFrame, settings: Registry, checks: Checks, notes: Notes
) -> pd.DataFrame:
    """What each area adds to each region's indicators."""
    names = set(rows["indicator"].unique())
    refuse(
        [
            Fault(
                f'registry.rates names "{name}", which no file in registry/ has.',
                f"{did_you_mean(name, names)}Mend or remove it.",
                SETTINGS_FILE,
            )
            for name in settings.rates
            if name not in names
        ]
    )
    rows = rows.rename(columns={"region": "area"}).assign(is_rate=rows["indicator"].isin(settings.rates))
    # Shares come from a census before the year, so that no estimate leans on the census that it is scored against.
    pieces = placing.divided(rows, crosswalk, rows["year"] - 1)
    pieces = placing.placeable(
        placing.counted_regions(pieces, regions, "the indicators", notes), _KEYS, "the indicators", notes
    )
    pieces = coverage.whole_regions(pieces, crosswalk, _KEYS, "the indicators", notes)
    pieces = coverage.counted_once(pieces, crosswalk, _KEYS, checks.detail_tolerance, notes)
    added = pd.Series(
        pieces.loc[(pieces["area"] != pieces["region"]) & ~pieces["is_rate"], "indicator"].unique(), dtype=object
    )
    if len(suspect := added[added.str.contains(_LIKE_A_RATE)]):
        cure = "If they are rates, list them as rates under [registry]."
        notes.warn("rate_as_count", f"Added up across boundaries as counts: {listed(suspect)}. {cure}")
    return placing.one_edition(placing.with_weighted_rates(pieces, _KEYS, "the rates", notes), _KEYS)
