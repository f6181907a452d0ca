"""Sums whose parts may stand anywhere in the table.

This is the subset-sum problem, so the search is bounded: it meets in the middle, tries few parts before many, and
stops where there are so many subsets that a match would prove nothing.
"""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from jamiat.methods.arrays import Vector
from jamiat.methods.levels.chance import POSSIBLE, SURE, Figures, Places, rounding_error
from jamiat.methods.levels.forest import Forest, Link

_MOST_SUBSETS = 20_000
_MOST_MATCHES = 50_000
_LARGEST = 26
_SMALL = 150
_WORTH_TRYING = 0.25
_CHOICES = 4
"""About how many places could have been a sum in place of each that is found."""
_FIRST_WHOLES = 64
_MOST_WHOLES = 1_500


@dataclass
class _Half:
    """The subsets of some places, sorted by figure, that stay within a limit. They grow by a member at a time."""

    places: Places
    values: Vector
    limit: float

    def __post_init__(self) -> None:
        self.sums, self.last, self.rest = np.zeros(1), np.full(1, -1), np.full(1, -1)
        self._newest = np.arange(1)

    def grow(self) -> bool:
        first = self.last[self._newest] + 1
        counts = np.maximum(np.searchsorted(self.values, self.limit - self.sums[self._newest], "right") - first, 0)
        if not 0 < counts.sum() <= _MOST_SUBSETS:
            return False
        rest, last = np.repeat(self._newest, counts), _ranges(first, counts)
        self._newest = len(self.sums) + np.arange(len(rest))
        self.sums = np.append(self.sums, self.sums[rest] + self.values[last])
        self.last, self.rest = np.append(self.last, last), np.append(self.rest, rest)
        return True

    def members(self, subsets: Places) -> Places:
        """A row of places for each subset, filled up with -1."""
        columns = [np.full(len(subsets), -1)]
        while subsets.any():
            columns.append(np.where(subsets > 0, self.places[self.last[subsets]], -1))
            subsets = np.maximum(self.rest[subsets], 0)
        return np.column_stack(columns)


def _ranges(firsts: Places, counts: Places) -> Places:
    return np.asarray(np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()))


def subset_of(
    figures: Figures, whole: Vector, pool: Places, worst: float, slack: int = 0, turn: int = 0
) -> Link | None:
    """The places of the pool that add up to a whole, if such a match has a chance below `worst`.

    `slack` counts rounded figures that went into the whole. Each `turn` halves the pool in another way.
    """
    cell = next((cell for cell in figures.anchors if whole[cell] > 0), None)
    if cell is None:
        return None
    wanted, error = whole[cell], rounding_error(figures.steps, slack + 3)
    pool = pool[
        (figures.filled[pool, cell] > 0)
        & ~(figures.filled[pool] > np.where(whole > 0, whole, np.inf) + error).any(axis=1)
    ]
    pool = pool[np.argsort(figures.filled[pool, cell])]
    if figures.filled[pool, cell].sum() < wanted - error[cell]:
        return None
    side = np.random.default_rng(turn).permutation(len(pool)) % 2 if turn else np.arange(len(pool)) % 2
    left, right = (_Half(p, figures.filled[p, cell], wanted + error[cell]) for p in (pool[side == 0], pool[side == 1]))
    best_chance = figures.fit(whole, np.nan_to_num(whole), 1).chance[0]
    while left.grow() | right.grow():
        order = np.argsort(right.sums)
        sums, missing = right.sums[order], wanted - left.sums
        first = np.searchsorted(sums, missing - error[cell])
        after = np.searchsorted(sums, missing + error[cell], "right")
        # The subsets that come within a fifth of the whole show how thick they lie around it.
        tries = 5 * max((after - np.searchsorted(sums, missing - wanted / 5)).sum(), 1)
        if tries * best_chance > worst or (after - first).sum() > _MOST_MATCHES:
            return None
        if (after > first).any():
            one, other = np.repeat(np.arange(len(first)), after - first), order[_ranges(first, after - first)]
            members = np.hstack([left.members(one), right.members(other)])
            if link := _best(figures, whole, members, tries, slack, worst):
                return link
    return None


def _best(figures: Figures, whole: Vector, members: Places, tries: float, slack: int, worst: float) -> Link | None:
    for cell in np.flatnonzero(whole > 0):
        sums = (figures.filled[members, cell] * (members >= 0)).sum(axis=1)
        error = rounding_error(figures.steps[cell], slack + members.shape[1])
        members = members[(sums == 0) | (np.abs(sums - whole[cell]) <= error)]
    counts = (members >= 0).sum(axis=1)
    fit = figures.fit(whole, (figures.filled[members] * (members >= 0)[..., None]).sum(axis=1), counts + slack)
    chances = np.where(fit.rounded, fit.chance * tries, np.inf)
    if not len(chances) or chances.min() > worst:
        return None
    parts = members[chances.argmin()]
    return Link(np.sort(parts[parts >= 0]), float(chances.min()), False)


def join_subsets(forest: Forest) -> None:
    """Join each sum to its parts, from the smallest up, so that every find leaves less to search.

    A large table is sampled, and searched further only if the sample shows a sum.
    """
    figures, searched, idle = forest.figures, 0, 0
    for turn in range(_MOST_WHOLES):
        wholes = np.flatnonzero(forest.is_open)
        wholes = wholes[np.argsort(figures.size[wholes], kind="stable")]
        has_levels = any(link.sure for link in forest.links.values())
        if not has_levels and len(wholes) > _FIRST_WHOLES:
            wholes = wholes[-np.unique(np.geomspace(1, len(wholes), _FIRST_WHOLES).astype(int))[::-1]]
        wholes, found, weak = wholes[-_MOST_WHOLES // 2 :], False, {}
        for whole in wholes.tolist():
            if link := _parts_of(forest, whole, turn, whole in wholes[-4:]):
                if link.chance * len(wholes) < SURE / 10:
                    forest.join(whole, replace(link, sure=True))
                    found = True
                else:
                    weak[whole] = link
        for whole, link in () if found else sorted(weak.items(), key=lambda item: item[1].chance):
            if forest.can_join(whole, link.parts):
                forest.join(whole, replace(link, chance=_CHOICES * link.chance))
                found = True
                # The next would be chosen from fewer places.
                if link.chance > POSSIBLE / 4:
                    break
        searched, idle = searched + len(wholes), 0 if found else idle + 1
        if idle > (2 if has_levels else 0) or searched > _MOST_WHOLES or forest.is_root.sum() < 2:
            break
    _join_twins(forest)


def _parts_of(forest: Forest, whole: int, turn: int, is_large: bool) -> Link | None:
    figures = forest.figures
    pool = np.flatnonzero(forest.is_root & (figures.size < figures.size[whole]))
    run, is_small = _run_of(figures, whole, np.flatnonzero(forest.is_root)), len(figures) < _SMALL
    pools = [pool[np.argsort(figures.size[pool])[-_LARGEST:]]] if is_large and len(pool) > _LARGEST else []
    wanted = (*pools, pool) if len(pool) > 1 and (is_small or not run) else ()
    worst = _WORTH_TRYING if is_small else SURE
    links = chain((subset_of(figures, figures.values[whole], places, worst, turn=turn) for places in wanted), [run])
    usable = (link for link in links if link and len(link.parts) > 1 and forest.can_join(whole, link.parts))
    best = next(usable, None)
    # Few parts go first, as a long run may be the parts of those parts; but not if they may be chance.
    return run if run and best and best.chance > POSSIBLE and forest.can_join(whole, run.parts) else best


def _run_of(figures: Figures, whole: int, roots: Places) -> Link | None:
    """Places that follow each other, however far from their whole: the provinces may stand above all the districts."""
    cell = figures.anchors[0]
    so_far = np.append(0, np.cumsum(figures.filled[roots, cell]))
    wanted = so_far + figures.filled[whole, cell]
    ends = np.searchsorted((so_far[:-1] + so_far[1:]) / 2, wanted)
    counts = ends - np.arange(len(ends))
    starts = np.flatnonzero(
        (counts > 1) & (np.abs(so_far[ends] - wanted) <= rounding_error(figures.steps[cell], np.abs(counts)))
    )
    starts = starts[np.argsort(np.abs(so_far[ends] - wanted)[starts], kind="stable")[:_LARGEST]]
    for parts in (roots[start : ends[start]] for start in starts):
        fit = figures.fit(figures.values[whole], figures.sum_of(parts), len(parts))
        if fit.rounded[0] and (chance := fit.chance[0] * len(parts) * len(roots)) < SURE and whole not in parts:
            return Link(parts, chance, False)
    return None


def _join_twins(forest: Forest) -> None:
    """An area with a single part has the same figures as that part. The later of the two is put within the other."""
    figures, first = forest.figures, dict[bytes, int]()
    loose = set(forest.loose.tolist())
    for place in sorted(np.flatnonzero(figures.size > 0).tolist(), key=lambda place: place in loose):
        twin = first.setdefault(figures.filled[place].tobytes(), place)
        if twin == place or forest.barred[twin]:
            continue
        chance = figures.fit(figures.values[twin], figures.filled[place], 1).chance[0] * len(figures)
        if chance < POSSIBLE and place in loose:
            if forest.is_sum[twin]:
                forest.join(place, forest.links[twin])
            forest.join(twin, Link(np.array([place]), chance, False))
        elif chance < POSSIBLE:
            for whole, part in ((twin, np.array([place])), (place, np.array([twin]))):
                if forest.can_join(whole, part):
                    forest.join(whole, Link(part, chance, False))
                    break
