"""Made-up hierarchies of places, printed in the ways that offices print them."""

from dataclasses import dataclass, field

import numpy as np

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
