"""What the censuses tell of each set of boundaries: which areas make up the country, and how large they are."""

from collections import defaultdict

import pandas as pd

from jamiat.geography.comparing import NEARLY
from jamiat.geography.history import History

Link = tuple[str, str]


def remoteness(census: int, year: int) -> tuple[bool, int]:
    """Orders censuses for use in a year: the latest up to it first, so that no later one is used needlessly."""
    return census > year, abs(census - year)


class CountedAreas:
    """`counted` holds each area's people by era and census year. An era is named by its first boundary year.

    `boundaries.csv` does not say whether a figure under a region's own name is all of it, or only what is left
    beside the areas that lead to it. The censuses tell which, by whether they count the two side by side.
    """

    def __init__(self, totals: pd.DataFrame, history: History, tolerance: float) -> None:
        self._history = history
        self.eras = history.eras()
        self.years = sorted(set(totals["year"].tolist()))
        self.counted: dict[tuple[int, int], dict[str, float]] = {}
        for _, census in totals.groupby(["boundary_year", "year"]):
            key = self.era(census["boundary_year"].iloc[0]), int(census["year"].iloc[0])
            self.counted.setdefault(key, {}).update(zip(census["area"], census["value"], strict=True))
        self._anywhere = {area for areas in self.counted.values() for area in areas}
        links = {link for era in self.eras for link in self._links(era)}
        self._only_parts = {area for area, _ in links} - {region for _, region in links}
        self._by_parts: set[tuple[str, frozenset[str]]] = set()
        self._side_by_side: set[Link] = set()
        for (era, _), areas in self.counted.items():
            self._by_parts |= {(region, parts) for region, parts in self._parts(era).items() if parts & areas.keys()}
            if not self._has_two_levels(era, areas, tolerance):
                self._side_by_side |= {link for link in self._links(era) if link[0] in areas and link[1] in areas}

    def era(self, boundary_year: int) -> int:
        """The era that a boundary year lies in."""
        return max((era for era in self.eras if era <= boundary_year), default=0)

    def sizes(self, era: int, year: int) -> dict[str, float]:
        """Each area's people at the nearest census, on the same boundaries if there is one."""
        best_last = sorted(self.counted, key=lambda key: (key[0] != era, remoteness(key[1], year)), reverse=True)
        return {area: size for key in best_last for area, size in self.counted[key].items()}

    def expected(self, era: int, year: int) -> set[str]:
        """The areas that make up the country: those of the censuses so far on these boundaries, or else of any."""
        history, wholes = self._history, self._wholes(era)
        same = sorted(counted for in_era, counted in self.counted if in_era == era)
        if same:
            areas = {area for when in same if when <= max(year, same[0]) for area in self.counted[era, when]}
            for region, parts in self._parts(era).items():
                if region in wholes and not parts & areas:
                    areas |= parts & self._anywhere
        else:
            areas = {area for area in self._anywhere - self._only_parts if history.exists(area, era)}
            areas |= set(history.shares(era))
        return (areas | history.dated(era)) - wholes

    def stand_ins(self, era: int) -> set[Link]:
        """The areas that may cover a region in place of those expected, each with that region.

        They are its whole, if the censuses count its parts; or its parts, if no census shows that more is left.
        """
        links, wholes = self._links(era), self._wholes(era)
        settled = wholes | self._remainders(era)
        return {(region, region) for region in wholes} | {link for link in links if link[1] not in settled}

    def _links(self, era: int) -> set[Link]:
        """Each area of `boundaries.csv` with every other region that it leads to."""
        return {(area, region) for area, to in self._history.shares(era).items() for region in to if region != area}

    def _parts(self, era: int) -> dict[str, frozenset[str]]:
        """The other areas that lead to each region."""
        parts = defaultdict(set)
        for area, region in self._links(era):
            parts[region].add(area)
        return {region: frozenset(areas) for region, areas in parts.items()}

    def _remainders(self, era: int) -> set[str]:
        """The regions that are known to be areas themselves, apart from those that lead to them."""
        beside = {region for _, region in self._links(era) & self._side_by_side}
        givers = {area for area, _ in self._links(era)}
        return beside | givers | (self._history.dated(era) & self._anywhere)

    def _wholes(self, era: int) -> set[str]:
        """The regions whose parts the censuses count in place of them."""
        return {
            region
            for region, parts in self._parts(era).items()
            if (region, parts) in self._by_parts or (region not in self._anywhere and parts & self._anywhere)
        } - self._remainders(era)

    def _has_two_levels(self, era: int, areas: dict[str, float], tolerance: float) -> bool:
        """Whether a census gives regions and their parts too: one equals the sum of its parts, or all nearly do."""
        shares, gaps = self._history.shares(era), []
        for region, parts in self._parts(era).items():
            sizes = [areas[area] * shares[area][region] for area in sorted(parts) if area in areas]
            if len(sizes) > 1 and areas.get(region):
                gaps.append(abs(sum(sizes) / areas[region] - 1))
        return any(gap <= tolerance + 1e-9 for gap in gaps) or (len(gaps) > 1 and max(gaps) <= NEARLY)
