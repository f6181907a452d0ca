"""The whole model, from the inputs to the recommended figures.

1. `inputs.history`: the censuses that each region has, without the steps that are not growth.
2. `assumptions`: fertility, mortality and migration, calibrated on the past and set by one order of precedence.
3. `cohorts`: the cohort-component projection on those assumptions.
4. `estimate` and `trend`: the regions' shares by their indicators, and then by their own past.
5. Controls: the regions follow the estimate, and then the mean of the cohorts and the trend. The nation follows the
   cohorts, or without ages its `national` trend, and passes through any given totals.
6. `steering`: the demographer's own scenario, edits and controls. A hindcast has none.
7. `ranges`: the 80% intervals.

`outcome` resolves the assumptions that lead to those totals into a figure for every region and year. `scenarios` varies
that, and `cohorts` runs each as it is stored.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.series import interpolate, rake, ratio
from jamiat.methods.shapes import until, years_of
from jamiat.model import national, ranges
from jamiat.model.assumptions import Calibration, assume, calibrate
from jamiat.model.cohorts import Assumptions, totals_by_year
from jamiat.model.estimate import Estimate, IndicatorSet, estimate
from jamiat.model.inputs import FAR_YEARS, Inputs
from jamiat.model.trend import TREND, Trend

COHORT_WEIGHT = {"blend": 0.5, "components": 1.0, "trend": 0.0}
# The estimate's growth gives way to the projection's by equal steps over so many years, so that migration has no jump.
_HANDOVER_YEARS = 8


class Central(NamedTuple):
    """The `people` of every year from the launch on, and the `cohorts`' own if the chain needed them.

    With ages, the `assumptions` lead to those people.
    """

    people: Matrix
    cohorts: Matrix | None
    estimate: Estimate | None
    calibration: Calibration | None
    assumptions: Assumptions | None


class Recommended(NamedTuple):
    """The `forecast` of every year from the launch on, and the `cohorts`' own totals if the chain needed them."""

    forecast: Forecast
    cohorts: Matrix | None


def central(inputs: Inputs, horizon: int, trend: Trend = TREND) -> Central:
    """Steps 1 to 5: the estimates, up to the last year that has indicators, and the projection to the `horizon`."""
    years, estimated_to = range(inputs.launch, horizon + 1), max(inputs.estimable_years, default=inputs.launch)
    controlled, found = _with_observed_years_kept(inputs, horizon), estimated(inputs)
    calibration = calibrate(controlled, horizon) if inputs.pyramids else None
    assumptions = None if calibration is None else assume(calibration, horizon)
    # A special population that opens or closes is no trend, and its region keeps the whole of it.
    special = inputs.special_totals(years) - inputs.special_totals(years[:1]) if calibration else 0

    growth, cohorts = np.diff(trend.change(inputs.history, np.arange(len(years), dtype=float))), None
    if assumptions is not None and horizon > estimated_to:
        cohorts = totals_by_year(assumptions)[:, -len(years) :]
        growth = _blended(growth, cohorts - special, COHORT_WEIGHT[totals_by(inputs)])
    if found is not None:
        growth = _after_the_estimate(growth, found, estimated_to - inputs.launch)

    shares = _grown(inputs.history.to_numpy(float)[:, -1], growth) + special
    if assumptions is None:
        return Central(rake(shares, national.trend(controlled.totals, years)), None, found, None, None)
    assumptions = _guided(assumptions, shares)
    return Central(totals_by_year(assumptions)[:, -len(years) :], cohorts, found, calibration, assumptions)


def recommended(
    inputs: Inputs, horizon: int, trend: Trend = TREND, default: ranges.ShareWidths = ranges.PROJECTION_DEFAULT
) -> Recommended:
    """The chain with no steering."""
    own = central(inputs, horizon, trend)
    return Recommended(with_ranges(inputs, own.people, own.estimate, trend, default), own.cohorts)


def estimated(inputs: Inputs) -> Estimate | None:
    """The estimate, if indicators go on after the last census."""
    years = inputs.estimable_years
    return estimate(inputs.history, IndicatorSet.of(inputs), years[-1]) if years else None


def totals_by(inputs: Inputs) -> str:
    """What sets the regions' totals, in the words of `[cohorts] totals`. A single census has no trend to blend."""
    return "components" if inputs.cohorts.totals == "blend" and inputs.history.shape[1] == 1 else inputs.cohorts.totals


def assumptions_behind(inputs: Inputs, totals: pd.DataFrame) -> tuple[Calibration, Assumptions]:
    """Those that give the recommended `totals`, which are regions by years from the launch on, yearly or not."""
    horizon = years_of(totals)[-1]
    calibration = calibrate(_with_observed_years_kept(inputs, horizon), horizon)
    yearly = interpolate(totals.to_numpy(float), totals.columns, range(inputs.launch, horizon + 1))
    return calibration, _guided(assume(calibration, horizon), yearly)


def _guided(assumptions: Assumptions, totals: Matrix) -> Assumptions:
    """With the regions that have no net migration of their own growing like `totals`, which end at the horizon."""
    earlier = len(assumptions.years) + 1 - totals.shape[1]
    return replace(assumptions, guide=np.pad(totals, ((0, 0), (earlier, 0)), mode="edge"))


def _with_observed_years_kept(inputs: Inputs, horizon: int) -> Inputs:
    """With the nation's estimated and registered years among its totals, if one far beyond them would bend them."""
    near = _near(inputs)
    if horizon <= inputs.observed_to or near is inputs:
        return near
    nation = pd.Series(
        central(near, inputs.observed_to).people.sum(axis=0), range(inputs.launch, inputs.observed_to + 1)
    )
    totals = inputs.national_totals.set_index("year")["population"].combine_first(nation)
    return inputs.having(national_totals=totals.rename("population").rename_axis("year").reset_index())


def _near(inputs: Inputs) -> Inputs:
    """Without the national totals so long after the observed years that they can only be projections."""
    if inputs.observed_to == inputs.launch or inputs.totals.index[-1] <= inputs.observed_to + FAR_YEARS:
        return inputs
    return inputs.having(national_totals=until(inputs.national_totals, inputs.observed_to + FAR_YEARS))


def _grown(start: Vector, growth: Matrix) -> Matrix:
    """Regions by years, from the `start` by each year's continuous `growth`."""
    return start[:, None] * np.exp(np.cumsum(np.insert(growth, 0, 0, axis=1), axis=1))


def _blended(growth: Matrix, cohorts: Matrix, weight: float) -> Matrix:
    """The growth of a weighted mean of the `cohorts`' shares, and of those that the trend's `growth` gives."""
    shares = weight * rake(cohorts, 1.0) + (1 - weight) * rake(_grown(cohorts[:, 0], growth), 1.0)
    return np.log(np.maximum(ratio(shares[:, 1:], shares[:, :-1]), 1e-9))


def _after_the_estimate(growth: Matrix, found: Estimate, estimated: int) -> Matrix:
    """The estimate's growth in so many `estimated` years, which then fades into the projection's."""
    part = np.interp(np.arange(1, growth.shape[1] + 1), [estimated, estimated + _HANDOVER_YEARS], [1, 0])
    return growth + part * (found.growth[:, None] - growth)


def with_ranges(
    inputs: Inputs,
    figures: Matrix,
    found: Estimate | None,
    trend: Trend = TREND,
    default: ranges.ShareWidths = ranges.PROJECTION_DEFAULT,
) -> Forecast:
    """The `figures` from the launch on, with intervals.

    After the last estimate, a share's interval grows from the estimate's by as much as a projection's would.
    """
    history, years, nation = (
        inputs.history,
        list(range(inputs.launch, inputs.launch + figures.shape[1])),
        figures.sum(axis=0),
    )
    people, (widths, launches) = (
        pd.DataFrame(figures, inputs.regions, pd.Index(years)),
        ranges.share_widths(history, trend, default),
    )
    first_rate = float(np.log(nation[:2] / nation[0])[-1]) if inputs.pyramids else None
    shares = widths.of(history, years) * ranges.borrowing_factor(inputs.record.own_part)[:, None]
    whole = ranges.national_width(history, inputs.totals, years, first_rate)
    if found is not None:
        is_estimated = np.less_equal(years, inputs.estimable_years[-1])
        reached = np.minimum(years, inputs.estimable_years[-1]).tolist()
        shares += found.widths.of(history, reached) - widths.of(history, reached)
        whole[is_estimated] = ranges.national_width(history, _near(inputs).totals, years, first_rate)[is_estimated]
        launches = found.past_launches if is_estimated.all() else launches
    return Forecast.from_shares(people, shares, whole, launches)
