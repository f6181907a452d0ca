"""The larger areas that the target regions lie in."""

import pandas as pd

from jamiat.notes import Notes


def areas_and_members(
    listed: pd.DataFrame, targets: pd.Series, crosswalk: pd.DataFrame, notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The areas with their parents, and each with all the target regions within it."""
    parents = listed.set_index("region")["parent"].dropna().to_dict()
    pairs = []
    for region in targets:
        area, seen = region, set()
        while (area := parents.get(area)) and area not in seen:
            seen.add(area)
            pairs.append((area, region))
    members = pd.DataFrame(pairs, columns=["area", "region"])
    areas = members[["area"]].drop_duplicates()
    return areas.assign(name=areas["area"], parent=areas["area"].map(parents)), members
