"""The width of an 80% interval, by horizon and size of region: a default, corrected by past errors.

Widths and errors are in logs, so the interval of a figure P with width w runs from P / e^w to P * e^w.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.forecast.national import latest_rate, years_beyond

_LEVEL = 0.8
_HALF_LIFE = 10.0
_LEAST_GAP = 4
_MOST_LAUNCHES = 8
_MOST_PER_LAUNCH = 100
_DEFAULT_WORTH = 30
_EXPONENT_WORTH = 50
_NATIONAL_WORTH = 2


@dataclass(frozen=True)
class PastErrors:
    """The log errors of one earlier launch, regions by horizons, and how many years ago each came to light.

    An error is NaN where the forecast or the count is zero.
    """

    errors: Matrix
    sizes: Vector
    ahead: Vector
    age: Vector

    @property
    def weights(self) -> Vector:
        """By horizon: they share one launch between them, and count less as they age."""
        return 0.5 ** (self.age / _HALF_LIFE) / len(self.ahead)


@dataclass(frozen=True)
class ShareWidths:
    """The width for a region's share: scale * (years ahead / 10)^horizon * (size / 1,000,000)^size."""

    scale: float
    horizon: float = 0.9
    size: float = -0.1

    def __call__(self, sizes: Vector, ahead: Vector) -> Matrix:
        """The widths, regions by horizons."""
        return self.scale * np.outer((np.maximum(sizes, 1) / 1e6) ** self.size, (ahead / 10) ** self.horizon)

    def learned(self, history: Sequence[PastErrors]) -> "ShareWidths":
        """These widths moved towards the past errors, the further the more of them there are.

        The exponents come from a ridge regression of the log absolute errors, and the scale from their 80th
        percentile. The regions of one launch share its fortunes, so they count as 100 errors at most.
        """
        rows = np.vstack([np.empty((0, 4)), *(self._rows(past) for past in history)])
        rows = rows[rows[:, 0] > 1e-9]
        if not len(rows):
            return self
        excess, weights = np.log(rows[:, 0]), rows[:, 3]
        middle = np.average(rows[:, 1:3], axis=0, weights=weights)
        x = rows[:, 1:3] - middle
        slopes = np.linalg.solve(x.T * weights @ x + _EXPONENT_WORTH * np.eye(2), x.T * weights @ excess)
        slopes[0] = np.clip(slopes[0], -0.4, 0.4)
        level = np.quantile(excess - x @ slopes, _LEVEL, weights=weights, method="inverted_cdf")
        level *= weights.sum() / (weights.sum() + _DEFAULT_WORTH)
        scale = self.scale * np.exp(level - middle @ slopes)
        return ShareWidths(float(scale), float(self.horizon + slopes[0]), float(self.size + slopes[1]))

    def _rows(self, past: PastErrors) -> Matrix:
        """For each error: its ratio to the width, the log horizon, the log size and its weight."""
        columns = np.broadcast_arrays(
            np.abs(past.errors) / self(past.sizes, past.ahead),
            np.log(past.ahead / 10),
            np.log(np.maximum(past.sizes, 1) / 1e6)[:, None],
            past.weights * min(1, _MOST_PER_LAUNCH / len(past.sizes)),
        )
        return np.column_stack([column.ravel() for column in columns])


def earlier_launches(years: Sequence[int]) -> list[int]:
    """The censuses before the last of `years` to learn from, in order: at most 8, and 4 years or more apart.

    Yearly counts would otherwise give many launches that all repeat one error.
    """
    chosen = [years[-1]]
    for year in reversed(years):
        if chosen[-1] - year >= _LEAST_GAP:
            chosen.append(year)
    return sorted(chosen[1 : _MOST_LAUNCHES + 1]) or list(years[:-1][:1])


def past_errors(census: pd.DataFrame, launch: int, forecast: pd.DataFrame) -> PastErrors:
    """The errors in shares of a `forecast` made at `launch`, whose columns are later years of `census`."""
    years = forecast.columns.to_numpy(float)
    actual, expected = (table.where(table > 0) for table in (census[forecast.columns], forecast))
    errors = np.log((actual / actual.sum() / (expected / expected.sum())).to_numpy(float))
    return PastErrors(errors, census[launch].to_numpy(float), years - launch, census.columns[-1] - years)


PROJECTION_DEFAULT = ShareWidths(0.07)
NO_TREND_DEFAULT = ShareWidths(0.12)
ESTIMATE_DEFAULT = ShareWidths(0.05, horizon=0.7)


def national_width(totals: pd.Series, years: Sequence[int]) -> Vector:
    """The default width for the nation: none as far as its `totals` go, then more the faster it grows.

    From a single total the rate is unknown and taken as zero, so the width is 25% at ten years.
    """
    at_ten_years = 0.03 + 1.5 * abs(latest_rate(totals)) if len(totals) > 1 else 0.25
    return at_ten_years * (years_beyond(totals, years) / 10) ** 1.2


def national_factor(ratios: Vector, weights: Vector) -> float:
    """What to multiply `national_width` by, given past errors as ratios to it.

    A launch gives one national error, too few for a percentile, so they are taken as normal.
    """
    square = weights @ (1.2816 * ratios) ** 2
    return float(np.sqrt((square + _NATIONAL_WORTH) / (weights.sum() + _NATIONAL_WORTH)))
