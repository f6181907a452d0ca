"""The places that have a page or a row: the nation, the regions, their parents and the groups."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal
from urllib.parse import quote

from jamiat_pipelines.report.contents import Contents, one_line

NATION = 0


@dataclass
class Place:
    """Other places are given by their numbers in the list. `within` has its parents, the largest first."""

    kind: Literal["nation", "region", "parent", "group"]
    code: str
    name: str
    regions: list[int]
    within: list[int] = field(default_factory=list)

    @property
    def link(self) -> str:
        """A region and a parent may share a code, so the link says which it is."""
        if self.kind == "nation":
            return "#nation"
        return f"#{'region' if self.kind == 'region' else 'area'}/{quote(self.code, safe='')}"


def read_places(contents: Contents) -> list[Place]:
    """The nation, the regions from the largest down, each parent followed by those in it, and the groups."""
    number = {region: i for i, region in enumerate(contents.regions, start=1)}
    places = [Place("nation", "nation", contents.title, list(number.values()))]
    places += [Place("region", region, contents.name(region), [i]) for region, i in number.items()]
    if not contents.has("aggregates"):
        return places
    members, inside = defaultdict(list), defaultdict(list)
    for area, region in contents.rows("SELECT area, region FROM area_regions"):
        members[area].append(number[region])
    for area, name, parent in contents.rows(
        "SELECT area, name, parent FROM areas WHERE area <> 'nation' ORDER BY 2, 1"
    ):
        inside[parent].append((area, name))

    def add(parent: str | None, within: list[int]) -> None:
        for area, name in inside[parent]:
            chain = [*within, len(places)]
            places.append(Place("parent", area, contents.name(area, name), sorted(members[area]), within))
            for region in members[area]:
                places[region].within = chain
            add(area, chain)

    add(None, [])
    summed = {area for (area,) in contents.rows("SELECT DISTINCT area FROM aggregates")} - {"nation", *members}
    for group, regions in contents.settings["groups"].items():
        if group in summed:
            places.append(Place("group", group, one_line(contents.label(group)), sorted({number[r] for r in regions})))
    return places
