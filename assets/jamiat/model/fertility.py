"""The total fertility rate (TFR) and its age pattern: from births, given rates, or the children of the censuses."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.standards import AGES
from jamiat.methods.series import damped_years, first_of, interpolate, rake, ratio
from jamiat.model.given import Given, with_given
from jamiat.model.past import Past
from jamiat.model.paths import (
    NATIONAL_EVENTS,
    Basis,
    Timeline,
    Trajectory,
    log_rates,
    national_path,
    regional_gaps,
    regional_path,
)
from jamiat.model.pyramids import mothers_in
from jamiat.model.schedule import Schedule
from jamiat.model.settings import Cohorts

_POSSIBLE_TFR = (0.1, 12)
# A year's weight in the nation's level halves for every so many births since, so a large nation goes by its last.
_BIRTHS_PER_HALF_LIFE = 1000
_MAX_HALF_LIFE = 5.0
_CONVERGENCE = 0.98
_TREND_YEARS = 5
_TREND_DAMPING = 0.9
# A fall goes on until the TFR is this low. Below it fertility swings, and its last trend says nothing.
_LOWEST_BY_TREND = 1.8
# The first move the mean age of mothers from 26 to 32.
_AGE_TILTS = np.linspace(-0.35, 0.5, 35)
_CROWDING_TILTS = np.linspace(-3, 2, 51)
# The square of the 5% by which births may differ for other reasons than the mothers' ages.
_TILT_PENALTY = 0.05**2


def boys_per_girl(people: Matrix) -> float:
    """The sex ratio at birth: as among the children under 5, shrunk towards 1.05, and within what is found anywhere."""
    girls, boys = people[..., :5].sum(axis=(0, 2))
    return float(np.clip((boys + 1050) / (girls + 1000), 1.0, 1.2))


def births_per_tfr(timeline: Timeline, pattern: Schedule, people: Mapping[int, Matrix]) -> Matrix:
    """Places by years: the births that a TFR of 1 gives, or NaN if no pyramid starts the year."""
    found = np.full((len(people[timeline.base]), len(timeline.years)), np.nan)
    for column, year in enumerate(timeline.years):
        if year - 1 in people:
            found[:, column] = (mothers_in(people[year - 1]) * pattern.at(year)).sum(axis=1)
    return np.vstack([found, found.sum(axis=0)])


def of_ordinary_women(timeline: Timeline, given: Given, others: Matrix, special: Matrix) -> Matrix:
    """The given TFR by place and year. An observed one is of all women, and is raised to that of the `others`."""
    tfr, pattern = given.total_fertility.figures, given.fertility.at(timeline.base)
    women, fewer = ((mothers_in(people) * pattern).sum(axis=1) for people in (others + special, others))
    more = ratio(np.append(women, women.sum()), np.append(fewer, fewer.sum()))
    return np.where(timeline.observed(tfr), tfr * more[:, None], tfr)


def calibrated_pattern(timeline: Timeline, given: Given, tfr: Matrix, past: Past) -> Schedule:
    """The standard age pattern, tilted so that the given `tfr` yields the births of the past. A given pattern stays.

    The nation's moves to younger or older mothers. A region's then acts on the ages that its women crowd into or
    leave, as students do, and a region with no TFR is held to the nation's. Where the women are evenly spread over
    those ages, a tilt has no hold, and there is none.
    """
    pattern, women = given.fertility, mothers_in(past.people[timeline.base]) + 1e-9
    if pattern.is_given:
        return pattern
    births = with_given(past.births, given.births)

    def tilted(by: Matrix, tilts: Vector, women: Matrix, implied: Matrix, births: Matrix) -> Schedule:
        """With the tilt, by ridge regression, that takes each place's `implied` births to its `births`."""
        weights, shares = timeline.recent_weights(implied, _MAX_HALF_LIFE), pattern.values[0, :, 0]
        wanted = np.divide(*(np.nansum(each * weights, axis=1) + NATIONAL_EVENTS for each in (births, implied)))
        effects = np.array([np.average(women, axis=1, weights=shares * np.exp(tilt * by)) for tilt in tilts])
        misses = np.log(effects / (women @ shares) / wanted)
        best = tilts[(misses**2 + _TILT_PENALTY * tilts[:, None] ** 2).argmin(axis=0)]
        return replace(pattern, values=rake((shares * np.exp(best[:, None] * by)).T, 1.0).T[..., None])

    per_tfr = births_per_tfr(timeline, pattern, past.people)
    implied = first_of(tfr[-1:] * per_tfr[-1], (tfr * per_tfr)[None, :-1].sum(axis=1))
    pattern = tilted(AGES[None] / 5, _AGE_TILTS, women.sum(axis=0)[None], implied, births.sum(axis=0)[None])
    per_tfr = births_per_tfr(timeline, pattern, past.people)
    has_own = ~np.isnan(tfr * per_tfr)[:-1].all(axis=1, keepdims=True)
    implied = per_tfr[:-1] * np.where(has_own, tfr[:-1], ratio(births.sum(axis=0), per_tfr[-1]))
    return tilted(mothers_in(past.structure), _CROWDING_TILTS, women, implied, births)


def total_fertility(
    timeline: Timeline, given: Given, past: Past, per_tfr: Matrix, tfr: Matrix, by_totals: Vector, settings: Cohorts
) -> tuple[Trajectory, Vector]:
    """The path of the TFR, and the log of each region's births over those that its infants imply.

    `per_tfr` are the `births_per_tfr`, `tfr` is as given, and `by_totals` is the nation's where its totals set one.
    """
    events = past.births[:, timeline.column(timeline.base)]
    born = np.vstack([past.births, past.births.sum(axis=0)])
    counted = log_rates(timeline, ratio(born, per_tfr, np.nan), Basis.CENSUSES, events)
    figures = log_rates(timeline, ratio(given.births, per_tfr, np.nan), Basis.REGISTERED, events)
    figures = figures.over(log_rates(timeline, tfr, Basis.GIVEN, events))
    whole = figures.nation.over(Trajectory.of(np.log(by_totals)[None], Basis.TOTALS))
    figures = figures.regions.beside(whole._replace(values=whole.values.clip(*np.log(_POSSIBLE_TFR))))
    default_shape = _default_shape(
        timeline, counted.values[-1], figures.values[-1], given.total_fertility.pace, settings
    )
    nation = national_path(
        timeline, figures, default_shape, min(_BIRTHS_PER_HALF_LIFE / (events.sum() + 1), _MAX_HALF_LIFE)
    )
    by_children = np.nan_to_num(regional_gaps(timeline, counted.values[:-1] - counted.values[-1], events))
    without = Trajectory.of(by_children[:, None], Basis.CENSUSES)
    path, gaps = regional_path(timeline, figures.regions, nation, events, without, _CONVERGENCE)
    return path._replace(values=np.exp(path.values)), gaps - by_children


def _default_shape(timeline: Timeline, counted: Vector, known: Vector, pace: Vector, settings: Cohorts) -> Trajectory:
    """The shape of the nation's log TFR: as `counted` in the past, and from the last `known` figure by its trend.

    The trend is a borrowed `pace`, or else a part of the last fall, which fades. A rise is not carried on.
    """
    years = timeline.years
    shape = np.nan_to_num(interpolate(counted.clip(*np.log(_POSSIBLE_TFR)), years, years))
    gaps = np.where(timeline.observed(known), known - shape, np.nan)
    since = int(years[~np.isnan(gaps)].max(initial=timeline.base))
    if not np.isnan(pace).all():
        pace = interpolate(np.log(pace), years, years)
        return Trajectory.of(
            (shape + (pace - pace[timeline.column(since)]) * (years > since))[None], Basis.BORROWED_PACE
        )
    before, level = interpolate(
        shape + np.nan_to_num(interpolate(gaps, years, years)), years, [since - _TREND_YEARS, since]
    )
    ahead = damped_years(np.maximum(years - since, 0), _TREND_DAMPING)
    fall = settings.fertility_trend_kept * (level - before) / _TREND_YEARS * ahead
    return Trajectory.of((shape + np.clip(fall, min(np.log(_LOWEST_BY_TREND) - level, 0), 0))[None], Basis.CENSUSES)
