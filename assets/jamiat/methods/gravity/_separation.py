"""Finds the empty pairs that a combination of terms predicts exactly, which leave the likelihood without a maximum.

Such a combination, with the effects, is zero wherever people moved, and never above zero elsewhere.
"""

from collections.abc import Sequence

import numpy as np

from jamiat.methods.arrays import Mask, Matrix
from jamiat.methods.gravity._solver import EXACT, Surface

_FLAT = 1e-10  # As a share of a term's sum of squares.
_DIGITS = 6


def separation(moves: Sequence[Surface], empty: Sequence[Mask]) -> tuple[Mask, list[Mask]]:
    """Which terms take part, and by period which of the `empty` pairs they separate.

    `moves` are surfaces over the pairs with migrants alone. Their terms must be independent over all pairs.
    """
    from scipy.optimize import linprog

    gaps, directions = _gaps(moves, empty)
    involved = np.zeros(len(directions), dtype=bool)
    distinct, which = np.unique(gaps.round(_DIGITS), axis=0, return_inverse=True)
    separated, least = np.zeros(len(distinct), dtype=bool), 100 * 10.0**-_DIGITS
    while distinct.size and (rest := distinct[~separated]).any():
        best = linprog(rest.sum(axis=0), A_ub=rest, b_ub=np.full(len(rest), 10.0**-_DIGITS), bounds=(-1, 1))
        if not best.success or not (found := ~separated & (distinct @ best.x < -least)).any():
            break
        separated |= found
        involved |= np.abs(directions @ best.x) > least
    marked = [mask.copy() for mask in empty]
    ends = np.cumsum([np.count_nonzero(mask) for mask in empty])[:-1]
    for mask, own, flags in zip(marked, empty, np.split(separated[which.ravel()], ends), strict=True):
        mask[own] = flags
    return involved, marked


def _gaps(moves: Sequence[Surface], empty: Sequence[Mask]) -> tuple[Matrix, Matrix]:
    """The combinations that are zero wherever people moved: their values in the empty pairs, and their weights."""
    parts = [surface.curvature(EXACT) for surface in moves]
    units = np.max([[np.abs(term).max() for term in surface.terms] for surface in moves], axis=0)
    information = np.sum([part.information for part in parts], axis=0) / np.outer(units, units)
    values, vectors = np.linalg.eigh(information)
    directions = vectors[:, values < _FLAT * sum(surface.fitted.sum() for surface in moves)]
    weights, gaps = directions / units[:, None], []
    for surface, part, mask in zip(moves, parts, empty, strict=True):
        origin, destination = np.nonzero(mask)
        gap = -(part.by_origin[:, :-1] @ weights)[origin] - (part.by_destination[:, :-1] @ weights)[destination]
        for term, weight in zip(surface.terms, weights, strict=True):
            gap += np.broadcast_to(term, mask.shape)[mask][:, None] * weight
        gaps.append(gap)
    return np.concatenate(gaps), directions
