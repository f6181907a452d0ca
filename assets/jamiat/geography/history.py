"""A dataset's boundary files as one checked history: which areas existed when, and where each lies on a target."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from jamiat.faults import Fault
from jamiat.geography.messages import fault_at, refuse
from jamiat.methods.boundaries import Change, Counts, ImpossibleChangeError, Piece, exists, trace

Shares = dict[str, dict[str, float]]


class History:
    """The way from any year's areas to the regions of the target.

    `boundaries.csv` leads to the dataset's own regions, those of `boundary_year`. They are the target unless
    `target_year` names another. `counted` holds the census totals.
    """

    def __init__(
        self,
        regions: pd.DataFrame,
        shares: pd.DataFrame,
        changes: pd.DataFrame,
        counted: pd.DataFrame,
        boundary_year: int | None,
        target_year: int | None,
    ) -> None:
        self._own_year = boundary_year or int(max(counted["boundary_year"], default=0))
        self.target = self._own_year if target_year is None else target_year
        self._lives = _lives(regions)
        self._share_rows: list[Any] = list(
            shares.assign(to_year=shares["to_year"].astype(float).fillna(math.inf)).itertuples()
        )
        rows: list[Any] = list(changes.sort_values(["year", "file", "row"]).itertuples())
        self._rows = {_change(row): row for row in rows}
        self.changes = list(self._rows)
        self._changed: dict[str, list[Change]] = {}
        for change in self.changes:
            for area in {change.giver, change.taker}:
                self._changed.setdefault(area, []).append(change)
        self.spellings = {c.county: row.county.split("|") for c, row in self._rows.items() if c.county}
        refuse(self._impossible_changes())
        self._own_regions = self._named_or_counted_as_regions(counted)
        self._shares: dict[int, Shares] = {}
        own_years = [boundary_year] if boundary_year else counted["boundary_year"].unique().tolist()
        self._target_shares = {} if target_year is None else self._shares_unlike(own_years)

    def eras(self) -> list[int]:
        """The first year of each stretch of time in which no boundary moves. The first is 0."""
        spans = [*self._lives.values(), *((row.from_year, row.to_year) for row in self._share_rows)]
        years = {0, *(change.year for change in self.changes), *(y for a, b in spans for y in (a, b + 1))}
        return sorted(int(year) for year in years if 0 <= year < math.inf)

    def exists(self, area: str, year: int) -> bool:
        """Whether nothing in the files speaks against the area's being there in that year."""
        first, last = self._lives[area]
        return first <= year <= last and (area not in self._changed or exists(area, year, self._changed[area]))

    def dated(self, year: int) -> set[str]:
        """The areas that the files positively place in a year."""
        named = self._changed.keys() | {area for area, life in self._lives.items() if life != (0, math.inf)}
        return {area for area in named if self.exists(area, year)}

    def shares(self, year: int) -> Shares:
        """What `boundaries.csv` says of each area in a year. An area that is a region keeps what is not given away."""
        if year not in self._shares:
            self._shares[year] = self._checked_shares(year)
        return self._shares[year]

    def pieces(self, year: int, counts: Counts, at_target: Collection[str]) -> list[Piece]:
        """Where each area of `year` lies among the regions of the target, which has the areas `at_target`."""
        shares, target, target_shares = self.shares(year), self.target, self._target_shares
        linked = _linked_and_different(shares, target_shares)
        start_now: list[Piece] = []
        start_at_home: list[Piece] = []
        for area in self._lives:
            if area in linked and area in shares:
                given = [Piece(area, to, part, "whole" if part == 1 else "stated") for to, part in shares[area].items()]
                # A row may name a region that the history has made since the dataset's own year.
                newer = any(self.exists(to, year) and not self.exists(to, self._own_year) for to in shares[area])
                (start_now if newer else start_at_home).extend(given)
            elif area in shares or self.exists(area, year):
                at_home = area in linked and not self._changes_between(area, year, self._own_year)
                (start_at_home if at_home else start_now).append(Piece(area, area))
        try:
            traced = trace(start_now, self.changes, year, target, counts)
            traced = [p if p.area in linked or self.exists(p.region, target) else _unknown(p) for p in traced]
            traced += trace(start_at_home, self.changes, self._own_year, target, counts)
        except ImpossibleChangeError as error:
            cure = "Correct its share, or its count in boundary_counts.csv."
            refuse([fault_at(self._rows[error.change], str(error), cure)])
        onward = _onward([piece for piece in traced if piece.area in linked], target_shares, at_target)
        redrawn = self._redrawn(year)
        pieces = [piece for piece in traced if piece.area not in linked] + onward
        return [replace(p, basis="stated") if p.area in redrawn and p.basis == "whole" else p for p in pieces]

    def _redrawn(self, year: int) -> set[str]:
        """The target's areas that have other rows in that year, and their regions: land may have moved."""
        rows = [row for row in self._share_rows if row.area in self._target_shares]
        ended = {
            r.area for r in rows if r.from_year <= year <= r.to_year and not r.from_year <= self.target <= r.to_year
        }
        same = [area for area in ended if self.shares(year).get(area) == self._target_shares[area]]
        return {name for area in same for name in (area, *self._target_shares[area])}

    def _changes_between(self, area: str, first: int, second: int) -> bool:
        return any(min(first, second) < change.year <= max(first, second) for change in self._changed.get(area, ()))

    def _checked_shares(self, year: int) -> Shares:
        shares: Shares = defaultdict(lambda: defaultdict(float))
        rows = [row for row in self._share_rows if row.from_year <= year <= row.to_year]
        for row in rows:
            shares[row.area][row.region] += row.share
        faults = []
        for area, row in {row.area: row for row in rows}.items():
            total = sum(shares[area].values())
            if abs(total - 1) <= 1e-6:
                shares[area] = {region: share / total for region, share in shares[area].items() if share}
            elif total < 1 and area not in shares[area] and area in self._own_regions:
                shares[area] = {area: 1 - total, **shares[area]}
            else:
                problem = f"the shares of {area} add up to {total:g} in {year}, so people would be lost or made."
                faults.append(fault_at(row, problem, "Make the shares of its rows for that year add up to 1."))
        refuse(faults)
        return dict(shares)

    def _shares_unlike(self, own_years: list[int]) -> Shares:
        """The target's shares, without those that hold in the dataset's own years too, and so mark no change."""
        shares = self.shares(self.target)
        changed = {area for year in own_years for area in _linked_and_different(self.shares(year), shares)}
        return {area: regions for area, regions in shares.items() if area in changed}

    def _named_or_counted_as_regions(self, counted: pd.DataFrame) -> set[str]:
        """The areas that a row leads to, or that a census counts at a time when no row gives them away."""
        spans = defaultdict(list)
        for row in self._share_rows:
            spans[row.area].append((row.from_year, row.to_year))
        years = zip(counted["area"], counted["boundary_year"], strict=True)
        kept = {area for area, year in years if not any(first <= year <= last for first, last in spans[area])}
        return kept | {row.region for row in self._share_rows}

    def _impossible_changes(self) -> list[Fault]:
        alive = {area for area, changes in self._changed.items() if exists(area, -1, changes)}
        faults = []
        for change, row in self._rows.items():
            problem, cure = "", ""
            if change.giver == change.taker or change.giver not in alive:
                problem = f"{change.giver} is not there to give anything to {change.taker} in {change.year}."
                cure = "Check the two names, the year, and the order of that year's rows."
            elif change.makes_taker and change.taker in alive:
                problem, cure = f"{change.taker} exists already.", "Write its further parts as transfers or merges."
            elif not change.makes_taker and not (change.taker in alive and self._lives[change.taker][0] <= change.year):
                problem, cure = f"{change.taker} does not exist yet.", "Write its first part as a split or a rename."
            elif change.share is not None and not 0 < change.share < 1:
                problem, cure = f"the share is {change.share:g}.", "Give a share between 0 and 1, or leave it empty."
            if problem:
                faults.append(fault_at(row, problem, cure))
            alive = (alive - {change.giver} if change.ends_giver else alive) | {change.taker}
        return faults


def _lives(regions: pd.DataFrame) -> dict[str, tuple[float, float]]:
    first, last = regions["from_year"].astype(float).fillna(0), regions["to_year"].astype(float).fillna(math.inf)
    return dict(zip(regions["region"], zip(first, last, strict=True), strict=True))


def _change(row: Any) -> Change:
    county = row.county.split("|")[0].strip() if isinstance(row.county, str) else None
    whole = pd.isna(row.share) or (row.share == 1 and row.kind == "rename")
    return Change(row.year, row.kind, row.from_region, row.to_region, county, None if whole else row.share)


def _unknown(piece: Piece) -> Piece:
    return replace(piece, share=math.nan, basis="unknown")


def _linked_and_different(first: Shares, second: Shares) -> set[str]:
    """The areas whose shares differ between two years, and all that share a region with them."""
    linked = {area for area in first.keys() | second.keys() if first.get(area) != second.get(area)}
    links = [{area, *regions} for shares in (first, second) for area, regions in shares.items()]
    while more := [link for link in links if link & linked and not link <= linked]:
        linked = linked.union(*more)
    return linked


def _onward(
    home: list[Piece], target_shares: Mapping[str, Mapping[str, float]], at_target: Collection[str]
) -> list[Piece]:
    """From the dataset's own regions to a target's areas, which is known only where one area holds a whole region."""
    holders: dict[str, set[str]] = defaultdict(set)
    for area, regions in target_shares.items():
        for region in regions:
            holders[region].add(area)
    pieces = []
    for piece in home:
        stays = piece.region not in target_shares and (piece.region in at_target or not holders[piece.region])
        areas = sorted(holders[piece.region] | ({piece.region} if stays else set()))
        found = [replace(piece, region=area) for area in areas]
        pieces += found if len(found) == 1 else [_unknown(part) for part in found or [piece]]
    return pieces
