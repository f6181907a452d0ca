"""Proposes the splits, mergers and renames that explain why regions begin or end between two censuses.

A region that ends, begins or leaves the usual growth is matched with a few that begin or end, whose people make up
the difference. A match is the likelier the more usual its growth is, and the rarer the things that its regions share:
a parent, the start of a code, or a word. Matches that want the same region then share out its one explanation.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.reading.cells.names import is_code, words

_MOST_PARTS = 5
_GROUPS_EXTENDED = 6
_MOST_CHANGING = 3_000
_UNEXPLAINED = 0.1
"""The prior odds that a region begins or ends only because its figures do."""
_ANY_SIZE = 0.3
"""The density of a region's size, in logarithms, if it has nothing to do with another's."""
_TAILS = 4
"""The degrees of freedom of Student's t, which the regions' growth is taken to follow."""
_UNUSUAL, _MISFIT = 2, 5
"""In standard deviations: the growth of a region that may have given or taken land, and of a match that is none."""
_POSSIBLE, _LIKELY, _SURE = 0.05, 0.5, 0.9
_SCALINGS = 300

Group = tuple[int, ...]


@dataclass(frozen=True)
class Proposal:
    """The regions `before`, with their people in the year `start`, are the regions `after` in the year `end`."""

    start: int
    end: int
    before: tuple[tuple[str, float], ...]
    after: tuple[tuple[str, float], ...]
    usual_growth: float = field(compare=False)
    is_sure: bool = field(compare=False)

    def rows(self) -> list[tuple[int, str, str, str]]:
        """Its year, kind, from_region and to_region in boundary_changes.csv. The first on each side goes on."""
        (old, *merged), (new, *split) = ([region for region, _ in side] for side in (self.before, self.after))
        rows = [("split", old, part) for part in split] + [("rename", old, new)] * (old != new)
        return [(self.end, *row) for row in (*rows, *(("merge", part, new) for part in merged))]


def propose_changes(people: pd.DataFrame, names: Mapping[str, str], parents: Mapping[str, str]) -> list[Proposal]:
    """The likely changes in a table with a row for each region and a column for each census, NaN where it has none."""
    people, proposals = people.where(people > 0), list[Proposal]()
    for start, end in pairwise(people.columns):
        ends = people[start].notna() & people.loc[:, end:].isna().all(axis=1)
        begins = people[end].notna() & people.loc[:, :start].isna().all(axis=1)
        if 0 < (ends | begins).sum() <= _MOST_CHANGING:
            pair = people.loc[ends | begins | people[[start, end]].notna().all(axis=1), [start, end]].fillna(0)
            traits = [_traits(region, names.get(region, region), parents.get(region)) for region in pair.index]
            proposals += _between(pair, traits)
    return proposals


def _traits(code: str, name: str, parent: str | None) -> set[tuple[str, str | None]]:
    """What a region may share with its kin. All share the empty start of a code."""
    starts = range(len(code) if is_code(code) else 1)
    found = {("name", name), ("parent", parent), *(("word", word) for word in words(name) if not is_code(name))}
    return found | {("code", code[:length]) for length in starts}


class _Kinship:
    """How closely two regions are related: one over the number of others with the rarest trait that they share."""

    def __init__(self, traits: list[set[tuple[str, str | None]]]) -> None:
        self._traits, self._holders = traits, dict[tuple[str, str | None], list[int]]()
        for region, own in enumerate(traits):
            for trait in own - {("parent", None)}:
                self._holders.setdefault(trait, []).append(region)
        self._known: dict[int, Vector] = {}

    def of(self, region: int) -> Vector:
        if region not in self._known:
            kinship = self._known[region] = np.zeros(len(self._traits))
            for holders in (self._holders.get(trait, []) for trait in self._traits[region]):
                kinship[holders] = np.maximum(kinship[holders], 1 / max(len(holders) - 1, 1))
        return self._known[region]


@dataclass(frozen=True)
class _Growth:
    """The usual growth between two censuses, and the regions' scatter about it, both in logarithms."""

    usual: float
    scatter: float

    @classmethod
    def of(cls, people: Matrix, span: int) -> "_Growth":
        growth = np.diff(np.log(people[people.all(axis=1)]))
        if len(growth) < _MOST_PARTS:
            return cls(float(np.median(growth)) if len(growth) else 0.0, 0.015 * span)
        usual = float(np.median(growth))
        return cls(usual, max(1.48 * float(np.median(np.abs(growth - usual))), 0.004 * span))

    def judge(self, people: Matrix) -> tuple[Vector, Vector]:
        """For rows of people before and after: how many deviations their growth is from the usual, and its density."""
        scatter = np.hypot(self.scatter, 0.5 / np.sqrt(people[:, 0]))
        surprise = np.abs(np.log(people[:, 1] / people[:, 0]) - self.usual) / scatter
        return surprise, 0.375 / scatter * (1 + surprise**2 / _TAILS) ** -((_TAILS + 1) / 2)


def _between(pair: pd.DataFrame, traits: list[set[tuple[str, str | None]]]) -> Iterator[Proposal]:
    (start, end), people = map(int, pair.columns), pair.to_numpy(float)
    growth, kinship, stays = _Growth.of(people, end - start), _Kinship(traits), people.min(axis=1) > 0
    surprise, alone = np.full(len(people), np.inf), np.full(len(people), _ANY_SIZE * _UNEXPLAINED)
    surprise[stays], alone[stays] = growth.judge(people[stays])
    odds: dict[Group, float] = {}
    for whole in np.flatnonzero(surprise > _UNUSUAL).tolist():
        # One that has grown is made of regions that end, and one that has shrunk has made those that begin.
        has_grown = people[whole, 1] > people[whole, 0] * np.exp(growth.usual)
        parts = people[:, int(has_grown)] == 0
        matches = _matches(whole, parts, people, growth, kinship)
        odds |= {group: fit / alone[whole] for group, fit in matches if fit > _POSSIBLE * alone[whole]}
    for group, chance in zip(odds, _chances(odds, len(people)), strict=True):
        if chance > _LIKELY:
            order = sorted(group, key=lambda region: (not stays[region], -people[region].max()))
            before, after = (
                tuple((pair.index[r], people[r, side]) for r in order if people[r, side]) for side in (0, 1)
            )
            yield Proposal(start, end, before, after, float(np.expm1(growth.usual)), bool(chance > _SURE))


def _matches(
    whole: int, parts: Mask, people: Matrix, growth: _Growth, kinship: _Kinship
) -> Iterator[tuple[Group, float]]:
    """The groups of a region and some parts that grow as usual, each with its prior odds times its growth's density.

    A group gains one part at a time, and only those of the closest kin go on.
    """
    groups: dict[Group, float] = {(whole,): 1.0}
    side = int(people[parts, 1].any())
    for _ in range(_MOST_PARTS):
        larger: dict[Group, float] = {}
        for group, prior in groups.items():
            free = np.setdiff1d(np.flatnonzero(parts), group)
            priors = prior / _UNEXPLAINED * np.max([kinship.of(region)[free] for region in group], axis=0)
            sums = people[list(group)].sum(axis=0) + people[free]
            surprise, density = growth.judge(sums)
            for at in np.flatnonzero(surprise < _MISFIT):
                yield tuple(sorted((*group, int(free[at])))), priors[at] * density[at]
            is_short = sums[:, side] < sums[:, 1 - side] * np.exp(growth.usual * (2 * side - 1))
            for at in np.flatnonzero(is_short)[np.argsort(-priors[is_short], kind="stable")[:_GROUPS_EXTENDED]]:
                larger.setdefault(tuple(sorted((*group, int(free[at])))), priors[at])
        groups = dict(sorted(larger.items(), key=lambda item: -item[1])[:_GROUPS_EXTENDED])


def _chances(odds: Mapping[Group, float], regions: int) -> Vector:
    """Each match's chance, by iterative proportional fitting: a region's matches, and its having none, add up to 1."""
    match = np.repeat(np.arange(len(odds)), [len(group) for group in odds]).astype(int)
    region = np.array([region for group in odds for region in group], dtype=int)
    chances, unmatched = np.array(list(odds.values())), np.ones(regions)
    for _ in range(_SCALINGS):
        step = -np.log(unmatched + np.bincount(region, chances[match], regions)) / (_MOST_PARTS + 1)
        chances, unmatched = chances * np.exp(np.bincount(match, step[region], len(odds))), unmatched * np.exp(step)
    return chances
