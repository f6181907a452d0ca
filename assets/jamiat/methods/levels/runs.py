"""Sums that stand just before or just after their parts, as most tables print them."""

from dataclasses import dataclass

import numpy as np

from jamiat.methods.levels.chance import POSSIBLE, SURE, Places
from jamiat.methods.levels.forest import Forest, Link

_ANCHORS = 2
_MOST_ROUNDS = 24
_STRONG, _EXACT, _ROUNDED, _NEAR = range(4)


@dataclass(frozen=True)
class _Run:
    grade: int
    whole: int
    parts: Places
    chance: float
    adds_up: bool
    backward: bool


def join_runs(forest: Forest, order: Places, worst: float = POSSIBLE) -> None:
    """Join each sum to the run of places beside it, from the smallest areas up, if its chance is below `worst`.

    The best matches go first and, among equals, the longest: a true sum then takes its parts before a chance sum
    among them can.
    """
    votes = 0
    for _ in range(_MOST_ROUNDS):
        # A place that is a part already may still have parts of its own.
        places = order[(forest.is_root | forest.is_open)[order]]
        if forest.is_root[places].sum() < 2:
            return
        runs = [*_runs(forest, places, False, worst), *_runs(forest, places[::-1], True, worst)]
        runs = [run for run in runs if forest.can_join(run.whole, run.parts)]
        if not runs:
            return
        best = min(run.grade for run in runs)
        runs = [run for run in runs if run.grade == best]
        votes += sum(1 if run.backward else -1 for run in runs if len(run.parts) > 1)
        for run in sorted(runs, key=lambda run: (-len(run.parts), run.backward != (votes > 0))):
            if forest.can_join(run.whole, run.parts):
                forest.join(run.whole, Link(run.parts, run.chance, best == _STRONG, run.adds_up))
                if best == _STRONG:
                    forest.confirm_within(run.whole)


def _runs(forest: Forest, places: Places, backward: bool, worst: float) -> list[_Run]:
    """For each place, the run of free places after it whose sum comes nearest, if that is a match."""
    figures, is_free = forest.figures, forest.is_root[places]
    free, starts = places[is_free], np.cumsum(is_free)
    wanted = forest.is_open[places] & (starts < len(free)) & (is_free | np.append(is_free[1:], False))
    wholes, starts, ends = places[wanted], starts[wanted], []
    if not len(wholes):
        return []
    so_far = np.vstack([np.zeros(len(figures.steps)), np.cumsum(figures.filled[free], axis=0)])
    # A misprint spoils one cell, and a place that is new in the last census shows only in the sum of all.
    fullest = np.argsort(-(figures.filled[free] > 0).sum(axis=0)[figures.anchors], kind="stable")[:_ANCHORS]
    for cells in (figures.anchors, *([figures.anchors[index]] for index in fullest)):
        sums = so_far[:, cells].sum(axis=1)
        goal = sums[starts] + figures.filled[wholes][:, cells].sum(axis=1)
        ends.append(np.maximum(np.searchsorted((sums[:-1] + sums[1:]) / 2, goal), starts + 1))
    values = figures.values[wholes]
    chances = [figures.fit(values, so_far[end] - so_far[starts], end - starts).chance for end in ends]
    end = np.array(ends)[np.argmin(chances, axis=0), np.arange(len(starts))]
    count = end - starts
    fit = figures.fit(values, so_far[end] - so_far[starts], count)
    chance = 2 * count * fit.chance
    possible = np.where(fit.rounded, chance < worst, (chance < POSSIBLE) & (count > 1))
    strong = (chance * len(figures) < SURE / 10) & (count > 1) & fit.rounded
    grade = np.select([strong, fit.exact, possible & fit.rounded, possible], [_STRONG, _EXACT, _ROUNDED, _NEAR], -1)
    return [
        _Run(grade[i], int(wholes[i]), free[starts[i] : end[i]], chance[i], fit.rounded[i], backward)
        for i in np.flatnonzero(grade >= 0)
    ]


def join_leftovers(forest: Forest, order: Places) -> None:
    """In an outline with one total over all, places that no sum needs are some parts of the place beside them."""
    tops = np.flatnonzero(forest.is_root & forest.is_sum)
    position = np.full(len(forest.parent), -1)
    position[order] = np.arange(len(order))
    inner = [(position[w], position[link.parts]) for w, link in forest.links.items() if forest.parent[w] >= 0]
    backward = bool(inner) and all(own > parts.max() for own, parts in inner)
    if len(tops) != 1 or not (backward or all(own < parts.min() for own, parts in inner)):
        return
    order = order[::-1] if backward else order
    order = order[(forest.figures.size[order] > 0) & (order != tops[0])]
    is_loose = forest.is_root[order]
    found: dict[int, Link] = {}
    for group in np.split(order, np.flatnonzero(~is_loose))[1:]:
        whole, parts = int(group[0]), group[1:]
        if len(parts):
            fit = forest.figures.fit(forest.figures.values[whole], forest.figures.sum_of(parts), len(parts))
            siblings = forest.links[int(forest.parent[whole])].parts
            # After the last place there may be others that the total leaves out.
            is_inside = parts[-1] != order[-1] or forest.is_sum[siblings].any() or bool(found)
            if forest.is_sum[whole] or not (fit.short[0] and is_inside):
                return
            found[whole] = Link(parts, 1.0, True, bool(fit.rounded[0]))
    # A table that is sorted by size looks like an outline of any large place.
    has_shape = (inner or len(found) > 1) and len(np.unique(np.diff(forest.figures.size[order]) > 0)) > 1
    if has_shape and not is_loose[0] and _is_outline(forest, order[~is_loose], int(tops[0])):
        for whole, link in found.items():
            forest.join(whole, link)


def _is_outline(forest: Forest, order: Places, top: int) -> bool:
    """Whether every place follows its whole, with none between them that lies outside it."""
    above = [top]
    for place in order.tolist():
        while above and above[-1] != forest.parent[place]:
            above.pop()
        if not above:
            return False
        above.append(place)
    return True
