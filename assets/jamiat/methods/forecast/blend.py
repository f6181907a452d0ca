"""The regression behind the recommended estimate: the share trend, corrected by the indicators."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.forecast.indicators import Indicator, lines
from jamiat.methods.forecast.trend import TREND, Trend, centred, log_growth, row_mean, spread

TREND_ERROR = 0.006
PRIOR_WORTH = 40.0
_HUBER = 1.345
_BOUND = 8.0
_ITERATIONS = 20
# The indicators' slopes already hold a part of the pull of size, and the trend most of natural increase.
_PULL_BESIDE_SLOPES = 0.5
_NATURAL_BESIDE_TREND = 0.3
_OWN_TREND = replace(TREND, pull_of_size=0)


@dataclass(frozen=True)
class Registry:
    """The indicators, the names of those that are `rates`, and births less deaths by region and year, if known."""

    indicators: Mapping[str, Indicator]
    rates: Collection[str] = ()
    natural_increase: pd.DataFrame = field(default_factory=pd.DataFrame)

    def until(self, year: int) -> "Registry":
        """The figures up to a year."""
        indicators = {name: indicator.until(year) for name, indicator in self.indicators.items()}
        return Registry(indicators, self.rates, self.natural_increase.truncate(after=year, axis=1))


class Predictors(NamedTuple):
    """Regions by predictors, and for those that are slopes, the variance that yearly noise gives each."""

    values: pd.DataFrame
    noise: dict[tuple[str, str], Vector]

    @property
    def has_slopes(self) -> bool:
        """Whether any indicator has two figures in the period."""
        return bool(self.noise)


# An interval between two censuses: its predictors, and the `relative_growth` that came about.
Interval = tuple[Predictors, Vector]


def predictors(census: pd.DataFrame, registry: Registry, year: int) -> Predictors:
    """What is known of each region's relative growth from the last of the censuses to `year`.

    The columns are (kind, indicator): the share `trend`, and apart from it the `pull` of size; the `size`; the rate
    of `natural` increase since the census; each indicator's `change`, which is the yearly gap between its
    slope and the trend, over the part of the period that it covers; and its `level` per head. A rate has its own
    slope, as `rate_change`. What a region lacks is 0, which is neutral.

    An indicator is read up to its first slope from `year` on. So one that skips years, or starts late, is in every
    year's estimate, and makes no step when it comes in.
    """
    start = int(census.columns[-1])
    ahead = year - start
    trend = _yearly(_OWN_TREND, census, ahead)
    size = np.log(census[start].where(census[start] > 0).to_numpy())
    columns = {("trend", ""): trend, ("size", ""): np.tanh(centred(size) / (2 * spread(size) or 1))}
    columns["pull", ""] = _yearly(TREND, census, ahead) - trend
    if not registry.natural_increase.empty:
        years = np.arange(start + 1, year + 1, dtype=float)
        columns["natural", ""] = _natural_rate(census[start], registry.natural_increase, trend, years)
    noises = {}
    for name, indicator in registry.indicators.items():
        dates = indicator.logs.loc[:, start:].columns.to_numpy(int)[1:]
        slope, first, last, level, noise = lines(indicator.until(min(dates[dates >= year], default=year)), start)
        span = np.minimum(last, ahead) - np.minimum(first, ahead)
        if last.any():
            kind, change, per_head = (
                ("rate_change", slope, level) if name in registry.rates else ("change", slope - trend, level - size)
            )
            columns[kind, name] = _bounded(centred(change), TREND_ERROR / 2) * span / ahead
            columns["level", name] = _bounded(centred(per_head), 0.01)
            noises[kind, name] = noise
    return Predictors(pd.DataFrame(columns).fillna(0), noises)


def _yearly(trend: Trend, census: pd.DataFrame, ahead: int) -> Vector:
    """A trend's mean relative growth over so many years."""
    change = trend.change(census.to_numpy(float), census.columns.to_numpy(float), np.array([ahead], float))
    return centred(change[:, 0] / ahead)


def _natural_rate(base: pd.Series, increase: pd.DataFrame, trend: Vector, years: Vector) -> Vector:
    """The mean of the registered natural `increase` per head in the `years` since the census, less the median's."""
    people = base.where(base > 0).to_numpy(float)[:, None] * np.exp(np.outer(trend, years - years[0] + 1))
    return _bounded(centred(row_mean(increase.reindex(columns=years).to_numpy(float) / people)), TREND_ERROR)


def relative_growth(census: pd.DataFrame, start: int, end: int) -> Vector:
    """What `predictors` predict: each region's yearly growth less the median region's."""
    return centred(log_growth(census[[start, end]].to_numpy(), np.array([start, end], float))[:, 0])


def expected_growth(now: Predictors, past: Sequence[Interval]) -> Vector:
    """The `relative_growth` that the predictors point to, with weights learned from the `past`."""
    trusted = now.values.copy()
    for column in now.noise:
        trusted[column] *= _trust(column, now, past)
    growth: Vector = trusted.to_numpy() @ _weights(_prior(now.values), trusted, past).to_numpy()
    return growth


def _trust(column: tuple[str, str], now: Predictors, past: Sequence[Interval]) -> Vector | float:
    """The part of its learned weight that a slope keeps, where it rests on fewer years than those learned on.

    A weight is a covariance over a variance. Noise adds to the variance alone, so the weight falls in proportion.
    """
    learned = [known for known, _ in past if column in known.noise]
    if not learned:
        return 1.0
    variance = _variance(np.concatenate([known.values[column] for known in learned]))
    usual = np.nanmedian(np.concatenate([known.noise[column] for known in learned]))
    trust: Vector = variance / (variance + np.fmax(now.noise[column] - usual, 0))
    return trust


def _weights(prior: pd.Series, now: pd.DataFrame, past: Sequence[Interval]) -> pd.Series:
    """The `prior` weights, moved by a Huber regression on the past with a ridge penalty.

    A few regions move them little and thousands decide them. The penalty goes by a predictor's size then or
    `now`, whichever is larger: one that hardly varied would else get a huge weight, to be applied where it does.
    """
    if not past:
        return prior
    x = np.vstack([known.values.reindex(columns=now.columns, fill_value=0).to_numpy() for known, _ in past])
    y = np.concatenate([growth for _, growth in past]) - x @ prior.to_numpy()
    interval = np.repeat(np.eye(len(past)), len(now), axis=0)
    known = ~np.isnan(y)
    sizes = np.maximum(_mean_square(x[known]), _mean_square(now.to_numpy()))
    return prior + _robust_ridge(x[known], interval[known], y[known], sizes)


def _variance(slopes: Vector) -> float:
    """Robust, and about zero: small counts give many equal slopes, which do not scatter about their median."""
    moving = slopes[slopes != 0]
    return max(spread(np.concatenate([moving, -moving])), TREND_ERROR) ** 2


def _mean_square(x: Matrix) -> Vector:
    """Of each column, over the regions that have it."""
    found: Vector = (x**2).sum(axis=0) / np.maximum((x != 0).sum(axis=0), 1)
    return found


def _prior(now: pd.DataFrame) -> pd.Series:
    """An average of the trend and the counts, each by the inverse of its variance about the trend."""
    weights = pd.Series(0.0, now.columns)
    for column in now.columns[now.columns.get_level_values(0) == "change"]:
        weights[column] = TREND_ERROR**2 / _variance(now[column].to_numpy())
    weights /= 1 + weights.sum()
    weights["pull", ""] = _PULL_BESIDE_SLOPES if weights.any() else 1
    if ("natural", "") in weights:
        weights["natural", ""] = _NATURAL_BESIDE_TREND
    weights["trend", ""] = 1
    return weights


def _robust_ridge(x: Matrix, intercepts: Matrix, y: Vector, mean_square: Vector) -> Vector:
    """Reweighted least squares. The penalty is worth `PRIOR_WORTH` regions, and eases as the fit improves."""
    first_scale = scale = spread(y)
    if first_scale < 1e-12:
        return np.zeros(x.shape[1])
    design = np.hstack([x, intercepts])
    penalty = np.diag(np.concatenate([PRIOR_WORTH * mean_square, np.zeros(intercepts.shape[1])]))
    residuals = centred(y)
    for _ in range(_ITERATIONS):
        weights = _HUBER * scale / np.maximum(np.abs(residuals), _HUBER * scale)
        gram = design.T * weights @ design
        inverse = np.linalg.pinv(gram + penalty * (scale / first_scale) ** 2, hermitian=True)
        fitted: Vector = inverse @ (design.T * weights @ y)
        residuals = y - design @ fitted
        # A close fit eases the penalty only so far as it would hold for a region left out of it.
        freedom = max(1 - np.trace(inverse @ gram) / len(y), 1e-9)
        scale = float(np.clip(spread(residuals) / freedom, first_scale / 100, first_scale))
    return fitted[: x.shape[1]]


def _bounded(values: Vector, least_spread: float) -> Vector:
    bound = _BOUND * max(spread(values), least_spread)
    return np.clip(values, -bound, bound)
