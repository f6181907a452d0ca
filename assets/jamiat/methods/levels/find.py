"""Tries each way of finding levels in turn, until one accounts for every place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from jamiat.methods.arrays import Mask, Matrix
from jamiat.methods.levels.chance import NEAR, POSSIBLE, SURE, Figures, Places, together
from jamiat.methods.levels.forest import Forest, Link
from jamiat.methods.levels.last_resort import regular_forest
from jamiat.methods.levels.maps import families_of, with_map
from jamiat.methods.levels.runs import join_leftovers, join_runs
from jamiat.methods.levels.subsets import join_subsets
from jamiat.methods.levels.tiers import find_tiers, join_tiers, largest_tiers

_NEARLY = 0.01
_FAINT = 0.1
_FEWEST_PARTS = 3


@dataclass(frozen=True)
class Clues:
    """What a table shows beside its figures. A map gives each place's parent, or -1."""

    orders: Sequence[Places] = ()
    """The places of each sheet, in its order."""
    declared: Places | None = None
    """A map that is taken on trust."""
    maps: Sequence[Places] = ()
    """Maps from codes, indentation and the like, which are taken if they add up."""
    classes: Sequence[Places] = ()
    """Numberings of the places that may tell their levels."""
    barred: Mask | None = None
    """The places that are known not to be sums."""
    total: int | None = None
    """The place that is known to be the sum of the whole table."""


@dataclass(frozen=True)
class Doubt:
    """Why the levels may be wrong.

    | Kind | `places` |
    |---|---|
    | `chance` | Are taken for sums, and may match by chance |
    | `parts` | Are taken to hold others, by a clue, though none adds up |
    | `faint` | May be sums, and are not taken for them |
    | `loose` | Lie within no sum, and may be totals or parts of others |
    | `unsplit` | Are sums, but the other places still hold several levels |
    """

    kind: Literal["chance", "parts", "faint", "loose", "unsplit"]
    places: Places

    @property
    def is_guess(self) -> bool:
        """Whether the table may have no levels at all."""
        return self.kind in ("chance", "parts")


@dataclass(frozen=True)
class Levels:
    """A sum whose parts cannot be told apart is no place's `parent`. `depth` is 0 for the nation."""

    parent: Places
    is_sum: Mask
    depth: Places
    surplus: Places = field(default_factory=lambda: np.arange(0))
    """The places of a level that covers only part of the nation, whose parents are not known."""
    doubt: Doubt | None = None
    is_total_met: bool = False
    """Whether the printed total is the sum of the places that are not sums."""


def find_levels(values: Matrix, clues: Clues) -> Levels:
    """Which places are sums of others. `values` has a row for each place and a column for each of a few cells."""
    figures = Figures(values)
    levels = _find(figures, clues)
    if clues.total is None:
        if levels.is_sum.any() and figures.is_progression and clues.declared is None and not clues.maps:
            # The supposed totals follow the same series as their parts.
            return _levels(Forest(figures, levels.is_sum), Doubt("faint", np.flatnonzero(levels.is_sum)))
        return levels
    finest = np.setdiff1d(np.flatnonzero(~levels.is_sum), [clues.total, *levels.surplus])
    met = figures.fit(figures.values[clues.total], figures.sum_of(finest), len(finest)).rounded[0]
    return replace(levels, is_total_met=bool(met))


def _find(figures: Figures, clues: Clues) -> Levels:
    everyone = np.arange(len(figures))
    start = Forest(figures, np.zeros(len(figures), dtype=bool) if clues.barred is None else clues.barred)
    if clues.declared is not None:
        for whole, parts in families_of(clues.declared).items():
            start.join(whole, Link(parts, 0.0, True))
    in_runs = _with_runs(start, clues)
    if start.is_root.sum() < 2 or _is_settled(in_runs, clues):
        return _levels(in_runs)
    unproven: list[Forest] = []
    for mapped, is_proven in filter(None, (with_map(start, parents) for parents in clues.maps)):
        grown = _with_runs(mapped, clues)
        # A total over the wholes proves a map in which all the parts fall short.
        if (is_proven or grown.is_root.sum() == 1) and _is_settled(grown, clues):
            return _levels(grown)
        if is_proven:
            return _searched(grown.only_sure(), clues, mapped)
        unproven.append(mapped)
    places = everyone[start.is_root & (everyone != clues.total)]
    tiered = _tiered(start, find_tiers(figures, places, clues.classes), places)
    if tiered and not tiered.doubt:
        return tiered
    found = _searched(in_runs.only_sure(), clues, start, in_runs)
    if not found.doubt and found.is_sum.sum() > start.is_sum.sum():
        return found
    tiers, left = largest_tiers(figures, places)
    by_size = _tiered(start, tiers, places, left)
    # Halves that leave a likely sum among the finest places may each hold several levels.
    if by_size and found.doubt and found.doubt.kind != "faint" and (found.is_sum & ~by_size.is_sum).any():
        return found
    if by_size or tiered or (found.doubt and found.doubt.kind != "faint"):
        return by_size or tiered or found
    if (by_shape := _by_shape(start)) or found.doubt:
        return by_shape or found
    for mapped in unproven if not start.links else ():
        is_twice = any(_compared(mapped, whole, link.parts) for whole, link in mapped.links.items())
        if is_twice and mapped.branches and len(mapped.links) >= max(_FEWEST_PARTS, 2 * len(mapped.loose)):
            return _levels(mapped, Doubt("parts", np.flatnonzero(mapped.is_sum)))
    return found


def _by_shape(start: Forest) -> Levels | None:
    """The levels, in doubt, if all rows fall into a regular order of sums that are each too weak to tell."""
    forest = regular_forest(start)
    if not forest or not forest.branches or start.figures.is_progression:
        return None
    sums = np.flatnonzero(forest.is_sum)
    is_total = len(sums) == 1 and len(forest.branches[0].parts) >= _FEWEST_PARTS
    if (is_total and forest.chance < POSSIBLE) or (len(forest.branches) > 1 and forest.chance < SURE):
        return _levels(forest, Doubt("chance", sums))
    return _levels(start, Doubt("faint", sums)) if forest.chance < _FAINT else None


def _with_runs(start: Forest, clues: Clues) -> Forest:
    forest = start.copy()
    for order in clues.orders:
        join_runs(forest, order)
    # Very many sums that are each in doubt are sure together, and then a worse match will do for the rest.
    weak = {
        whole: link for whole, link in forest.links.items() if not link.sure and link.adds_up and len(link.parts) > 1
    }
    if len(weak) > _FEWEST_PARTS and together([link.chance for link in weak.values()], len(forest.parent)) < SURE**3:
        forest.links |= {whole: replace(link, sure=True) for whole, link in weak.items()}
        for order in clues.orders:
            join_runs(forest, order, worst=10 * POSSIBLE)
    _crown(forest)
    return forest


def _crown(forest: Forest) -> None:
    """Join the largest place to all the others, wherever it stands, if it is about their sum."""
    figures, roots = forest.figures, np.flatnonzero(forest.is_root)
    if len(roots) < 3 or not forest.is_open[top := int(roots[figures.size[roots].argmax()])]:
        return
    parts = roots[roots != top]
    fit = figures.fit(figures.values[top], figures.sum_of(parts), len(parts))
    chance = float(fit.chance[0])
    if (chance < POSSIBLE and fit.gap[0] < NEAR) or (0 <= fit.gap[0] < _NEARLY and _compared(forest, top, parts)):
        forest.join(top, Link(parts, chance, chance < SURE / 10, bool(fit.rounded[0])))
        if chance < SURE / 10:
            forest.confirm_within(top)


def _compared(forest: Forest, whole: int, parts: Places) -> bool:
    return bool((forest.figures.filled[whole] * forest.figures.sum_of(parts)).any())


def _covers(forest: Forest) -> bool:
    return bool(forest.branches) and not len(forest.loose)


def _is_settled(forest: Forest, clues: Clues) -> bool:
    """Whether every place is a part or a sum, beyond chance, and no sum may lie within a place of another."""
    if not _covers(forest) or len(_overshadowed(forest)):
        return False
    if clues.total is not None:
        top = forest.links.get(clues.total)
        if top and top.adds_up and forest.is_root.sum() == 1:
            return True
    return forest.chance < SURE and not _may_be_cut_short(forest)


def _may_be_cut_short(forest: Forest) -> bool:
    """Whether, by links in doubt, one sum has most of the people and more levels than the rest, which it may hold."""
    size, roots = forest.figures.size, np.flatnonzero(forest.is_root & forest.is_sum)
    deep = [root for root in roots.tolist() if forest.is_sum[forest.links[root].parts].any()]
    is_alone = len(deep) == 1 < len(roots) and 2 * size[deep[0]] > size[roots].sum()
    return is_alone and not forest.links[deep[0]].sure


def _overshadowed(forest: Forest) -> Places:
    """Where one sum exceeds all the others together, those that would fit within one of its smallest parts."""
    size, roots = forest.figures.size, np.flatnonzero(forest.is_root)
    top = int(roots[size[roots].argmax()])
    others: Places = roots[roots != top]
    if not forest.is_sum[top] or size[top] < size[others].sum():
        return others[:0]
    parts = forest.links[top].parts
    undivided = size[parts[~forest.is_sum[parts]]]
    # They may be all of those people again, or divide the one part that is not divided like the rest.
    is_finer = abs(size[others].sum() / size[top] - 1) < NEAR or (len(others) > 1 and forest.is_sum[parts].any())
    return np.asarray(others[(size[others] <= undivided.max(initial=0)) & is_finer])


def _searched(known: Forest, clues: Clues, trusted: Forest, *tried: Forest) -> Levels:
    """The levels after a search among all places. What is not in `trusted` may be found anew in another way."""
    forests = list(tried)
    for begun in (known, trusted) if len(known.links) > len(trusted.links) else (known,):
        forests.append(forest := begun.copy())
        join_subsets(forest)
        _crown(forest)
        size = forest.figures.size[forest.is_root]
        # A total may have taken some places in place of their sum, which then stands beside it.
        is_lopsided = len(size) > 2 and 2 * size.max() > size.sum() and not all(link.sure for link in forest.branches)
        if _is_settled(forest, clues) and not is_lopsided:
            return _levels(forest)
    best = min((forest.only_sure() for forest in forests), key=lambda forest: int(forest.is_root.sum()))
    if len(best.links) > len(trusted.links) and clues.orders:
        join_leftovers(best, clues.orders[-1])
    if len(best.links) == len(trusted.links):
        return _with_nothing_sure(forests, trusted, clues)
    strays = np.union1d(best.loose, _overshadowed(best))
    is_clear = not len(strays) or (best.links.keys() == known.links.keys() and _stand_alone(best, strays, clues))
    return _levels(best, None if is_clear else Doubt("loose", strays))


def _with_nothing_sure(forests: list[Forest], trusted: Forest, clues: Clues) -> Levels:
    """The levels where the search added no sure link, with a doubt if it found likely ones."""
    if likely := [forest for forest in forests if _is_likely(forest, trusted)]:
        forest = min(likely, key=lambda forest: (len(forest.loose), forest.chance))
        return _levels(forest, Doubt("chance", np.flatnonzero(forest.is_sum & ~trusted.is_sum)))
    faint = min(forests, key=lambda forest: _chance_of_weak(forest, trusted))
    if _chance_of_weak(faint, trusted) < POSSIBLE / 2:
        return _levels(trusted, Doubt("faint", np.flatnonzero(faint.is_sum & ~trusted.is_sum)))
    size = trusted.figures.size
    strays = trusted.loose[size[trusted.loose] > size[trusted.is_sum].max(initial=0)]
    if trusted.links and len(strays) and clues.declared is None:
        return _levels(trusted, Doubt("loose", strays))
    twins = {w: link.chance for w, link in forests[-1].links.items() if w not in trusted.links and len(link.parts) == 1}
    are_odd = together(twins.values(), len(size)) < SURE / 20 or min(twins.values(), default=1) < SURE**2
    return _levels(trusted, Doubt("faint", np.array(sorted(twins, key=twins.__getitem__))) if are_odd else None)


def _is_likely(forest: Forest, trusted: Forest) -> bool:
    """Whether links that are not sure are still too good to pass over."""
    links = [link for whole, link in forest.links.items() if whole not in trusted.links and len(link.parts) > 1]
    if not links:
        # Each place stands twice, as where every area has a single part.
        twins = [link for whole, link in forest.links.items() if whole not in trusted.links]
        in_pairs = all(link.chance < SURE**2 and not forest.is_sum[link.parts].any() for link in twins)
        return len(twins) > 1 and in_pairs and not len(forest.loose)
    if _covers(forest):
        many = sum(len(link.parts) for link in links) >= _FEWEST_PARTS
        by_order = all(link.adds_up for link in links) or len(links) == 1 == forest.is_root.sum()
        return math.prod(min(link.chance, 1) for link in links) < POSSIBLE / 4 or (many and by_order)
    return _chance_of_weak(forest, trusted) < SURE


def _chance_of_weak(forest: Forest, trusted: Forest) -> float:
    links = (link for whole, link in forest.links.items() if whole not in trusted.links and len(link.parts) > 1)
    return together([link.chance for link in links if link.adds_up], len(forest.parent))


def _stand_alone(forest: Forest, strays: Places, clues: Clues) -> bool:
    """Whether each loose place stands by itself among sums, as a city that is also a province does."""
    order = clues.orders[-1]
    is_stray = np.isin(order[forest.is_root[order]], strays)
    size, sums = forest.figures.size, forest.is_root & forest.is_sum
    apart = not any(one and other for one, other in pairwise(is_stray)) and not forest.is_sum[strays].any()
    is_twin = np.isin(size, size[strays]).sum() > len(strays)
    return bool(apart and not is_twin and sums.sum() > len(strays) and size[strays].max() < size[sums].sum() / 2)


def _levels(forest: Forest, doubt: Doubt | None = None) -> Levels:
    depth = forest.depths() + (forest.is_root.sum() > 1 or not forest.links)
    return Levels(forest.parent, forest.is_sum, np.where(forest.figures.size > 0, depth, depth.max()), doubt=doubt)


def _tiered(start: Forest, tiers: list[Places], places: Places, left: int = 1) -> Levels | None:
    """The levels of some tiers, of which the last holds `left` levels, unless their sums cannot be sums."""
    if not tiers or (start.barred | start.is_sum)[np.concatenate(tiers[:-1])].any():
        return None
    forest = start.copy()
    # Four levels fall into two halves as well as two do.
    is_split = left == 1 and not any(
        find_levels(start.figures.values[tier], Clues([np.arange(len(tier))])).is_sum.any() for tier in tiers
    )
    join_tiers(forest, tiers if is_split else tiers[:-1])
    is_sum, depth = forest.is_sum.copy(), start.depths() + len(tiers) - (len(tiers[0]) == 1)
    for number, tier in enumerate(tiers[:-1], len(tiers[0]) > 1):
        is_sum[tier], depth[tier] = True, number
    doubt = None if is_split else Doubt("unsplit", tiers[-2])
    return Levels(forest.parent, is_sum, depth, np.setdiff1d(places, np.concatenate(tiers)), doubt)
