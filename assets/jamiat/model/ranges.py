"""The 80% intervals of shares, the nation, areas and age groups. Each is a default, scaled by past errors.

Widths and errors are in logs, so the interval of a figure P with width w runs from P / e^w to P * e^w.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.series import centred, log_growth, ratio, recency_weights
from jamiat.methods.shapes import by_year, years_of
from jamiat.model import national
from jamiat.model.trend import Trend

CORRELATION = 0.2
"""Of the errors in the shares of any two regions of an area."""
_LEVEL = 0.8
_NORMAL_QUANTILE = 1.2816
_HALF_LIFE = 10.0
_MIN_LAUNCH_GAP = 4
_MAX_LAUNCHES = 8
# The regions of one launch share its fortunes, so they count as so many errors at most, and a default as so many.
_MAX_ERRORS_PER_LAUNCH = 100
_DEFAULT_ERRORS = 60
_DEFAULT_NATIONAL_ERRORS = 2
_USUAL_VOLATILITY = 0.01
# A country's volatility is that of its regions, each up to the upper bound, and of so many usual ones.
_USUAL_REGIONS = 3
_VOLATILITY_BOUNDS = (0.002, 0.05)


class PastErrors(NamedTuple):
    """The errors of one earlier launch over their default widths, regions by later counts, and each count's `age`."""

    ratios: Matrix
    age: Vector


def learned_factor(history: Sequence[PastErrors], default_worth: float = _DEFAULT_ERRORS) -> float:
    """What default widths are multiplied by: the 80th percentile of the past errors, shrunk towards 1.

    An error's weight halves every ten years. NaN is passed over.
    """
    ratios, weights = [np.empty(0)], [np.empty(0)]
    for past in history:
        each = 0.5 ** (past.age / _HALF_LIFE) / len(past.age) * min(1, _MAX_ERRORS_PER_LAUNCH / len(past.ratios))
        known = np.abs(past.ratios) > 1e-9
        ratios.append(np.abs(past.ratios[known]))
        weights.append(np.broadcast_to(each, known.shape)[known])
    if not (worth := np.concatenate(weights).sum()):
        return 1.0
    factor = np.quantile(np.concatenate(ratios), _LEVEL, weights=np.concatenate(weights), method="inverted_cdf")
    return float(factor ** (worth / (worth + default_worth)))


def log_errors(forecast: Matrix, actual: Matrix) -> Matrix:
    """NaN where either is zero."""
    return np.log(ratio(np.where(actual > 0, actual, np.nan), forecast, np.nan))


@dataclass(frozen=True)
class ShareWidths:
    """The width for a region's share: scale (years ahead / 10)^horizon (people / 1,000,000)^size, times its factor."""

    scale: float
    horizon: float = 0.9
    size: float = -0.09
    volatility: float = 0.62

    def of(self, census: pd.DataFrame, years: Sequence[int]) -> Matrix:
        """The widths of the shares of `census` in later `years`."""
        ahead, sizes = np.asarray(years, float) - census.columns[-1], np.maximum(census.to_numpy(float)[:, -1], 1)
        return np.outer(self.scale * (sizes / 1e6) ** self.size * self._factor(census), (ahead / 10) ** self.horizon)

    def errors(self, census: pd.DataFrame, launch: int, forecast: pd.DataFrame) -> PastErrors:
        """The errors in shares of a `forecast` made at `launch`, whose columns are later years of `census`."""
        shares = (
            ratio(table, table.sum(axis=0)) for table in (forecast.to_numpy(), census[forecast.columns].to_numpy())
        )
        widths = self.of(census.loc[:, :launch], years_of(forecast))
        return PastErrors(
            ratio(log_errors(*shares), widths, np.nan), census.columns[-1] - forecast.columns.to_numpy(float)
        )

    def learned(self, history: Sequence[PastErrors]) -> "ShareWidths":
        """These widths, scaled by their past errors."""
        return replace(self, scale=self.scale * learned_factor(history))

    def _factor(self, census: pd.DataFrame) -> Vector:
        """A region's volatility is how far its growth has lain from the median region's.

        A volatile region is harder to foresee, and so is any in a volatile country. The more of the nation a region
        is, the less its share can move.
        """
        counts, years = census.to_numpy(float), census.columns.to_numpy(float)
        rest: Vector = 1 - counts[:, -1] / counts[:, -1].sum()
        if len(years) < 2:
            return rest
        gaps = np.abs(np.nan_to_num(np.apply_along_axis(centred, 0, log_growth(counts, years))))
        own, (least, most) = np.average(gaps, axis=1, weights=recency_weights(years, _HALF_LIFE)), _VOLATILITY_BOUNDS
        common = (np.minimum(own, most).sum() + _USUAL_REGIONS * _USUAL_VOLATILITY) / (len(own) + _USUAL_REGIONS)
        factor: Vector = rest * ((own + max(common, least)) / (2 * _USUAL_VOLATILITY)) ** self.volatility
        return factor


PROJECTION_DEFAULT = ShareWidths(0.065)
NO_TREND_DEFAULT = ShareWidths(0.12)
ESTIMATE_DEFAULT = ShareWidths(0.05, horizon=0.7)


def borrowing_factor(own_part: Vector) -> Vector:
    """What a region's width is multiplied by, if it is only a part of those whose trend it has: none is no trend."""
    return 1 + (NO_TREND_DEFAULT.scale / PROJECTION_DEFAULT.scale - 1) * (1 - own_part)


def earlier_launches(years: Sequence[int]) -> list[int]:
    """The censuses before the last of `years` to learn from, in order: at most 8, and 4 years or more apart.

    Yearly counts would otherwise give many launches that all repeat one error.
    """
    chosen = [years[-1]]
    for year in reversed(years):
        if chosen[-1] - year >= _MIN_LAUNCH_GAP:
            chosen.append(year)
    return sorted(chosen[1 : _MAX_LAUNCHES + 1]) or list(years[:-1][:1])


def _launches_with_a_trend(census: pd.DataFrame) -> dict[int, list[int]]:
    """The `earlier_launches`, each with the censuses after it. The first census has no trend to err by."""
    dates = [int(year) for year in census.columns[census.sum() > 0]]
    return {
        launch: [year for year in dates if year > launch] for launch in earlier_launches(dates) if launch != dates[0]
    }


def share_widths(census: pd.DataFrame, trend: Trend, default: ShareWidths) -> tuple[ShareWidths, int]:
    """The widths of projected shares by the trend's errors from earlier launches, and how many of those there are."""
    history = []
    for launch, later in _launches_with_a_trend(census).items():
        change = trend.change(census.loc[:, :launch], np.array(later, float) - launch)
        history.append(
            default.errors(census, launch, pd.DataFrame(census[[launch]].to_numpy() * np.exp(change), columns=later))
        )
    return (default if census.shape[1] > 1 else NO_TREND_DEFAULT).learned(history), len(history)


def national_width(census: pd.DataFrame, totals: pd.Series, years: Sequence[int], rate: float | None) -> Vector:
    """The width for the nation: the default, scaled by the errors of its trend from earlier censuses.

    A launch gives one national error, too few for a percentile, so they are taken as normal. `rate` is the nation's
    growth where a single total shows none, if its cohorts do.
    """
    square = weight = float(_DEFAULT_NATIONAL_ERRORS)
    for launch, later in _launches_with_a_trend(census).items():
        # The noise of a year or two says little of how a trend fails.
        later, known = [year for year in later if year >= launch + _MIN_LAUNCH_GAP] or later[-1:], totals.loc[:launch]
        ratios = np.log(totals[later].to_numpy() / national.trend(known, later)) / _national_default(known, later, None)
        weights = 0.5 ** ((census.columns[-1] - np.array(later)) / _HALF_LIFE) / len(later)
        square, weight = square + weights @ (_NORMAL_QUANTILE * ratios) ** 2, weight + weights.sum()
    width: Vector = _national_default(totals, years, rate) * np.sqrt(square / weight)
    return width


def _national_default(totals: pd.Series, years: Sequence[int], rate: float | None) -> Vector:
    """None at one of the `totals`, a little between two, and after the last more the faster the nation grows."""
    rate = national.latest_rate(totals) if len(totals) > 1 else rate
    at_ten_years = 0.25 if rate is None else 0.03 + 1.5 * abs(rate)
    dates, wanted = totals.index.to_numpy(float), np.asarray(years, float)
    since = wanted - dates[np.maximum(np.searchsorted(dates, wanted, side="right") - 1, 0)]
    until = dates[np.minimum(np.searchsorted(dates, wanted), len(dates) - 1)] - wanted
    width: Vector = (
        at_ten_years * (np.where(until > 0, since * until / np.maximum(since + until, 1), since) / 10) ** 1.2
    )
    return width


def area_widths(forecast: Forecast, members: Mask, correlation: float = CORRELATION) -> Matrix:
    """The log widths of areas by years. `members` is areas by regions.

    The nation's error is common to all. Beyond that, the shares of any two regions of an area err with this
    `correlation`. What an area gains the rest of the nation loses, so it is no less sure than that rest.
    """
    people = forecast.population.to_numpy(float)
    nation = np.zeros(people.shape[1]) if forecast.national_width is None else forecast.national_width
    errors = forecast.share_width(nation) * people

    def together(parts: Mask) -> Matrix:
        variance: Matrix = (1 - correlation) * (parts @ errors**2) + correlation * (parts @ errors) ** 2
        return np.sqrt(variance)

    sums = members @ people
    size = np.where(sums > 0, sums, np.nan)
    share = np.fmin(np.minimum(together(members), together(~members)) / size, np.log(people.sum(axis=0) / size))
    widths: Matrix = np.hypot(np.nan_to_num(np.maximum(share, 0)), nation)
    return widths


# By part of a population: how much of the whole's width it has, and its own at ten years. The old seldom move. No run
# of regional counts has tested the households'.
PARTS = {
    "under_15": (1.0, 0.02),
    "primary_school_age": (1.0, 0.02),
    "secondary_school_age": (1.0, 0.02),
    "working_age": (1.0, 0.02),
    "aged_65_plus": (0.6, 0.02),
    "births": (1.0, 0.02),
    "households": (1.0, 0.05),
}
# The width of fertility ten years ahead, and the power of the years by which it grows.
_FERTILITY_AT_TEN_YEARS = 0.2
_FERTILITY_HORIZON = 0.6
# The square of the width that chance alone gives a count of one in ten years.
_CHANCE = 3.0
# The regions' errors in one part move together more than those in their shares, so its default counts for more.
_DEFAULT_PART_ERRORS = 100


def part_widths(
    part: str, groups: Mapping[str, tuple[int, int]], values: Matrix, whole: Matrix, ahead: Vector, born_ahead: Vector
) -> Matrix:
    """The default widths of a part of the population, as places by years, from those of the `whole`.

    The years are so far `ahead` of the part's last count, and `born_ahead` of the last known births. Those not yet
    born add the doubt about fertility, by their part of the ages in `groups`, and small numbers add chance.
    """
    (of_the_whole, own), ahead = PARTS[part], np.maximum(ahead, 0) / 10
    youngest, oldest = {**groups, "births": (0, 0)}.get(part, (0, 0))
    unborn = np.maximum(born_ahead[:, None] - np.arange(youngest, oldest + 1), 0) / 10 * (part != "households")
    fertility = _FERTILITY_AT_TEN_YEARS * (unborn**_FERTILITY_HORIZON).mean(axis=1)
    chance = _CHANCE * np.minimum(ahead, 1) / np.maximum(values, 1)
    widths: Matrix = np.sqrt((of_the_whole * whole) ** 2 + (own * ahead) ** 2 + fertility**2 + chance)
    return widths * (born_ahead > 0) if part == "births" else widths


def learned_part_factor(hindcasts: pd.DataFrame, part: str, launch: int) -> float:
    """What a part's default widths are multiplied by, from the rows of `detail_hindcasts` that `launch` knew."""
    rows = hindcasts[(hindcasts["measure"] == part) & (hindcasts["year"] <= launch)]
    launches = earlier_launches([*np.unique(rows["launch_year"]).tolist(), launch])
    errors = (by_year(rows[rows["launch_year"] == each], "relative_error") for each in launches)
    history = [PastErrors(each.to_numpy(float), launch - each.columns.to_numpy(float)) for each in errors]
    return learned_factor(history, _DEFAULT_PART_ERRORS)
