"""What can still be said where no single sum is proof: by the shape of the whole table."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from jamiat.methods.levels.chance import NEAR, POSSIBLE, Figures, Places, rounding_error
from jamiat.methods.levels.forest import Forest, Link

_MOST_LEVELS = 4
_FEWEST_PLACES = 12
_SEARCHED = 60


def regular_forest(start: Forest) -> Forest | None:
    """The least likely by chance of the ways to read all rows as an outline, or as a block for each level."""
    figures, order = start.figures, np.flatnonzero(start.is_root)
    if start.links:
        return None
    forests = []
    for places in (order, order[::-1], order[np.argsort(-figures.size[order], kind="stable")]):
        for depth in range(1, _MOST_LEVELS):
            for links in (_outline(figures, places, depth), _blocks(figures, places, depth)):
                if links and not start.barred[list(links)].any():
                    forests.append(Forest(figures, start.barred, links))
    return min(forests, key=lambda forest: forest.chance, default=None)


def _outline(figures: Figures, places: Places, depth: int) -> dict[int, Link] | None:
    """Each sum is followed by `depth` levels of its parts, which together hold its people that many times."""
    links: dict[int, Link] = {}
    while depth and len(places):
        whole, rest = int(places[0]), places[1:]
        for within in _beginnings(figures, rest, depth * figures.filled[whole].sum()):
            if (inner := _outline(figures, within, depth - 1)) is not None:
                parts = np.setdiff1d(within, [part for link in inner.values() for part in link.parts])
                if link := _link(figures, whole, parts):
                    links |= inner | {whole: link}
                    places = rest[len(within) :]
                    break
        else:
            return None
    return links


def _blocks(figures: Figures, places: Places, depth: int) -> dict[int, Link] | None:
    """The levels follow each other, each with its places in the order of their wholes."""
    so_far = np.cumsum(figures.filled[places].sum(axis=1))
    ends = [int(np.abs(so_far - so_far[-1] * level / (depth + 1)).argmin()) + 1 for level in range(1, depth + 1)]
    links = {}
    for upper, lower in pairwise(np.split(places, ends)):
        for whole in upper.tolist():
            runs = _beginnings(figures, lower, figures.filled[whole].sum())
            if not (link := next(filter(None, (_link(figures, whole, parts) for parts in runs)), None)):
                return None
            links[whole], lower = link, lower[len(link.parts) :]
        if len(lower):
            return None
    return links


def _beginnings(figures: Figures, places: Places, wanted: float) -> Iterator[Places]:
    """The first so many places, if their sum over all cells is about `wanted`: all of them, or the nearest two sums."""
    gaps = np.abs(np.cumsum(figures.filled[places].sum(axis=1)) - wanted)
    for count in dict.fromkeys([len(places), *np.argsort(gaps, kind="stable")[:2] + 1]) if len(places) else ():
        if gaps[count - 1] <= max(2 * rounding_error(figures.steps, count).sum(), NEAR * wanted):
            yield places[:count]


def _link(figures: Figures, whole: int, parts: Places) -> Link | None:
    """The sum, if it holds within rounding or nearly, as where an area has people that none of its parts has."""
    found, wanted = figures.sum_of(parts), figures.filled[whole]
    if (np.abs(found - wanted) > np.maximum(figures.steps * (len(parts) + 1) / 2, NEAR * wanted)).any():
        return None
    fit = figures.fit(wanted, found, len(parts))
    tries = 1 if len(parts) + 1 == np.count_nonzero(figures.size) else len(parts)
    # Cells that tell nothing must not weaken what the widest gap alone shows.
    chance = min(fit.chance[0], 2 * fit.gap[0] + (figures.grains / np.maximum(wanted, figures.grains)).max())
    return Link(parts, float(chance) * tries, False, bool(fit.rounded[0]))


def may_hide_levels(figures: Figures) -> bool:
    """Whether a few rows hold half of the people, as totals do, and the figures cannot show that they are none."""
    sizes = np.sort(figures.size[figures.size > 0])[::-1]
    half = (np.searchsorted(np.cumsum(sizes), sizes.sum() / 2) + 1) / max(len(sizes), 1)
    is_made_up = figures.is_progression or (figures.grains > 3 * figures.steps).any()
    if len(sizes) < _FEWEST_PLACES or half > 1 / 4 or is_made_up:
        return False
    large = figures.filled[np.argsort(-figures.size)[2]]
    # A sum of rounded figures may be a step off either way.
    chance = figures.fit(large, large, 1).chance[0] * 3.0 ** (figures.steps > 1).sum()
    if chance * math.comb(min(len(sizes), _SEARCHED), 4) > POSSIBLE:
        return True
    # Too many rows to search. Whole levels would make every sum a multiple of their number.
    sums = figures.filled.sum(axis=0)[figures.steps == 1]
    divides = any(count ** len(sums) >= 8 and not (sums % count).any() for count in range(2, _MOST_LEVELS + 1))
    return len(sizes) > _SEARCHED and bool(divides or half < 1 / 50)
