"""Finds the changes between censuses that are unlike both a region's own past and the other regions.

A region is expected to grow somewhere between the median region's rate and its own last rate relative to that. Its
surprise is the distance, in logarithms, from that range. Only earlier censuses are used, so a hindcast may use the
steps up to its launch.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from jamiat.methods.arrays import Matrix, Vector

Cause = Literal["digit", "swap", "transfer", "leap"]

_DEVIATIONS = 7
_LEAST, _LEAST_A_YEAR = 0.1, 0.025
"""A lone leap is at least this much, in logarithms: 13% in one year, and 42% in ten."""
_SMALL_PLACE = 15
"""A place of n people may differ by this much over the root of n: by half at 1,000, and by 5% at 100,000."""
_PAIR = 0.25
"""Each side of a transfer needs only this share of a lone leap's size."""
_MOST_PAIRED = 400
_MOST_PAIRS = 12
_FEW = 3
_TAILS = 6
"""The degrees of freedom of Student's t, which the regions' surprises are taken to follow."""
_ODDS = 400
"""A transfer must make the figures this many times likelier, for each pair of regions that there is."""
_JUMPS, _LEAST_JUMP = 4.5, 1.75
"""In times the regions' scatter: two neighbours' opposite jumps together, and each alone."""
_MOST_UNEQUAL = 5
"""The people of one jump are at most this many times those of the other, as one region may also be growing fast."""


@dataclass(frozen=True)
class Leap:
    """A step of a region's population that ends at the census `end`. `partner` is the other side of it, if any."""

    region: int
    end: int
    cause: Cause
    expected: float
    usual: float
    """The median region's growth factor."""
    partner: int | None = None


def find_leaps(population: Matrix, years: Vector) -> list[Leap]:
    """The steps in a table with a row for each region and a column for each census."""
    leaps: list[Leap] = []
    past, usual_rate = np.full(len(population), np.nan), 0.0
    stepped = np.zeros(len(population), dtype=bool)
    for end in range(1, len(years)):
        before, after = np.maximum(population[:, end - 1], 1), np.maximum(population[:, end], 1)
        span, growth = years[end] - years[end - 1], np.log(after / before)
        # Of two regions, the median is as wrong as the worse one.
        usual = np.median(growth if len(growth) >= _FEW else [*growth, usual_rate * span])
        relative, own = growth - usual, np.nan_to_num(past) * span
        surprise = relative - np.clip(relative, np.minimum(own, 0), np.maximum(own, 0))
        scatter = 1.48 * np.median(np.abs(relative - own / 2)) if len(growth) > _FEW else 0.0
        # Without a past, a boom cannot be told from a slip.
        limit = max(_DEVIATIONS * scatter, _LEAST + _LEAST_A_YEAR * span) * np.where(np.isnan(past), 1.5, 1)
        size = np.abs(surprise) / np.hypot(
            np.minimum(limit, np.log(5)), _SMALL_PLACE / np.sqrt(np.maximum(before, after))
        )
        expected = before * np.exp(usual + np.where(stepped, 0, own / 2))
        found = {
            region: Leap(region, end, _cause(after[region] / expected[region]), expected[region], np.exp(usual))
            for region in np.flatnonzero(size > 1).tolist()
        }
        pairs = list(_pairs(after, expected, size, max(scatter, 0.003 * span)))
        free = np.setdiff1d(np.flatnonzero(~stepped), [region for pair in pairs for region in pair[1:]])
        if pair := _likeliest_transfer(after[free], relative[free], own[free], span):
            pairs.append(("transfer", int(free[pair[0]]), int(free[pair[1]])))
        for cause, one, other in pairs:
            found[one] = Leap(one, end, cause, expected[one], np.exp(usual), other)
            found[other] = Leap(other, end, cause, expected[other], np.exp(usual), one)
        leaps += found.values()
        stepped = np.isin(np.arange(len(past)), list(found))
        # A second step the same way is a trend, and a step back is a step too.
        past, usual_rate = np.where(stepped & (relative < 0), np.nan_to_num(past), relative / span), usual / span
    return leaps


def opposite_jumps(before: Vector, after: Vector, span: float, own: Vector) -> Iterator[tuple[int, list[int]]]:
    """Each region that falls far behind the usual growth, with those that gain as strangely, the strangest first.

    `own` is each region's yearly rate over the median in another interval, or 0. Half of that is no surprise.
    """
    growth = np.log(after / before)
    relative, kept = growth - np.median(growth), own * span / 2
    surprise = relative - np.clip(relative, np.minimum(kept, 0), np.maximum(kept, 0))
    scatter = max(1.48 * np.median(np.abs(relative)), (_LEAST + _LEAST_A_YEAR * span) / _JUMPS)
    size = surprise / np.hypot(scatter, _SMALL_PLACE / _JUMPS / np.sqrt(before))
    people = np.abs(after * np.expm1(-surprise))
    gainers = np.argsort(-size)[: (size > _LEAST_JUMP).sum()]
    for loser in np.flatnonzero(size < -_LEAST_JUMP).tolist():
        are_alike = np.abs(np.log(people[gainers] / people[loser])) < np.log(_MOST_UNEQUAL)
        yield loser, gainers[are_alike & (size[gainers] - size[loser] > _JUMPS)].tolist()


def _cause(ratio: float) -> Cause:
    digits = np.log10(ratio)
    return "digit" if round(digits) and abs(digits - round(digits)) < 0.08 else "leap"


def _pairs(after: Vector, expected: Vector, size: Vector, scatter: float) -> Iterator[tuple[Cause, int, int]]:
    """Regions that have each other's figure, or of which one gains what the other loses.

    Among many odd regions some match by chance, so the more there are, the closer the match must be.
    """
    excess, used = after - expected, set[int]()
    kinds: tuple[tuple[Cause, float], ...] = (("swap", 0.6), ("transfer", 0.6), ("transfer", _PAIR))
    for cause, least in kinds:
        odd = np.setdiff1d(np.argsort(-size)[: min((size > least).sum(), _MOST_PAIRED)], list(used)).astype(int)
        gainers, losers = odd[excess[odd] > 0][:, None], odd[excess[odd] < 0][None, :]
        pairs = max(gainers.size * losers.size, 1)
        if cause == "swap":
            one_way, other_way = np.log(after[gainers] / expected[losers]), np.log(after[losers] / expected[gainers])
            matches = np.maximum(np.abs(one_way), np.abs(other_way)) < min(3 * scatter, 0.3 / pairs**0.75)
        else:
            noise = 2 * scatter * np.hypot(expected[gainers], expected[losers])
            moved, gap = np.minimum(excess[gainers], -excess[losers]), np.abs(excess[gainers] + excess[losers])
            matches = (gap < np.minimum(noise, 0.3 * moved / pairs)) & (moved > noise) & (pairs <= _MOST_PAIRS)
        for row, column in np.argwhere(matches):
            one, other = int(gainers[row, 0]), int(losers[0, column])
            if not {one, other} & used:
                used |= {one, other}
                yield cause, one, other


def _likeliest_transfer(after: Vector, relative: Vector, own: Vector, span: float) -> tuple[int, int] | None:
    """Two regions that are both ordinary once some people are given back, though neither need be a leap alone."""
    count = len(after)
    if not _FEW + 1 < count <= _MOST_PAIRED:
        return None
    # With enough regions, the table shows how far growth persists.
    surprises = (relative - kept * own for kept in ((0, 0.5, 1) if count >= 12 else (0.5,)))
    surprise = min(surprises, key=lambda surprise: np.abs(surprise).sum())
    expected = after / np.exp(surprise)
    scatter = np.hypot(max(1.48 * np.median(np.abs(surprise)), 0.0015 * span), 2 / np.sqrt(expected))
    odd = np.argsort(-np.abs(surprise / scatter))
    one, other = odd[:_MOST_PAIRS, None], odd[None, :]
    excess, variance = after - expected, (scatter * expected) ** 2
    moved = (excess[one] * variance[other] - excess[other] * variance[one]) / (variance[one] + variance[other])
    gain = np.zeros(moved.shape)
    fits = (excess[one] * excess[other] < 0) & (np.abs(surprise[one]) > 0.03 + 0.005 * span)
    for side, back in ((one, -moved), (other, moved)):
        now = surprise[side] / scatter[side]
        left = np.log(np.maximum(after[side] + back, 1) / expected[side]) / scatter[side]
        gain += (_TAILS + 1) / 2 * np.log((_TAILS + now**2) / (_TAILS + left**2))
        fits &= (np.abs(now) > 2) & (np.abs(left) < 2)
    row, column = np.unravel_index(np.argmax(gain * fits), gain.shape)
    is_likely = fits[row, column] and gain[row, column] > np.log(_ODDS * count * (count - 1) / 2)
    return (int(odd[row]), int(odd[column])) if is_likely else None
