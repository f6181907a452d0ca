"""Standard errors and measures of fit for a Poisson model of flows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.gravity._solver import EXACT, Curvature, Surface, inverse_information

Errors = Literal["poisson", "robust", "origin", "destination", "two_way", "pair"]


@dataclass(frozen=True)
class Statistics:
    """How well a model fits the `pairs` that it is fitted to.

    `pseudo_r2` is McFadden's, `srmse` the root mean square error over the mean flow, and `common_part` the
    share of migrants whom the model puts in the right pair.
    """

    pairs: int
    parameters: int
    log_likelihood: float
    deviance: float
    aic: float
    pseudo_r2: float
    srmse: float
    common_part: float


def deviance_residuals(flows: Vector, fitted: Vector) -> Vector:
    """The signed root of each pair's part in the deviance, 2 (y log(y / fitted) - y + fitted)."""
    from scipy.special import kl_div

    residuals: Vector = np.sign(flows - fitted) * np.sqrt(2 * np.maximum(kl_div(flows, fitted), 0))
    return residuals


def statistics(surfaces: Sequence[Surface], moved: Vector, expected: Vector, terms: int) -> Statistics:
    """`moved` are the flows above zero and `expected` their fitted values: the zeros enter only by sums."""
    from scipy.special import gammaln

    pairs = sum(int(np.count_nonzero(surface.included)) for surface in surfaces)
    parameters = terms + sum(_effects(surface) for surface in surfaces)
    total, mean = moved.sum(), moved.sum() / pairs
    fitted_total = sum(surface.fitted.sum() for surface in surfaces)
    fitted_squares = sum(np.vdot(surface.fitted, surface.fitted) for surface in surfaces)
    constant = gammaln(moved + 1).sum()
    likelihood = moved @ np.log(expected) - fitted_total - constant
    squares = max(fitted_squares - expected @ expected, 0) + np.square(moved - expected).sum()
    return Statistics(
        pairs=pairs,
        parameters=parameters,
        log_likelihood=float(likelihood),
        deviance=float(max(2 * (moved @ np.log(moved / expected) - total + fitted_total), 0)),
        aic=float(2 * (parameters - likelihood)),
        pseudo_r2=float(1 - likelihood / (total * np.log(mean) - total - constant)),
        srmse=float(np.sqrt(squares / pairs) / mean),
        common_part=float(np.minimum(moved, expected).sum() / total),
    )


def covariance(surfaces: Sequence[Surface], flows: Sequence[Matrix], errors: Errors, fit: Statistics) -> Matrix:
    """The coefficients' covariance. NaN if the residuals are too few to tell it."""
    parts = [surface.curvature(EXACT) for surface in surfaces]
    bread = inverse_information(parts)
    if errors == "poisson" or not bread.size:
        return bread
    if fit.pairs <= fit.parameters:
        return np.full_like(bread, np.nan)
    origins, destinations = flows[0].shape
    by_origin, by_destination = np.zeros((len(bread), origins)), np.zeros((len(bread), destinations))
    by_pair = np.zeros((len(bread), origins, destinations) if errors == "pair" else 0)
    meat = np.zeros_like(bread)
    for blocks in zip(*(surface.blocks() for surface in surfaces), strict=True):
        rows = blocks[0][0]
        scores = np.array(
            [
                _scores(observed[rows], surface, part, rows, terms)
                for observed, surface, part, (_, terms) in zip(flows, surfaces, parts, blocks, strict=True)
            ]
        )
        if errors == "robust":
            meat += sum(_squares(period) for period in scores)
            continue
        cells = scores.sum(axis=0)
        by_origin[:, rows] = cells.sum(axis=2)
        by_destination += cells.sum(axis=1)
        meat += _squares(cells)
        if errors == "pair":
            by_pair[:, rows] = cells
    used = np.any([surface.included for surface in surfaces], axis=0)
    senders, receivers = int(used.any(axis=1).sum()), int(used.any(axis=0).sum())
    if errors == "robust":
        meat *= fit.pairs / (fit.pairs - fit.parameters)
    elif errors == "origin":
        meat = _squares(by_origin) * _few(senders)
    elif errors == "destination":
        meat = _squares(by_destination) * _few(receivers)
    elif errors == "two_way":
        meat = (_squares(by_origin) + _squares(by_destination) - meat) * _few(min(senders, receivers))
    else:
        opposite = np.einsum("kij,mji->km", by_pair, by_pair)
        own = _squares(np.einsum("kii->ki", by_pair))
        meat = (meat + opposite - own) * _few(int(np.count_nonzero(np.triu(used | used.T))))
    return bread @ meat @ bread


def _scores(flows: Matrix, surface: Surface, part: Curvature, rows: slice, terms: list[Matrix]) -> Matrix:
    """Residual x what the effects leave of each term: terms by origins by destinations."""
    residuals = np.where(surface.included[rows], flows, 0) - surface.fitted[rows]
    return np.array(
        [residuals * (term - part.by_origin[rows, k, None] - part.by_destination[:, k]) for k, term in enumerate(terms)]
    )


def _squares(scores: Matrix) -> Matrix:
    flat = scores.reshape(len(scores), -1)
    return flat @ flat.T


def _few(clusters: int) -> float:
    return clusters / (clusters - 1) if clusters > 1 else np.nan


def _effects(surface: Surface) -> int:
    """The free effects. With both sets, one is redundant in each part that no pair links to the rest."""
    sets = [totals for totals in (surface.outflows, surface.inflows) if totals is not None]
    count = sum(int(np.count_nonzero(totals)) for totals in sets)
    return count - _parts(surface.included) if len(sets) == 2 else count


def _parts(included: Mask) -> int:
    unseen, parts = np.asarray(included.any(axis=1)), 0
    while unseen.any():
        parts += 1
        reached = np.arange(len(unseen)) == unseen.argmax()
        while reached.any():
            unseen &= ~reached
            reached = unseen & (included & included[reached].any(axis=0)).any(axis=1)
    return parts
