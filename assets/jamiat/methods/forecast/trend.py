"""The damped, shrunken trend of each region's share of the nation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jamiat.methods.arrays import Matrix, Vector

DAMPING = 0.97
_MIDDLE_SIZE = 100_000
_SIZE_RANGE = 3.0


@dataclass(frozen=True)
class Trend:
    """The constants of the share trend. `benchmarks/left_out.py` fits them, with and without each country."""

    half_life: float = 4.0
    bound: float = 0.008
    carried: float = 0.88
    carried_by_size: float = 0.09
    pull_of_size: float = 0.006
    damping: float = DAMPING

    def rate(self, population: Matrix, years: Vector) -> Vector:
        """Each region's expected growth next year, relative to the nation's, as a continuous rate.

        Past rates beyond `bound` are pulled in, since booms and boundary errors seldom recur, and a year's weight
        halves every `half_life` years. Large regions gain on small ones, and their trends last longer. An interval
        that starts or ends with nobody counts as no trend, and so does a single census.
        """
        if len(years) < 2:
            return np.zeros(len(population))
        rates = log_growth(population, years) - log_growth(population.sum(axis=0, keepdims=True), years)
        pulled_in = self.bound * np.arcsinh(np.nan_to_num(rates) / self.bound)
        past = np.average(pulled_in, axis=1, weights=recency_weights(years, self.half_life))
        size = np.tanh(np.log(np.maximum(population[:, -1], 1) / _MIDDLE_SIZE) / _SIZE_RANGE)
        # Size cannot part regions by more than they have been parting.
        pull = min(self.pull_of_size, past.std() / max(size.std(), 1e-9))
        trend: Vector = past * (self.carried + self.carried_by_size * size) + pull * size
        return trend

    def change(self, population: Matrix, years: Vector, ahead: Vector) -> Matrix:
        """The expected log change of each share over each span in `ahead`, as the trend fades by `damping`."""
        return np.outer(self.rate(population, years), damped_years(ahead, self.damping) / self.damping)


TREND = Trend()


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


def row_mean(values: Matrix) -> Vector:
    """The mean of each row. NaN is passed over, and is the mean of a row with nothing else."""
    count = (~np.isnan(values)).sum(axis=1)
    mean: Vector = np.nansum(values, axis=1) / np.where(count > 0, count, np.nan)
    return mean
