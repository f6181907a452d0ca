"""The age patterns that registered births and deaths by age show, by indirect standardisation."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat.methods.cohort.engine import aged
from jamiat.methods.cohort.hazards import at_risk
from jamiat.methods.series import rake, ratio
from jamiat.model.inputs import Inputs
from jamiat.model.margins import KEY, Margins
from jamiat.model.pyramids import mothers_in
from jamiat.model.schedule import Schedule

_HALF_LIFE = 3.0
# How far an age group's rate is likely to be from the standard's in a nation, and from the nation's in a region.
_NATIONAL_SPREAD = 0.5
_REGIONAL_SPREAD = 0.25


def fertility_pattern(pattern: Schedule, rows: pd.DataFrame, inputs: Inputs) -> Schedule:
    """The shares of total fertility, bent to the births by the mother's age in the yearly `rows`."""

    def expected(year: int) -> Matrix:
        mothers = mothers_in(np.maximum(inputs.people_in(year - 1) - inputs.special.at(year - 1), 0))
        return np.repeat((mothers * pattern.at(year))[:, None] / 2, 2, axis=1)

    shares = pattern.values * _relative_rates(rows, expected, inputs.regions)[:, 0, :, None]
    return replace(pattern, values=np.moveaxis(rake(np.moveaxis(shares, 1, 0), 1.0), 0, 1), is_given=True)


def mortality_pattern(pattern: Schedule, rows: pd.DataFrame, inputs: Inputs) -> Schedule:
    """The hazards, bent to the deaths by age in the yearly `rows`, and at the nation's level of them.

    A hazard is that of entering an age. Its deaths are half at the age before, but for the newborn's.
    """

    def expected(year: int) -> Matrix:
        deaths = at_risk(inputs.people_in(year - 1)) * -np.expm1(-pattern.at(year))
        earlier = np.zeros(deaths.shape)
        earlier[..., :-1] = deaths[..., 1:] / 2
        return deaths + earlier - np.roll(earlier, 1, axis=-1)

    rates = _relative_rates(rows, expected, inputs.regions)
    before = aged(rates)
    before[..., 0], before[..., -1] = rates[..., 0], rates[..., -1]
    return replace(pattern, values=pattern.values * ((rates + before) / 2)[..., None], is_given=True)


def _relative_rates(rows: pd.DataFrame, expected: Callable[[int], Matrix], regions: pd.Index) -> Matrix:
    """By region, sex and age: recent events over the `expected`, each region's shrunk towards the nation's."""
    years = np.unique(rows["year"])
    given = Margins.of(rows, regions, years)
    weights = ~np.isnan(given.values) * 0.5 ** ((years[-1] - years) / _HALF_LIFE)
    figures = given.keys.assign(
        events=np.nansum(given.values * weights, axis=1),
        expected=(np.column_stack([given.summed(expected(int(year))) for year in years]) * weights).sum(axis=1),
    )
    is_regional = figures["region"].notna().to_numpy()
    nation = figures[is_regional if is_regional.all() else ~is_regional]
    nation = nation.groupby(KEY[1:], dropna=False, as_index=False)[["events", "expected"]].sum().assign(region=None)
    level = nation["events"].sum() / (nation["expected"].sum() + 1e-9)
    whole: Matrix = level * _shrunk(
        Margins.of(nation.assign(year=0, value=0.0), regions[:1], [0]), nation, _NATIONAL_SPREAD
    )
    if not is_regional.any():
        return whole
    own, figures = given.only(is_regional), figures[is_regional]
    last = expected(int(years[-1])) + 1e-9
    figures = figures.assign(expected=figures["expected"] * own.summed(last * whole) / own.summed(last))
    return whole * _shrunk(own, figures, _REGIONAL_SPREAD)


def _shrunk(margins: Margins, figures: pd.DataFrame, spread: float) -> Matrix:
    """The pyramid of each group's events over its place's level of those expected, and 1 outside the groups.

    Each is the mean of a Poisson rate whose prior is a gamma around 1, with that `spread`.
    """
    totals = figures.groupby("region", dropna=False)[["events", "expected"]].transform("sum")
    expected = figures["expected"].to_numpy() * ratio(totals["events"], totals["expected"])
    rates = (figures["events"].to_numpy() + spread**-2) / (expected + spread**-2)
    return ratio(margins.spread(rates * expected), margins.spread(expected))
