"""Puts registry indicators on the target regions: counts are added, and rates averaged by population."""

import pandas as pd

from jamiat.faults import Fault, did_you_mean
from jamiat.files import SETTINGS_FILE
from jamiat.geography import coverage, placing
from jamiat.geography.comparing import Checks
from jamiat.geography.messages import listed, refuse
from jamiat.notes import Notes
from jamiat.settings import Strict, section

_KEYS = ["year", "indicator"]
_LIKE_A_RATE = (
    r"(?i)(?:^|[\W_])(?:rate|ratio|pct|percent|per|mean|average|index|share|نرخ|درصد|سرانه|میانگین)(?:$|[\W_])|%"
)


@section("registry")
class Registry(Strict):
    """`[registry]`: the indicators that are `rates` are averaged by population where regions merge, not added."""

    rates: tuple[str, ...] = ()


def registry_pieces(
    rows: pd.DataFrame,
    crosswalk: pd.DataFrame,
    regions: pd.DataFrame,
    settings: Registry,
    checks: Checks,
    notes: Notes,
    what: str = "the indicators",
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
    pieces = placing.placeable(placing.counted_regions(pieces, regions, what, notes), _KEYS, what, notes)
    pieces = coverage.whole_regions(pieces, crosswalk, _KEYS, what, notes)
    pieces = coverage.counted_once(pieces, crosswalk, _KEYS, checks.detail_tolerance, notes)
    added = pd.Series(
        pieces.loc[(pieces["area"] != pieces["region"]) & ~pieces["is_rate"], "indicator"].unique(), dtype=object
    )
    if len(suspect := added[added.str.contains(_LIKE_A_RATE)]):
        cure = "If they are rates, list them as rates under [registry]."
        notes.warn("rate_as_count", f"Added up across boundaries as counts: {listed(suspect)}. {cure}")
    return placing.one_edition(placing.with_weighted_rates(pieces, _KEYS, "the rates", notes), _KEYS)
