"""The damped, shrunken trend of each region's share of the nation."""

from collections.abc import Sequence

import numpy as np

from jamiat.methods.arrays import Matrix, Vector

HALF_LIFE = 7.0
_COMPRESSION = 3.0
SHRINKAGE = 0.9
DAMPING = 0.97
_LEAST_SPREAD = 0.005


def share_trend(population: Matrix, years: Vector) -> Vector:
    """Each region's expected growth next year, relative to the median region, as a continuous rate.

    It is a mean of the past intervals' relative rates in which a year's weight halves every `HALF_LIFE`
    years, times `SHRINKAGE`. Rates beyond `_COMPRESSION` robust standard deviations are pulled in, since booms
    and boundary errors do not recur. An interval that starts or ends with nobody counts as no trend, and so
    does a single census.
    """
    if len(years) < 2:
        return np.zeros(len(population))
    rates = np.column_stack([centred(column) for column in log_growth(population, years).T])
    bound = _COMPRESSION * np.array([max(spread(column), _LEAST_SPREAD) for column in rates.T])
    compressed = bound * np.arcsinh(np.nan_to_num(rates) / bound)
    trend: Vector = SHRINKAGE * np.average(compressed, axis=1, weights=recency_weights(years, HALF_LIFE))
    return trend


def share_change(population: Matrix, years: Vector, ahead: Vector) -> Matrix:
    """The expected log change of each share over each span in `ahead`, as the trend fades by `DAMPING`."""
    return np.outer(share_trend(population, years), damped_years(ahead, DAMPING) / DAMPING)


def log_growth(population: Matrix, years: Vector) -> Matrix:
    """The continuous yearly rate in each interval. NaN where it starts or ends with nobody."""
    rates: Matrix = np.diff(np.log(np.where(population > 0, population, np.nan))) / np.diff(years)
    return rates


def recency_weights(years: Vector, half_life: float) -> Vector:
    """The weight of each interval between `years`, when a year's weight halves every `half_life` years."""
    weights: Vector = np.diff(0.5 ** ((years[-1] - years) / half_life))
    return weights


def damped_years(ahead: Vector, damping: float) -> Vector:
    """d + d^2 + ... + d^h: the years of full growth that h years of fading growth amount to."""
    return damping * (1 - damping**ahead) / (1 - damping)


def centred(values: Vector) -> Vector:
    """The values less their median. NaN is passed over, and stays."""
    known = values[~np.isnan(values)]
    return values - np.median(known) if known.size else values


def spread(values: Vector) -> float:
    """A robust standard deviation, from the median absolute deviation. NaN is passed over."""
    known = values[~np.isnan(values)]
    return 1.4826 * float(np.median(np.abs(centred(known)))) if known.size else 0.0


def scaled(population: Matrix, totals: Vector) -> Matrix:
    """Each column in proportion, so that it sums to its total."""
    result: Matrix = population / population.sum(axis=0) * totals
    return result


def between(values: Matrix, dates: Sequence[int], years: Sequence[int]) -> Matrix:
    """The columns of `values`, which stand at `dates`, on straight lines to `years`. Flat outside them."""
    weights = np.array([np.interp(years, dates, unit) for unit in np.eye(len(dates))])
    return values @ weights


def rebased(path: Matrix, start: Matrix, counted: Matrix) -> Matrix:
    """A path that sets out from `start`, moved in proportion so that it sets out from `counted`."""
    moved: Matrix = path / np.where(start > 0, start, np.inf) * counted
    return moved
