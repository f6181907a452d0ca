"""Between age groups and single years of age."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.life_table import person_years
from jamiat.methods.cohort.standards import AGES, DEATH_RATES, OLDEST

_LIVING = person_years(DEATH_RATES.mean(axis=0), AGES)
_SLOPE_WEIGHT = 0.03
_ENOUGH_ADULTS = 3000
_TILTS = np.linspace(-0.2, 0.08, 57)


def split_ages(counts: ArrayLike, ages: ArrayLike) -> Matrix:
    """Age groups, along the last axis, as single years from 0 to 100 and over.

    Every group keeps its sum, and no age is negative. The curve is the one whose ratio to a life table's
    population bends least, and the open group thins out from where the others end.
    """
    grouped, starts = np.asarray(counts, float), np.asarray(ages, int)
    if grouped.shape[-1:] != starts.shape or len(starts) < 2 or starts[0] != 0 or not (np.diff(starts) > 0).all():
        raise ValueError(
            "Give a count for each of two or more age groups, and the groups' youngest ages in order from 0."
        )
    if not (np.isfinite(grouped) & (grouped >= 0)).all():
        raise ValueError("The count of an age group must be a number, and not negative.")
    kept = np.flatnonzero(starts <= OLDEST)
    grouped, starts = np.add.reduceat(grouped, kept, axis=-1), starts[kept]
    group = np.searchsorted(starts, AGES, side="right") - 1
    even = grouped[..., group] * _LIVING / in_groups(_LIVING, starts)[group]
    closed = np.maximum(grouped[..., :-1] @ _smoothest(tuple(starts.tolist())), even[..., : starts[-1]] / 10)
    smooth = np.concatenate([closed, _open_group(grouped[..., -1], closed[..., -1], starts[-1])], axis=-1)
    sums = in_groups(smooth, starts)
    single: Matrix = smooth * (grouped / np.where(sums > 0, sums, 1))[..., group]
    return single


def in_groups(single: Matrix, ages: ArrayLike) -> Matrix:
    """Single years added into the groups that start at `ages`. Those younger than the first are left out."""
    return np.add.reduceat(single, np.asarray(ages, int), axis=-1)


def whipple(counts: Matrix, ages: Vector) -> float | None:
    """Whipple's index: those whose age ends in 0 or 5, per 100 expected, at ages 23 to 62.

    None without single ages, or with so few people that chance could give it.
    """
    if not np.isin(np.arange(23, 64), ages).all():
        return None
    adults = counts[..., (ages >= 23) & (ages <= 62)].reshape(-1, 5).sum(axis=0)
    return float(500 * adults[2] / adults.sum()) if adults.sum() >= _ENOUGH_ADULTS else None


def unheaped(counts: Matrix, ages: Vector) -> Matrix:
    """The counts with their single ages smoothed, in groups that have each round age at their middle: 3-7, 8-12."""
    wide = np.diff(ages, append=np.inf) > 1
    kept = np.flatnonzero((ages == 0) | (ages % 5 == 3) | wide)
    return in_groups(split_ages(np.add.reduceat(counts, kept, axis=-1), ages[kept]), ages)


@cache
def _smoothest(starts: tuple[int, ...]) -> Matrix:
    """Closed groups by their single ages: least squares on the ratio's differences, subject to the groups' sums."""
    living, groups = _LIVING[: starts[-1]], len(starts) - 1
    unit, sums = np.eye(len(living)), in_groups(np.diag(living), starts[:-1]).T
    rough = np.vstack([np.diff(unit, 2, axis=0), _SLOPE_WEIGHT * np.diff(unit, axis=0)])
    system = np.block([[rough.T @ rough, sums.T], [sums, np.zeros((groups, groups))]])
    ratios = np.linalg.solve(system, np.eye(len(system))[:, len(living) :])[: len(living)]
    weights: Matrix = ratios.T * living
    return weights


def _open_group(count: Matrix, before: Matrix, start: int) -> Matrix:
    """The life table's old ages, tilted so as to go on from the age `before` and hold about `count` people."""
    steps, living = np.arange(1, len(AGES) - start + 1), _LIVING[start:] / _LIVING[start - 1]
    wanted = np.divide(count, before, out=np.full_like(count, living.sum()), where=before > 0)
    tilt = np.interp(wanted, np.exp(np.outer(_TILTS, steps)) @ living, _TILTS)
    shape: Matrix = living * np.exp(tilt[..., None] * steps)
    return shape
