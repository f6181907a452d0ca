"""The larger areas that the target regions lie in."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from jamiat.geography.messages import listed
from jamiat.notes import Notes


def areas_and_members(
    parents: pd.DataFrame, targets: pd.Series, crosswalk: pd.DataFrame, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The areas with their parents, and each with the target regions within it. The nation is not among them."""
    of_region, of_area = (
        parents[parents["kind"] == k].set_index("code")["parent"].to_dict() for k in ("region", "area")
    )
    sources = defaultdict(set)
    moved = crosswalk[crosswalk["expected"] & crosswalk["area"].isin(of_region)]
    for area, region in zip(moved["area"], moved["region"], strict=True):
        sources[region].add(area)
    pairs, divided = [], set[str]()
    for region in targets if of_region else ():
        # A target region that no row places lies where the areas that make it up do.
        chains = [_chain(of_region[code], of_area) for code in ([region] if region in of_region else sources[region])]
        shared = set.intersection(*chains) if chains else set()
        pairs += [(area, region) for area in shared]
        divided |= set().union(*chains) - shared
    if divided:
        notes.warn("divided_area", f"No sums are given for {listed(divided)}, whose borders run through a region.")
    members = pd.DataFrame(pairs, columns=["area", "region"])
    members = members[
        ~members["area"].isin(divided) & (members.groupby("area")["region"].transform("size") < len(targets))
    ]
    areas = members[["area"]].drop_duplicates()
    above = areas["area"].map(of_area)
    return areas.assign(parent=above.where(above.isin(areas["area"]))), members


def _chain(area: str, parents: Mapping[Any, str]) -> set[str]:
    """An area and all that hold it."""
    chain = {area}
    while (area := parents.get(area, area)) not in chain:
        chain.add(area)
    return chain
