"""Life tables from central death rates. Ages run along the last axis."""

import numpy as np
from numpy.typing import ArrayLike

from jamiat.methods.arrays import Matrix, Vector


def person_years(death_rates: ArrayLike, ages: ArrayLike) -> Matrix:
    """The years that one newborn lives in each age group: the life table's L, with a radix of 1."""
    rates, starts = np.asarray(death_rates, float), np.asarray(ages, float)
    if rates.shape[-1:] != starts.shape or starts[0] != 0 or not (np.diff(starts) > 0).all():
        raise ValueError("Give a death rate for each age group, and the groups' youngest ages in order from 0.")
    wrong = ~(np.isfinite(rates) & (rates >= 0))
    wrong[..., -1] |= rates[..., -1] == 0
    if wrong.any():
        cell = np.argwhere(wrong)[0].tolist()
        raise ValueError(f"The death rate at {cell} is {rates[tuple(cell)]:g}, which is impossible.")
    closed, widths = rates[..., :-1], np.diff(starts)
    lived = _lived_by_the_dying(rates, starts)
    dying = np.minimum(widths * closed / (1 + (widths - lived) * closed), 1)
    alive = np.concatenate([np.ones_like(rates[..., :1]), np.cumprod(1 - dying, axis=-1)], axis=-1)
    within = alive[..., :-1] * (widths - (widths - lived) * dying)
    return np.concatenate([within, alive[..., -1:] / rates[..., -1:]], axis=-1)


def life_expectancy(death_rates: ArrayLike, ages: ArrayLike) -> Matrix:
    """Life expectancy at birth."""
    years: Matrix = person_years(death_rates, ages).sum(axis=-1)
    return years


def survival_ratios(years_lived: ArrayLike, ages: ArrayLike, years: int = 1) -> Matrix:
    """The share who live through a step of so many `years` to enter each group of that width.

    The first is for those born in the step. The last is for the open group and the one before it together.
    Narrower groups of `years_lived`, such as 0 and 1-4, are joined.
    """
    starts = np.asarray(ages)
    kept = np.flatnonzero(starts % years == 0)
    if not np.array_equal(starts[kept], np.arange(len(kept)) * years):
        raise ValueError(f"An age group must start every {years} years.")
    lived = np.add.reduceat(np.asarray(years_lived, float), kept, axis=-1)
    before = np.concatenate([np.full_like(lived[..., :1], years), lived[..., :-1]], axis=-1)
    before[..., -1] += lived[..., -1]
    ratios: Matrix = np.divide(lived, before, out=np.zeros_like(lived), where=before > 0)
    return ratios


def _lived_by_the_dying(rates: Matrix, starts: Vector) -> Matrix:
    """Years lived in a closed group by those who die in it.

    Under 5 this is Coale and Demeny's rule, as the mean of the sexes. From 15 it is Greville's.
    """
    widths, logs = np.diff(starts), np.log(np.maximum(rates, 1e-9))
    slope = np.zeros_like(rates[..., :-1])
    slope[..., 1:] = np.clip((logs[..., 2:] - logs[..., :-2]) / (2 * widths[1:]), -0.2, 0.2)
    lived = np.where(starts[:-1] >= 15, widths / 2 - widths**2 / 12 * (rates[..., :-1] - slope), widths / 2)
    infants = np.minimum(rates[..., 0], 0.107)
    lived[..., 0] = 0.049 + 2.742 * infants if widths[0] == 1 else widths[0] / 6
    if starts[1:3].tolist() == [1, 5]:
        lived[..., 1] = 1.587 - 2.167 * infants
    bounded: Matrix = np.clip(lived, 0.04 * widths, 0.8 * widths)
    return bounded
