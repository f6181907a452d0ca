"""Arithmetic on figures by region and year, which the model and its yardsticks share. Years run along the last axis."""

from collections.abc import Iterable
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from jamiat.methods.arrays import Mask, Matrix, Vector

DAMPING = 0.97
"""The part of a trend that is left after each further year."""


def interpolate(values: Matrix, dates: ArrayLike, years: ArrayLike) -> Matrix:
    """The `values`, which stand at `dates`, on straight lines to `years`, and flat outside them.

    NaN is a gap, which the line passes over. A series of nothing else stays NaN.
    """
    dates, years = np.asarray(dates, float), np.asarray(years, float)
    last = len(dates) - 1
    before = np.maximum(np.searchsorted(dates, years, side="right") - 1, 0)
    after = np.minimum(np.searchsorted(dates, years), last)
    if (gaps := np.isnan(values)).any():
        places = np.arange(last + 1)
        before = np.maximum.accumulate(np.where(gaps, -1, places), axis=-1)[..., before]
        after = np.minimum.accumulate(np.where(gaps, last + 1, places)[..., ::-1], axis=-1)[..., last - after]
        before, after = np.where(before < 0, after, before), np.where(after > last, before, after)
        before, after = before.clip(0, last), after.clip(0, last)
        start, end = np.take_along_axis(values, before, -1), np.take_along_axis(values, after, -1)
    else:
        start, end = values[..., before], values[..., after]
    line: Matrix = start + (end - start) * (years - dates[before]) / np.maximum(dates[after] - dates[before], 1e-9)
    return line


def rake(
    values: Matrix, total: ArrayLike, free: Mask | bool = True, weights: Matrix | float = 1.0, limit: float = np.inf
) -> Matrix:
    """Scale the `free` regions in proportion, so that the weighted sum of all of them is the control `total`.

    A total of NaN changes nothing. The total is missed if it needs a factor beyond `limit`, up or down.
    """
    parts = values * weights
    movable = (parts * free).sum(axis=0)
    room = np.maximum(np.asarray(total) - parts.sum(axis=0) + movable, 0)
    return np.where(free, values * ratio(room, movable).clip(1 / limit, limit), values)


def ratio(part: ArrayLike, whole: ArrayLike, otherwise: float = 1.0) -> Matrix:
    """part / whole, or `otherwise` where either is NaN or the whole is not positive."""
    part, whole = np.broadcast_arrays(np.asarray(part, float), np.asarray(whole, float))
    found: Matrix = np.divide(
        part, whole, out=np.full(part.shape, otherwise, float), where=(whole > 0) & ~np.isnan(part)
    )
    return found


def first_of(*figures: Matrix) -> Matrix:
    """In each cell, the first of the figures that is not NaN."""
    return reduce(lambda best, other: np.where(np.isnan(best), other, best), figures)


def log_growth(population: Matrix, years: Vector) -> Matrix:
    """The continuous yearly rate in each interval. NaN where it starts or ends with nobody."""
    rates: Matrix = np.diff(np.log(np.where(population > 0, population, np.nan))) / np.diff(years)
    return rates


def recency_weights(years: Vector, half_life: float) -> Vector:
    """The weight of each interval between `years`, when a year's weight halves every `half_life` years."""
    weights: Vector = np.diff(0.5 ** ((years[-1] - years) / half_life))
    return weights


def damped_years(ahead: Vector, damping: float = DAMPING) -> Vector:
    """d + d^2 + ... + d^h: the years of full growth that h years of fading growth amount to."""
    return damping * (1 - damping**ahead) / (1 - damping)


def break_mask(years: ArrayLike, regions: int, breaks: Iterable[tuple[int, Mask]]) -> Mask:
    """Regions by `years`: the first figure on a new basis. Each of `breaks` is a year with the regions concerned."""
    mask = np.zeros((regions, np.size(years)), bool)
    for year, concerned in breaks:
        first = int(np.searchsorted(years, year))
        mask[concerned, first : first + 1] = True
    return mask


def centred(values: Vector) -> Vector:
    """The values less their median. NaN is passed over, and stays."""
    known = values[~np.isnan(values)]
    return values - np.median(known) if known.size else values


def spread(values: Vector) -> float:
    """A robust standard deviation, from the median absolute deviation. NaN is passed over."""
    known = values[~np.isnan(values)]
    return 1.4826 * float(np.median(np.abs(centred(known)))) if known.size else 0.0


def row_mean(values: Matrix, weights: Matrix | float = 1.0) -> Vector:
    """The weighted mean of each row. NaN is passed over, and is the mean of a row with nothing else."""
    return ratio(np.nansum(values * weights, axis=-1), (~np.isnan(values) * weights).sum(axis=-1), np.nan)


def components(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For pairs of whole numbers, a label that they share with all that are linked to them through either number."""
    labels = np.arange(len(first))
    while len(labels):
        before = labels
        for side in (first, second):
            least = np.full(side.max() + 1, len(labels))
            np.minimum.at(least, side, labels)
            labels = least[side]
        if (labels := labels[labels]).tolist() == before.tolist():
            break
    return labels
