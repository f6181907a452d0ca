"""Fractional steps of a transition matrix: its principal power, a valid root, and generators.

The principal power is the "generalised Markov matrix" of Bidabad, Sabet-Ghadam, Davar and Sadeghi. It may be
complex or hold negative entries, so it is not always a matrix of probabilities; `valid_root` always is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from jamiat.methods.arrays import Matrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Origins down and destinations across, dense or as a SciPy sparse array.
Transition: TypeAlias = "Matrix | csr_array"
Power: TypeAlias = NDArray[np.float64] | NDArray[np.complex128]

# A dense root takes time as the cube of the number of regions, and has an entry for every pair.
MOST_DENSE_REGIONS = 600

_ROUNDING = 1e-12
# Published matrices are rounded, so their rows miss 1 by a few units of the last decimal.
_ROW_TOLERANCE = 1e-3
_WORST_EIGENVECTORS = 1e4


@dataclass(frozen=True)
class Root:
    """A stochastic matrix for one step, how it was found, and how far its power is from the observed matrix.

    `max_error` is the largest absolute difference in a probability, and `total_error` the sum of them all.
    """

    matrix: Transition
    method: str
    max_error: float
    total_error: float


@dataclass(frozen=True)
class Diagnosis:
    """Whether a power is a matrix of probabilities: its `verdict` is stochastic, negative or complex."""

    verdict: Literal["stochastic", "negative", "complex"]
    negative_entries: int
    smallest_entry: float
    largest_imaginary: float


def principal_power(matrix: Transition, exponent: float) -> Power:
    """The matrix to a power of 0 or more, on the principal branch. It is complex only where it must be."""
    from scipy.linalg import fractional_matrix_power

    dense = _dense(matrix)
    if not 0 <= exponent < np.inf:
        raise ValueError("The exponent must be 0 or more.")
    if exponent % 1 == 0:
        return np.linalg.matrix_power(dense, int(exponent))
    return _apply(dense, lambda values: values**exponent, lambda m: fractional_matrix_power(m, exponent))


def principal_log(matrix: Transition) -> Power:
    """The principal logarithm, which is the generator if no entry off its diagonal is negative."""
    from scipy.linalg import logm

    dense = _dense(matrix)
    if np.linalg.matrix_rank(dense) < len(dense):
        raise ValueError("The matrix is singular, so it has no logarithm and no generator.")
    return _apply(dense, np.log, logm)


def diagnose(power: Power) -> Diagnosis:
    """What keeps a principal power from being a matrix of probabilities, if anything does."""
    negative, imaginary = int((power.real < -_ROUNDING).sum()), float(np.abs(power.imag).max())
    return Diagnosis(
        "complex" if imaginary > _ROUNDING else "negative" if negative else "stochastic",
        negative,
        float(power.real.min()),
        imaginary,
    )


def generator(matrix: Transition, adjustment: Literal["diagonal", "weighted"] = "diagonal") -> Matrix:
    """Rates of moving per period, Q, with exp(Q) near the matrix (Israel, Rosenthal and Wei, 2001).

    Negative rates in the logarithm become 0. Their sum goes to the `diagonal`, or is `weighted` over the
    row's other entries by their absolute size.
    """
    if adjustment not in ("diagonal", "weighted"):
        raise ValueError(f'The adjustment is "diagonal" or "weighted", not "{adjustment}".')
    log = principal_log(matrix)
    if np.iscomplexobj(log):
        raise ValueError("The matrix has a negative eigenvalue, so its principal logarithm is not real.")
    rates = np.where(np.eye(len(log), dtype=bool), log.real, np.maximum(log.real, 0))
    excess = (rates - log.real).sum(axis=1, keepdims=True)
    weights = np.eye(len(log)) if adjustment == "diagonal" else np.abs(rates)
    totals = weights.sum(axis=1, keepdims=True)
    adjusted: Matrix = rates - excess * weights / np.where(totals > 0, totals, 1)
    return adjusted


def valid_root(matrix: Transition, steps: int) -> Root:
    """A stochastic matrix whose power `steps` is near the matrix: the one of these with least total error.

    - `rescaled`: the principal root's real part, with negative entries set to 0 and the rows rescaled;
    - `projected`: each of its rows moved to the nearest row of probabilities;
    - `linear`: I + (P - I) / steps. It needs no principal root and is as sparse as P, so it is the only one
      tried above `MOST_DENSE_REGIONS`.

    With one step the root is the matrix itself, and its method is `observed`.
    """
    from scipy.sparse import csr_array, eye_array

    _check(matrix)
    if steps < 1 or steps % 1:
        raise ValueError("A root needs a whole number of steps, 1 or more.")
    if steps == 1:
        return Root(matrix, "observed", 0.0, 0.0)
    size = matrix.shape[0]
    moves = csr_array(matrix).multiply(1 / (steps * matrix.sum(axis=1)[:, None]))
    linear = csr_array(moves + eye_array(size) * (1 - 1 / steps))
    if size > MOST_DENSE_REGIONS:
        return _measured(linear, "linear", matrix, steps)
    try:
        principal = principal_power(matrix, 1 / steps).real
    except ValueError:
        candidates = {}
    else:
        kept = np.where(principal > _ROUNDING / 100, principal, 0)
        candidates = {"rescaled": kept / kept.sum(axis=1, keepdims=True), "projected": _onto_simplex(kept)}
    candidates["linear"] = linear.toarray()
    roots = [_measured(root, method, matrix, steps) for method, root in candidates.items()]
    return min(roots, key=lambda root: round(root.total_error, 11))


def _check(matrix: Transition) -> None:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError("A transition matrix is square, with a row and a column for each region.")
    if not (matrix.min() >= 0 and np.abs(matrix.sum(axis=1) - 1).max() <= _ROW_TOLERANCE):
        raise ValueError(
            "A transition matrix has no negative or missing entry, and each row sums to 1. "
            "Give a state that nobody leaves a 1 on the diagonal."
        )


def _dense(matrix: Transition) -> Matrix:
    dense = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float)
    _check(dense)
    return dense


def _apply(matrix: Matrix, scalar: Callable[[Any], Any], schur: Callable[[Matrix], Any]) -> Power:
    """A function of the matrix: by its eigenvalues, or by Schur's form if it is defective or nearly so."""
    values, vectors = np.linalg.eig(matrix)
    if np.linalg.cond(vectors) < _WORST_EIGENVECTORS:
        values = np.where(np.abs(values) < _ROUNDING / 100, 0, values).astype(complex)
        result = (vectors * scalar(values)) @ np.linalg.inv(vectors)
    elif np.linalg.matrix_rank(matrix) == len(matrix):
        result = schur(matrix)
    else:
        raise ValueError("The matrix is both singular and defective, so no principal power can be computed.")
    power: Power = result if np.abs(result.imag).max() > _ROUNDING else result.real
    return power


def _onto_simplex(rows: Matrix) -> Matrix:
    """The nearest rows of probabilities by Euclidean distance: each row less a constant, cut off at 0."""
    excess = np.cumsum(-np.sort(-rows, axis=1), axis=1) - 1
    cut = (excess / np.arange(1, len(rows) + 1)).max(axis=1, keepdims=True)
    projected: Matrix = np.maximum(rows - np.maximum(cut, 0), 0)
    projected /= projected.sum(axis=1, keepdims=True)
    return projected


def _measured(root: Transition, method: str, matrix: Transition, steps: int) -> Root:
    """The root with its errors, worked out some rows at a time so that no large dense matrix is held."""
    size, largest, total = matrix.shape[0], 0.0, 0.0
    for first in range(0, size, MOST_DENSE_REGIONS):
        start = np.eye(min(MOST_DENSE_REGIONS, size - first), size, first)
        reached = start
        for _ in range(int(steps)):
            reached = reached @ root
        errors = np.abs(reached - start @ matrix)
        largest, total = max(largest, float(errors.max())), total + float(errors.sum())
    return Root(root, method, largest, total)
