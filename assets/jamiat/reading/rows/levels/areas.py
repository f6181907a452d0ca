"""Names the regions and the areas of a census once its levels are known."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import few
from jamiat.methods.arrays import Mask
from jamiat.methods.levels.find import Levels
from jamiat.reading.cells.cell import TOTAL
from jamiat.reading.cells.context import Context
from jamiat.reading.rows.levels.choice import Choice
from jamiat.reading.rows.levels.clues import hints
from jamiat.reading.rows.levels.finding import Known
from jamiat.reading.rows.levels.places import Census


def with_namesakes_apart(census: Census, levels: Levels, kept: Mask, context: Context) -> Census:
    """Places of one name get their area's name too, as "Aurangabad (Bihar)", or else a code or a number.

    That takes a sum which needs them both. Any others stay one place, whose figures must agree.
    """
    places, rows = census.places.copy(), census.rows
    is_needed = (levels.parent >= 0) | levels.is_total_met | (levels.depth > 1)
    twins = places[kept & is_needed & (places["region"] != TOTAL) & ~census.repeats]
    if (twins := twins[twins.duplicated("name", keep=False)]).empty:
        return census
    areas = np.append(places["label"], "")[levels.parent[twins.index]]
    numbers = (twins.groupby("name").cumcount() + 1).astype(str).tolist()
    marks = pd.Series(numbers, twins.index)
    for column in reversed([areas, *hints(twins)]):
        texts = pd.Series(column, twins.index)
        differ = (texts != "") & ~twins.assign(text=texts).duplicated(["name", "text"], keep=False)
        marks = marks.mask(differ.groupby(twins["name"]).transform("all"), texts)
    names = twins["label"] + " (" + marks + ")"
    is_county = twins["county"].notna()
    codes = names[~is_county]
    if context.regions:
        codes = codes[codes.map(context.is_region).astype(bool)].map(context.regions.find)
    for column, renamed in (("region", codes), ("county", names[is_county])):
        places.loc[renamed.index, column] = renamed
        rows = rows.assign(**{column: rows["place"].map(renamed).astype("str").fillna(rows[column])})
    context.log.warn("namesakes", f"Places of one name are told apart: {few(sorted(names), 6)}.")
    return replace(census, rows=rows, places=places)


def areas_of(found: tuple[Census, Levels, Choice] | None, known: Known) -> pd.DataFrame:
    """The parent of each region and area. regions.csv has the last word."""
    regions, areas = _parents(*found) if found else ({}, {})
    regions |= known.parents
    areas |= {code: parent for code, parent in known.parents.items() if code != parent}
    wanted = {*regions.values(), *areas.values()}
    rows = [(code, "region", parent) for code, parent in regions.items()]
    rows += [(code, "area", parent) for code, parent in areas.items() if code in wanted]
    return pd.DataFrame(rows, columns=["code", "kind", "parent"])


def _parents(census: Census, levels: Levels, choice: Choice) -> tuple[dict[str, str], dict[str, str]]:
    parent, labels = levels.parent, census.places["label"].tolist()
    regions, is_county = census.places["region"].tolist(), census.places["county"].notna().to_numpy()
    parts = np.flatnonzero(parent >= 0)
    is_area = choice.above & (levels.depth > 0) & np.isin(np.arange(len(parent)), parent)
    is_area[[parent[part] for part in parts if is_county[part] and regions[part] == regions[parent[part]]]] = False
    # An area with no name cannot be shown, nor can one whose parts are not all known.
    is_area &= np.array([region != TOTAL for region in regions])
    unknown = parent[choice.above & ~np.isin(np.arange(len(parent)), parent)]
    while len(unknown := unknown[unknown >= 0]):
        is_area[unknown], unknown = False, parent[unknown]
    codes, used = {}, Counter[str]()
    for area in sorted(np.flatnonzero(is_area).tolist(), key=lambda area: levels.depth[area]):
        used[labels[area]] += 1
        codes[area] = labels[area] + (f" ({used[labels[area]]})" if used[labels[area]] > 1 else "")

    def holder(place: int) -> str | None:
        while (place := int(parent[place])) >= 0 and place not in codes:
            pass
        return codes.get(place)

    held = {(regions[place], holder(place)) for place in np.flatnonzero(choice.kept).tolist()}
    holders = Counter(region for region, _ in held)
    of_regions = {region: area for region, area in held if area and holders[region] == 1}
    return of_regions, {code: above for area, code in codes.items() if (above := holder(area))}
