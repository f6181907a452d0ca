"""Between age groups and single years of age."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from jamiat.methods.arrays import Matrix
from jamiat.methods.cohort.life_table import person_years
from jamiat.methods.cohort.standards import AGES, DEATH_RATES, OLDEST


def split_ages(counts: ArrayLike, ages: ArrayLike) -> Matrix:
    """Age groups, along the last axis, as single years from 0 to 100 and over.

    Every group keeps its sum, and no age is negative. The curve is the one whose ratio to a life table's
    population bends least, so the open group thins out as old people do.
    """
    grouped, starts = np.asarray(counts, float), np.asarray(ages, int)
    if grouped.shape[-1:] != starts.shape or starts[0] != 0 or not (np.diff(starts) > 0).all():
        raise ValueError("Give a count for each age group, and the groups' youngest ages in order from 0.")
    if not (np.isfinite(grouped) & (grouped >= 0)).all():
        raise ValueError("The count of an age group must be a number, and not negative.")
    kept = np.flatnonzero(starts <= OLDEST)
    grouped, starts = np.add.reduceat(grouped, kept, axis=-1), starts[kept]
    group = np.searchsorted(starts, AGES, side="right") - 1
    even = grouped[..., group] * _LIVING / in_groups(_LIVING, starts)[group]
    smooth = np.maximum(grouped @ _smoothest(tuple(starts.tolist())), even / 10)
    sums = in_groups(smooth, starts)
    single: Matrix = smooth * (grouped / np.where(sums > 0, sums, 1))[..., group]
    return single


def in_groups(single: Matrix, ages: ArrayLike) -> Matrix:
    """Single years added into the groups that start at `ages`. Those younger than the first are left out."""
    return np.add.reduceat(single, np.asarray(ages, int), axis=-1)


_LIVING = person_years(DEATH_RATES.mean(axis=0), AGES)


@cache
def _smoothest(starts: tuple[int, ...]) -> Matrix:
    """Groups by single ages: least squares on the differences of the ratio, subject to the groups' sums."""
    unit = np.eye(len(AGES))
    sums = in_groups(np.diag(_LIVING), starts).T
    # The slope counts in the open group, or its last ages would run on in a straight line to below zero.
    slopes = np.diff(unit, axis=0) * np.where(AGES[1:] > starts[-1], 1, 0.03)[:, None]
    rough = np.vstack([np.diff(unit, 2, axis=0), slopes])
    system = np.block([[rough.T @ rough, sums.T], [sums, np.zeros((len(starts),) * 2)]])
    ratios = np.linalg.solve(system, np.eye(len(system))[:, len(AGES) :])[: len(AGES)]
    weights: Matrix = ratios.T * _LIVING
    return weights
