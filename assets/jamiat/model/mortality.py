"""Life expectancy and the age pattern of mortality: from deaths, given rates, or the survival of the old."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort import hazards as hz
from jamiat.methods.cohort.standards import AGES, SENSITIVITY
from jamiat.methods.series import first_of, interpolate, ratio
from jamiat.model.cohort_change import VERY_OLD, Interval, intervals, national_rates
from jamiat.model.given import Given, Rate
from jamiat.model.inputs import Inputs
from jamiat.model.paths import Basis, Timeline, Trajectory, log_rates, national_path, regional_path
from jamiat.model.schedule import Schedule

# From this age on, the nation's cohorts are taken to change by deaths alone.
_OLD_AGE = 60
_OLD = np.interp(AGES, [_OLD_AGE - 5, _OLD_AGE + 10], [0, 1])
# Miscounted ages can make survival between censuses look like that of no real population, so its level is bounded.
_CENSUS_LEVELS = (-1.0, 1.6)
_MAX_SEX_GAP = 0.15
_MAX_RESHAPING = 2.0
_MAX_TWIST = 0.5
# Each round moves more of a gap between the two onto the young, and the more so where they have most of the deaths.
_CALIBRATION_ROUNDS = 2
# The deaths of so many years on either side of the census are set against its people.
_NEAR_YEARS = 5
# Long enough that one epidemic or mild winter is not carried on.
_HALF_LIFE = 2.0


def life_tables(inputs: Inputs, given: Given, timeline: Timeline) -> Schedule:
    """The nation's hazards in each year: the standard pattern, falling steadily, and calibrated on two things.

    One is the life expectancy around the last census, as given or by the deaths. The other sets the old against the
    young: the deaths if both are known, or else the survival of the old between the censuses. That survival also
    shapes the oldest ages. Given death rates keep their own pattern.
    """
    pattern, years, spans = given.mortality, timeline.years, intervals(inputs.censuses_by_age)
    decline = inputs.cohorts.mortality_decline * (years - np.clip(years, pattern.dates[0], pattern.dates[-1]))
    values = interpolate(pattern.values.mean(axis=0, keepdims=True), pattern.dates, years)
    tables = Schedule(years, values * np.exp(-SENSITIVITY[:, None] * decline), pattern.is_given)
    tables = _fitted_to_the_old(tables, spans, SENSITIVITY)
    if spans and not tables.is_given:
        shape = 1 - national_rates(inputs.censuses_by_age, tables) / tables.at(spans[-1].middle)
        tables = _times(tables, shape.clip(1 / _MAX_RESHAPING, _MAX_RESHAPING) ** VERY_OLD)
    for _ in range(_CALIBRATION_ROUNDS):
        tables = _calibrated(tables, inputs, given, timeline)
    return tables


def _times(tables: Schedule, factors: Matrix) -> Schedule:
    return replace(tables, values=tables.values * factors[..., None])


def _calibrated(tables: Schedule, inputs: Inputs, given: Given, timeline: Timeline) -> Schedule:
    jump_off = inputs.censuses_by_age[-1].people
    people = dict.fromkeys(range(timeline.base - _NEAR_YEARS, timeline.base + _NEAR_YEARS), jump_off)
    now, exposed = tables.at(timeline.base)[0], hz.at_risk(jump_off.sum(axis=0))

    def at_base(deaths: Matrix) -> tuple[Vector, int]:
        paths, _ = life_expectancy(tables, given, deaths, timeline, people)
        column = timeline.column(timeline.base)
        return np.array([path.values[-1, column] for path in paths]), paths[0].basis[-1, column]

    def twisted(young: Matrix, lives: Vector) -> Matrix:
        """The hazards of these life expectancies, with so much more of the mortality on the young."""
        hazards = now * np.exp(young * SENSITIVITY * (1 - _OLD))
        return hz.shifted(hazards, hz.level_of(hazards, lives))

    def deaths(hazards: Matrix) -> Matrix:
        return np.array([-(exposed * np.expm1(-hazards)).sum()])

    (lives, first), (stated, second) = at_base(given.deaths), at_base(given.deaths * np.nan)
    hazards = twisted(np.zeros(1), lives)
    if has_both := (first, second) == (Basis.RECENT_EVENTS, Basis.RECENT_FIGURES) and not tables.is_given:
        young = hz.level_for(lambda young: deaths(twisted(young, stated)), deaths(hazards))
        hazards = twisted(young.clip(-_MAX_TWIST, _MAX_TWIST), stated)
    spans = [] if has_both or tables.is_given else intervals(inputs.censuses_by_age)
    return _fitted_to_the_old(_times(tables, hazards / now), spans, SENSITIVITY * _OLD)


def expected_deaths(tables: Schedule, people: Mapping[int, Matrix]) -> Matrix:
    """Regions by the years of the `tables`: the deaths at the nation's rates, or NaN if no pyramid starts the year."""
    found = np.full((len(next(iter(people.values()))), len(tables.dates)), np.nan)
    for column, year in enumerate(tables.dates):
        if year - 1 in people:
            found[:, column] = np.tensordot(hz.at_risk(people[year - 1]), -np.expm1(-tables.values[0, ..., column]), 2)
    return found


def life_expectancy(
    tables: Schedule,
    given: Given,
    deaths: Matrix,
    timeline: Timeline,
    people: Mapping[int, Matrix],
    basis: Basis = Basis.CENSUSES,
) -> tuple[list[Trajectory], Vector]:
    """The paths of women and of men, and the log of each region's standardised mortality ratio (SMR).

    `basis` is that of the `tables`, which stand where nothing else is known. A life expectancy is handled as the log
    death rate that goes with it, so that it can be averaged with registered deaths.
    """
    expected = expected_deaths(tables, people)
    events = expected[:, timeline.column(timeline.base)]
    smr = ratio(deaths, np.vstack([expected, expected.sum(axis=0)]), np.nan)
    own = hz.expectancy(np.moveaxis(tables.values[0], -1, 0))
    years_lost = _years_lost(tables.at(timeline.base)[0], people[timeline.base].sum(axis=0))
    paths, gaps = [], []
    for sex, lives in enumerate(own.T):
        stated, pace = _given_for(given, sex, own)
        figures = log_rates(timeline, smr * np.exp(-lives / years_lost), Basis.REGISTERED, events)
        figures = figures.over(log_rates(timeline, np.exp(-stated / years_lost), Basis.GIVEN, events))
        ahead = interpolate(pace - lives, timeline.years, timeline.years)
        borrowed = lives + ahead - ahead[timeline.column(timeline.base)]
        shape = Trajectory.of(borrowed[None], Basis.BORROWED_PACE).over(Trajectory.of(lives[None], basis))
        nation = national_path(timeline, figures, shape._replace(values=-shape.values / years_lost), _HALF_LIFE)
        alike = Trajectory.of(np.zeros((len(events), 1)), Basis.NATION)
        path, gap = regional_path(timeline, figures.regions, nation, events, alike)
        paths.append(path._replace(values=-years_lost * path.values))
        gaps.append(gap)
    return paths, np.mean(gaps, axis=0)


def _given_for(given: Given, sex: int, own: Matrix) -> Rate:
    """A sex's life expectancy: its own, or else that of both, of its death rates, or of the other sex.

    The sexes then differ as they do in the nation's `own` tables, which are years by sex.
    """
    other, both = given.life_expectancy_by_sex[1 - sex], given.life_expectancy
    sources = (
        (given.life_expectancy_by_sex[sex], 0.0),
        (both, own[:, sex] - hz.both_sexes(own)),
        (given.life_expectancy_of_tables[sex], 0.0),
        (other, own[:, sex] - own[:, 1 - sex]),
    )
    return Rate(*(first_of(*(rate[part] + lead for rate, lead in sources)) for part in range(2)))


def _years_lost(hazards: Matrix, people: Matrix) -> float:
    """The fall in life expectancy for each unit by which the log of the deaths rises."""
    higher, exposed = hz.shifted(hazards, np.full(2, 0.01)), hz.at_risk(people) + 1e-9
    more_deaths = np.log((exposed * np.expm1(-higher)).sum() / (exposed * np.expm1(-hazards)).sum())
    return float(hz.both_sexes(hz.expectancy(hazards) - hz.expectancy(higher)) / more_deaths)


def _fitted_to_the_old(tables: Schedule, spans: Sequence[Interval], sensitivity: Vector) -> Schedule:
    """The tables, moved so that the old survive each interval as counted."""
    if not spans:
        return tables
    levels = np.column_stack([_level_of_the_old(tables, span, sensitivity) for span in spans])
    yearly = interpolate(levels, [span.middle for span in spans], tables.dates)
    return replace(tables, values=tables.values * np.exp(yearly[:, None] * sensitivity[:, None]))


def _level_of_the_old(tables: Schedule, span: Interval, sensitivity: Vector) -> Vector:
    hazards, old = tables.at(span.middle)[0], span.ages >= min(_OLD_AGE, span.ages[-1])

    def survivors(level: Matrix) -> Matrix:
        found: Matrix = span.national_cohorts(hazards * np.exp(level[:, None] * sensitivity))[0] @ old
        return found

    level, apart = (
        hz.level_for(survivors, span.national_cohorts(hazards)[1] @ old),
        _MAX_SEX_GAP * (not tables.is_given),
    )
    level = level.mean() + np.clip(level - level.mean(), -apart, apart)
    # The bounds are on the level against the standard, however often the tables are fitted.
    reached = np.log(hazards[:, _OLD_AGE + 10] / hz.STANDARD[:, _OLD_AGE + 10])
    bounded: Vector = np.clip(reached + level, *_CENSUS_LEVELS) - reached
    return bounded
