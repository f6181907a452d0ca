"""Maximises the Poisson likelihood of log(flow) = terms x coefficients + origin effect + destination effect.

The effects never become columns of a design matrix. A sweep of proportional fitting and a few conjugate
gradients, each one pass over the matrix of fitted flows, eliminate them from every Newton step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector

_CONVERGED = 1e-8  # The most that the last step may change the log of any fitted flow.
_COLLINEAR = 1e-10  # The least share of a term's sum of squares that the others must leave unexplained.
_LONGEST_STEP = 30.0  # In the log of a fitted flow.
_ROUNDING = 1e-14
_CACHED_CELLS = 64_000
# Tolerances of the conjugate gradients: the finest that a step needs, and that of ranks and standard errors.
_DIRECTION, EXACT = 1e-3, 1e-8


class NotConvergedError(ValueError):
    """The likelihood has no maximum, or it was not reached."""


@dataclass(frozen=True)
class Curvature:
    """A period's part in a Newton step. Columns of `by_origin` and `by_destination` belong to the terms."""

    squares: Vector
    information: Matrix
    score: Vector
    by_origin: Matrix
    by_destination: Matrix


class Surface:
    """The fitted flows of one period. Totals that are None are not constrained, and have no effects."""

    def __init__(
        self, included: Mask, terms: list[Matrix], outflows: Vector | None, inflows: Vector | None, start: Vector
    ) -> None:
        self.included, self.terms = included, terms
        self.outflows, self.inflows = outflows, inflows
        self.fitted: Matrix = np.empty(included.shape)
        self._guesses = np.zeros((len(terms), included.shape[1]))
        self.move(start, np.zeros(included.shape[0]), np.zeros(included.shape[1]))

    def blocks(self) -> Iterator[tuple[slice, list[Matrix]]]:
        """A few rows at a time with their terms, so that all the work on them is done in the CPU's cache."""
        origins, destinations = self.included.shape
        height = max(_CACHED_CELLS // destinations, 1)
        for first in range(0, origins, height):
            rows = slice(first, first + height)
            yield rows, [term[rows] if len(term) > 1 else term for term in self.terms]

    def keep(self, terms: Mask) -> None:
        """Go on with only these terms."""
        self.terms = [term for term, kept in zip(self.terms, terms, strict=True) if kept]
        self._guesses = self._guesses[terms]

    def move(self, coefficients: Vector, origin_effects: Vector, destination_effects: Vector) -> None:
        """Go to these parameters and sweep once. `likelihood` then lacks only the coefficients' own part."""
        arrivals, across = np.zeros(len(destination_effects)), np.ones(len(destination_effects))
        self.origin_effects: Vector = origin_effects.copy()
        for rows, terms in self.blocks():
            block = self.fitted[rows]
            np.add(origin_effects[rows, None], destination_effects, out=block)
            for coefficient, term in zip(coefficients, terms, strict=True):
                block += coefficient * term
            block *= self.included[rows]  # Or a pair that is left out could overflow.
            np.exp(block, out=block)
            block *= self.included[rows]
            if self.outflows is not None:
                scale = _scale(self.outflows[rows], block @ across)
                block *= scale[:, None]
                self.origin_effects[rows] += np.log(scale)
            arrivals += np.ones(len(block)) @ block
        self.destination_effects: Vector = destination_effects
        likelihood = 0.0 if self.outflows is None else self.outflows @ self.origin_effects
        if self.inflows is not None:
            scale = _scale(self.inflows, arrivals)
            self.fitted *= scale
            arrivals *= scale
            self.destination_effects = destination_effects + np.log(scale)
            likelihood += self.inflows @ self.destination_effects
        self.likelihood = float(likelihood - arrivals.sum())

    def curvature(self, tolerance: float) -> Curvature:
        """Regress each term on the effects, weighted by the fitted flows. A last column mends the totals."""
        count = len(self.terms)
        by_row, by_column, cross = self._moments()
        departures, arrivals = by_row[:, count].copy(), by_column[:, count].copy()
        score = -by_row[:, :count].sum(axis=0)
        by_row[:, count] = 0 if self.outflows is None else self.outflows - departures
        by_column[:, count] = 0 if self.inflows is None else self.inflows - arrivals
        per_departure = _inverse(departures) * (self.outflows is not None)
        by_origin = per_departure[:, None] * by_row
        if self.outflows is None or self.inflows is None:
            by_destination = (_inverse(arrivals) * (self.inflows is not None))[:, None] * by_column
            explained = by_row.T @ by_origin + by_column.T @ by_destination
        else:
            sizes = np.sqrt(np.append(cross.diagonal(), arrivals.sum()))
            rest = by_column - np.transpose([column @ self.fitted for column in by_origin.T])
            by_destination = self._solve(rest, per_departure, arrivals, tolerance, _ROUNDING * sizes)
            spread = np.transpose([self.fitted @ column for column in by_destination.T])
            shift = per_departure[:, None] * spread
            # Written so that an inexact solution errs only in the second order.
            half = rest.T @ by_destination
            excess = (arrivals * by_destination.T) @ by_destination - spread.T @ shift
            explained = by_row.T @ by_origin + half + half.T - excess
            by_origin -= shift
        information = cross - explained[:count, :count]
        score -= explained[:count, count]
        return Curvature(cross.diagonal(), information, score, by_origin, by_destination)

    def _moments(self) -> tuple[Matrix, Matrix, Matrix]:
        """Row and column sums of flows x each term and of the flows alone, and the terms' cross products."""
        count = len(self.terms)
        by_row, by_column = (np.zeros((size, count + 1)) for size in self.fitted.shape)
        cross = np.zeros((count, count))
        for rows, terms in self.blocks():
            block = self.fitted[rows]
            down, across = np.ones(block.shape[0]), np.ones(block.shape[1])
            by_row[rows, count] = block @ across
            by_column[:, count] += down @ block
            for k, term in enumerate(terms):
                weighted = block * term
                by_row[rows, k] = row_sums = weighted @ across
                column_sums = down @ weighted
                by_column[:, k] += column_sums
                for m, other in enumerate(terms[: k + 1]):
                    if other.shape[1] == 1:
                        cross[k, m] += (row_sums * other[:, 0]).sum()
                    else:
                        cross[k, m] += np.vdot(column_sums if len(other) == 1 else weighted, other)
        return by_row, by_column, cross + np.tril(cross, -1).T

    def _solve(
        self, targets: Matrix, per_departure: Vector, arrivals: Vector, tolerance: float, floors: Vector
    ) -> Matrix:
        """The destinations' normal equations, once the origins' are eliminated, by conjugate gradients."""
        from scipy.sparse.linalg import LinearOperator, cg

        unit = np.sqrt(_inverse(arrivals))
        blocks = [(self.fitted[rows], per_departure[rows]) for rows, _ in self.blocks()]

        def apply(vector: Vector) -> Vector:
            effects = unit * vector
            return vector - unit * sum((block @ effects * weight) @ block for block, weight in blocks)

        operator = LinearOperator((len(unit), len(unit)), apply, dtype=float)
        guesses = [*(self._guesses * np.sqrt(arrivals)), None]
        solutions = np.empty_like(targets)
        for k, (guess, floor) in enumerate(zip(guesses, floors, strict=True)):
            rtol = max(tolerance, _DIRECTION) if guess is None else tolerance
            found, unfinished = cg(operator, unit * targets[:, k], guess, rtol=rtol, atol=floor)
            if unfinished:
                raise NotConvergedError("the effects of origins and destinations cannot be told apart")
            solutions[:, k] = unit * found
        self._guesses = solutions.T[:-1]
        return solutions


def independent(curvatures: Sequence[Curvature]) -> Mask:
    """Which terms say something that the effects and the terms before them do not."""
    rest = np.sum([part.information for part in curvatures], axis=0)
    squares = np.sum([part.squares for part in curvatures], axis=0)
    kept = np.zeros(len(squares), dtype=bool)
    for k in range(len(kept)):
        kept[k] = rest[k, k] > _COLLINEAR * squares[k]
        if kept[k]:
            rest = rest - np.outer(rest[k], rest[k]) / rest[k, k]
    return kept


def inverse_information(curvatures: Sequence[Curvature]) -> Matrix:
    """For terms that were independent at the start, in any units."""
    if not independent(curvatures).all():
        raise NotConvergedError("the zero flows are predicted exactly, so no finite estimate is the best")
    information = np.sum([part.information for part in curvatures], axis=0)
    units = np.sqrt(np.outer(information.diagonal(), information.diagonal()))
    inverse: Matrix = np.linalg.inv(information / units) / units
    return inverse


def climb(
    surfaces: Sequence[Surface], start: Vector, observed: Vector | None, sizes: Vector, max_iterations: int
) -> tuple[Vector, int]:
    """Damped Newton steps from `start`, where the surfaces are. Gives the best coefficients and the steps.

    `observed` is the sum of flows x each term, and `sizes` is each term's largest magnitude. With `observed`
    None the coefficients stay at `start`, and only the effects move.
    """
    totals = np.zeros(len(start)) if observed is None else observed
    coefficients, tolerance = start, 0.1
    likelihood = totals @ start + sum(surface.likelihood for surface in surfaces)
    for iteration in range(1, max_iterations + 1):
        parts = [surface.curvature(tolerance) for surface in surfaces]
        step = np.zeros(len(start))
        if observed is not None:
            step = inverse_information(parts) @ (observed + np.sum([part.score for part in parts], axis=0))
        mix = np.append(-step, 1)
        shifts = [(part.by_origin @ mix, part.by_destination @ mix) for part in parts]
        length = np.abs(step) @ sizes + max(np.abs(a).max() + np.abs(b).max() for a, b in shifts)
        if length < _CONVERGED:
            return coefficients + step, iteration
        effects = [(surface.origin_effects, surface.destination_effects) for surface in surfaces]
        for share in min(1, _LONGEST_STEP / length) * 0.5 ** np.arange(30):
            trial = coefficients + share * step
            for surface, (a, b), (da, db) in zip(surfaces, effects, shifts, strict=True):
                surface.move(trial, a + share * da, b + share * db)
            reached = totals @ trial + sum(surface.likelihood for surface in surfaces)
            if reached >= likelihood - 1e-12 * (abs(likelihood) + np.abs(totals) @ np.abs(trial)):
                break
        else:
            raise NotConvergedError("no step improves the fit, though it is not at its best")
        coefficients, likelihood = trial, reached
        tolerance = float(np.clip(length / 10, _DIRECTION, 0.1))
    raise NotConvergedError(
        f"the estimates were still moving after {max_iterations} steps, as they do when the flows are too few"
    )


def _scale(wanted: Vector, found: Vector) -> Vector:
    return np.divide(wanted, found, out=np.ones(len(found)), where=wanted > 0)


def _inverse(totals: Vector) -> Vector:
    return np.divide(1, totals, out=np.zeros(len(totals)), where=totals > 0)
