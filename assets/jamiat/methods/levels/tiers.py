"""Whole levels: sets of places that each add up to the same nation, whichever place lies in which."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from jamiat.methods.levels.chance import POSSIBLE, SURE, Figures, Places
from jamiat.methods.levels.forest import Forest, Link
from jamiat.methods.levels.subsets import subset_of

_MOST_LEVELS = 5
_MOST_CLASSES = 12
_MOST_SEARCHED = 100


def find_tiers(figures: Figures, places: Places, classes: Sequence[Places]) -> list[Places]:
    """The levels from the coarsest down: by a column that names them, by blocks of rows, or by size.

    Places of a level that is not complete are in none.
    """
    for tiers in (*(_by_class(figures, places, labels[places]) for labels in classes), *_blocks(figures, places)):
        if len(tiers) > 1 and all(_chance(figures, *pair) < SURE / 10 for pair in pairwise(tiers)):
            return sorted(tiers, key=len)
    return []


def _chance(figures: Figures, one: Places, other: Places) -> float:
    """That of two sets having sums so nearly equal, when a place more or less would change them."""
    fit = figures.fit(figures.sum_of(one), figures.sum_of(other), len(one) + len(other))
    return float(fit.chance[0]) * min(len(one), len(other)) if fit.rounded[0] else 1.0


def _by_class(figures: Figures, places: Places, labels: Places) -> list[Places]:
    if len(distinct := np.unique(labels)) > _MOST_CLASSES:
        return []
    sets = [places[labels == label] for label in distinct]
    largest, *others = sorted(sets, key=lambda members: -figures.filled[members, figures.anchors[0]].sum())
    is_whole = [_chance(figures, largest, members) < 1 for members in others]
    tiers = [largest, *(members for members, whole in zip(others, is_whole, strict=True) if whole)]
    # The finest level may go by several names, such as counties and cities.
    rest = [members for members, whole in zip(others, is_whole, strict=True) if not whole]
    if rest and _chance(figures, largest, together := np.sort(np.concatenate(rest))) < 1:
        tiers.append(together)
    return tiers


def _blocks(figures: Figures, places: Places) -> Iterator[list[Places]]:
    """The table cut into parts with equal sums, in its own order and in order of size."""
    values = figures.filled[:, figures.anchors[0]]
    for order in (places, places[np.argsort(-values[places], kind="stable")]):
        so_far = np.cumsum(values[order])
        for count in range(min(_MOST_LEVELS, len(places) - 1), 1, -1):
            ends = [int(np.abs(so_far - so_far[-1] * i / count).argmin()) + 1 for i in range(1, count)]
            tiers = [np.sort(tier) for tier in np.split(order, ends)]
            if len({len(tier) for tier in tiers} - {0}) == count:
                yield tiers


def largest_tiers(figures: Figures, places: Places) -> tuple[list[Places], int]:
    """The levels whose places are mostly the largest, and then the rest, with how many levels that still holds."""
    for count in range(_MOST_LEVELS, 1, -1):
        tiers, rest = list[Places](), places
        while count - len(tiers) > 1 and (top := _top(figures, rest, count - len(tiers), bool(tiers))) is not None:
            tiers.append(top)
            rest = np.setdiff1d(rest, top)
        if tiers:
            return [*tiers, rest], count - len(tiers)
    return [], 0


def _top(figures: Figures, places: Places, count: int, expected: bool) -> Places | None:
    """Some of the largest places that hold one in `count` of the people."""
    cell, share = figures.anchors[0], figures.sum_of(places) / count
    order = places[np.argsort(-figures.filled[places, cell], kind="stable")]
    middle = int(np.searchsorted(np.cumsum(figures.filled[order, cell]), share[cell]))
    # Figures that add up exactly have a sum that the number of levels divides.
    divides = expected or not ((share / figures.steps) % 1).any() or figures.steps.max() > 1
    for before, width in ((1, 3), (4, 10), (8, 18), (12, 28), (6, 120))[: None if divides else 1]:
        start = max(middle - before, 0)
        rest, pool = share - figures.sum_of(order[:start]), order[start : start + width]
        link = subset_of(figures, rest, pool, POSSIBLE if expected else SURE / 4, len(places) // count**2)
        if link and 2 * (start + len(link.parts)) < len(places):
            return np.sort(np.append(order[:start], link.parts))
    return None


def join_tiers(forest: Forest, tiers: list[Places]) -> None:
    """Join what can be told of which place lies in which: in the same order on both levels, or by search."""
    figures = forest.figures
    for upper, lower in pairwise(tiers):
        above, below = (np.cumsum(figures.filled[tier, figures.anchors[0]]) for tier in (upper, lower))
        ends = np.searchsorted((below[:-1] + below[1:]) / 2, above[:-1]) + 1
        for whole, parts in zip(upper.tolist(), np.split(lower, ends), strict=True):
            _join_if_equal(forest, whole, parts, POSSIBLE / len(upper))
        for turn in range(3):
            waiting = upper[~forest.is_sum[upper]]
            for whole in waiting[np.argsort(figures.size[waiting])][:_MOST_SEARCHED].tolist():
                pool = lower[forest.parent[lower] < 0]
                if not _join_if_equal(forest, whole, pool, 1.0) and (
                    link := subset_of(figures, figures.values[whole], pool, SURE, turn=turn)
                ):
                    forest.join(whole, link)


def _join_if_equal(forest: Forest, whole: int, parts: Places, worst: float) -> bool:
    fit = forest.figures.fit(forest.figures.values[whole], forest.figures.sum_of(parts), len(parts))
    if equal := bool(fit.rounded[0] and fit.chance[0] * len(parts) <= worst):
        forest.join(whole, Link(parts, float(fit.chance[0]), True))
    return equal
