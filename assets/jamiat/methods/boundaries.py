"""Follows territory through splits, merges, renames and transfers, forward or backward in time."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

# How a share is known, from the surest down. A chain of changes is as sure as its least sure link.
BASES = ("whole", "count", "stated", "other_census", "unknown")


@dataclass(frozen=True)
class Change:
    """Territory that passes from `giver` to `taker`, and that figures show there from `year` on.

    A `split` makes the taker, a `merge` ends the giver, a `rename` does both and a `transfer` does neither.
    `share` is the territory's share of the giver's people before the change; for a merge, of the taker's after.
    """

    year: int
    kind: str
    giver: str
    taker: str
    county: str | None = None
    share: float | None = None

    @property
    def makes_taker(self) -> bool:
        """Whether the taker is new."""
        return self.kind in ("split", "rename")

    @property
    def ends_giver(self) -> bool:
        """Whether the giver is no more."""
        return self.kind in ("merge", "rename")

    @property
    def territory(self) -> str:
        """The name under which the territory's people are counted."""
        return self.county or (self.giver if self.ends_giver else self.taker if self.makes_taker else "")


@dataclass(frozen=True)
class Piece:
    """The `share` of a reporting `area` that lies in `region`. `cut` is the change that set it apart."""

    area: str
    region: str
    share: float = 1.0
    basis: str = "whole"
    county: str | None = None
    cut: Change | None = None


@dataclass(frozen=True)
class Counts:
    """What is known of sizes: the people of areas and of territories, or else earlier pieces' shares."""

    areas: Mapping[str, float]
    territories: Mapping[str, float]
    shares: Mapping[tuple[Change | None, str], float]


class ImpossibleChangeError(ValueError):
    """A change moves more people than its region holds."""

    def __init__(self, change: Change, region: str) -> None:
        super().__init__(f"this change moves more people out of {region} than it has.")
        self.change = change


def exists(area: str, year: int, changes: Sequence[Change]) -> bool:
    """Whether the changes, in order of time, leave an area in being in a year."""
    events = [
        (change.year, change.taker == area)
        for change in changes
        if (change.taker == area and change.makes_taker) or (change.giver == area and change.ends_giver)
    ]
    past = [made for when, made in events if when <= year]
    return past[-1] if past else not (events and events[0][1])


def trace(pieces: Iterable[Piece], changes: Sequence[Change], start: int, target: int, counts: Counts) -> list[Piece]:
    """Carry pieces from the boundaries of `start` to those of `target`, through changes in order of time.

    A size is needed only for territory that ends up apart from the rest of its area: a county that leaves and
    comes back needs none. A size that is needed and not known is NaN. The shares of an area add up to 1.
    """
    held: dict[str, list[Piece]] = {}
    for piece in pieces:
        held.setdefault(piece.region, []).append(piece)
    forward = start < target
    crossed = [change for change in changes if min(start, target) < change.year <= max(start, target)]
    for change in crossed if forward else reversed(crossed):
        source, sink = (change.giver, change.taker) if forward else (change.taker, change.giver)
        here = held.pop(source, [])
        staying: list[Piece] = []
        if change.ends_giver if forward else change.makes_taker:
            leaving = [replace(piece, county=piece.county or change.county) for piece in here]
        elif change.county and any(piece.county == change.county for piece in here):
            leaving = [piece for piece in here if piece.county == change.county]
            staying = [piece for piece in here if piece.county != change.county]
        else:
            staying, leaving = _cut(here, held.get(sink, []), change, forward, counts)
        held[source] = staying
        held.setdefault(sink, []).extend(replace(piece, region=sink) for piece in leaving)
    by_area: dict[str, list[Piece]] = {}
    for piece in (piece for here in held.values() for piece in here):
        by_area.setdefault(piece.area, []).append(piece)
    return [piece for parts in by_area.values() for piece in _settle(parts)]


def _cut(
    here: list[Piece], there: list[Piece], change: Change, forward: bool, counts: Counts
) -> tuple[list[Piece], list[Piece]]:
    """Divide a region's pieces into what stays and what the change takes away."""
    # A named county cannot lie within another named county.
    hosts = [piece for piece in here if not piece.county] or here
    staying, leaving = [piece for piece in here if piece not in hosts], []
    count, basis = counts.territories.get(change.territory, math.nan), "count"
    stated = math.nan if change.share is None else change.share
    if change.kind == "transfer" and not forward:
        # The share is one of the giver as it was, and what is left of the giver lies on the other side.
        if math.isnan(count):
            count, basis = _people(there, counts) * stated / (1 - stated), "stated"
        stated = math.nan
    for host in hosts:
        among = counts.areas.get(host.area, math.nan) if len(hosts) == 1 else _people(hosts, counts)
        of_area = (1.0 if len(hosts) == 1 else host.share) * count / among if among else math.nan
        of_region = (
            sum(piece.share for piece in here if piece.area == host.area)
            / sum(piece.share for piece in hosts if piece.area == host.area)
            if host.share
            else 0.0
        )
        options = (
            (of_area, basis),
            (host.share * of_region * stated, "stated"),
            (counts.shares.get((change, host.area), math.nan), "other_census"),
        )
        share, how = next((pair for pair in options if not math.isnan(pair[0])), (math.nan, "unknown"))
        if share > host.share + 1e-9:
            raise ImpossibleChangeError(change, host.region)
        leaving.append(Piece(host.area, host.region, share, how, change.county, change))
        if how == "stated" or len(hosts) > 1:
            leaving[-1] = replace(leaving[-1], basis=_least_sure(how, host.basis))
        staying.append(replace(host, share=host.share - share, basis=_least_sure(how, host.basis)))
    return staying, leaving


def _settle(parts: list[Piece]) -> list[Piece]:
    """One area's pieces, with all that stays beside its main body folded back into it."""
    body = next(piece for piece in parts if piece.cut is None)
    apart = [piece for piece in parts if piece.region != body.region]
    share = max(1 - sum(piece.share for piece in apart), 0.0)
    return [Piece(body.area, body.region, share, _least_sure(*(piece.basis for piece in apart))), *apart]


def _people(pieces: list[Piece], counts: Counts) -> float:
    return sum(piece.share * counts.areas.get(piece.area, math.nan) for piece in pieces) if pieces else math.nan


def _least_sure(*bases: str) -> str:
    return max(bases, key=BASES.index, default="whole")
