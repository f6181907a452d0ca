"""Which place is the sum of which, as far as it is known."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jamiat.methods.arrays import Mask
from jamiat.methods.levels.chance import SURE, Figures, Places


@dataclass(frozen=True)
class Link:
    """A whole's parts. `chance` is that of so good a match for one place, and `sure` needs no further support."""

    parts: Places
    chance: float
    sure: bool
    adds_up: bool = True


class Forest:
    """Places, each within at most one other. Those that are `barred` are never taken for sums."""

    def __init__(self, figures: Figures, barred: Mask, links: dict[int, Link] | None = None) -> None:
        self.figures, self.barred = figures, barred
        self.parent: Places = np.full(len(figures), -1)
        self.is_sum: Mask = np.zeros(len(figures), dtype=bool)
        self.links: dict[int, Link] = {}
        for whole, link in (links or {}).items():
            self.join(whole, link)

    def copy(self) -> "Forest":
        """A forest that can grow without changing this one."""
        return Forest(self.figures, self.barred, self.links)

    def only_sure(self) -> "Forest":
        """The forest without the links that want support."""
        # Two places with the same figures are one, in a table that surely has levels.
        least = SURE / len(self.parent) if any(link.sure for link in self.branches) else 0
        sure = {
            w: link for w, link in self.links.items() if link.sure or (len(link.parts) == 1 and link.chance < least)
        }
        return Forest(self.figures, self.barred, sure)

    @property
    def is_root(self) -> Mask:
        """The places with people that lie within no other."""
        return np.asarray((self.parent < 0) & (self.figures.size > 0))

    @property
    def is_open(self) -> Mask:
        """The places that may yet be found to be sums."""
        return np.asarray(~self.is_sum & ~self.barred & (self.figures.size > 0))

    @property
    def loose(self) -> Places:
        """The places that are neither a part nor a sum."""
        return np.flatnonzero(self.is_root & ~self.is_sum)

    @property
    def branches(self) -> list[Link]:
        """The links with several parts. A place that equals one other shows little, since two may be alike."""
        return [link for link in self.links.values() if len(link.parts) > 1]

    @property
    def chance(self) -> float:
        """The chance of all the links together."""
        return math.prod(min(link.chance, 1) for link in self.branches)

    def root_of(self, place: int) -> int:
        """The largest place that holds this one."""
        while self.parent[place] >= 0:
            place = int(self.parent[place])
        return place

    def can_join(self, whole: int, parts: Places) -> bool:
        """Whether the whole has no parts yet, and the parts no whole."""
        return bool(not self.is_sum[whole] and (self.parent[parts] < 0).all() and self.root_of(whole) not in parts)

    def join(self, whole: int, link: Link) -> None:
        """Make a place the sum of some others."""
        self.links[whole], self.parent[link.parts], self.is_sum[whole] = link, whole, True

    def within(self, whole: int) -> Iterator[int]:
        """The sums at any depth within a place."""
        waiting = [whole]
        while waiting:
            parts = self.links[waiting.pop()].parts
            sums = parts[self.is_sum[parts]].tolist()
            waiting += sums
            yield from sums

    def confirm_within(self, whole: int) -> None:
        """A sure sum that could not add up without the links within it bears them out."""
        for inner in self.within(whole):
            self.links[inner] = replace(self.links[inner], sure=True)

    def depths(self) -> Places:
        """How many places each lies within."""
        depth, above = np.zeros(len(self.parent), dtype=np.intp), self.parent
        while (above >= 0).any():
            depth += above >= 0
            above = np.where(above >= 0, self.parent[above], -1)
        return depth
