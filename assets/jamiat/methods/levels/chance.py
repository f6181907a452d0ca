"""The figures of some places, and how likely a sum of them is to match another by chance.

A match in the first cell has a chance of about its rounding step over its size. Each further cell adds only as much
as places differ there, given the cells before: where all grow alike, a second census proves nothing.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import numpy.typing as npt

from jamiat.methods.arrays import Mask, Matrix, Vector

Places = npt.NDArray[np.intp]

SURE = 1e-3
"""A finding is acted on if a table without levels would show one as good with a chance below this."""
POSSIBLE = 0.02
"""A match with a chance below this is followed up, and kept if the rest of the table bears it out."""
NEAR = 0.05
"""A sum further from a whole than this share of it is no match."""
_SAMPLE = 500
_LARGEST = 60


@dataclass(frozen=True)
class Fit:
    """For each of some sums: the chance of so good a match in one try, and how good it is in all its cells."""

    chance: Vector
    exact: Mask
    rounded: Mask
    """Exact, or within the rounding of the figures."""
    short: Mask
    """Never above the whole."""
    gap: Vector
    """The largest gap, as a share of the whole."""


def rounding_step(values: npt.ArrayLike) -> float:
    """The largest number that all the figures are multiples of: 1000 for thousands, and 3 for Stats NZ's counts."""
    figures = np.asarray(values, dtype=float)
    thousandths = np.round(figures[np.isfinite(figures)] * 1000).astype(np.int64)
    return max(int(np.gcd.reduce(thousandths)), 1) / 1000


def rounding_error(step: npt.ArrayLike, parts: npt.ArrayLike) -> Vector:
    """How far rounding can take a sum of so many parts from its rounded total."""
    figures = np.add(parts, 1)
    return np.asarray(np.multiply(step, np.minimum(figures * 2 / 3, 2 * np.sqrt(figures))))


class Figures:
    """A row for each place and a column for each cell, such as a census. A figure that is not given is NaN."""

    def __init__(self, values: Matrix) -> None:
        steps = np.array([rounding_step(column) for column in values.T])
        filled = np.nan_to_num(values)
        given = (filled > 0).sum(axis=0)
        # The roundest cell comes first, since the others may have been worked out from it.
        order = np.argsort(filled.sum(axis=0) / np.maximum(given, 1) / steps, kind="stable")
        self.values, self.filled, self.steps = values[:, order], filled[:, order], steps[order]
        self.size: Vector = self.filled.max(axis=1)
        self.anchors: list[int] = np.lexsort((-np.arange(len(order)), -given[order])).tolist()
        """The cells in which to look for a match, the fullest and finest first."""

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def spreads(self) -> Vector:
        """For each cell, the typical share by which a place differs from what the cells before it foretell."""
        sample = self.filled[np.argsort(self.size)[:: len(self) // _SAMPLE + 1]]
        largest = np.unique(self.filled[np.argsort(self.size)[-_LARGEST:]], axis=0)
        if self.grains is not self.steps or _grow_alike(largest, self.steps):
            return np.zeros(len(self.steps))
        return np.array([_spread(sample[sample[:, cell] > 0, : cell + 1]) for cell in range(sample.shape[1])])

    @cached_property
    def grains(self) -> Vector:
        """For each cell, how far apart the values lie that a figure can take: its rounding, or a formula's step."""
        gaps = [np.diff(np.unique(column[column > 0])[-_LARGEST:]) for column in self.filled.T]
        if not any(map(_is_even, gaps)):
            return self.steps
        return np.asarray(np.maximum(self.steps, [np.median(own) if len(own) else 0 for own in gaps]))

    @cached_property
    def is_progression(self) -> bool:
        """Whether in some cell all the figures lie on one series, such as 1, 2, 3 or 1, 2, 4 or 1, 1/2, 1/3."""
        for column in self.filled.T:
            values, counts = np.unique(column[column > 0], return_counts=True)
            if len(values) > 2 and len(self) > 3 and np.ptp(counts) == 0:
                gaps = np.abs(np.diff([values, np.log(values), 1 / values]))
                if (np.ptp(gaps, axis=1) < 0.02 * gaps.max(axis=1)).any():
                    return True
        return False

    def sum_of(self, places: Places) -> Vector:
        """The figures of some places together."""
        return np.asarray(self.filled[places].sum(axis=0))

    def fit(self, wholes: Matrix, sums: Matrix, parts: Places | int) -> Fit:
        """How sums of so many parts match their wholes, in the cells that both have."""
        wholes, sums = np.atleast_2d(np.nan_to_num(wholes)), np.atleast_2d(sums)
        compared = (wholes > 0) & (sums > 0)
        size, signed = np.where(compared, wholes, 1.0), np.where(compared, sums - wholes, 0.0)
        gaps, some = np.abs(signed), compared.any(axis=1)
        allowed = rounding_error(self.steps, np.reshape(parts, (-1, 1)))
        exact = some & (gaps <= 1e-9 * size).all(axis=1)
        rounded = some & (gaps <= allowed).all(axis=1)
        is_first = compared & (compared.cumsum(axis=1) == 1)
        # A whole that holds a little more than its parts does so in every cell.
        steady = np.abs(signed - size * (signed / size * is_first).sum(axis=1, keepdims=True))
        gaps_left = np.where(is_first, gaps, np.minimum(gaps, steady))
        scatter = np.maximum(np.where(is_first, 1.0, self.spreads) * size, 1e-12)
        chances = np.where(compared, np.minimum((2 * gaps_left + self.grains) / scatter, 1), 1.0)
        telling = (compared & (self.grains < scatter)).sum(axis=1)
        product = chances.prod(axis=1)
        chance = np.where(exact, product, _fisher(product, telling))
        short = np.asarray((signed <= allowed).all(axis=1))
        return Fit(chance, np.asarray(exact), np.asarray(rounded), short, (gaps / size).max(axis=1))


def together(chances: Iterable[float], tries: int) -> float:
    """A bound on the chance of so many matches, as good as these, in so many tries."""
    ranked = enumerate(sorted(max(chance, 1e-300) for chance in chances), 1)
    logs = (min(math.log(math.comb(max(tries, n), n)) + n * math.log(chance), 0) for n, chance in ranked if n <= 50)
    return math.exp(min(logs, default=0))


def _fisher(product: Vector, count: Places) -> Vector:
    """The chance that so many independent chances have a product this small."""
    surprise, term, total = -np.log(np.maximum(product, 1e-300)), product, product
    for power in range(1, int(count.max(initial=0))):
        term = term * surprise / power
        total = total + np.where(power < count, term, 0)
    return total


def _is_even(gaps: Vector) -> bool:
    """Whether the gaps between sorted figures are too regular for counts, whose gaps vary as waiting times do."""
    change = np.abs(np.diff(np.log(gaps)))
    if len(gaps) < 7:
        return len(gaps) > 2 and bool((change < (0.01 if len(gaps) < 4 else 0.1)).all())
    return bool((change < 0.35).mean() > 0.75) or len(np.unique(gaps)) <= min(3, len(gaps) / 3)


def _grow_alike(rows: Matrix, steps: Vector) -> bool:
    """Whether the places fall into a few classes of exactly the same growth, as in figures worked out by rates."""
    rows = rows[(rows > 0).all(axis=1)]
    if len(rows) < 3 or rows.shape[1] < 2:
        return False
    growth, noise = np.log(rows[:, -1] / rows[:, 0]), steps[-1] / rows[:, -1]
    apart, pairs = np.abs(growth[:, None] - growth), np.triu_indices(len(rows), 1)
    within = (apart / (noise[:, None] + noise))[pairs]
    # By chance, ten times the margin would take in ten times the pairs.
    return bool((within < 1).sum() >= max(3, len(rows) / 3) and (within < 10).sum() < 2 * (within < 1).sum())


def _spread(rows: Matrix) -> float:
    """The median error of foretelling the last column from the others, by least absolute errors, over its size."""
    earlier = rows[:, :-1][:, (rows[:, :-1] > 0).sum(axis=0) * 2 > len(rows)]
    if not earlier.size:
        return 1.0
    size = np.maximum(rows[:, -1], earlier.max(axis=1))
    known, wanted, weights = earlier / size[:, None], rows[:, -1] / size, np.ones(len(rows))
    for _ in range(4):
        fitted = known @ np.linalg.lstsq(known * weights[:, None], wanted * weights, rcond=None)[0]
        errors = np.abs(fitted / wanted - 1)
        weights = np.maximum(np.abs(fitted - wanted), 1e-6) ** -0.5
    free = np.sort(errors)[known.shape[1] :]
    return min(float(np.median(free)), 1.0) if len(free) else 0.0
