"""The width of an 80% interval, by horizon and by a region's size and unrest: a default, corrected by past errors.

Widths and errors are in logs, so the interval of a figure P with width w runs from P / e^w to P * e^w.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.forecast.national import damped_path, latest_rate, years_beyond
from jamiat.methods.forecast.trend import centred, log_growth, recency_weights

_LEVEL = 0.8
_HALF_LIFE = 10.0
_LEAST_GAP = 4
_MOST_LAUNCHES = 8
_MOST_PER_LAUNCH = 100
_DEFAULT_WORTH = 30
_EXPONENT_WORTH = 50
_NATIONAL_WORTH = 2
_USUAL_UNREST = 0.01
_UNREST_WORTH = 3
_MOST_UNREST = 0.05
# Yearly estimates between censuses can be smoother than any population.
_LEAST_UNREST = 0.002


@dataclass(frozen=True)
class PastErrors:
    """The log errors of one earlier launch, regions by horizons, and how many years ago each came to light.

    Each is divided by its region's `exposure`. An error is NaN where the forecast or the count is zero.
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
    """The width for a region's share: scale * (years ahead / 10)^horizon * (size / 1,000,000)^size.

    That is for an `exposure` of 1.
    """

    scale: float
    horizon: float = 0.9
    size: float = -0.08
    unrest: float = 0.57

    def __call__(self, sizes: Vector, ahead: Vector) -> Matrix:
        """The widths, regions by horizons."""
        return self.scale * np.outer((np.maximum(sizes, 1) / 1e6) ** self.size, (ahead / 10) ** self.horizon)

    def exposure(self, census: pd.DataFrame) -> Vector:
        """What each region's width is multiplied by.

        Its unrest is how far its growth has lain from the median region's. A restless region is harder to foresee, and
        so is any in a restless country. The more of the nation a region is, the less its share can move.
        """
        counts, years = census.to_numpy(float), census.columns.to_numpy(float)
        rest: Vector = 1 - counts[:, -1] / counts[:, -1].sum()
        if len(years) < 2:
            return rest
        gaps = np.abs(np.nan_to_num(np.apply_along_axis(centred, 0, log_growth(counts, years))))
        own = np.average(gaps, axis=1, weights=recency_weights(years, _HALF_LIFE))
        common = (np.minimum(own, _MOST_UNREST).sum() + _UNREST_WORTH * _USUAL_UNREST) / (len(own) + _UNREST_WORTH)
        exposure: Vector = rest * ((own + max(common, _LEAST_UNREST)) / (2 * _USUAL_UNREST)) ** self.unrest
        return exposure

    def of(self, census: pd.DataFrame, years: Sequence[int]) -> Matrix:
        """The widths of the shares of `census` in later `years`."""
        ahead = np.asarray(years, float) - census.columns[-1]
        return self(census.to_numpy(float)[:, -1], ahead) * self.exposure(census)[:, None]

    def errors(self, census: pd.DataFrame, launch: int, forecast: pd.DataFrame) -> PastErrors:
        """The errors in shares of a `forecast` made at `launch`, whose columns are later years of `census`."""
        years, exposure = forecast.columns.to_numpy(float), self.exposure(census.loc[:, :launch])
        actual, expected = census[forecast.columns].to_numpy(float), forecast.to_numpy(float)
        actual, expected = (np.where(table > 0, table / table.sum(axis=0), np.nan) for table in (actual, expected))
        errors = np.log(actual / expected) / np.where(exposure > 0, exposure, np.nan)[:, None]
        return PastErrors(errors, census[launch].to_numpy(float), years - launch, census.columns[-1] - years)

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
        return replace(self, scale=float(scale), horizon=self.horizon + slopes[0], size=self.size + slopes[1])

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


PROJECTION_DEFAULT = ShareWidths(0.07)
NO_TREND_DEFAULT = ShareWidths(0.12)
ESTIMATE_DEFAULT = ShareWidths(0.05, horizon=0.7)


def national_width(
    census: pd.DataFrame, totals: pd.Series, years: Sequence[int], path: pd.Series | None = None
) -> Vector:
    """The width for the nation: the default, corrected by the errors of the trend from earlier censuses.

    A launch gives one national error, too few for a percentile, so they are taken as normal.
    """
    dates = [int(year) for year in census.columns[census.sum() > 0]]
    square = weight = float(_NATIONAL_WORTH)
    for launch in launches_with_a_trend(dates):
        # The noise of a year or two says little of how a trend fails.
        later, known = [year for year in dates if year >= launch + _LEAST_GAP] or dates[-1:], totals.loc[:launch]
        ratios = np.log(totals[later].to_numpy() / damped_path(known, later)) / _default_national_width(known, later)
        weights = 0.5 ** ((dates[-1] - np.array(later)) / _HALF_LIFE) / len(later)
        square, weight = square + weights @ (1.2816 * ratios) ** 2, weight + weights.sum()
    if len(totals) == 1 and path is not None and len(path) > 1:
        # One total shows no rate, but the path has one.
        totals = pd.concat([totals.rename(lambda year: year - 1) * path.iloc[0] / path.iloc[1], totals])
    width: Vector = _default_national_width(totals, years) * np.sqrt(square / weight)
    return width


def launches_with_a_trend(years: Sequence[int]) -> list[int]:
    """The `earlier_launches` but for the first census, whose errors say nothing of a method that has a trend."""
    return [launch for launch in earlier_launches(years) if launch != years[0]]


def _default_national_width(totals: pd.Series, years: Sequence[int]) -> Vector:
    """None at one of the `totals`, a little between two, and after the last more the faster the nation grows.

    From a single total the rate is unknown and taken as zero, so the width is 25% at ten years.
    """
    at_ten_years = 0.03 + 1.5 * abs(latest_rate(totals)) if len(totals) > 1 else 0.25
    dates, wanted = totals.index.to_numpy(float), np.asarray(years, float)
    since = wanted - dates[np.maximum(np.searchsorted(dates, wanted, side="right") - 1, 0)]
    until = dates[np.minimum(np.searchsorted(dates, wanted), len(dates) - 1)] - wanted
    free = np.where(until > 0, since * until / np.maximum(since + until, 1), years_beyond(totals, years))
    width: Vector = at_ten_years * (free / 10) ** 1.2
    return width
