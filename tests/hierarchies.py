"""Made-up hierarchies of places, printed in the ways that offices print them."""

from dataclasses import dataclass, field

import numpy as np

from jamiat.methods.levels.chance import Figures
from jamiat.methods.levels.find import Clues, find_levels
from jamiat.methods.levels.last_resort import may_hide_levels

ORDERS = ("before", "after", "blocks", "shuffled", "by_size")


@dataclass
class Place:
    name: str
    figures: np.ndarray
    depth: int
    parts: list = field(default_factory=list)

    def walk(self, after=False):
        inner = [place for part in self.parts for place in part.walk(after)]
        return [*inner, self] if after else [self, *inner]

    @property
    def leaves(self):
        return [place for place in self.walk() if not place.parts]


def nation(rng, widths, censuses, ragged=False, typical=30_000):
    """A nation in which a place at each depth has between widths[depth][0] and widths[depth][1] parts."""
    numbers = iter(rng.permutation(200_000))

    def grow(depth):
        name = "P" + "".join(chr(ord("a") + int(digit)) for digit in str(next(numbers)))
        if depth == len(widths) or (ragged and depth > 0 and rng.random() < 0.2):
            growth = np.cumsum(rng.normal(0.08, 0.07, censuses))
            return Place(name, np.round(typical * np.exp(rng.normal(0, 0.9) + growth)), depth)
        parts = [grow(depth + 1) for _ in range(rng.integers(widths[depth][0], widths[depth][1] + 1))]
        return Place(name, sum(part.figures for part in parts), depth, parts)

    return grow(0)


def printed(rng, top, order, with_total):
    """The places in an order of ORDERS."""
    places = [place for place in top.walk(order == "after") if with_total or place is not top]
    keys = {"blocks": lambda p: p.depth, "shuffled": lambda p: rng.random(), "by_size": lambda p: -p.figures[-1]}
    return sorted(places, key=keys.get(order, lambda p: 0))


def as_csv(places, indented=False):
    """A table with a column for each census, ten years apart."""
    years = range(2020 - 10 * (len(places[0].figures) - 1), 2021, 10)
    rows = [["Region", *years], *([" " * indented * p.depth + p.name, *map(int, p.figures)] for p in places)]
    return "".join(f"{','.join(map(str, row))}\n" for row in rows)


def rough_table(seed):
    """The figures of a hierarchy that may be rounded, have empty places or sexes, or lack some sums; and its leaves."""
    rng = np.random.default_rng([1, seed])
    depth, censuses = rng.integers(1, 4), rng.integers(1, 6)
    most = rng.choice([3, 6, 12] if depth < 3 else [3, 4, 6])
    top = nation(rng, [(2, most), *[(1, most)] * (depth - 1)], censuses, typical=10 ** rng.uniform(4, 6))
    empty, absent, by_sex = rng.choice([0, 0.1], p=[0.8, 0.2]), rng.choice([0, 0.3], p=[0.75, 0.25]), rng.random() < 0.2
    for place in top.walk(after=True):
        if place.parts:
            place.figures = sum(part.figures for part in place.parts)
        else:
            men = np.round(place.figures * rng.normal(rng.normal(0.5, 0.012), 0.003, censuses))
            place.figures = (np.append(men, place.figures - men) if by_sex else place.figures) * (rng.random() > empty)
    places = printed(rng, top, rng.choice(ORDERS), with_total=depth == 1 or rng.random() < 0.5)
    places = [place for place in places if not place.parts or place is top or rng.random() > absent]
    unit = rng.choice([1, 1, 100, 1000])
    values = np.round(np.array([place.figures[:8] for place in places]) / unit) * unit
    return values, np.array([not place.parts for place in places])


def outcome(values, is_leaf):
    """What comes of a table with no clues: "right", "fault", "warning" or "missed"."""
    levels, figures = find_levels(values, Clues([np.arange(len(values))])), Figures(values)
    if levels.doubt:
        return "warning" if levels.doubt.kind == "faint" else "fault"
    if not levels.is_sum.any() and may_hide_levels(figures):
        return "warning"
    counted = np.delete(values * ~levels.is_sum[:, None], levels.surplus, 0).sum(axis=0)
    rounding = 3 * figures.steps.min() * (figures.steps.min() > 1)
    return "right" if (np.abs(counted - values[is_leaf].sum(axis=0)) <= rounding).all() else "missed"
