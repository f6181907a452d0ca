"""Makes a projection's `Assumptions`, once and before it runs: calibrated on the past, and then by precedence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.engine import aged, totals_of
from jamiat.methods.cohort.standards import SENSITIVITY
from jamiat.methods.series import interpolate, rake, ratio
from jamiat.methods.shapes import years_of
from jamiat.model import fertility, mortality, net_migration
from jamiat.model.cohorts import Assumptions, Year, run
from jamiat.model.control_totals import ByTotals, set_by_totals
from jamiat.model.given import Given, with_given
from jamiat.model.inputs import Inputs
from jamiat.model.measured_flows import measured
from jamiat.model.past import Past, ordinary, reconstructed
from jamiat.model.paths import Basis, Timeline, Trajectory
from jamiat.model.pooling import shared_migrants
from jamiat.model.schedule import Schedule

# The past is reconstructed back to a census between so many years before the last by age, or else over the fewer.
_PAST_YEARS = (10, 20)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The inputs' figures as arrays, and the age patterns with which they reproduce the past."""

    inputs: Inputs
    timeline: Timeline
    given: Given
    life_tables: Schedule
    past: Past
    fertility: Schedule
    given_tfr: Matrix
    """Places by years, for the women outside special populations."""


def calibrate(inputs: Inputs, horizon: int) -> Calibration:
    """Measure the past. Raises `TooLittleData` if there is no census by age."""
    base, (least, most) = inputs.censuses_by_age[-1].year, _PAST_YEARS
    first = max(
        (year for year in years_of(inputs.cohort_history) if least <= base - year <= most), default=base - least
    )
    last = max([horizon, base + 1, *inputs.totals.index, *inputs.vital_figures["end_year"].unique()])
    timeline = Timeline(np.arange(first, last + 1), base, inputs.registered_to)
    given = Given(inputs, timeline.years)
    life_tables = mortality.life_tables(inputs, given, timeline)
    past = reconstructed(inputs, timeline, life_tables)
    tfr = fertility.of_ordinary_women(timeline, given, past.people[base], inputs.special.at(base))
    pattern = fertility.calibrated_pattern(timeline, given, tfr, past)
    return Calibration(inputs, timeline, given, life_tables, past, pattern, tfr)


def assume(calibration: Calibration, horizon: int) -> Assumptions:
    """The assumptions from the last census by age to the `horizon`.

    Events after that census become rates only once the people at risk are known, and so does a gap to a later
    national total. So the census is first rolled forward through each.
    """
    inputs, timeline = calibration.inputs, calibration.timeline
    by_totals = ByTotals.none(timeline.years)
    rolled: list[Year] = []
    if inputs.registered_to > timeline.base:
        rolled = list(run(_by_precedence(calibration, rolled, by_totals, inputs.registered_to, inputs.launch)))
    if len(totals := inputs.totals.loc[timeline.base :]) > 1:
        free = _by_precedence(calibration, rolled, by_totals, int(totals.index[-1]), timeline.base)
        by_totals = set_by_totals(totals, free, timeline.years, inputs.births_known_to)
    return _by_precedence(calibration, rolled, by_totals, horizon, inputs.launch)


def _by_precedence(
    calibration: Calibration, rolled: Sequence[Year], by_totals: ByTotals, horizon: int, counted_to: int
) -> Assumptions:
    """Each quantity's path, from the censuses up to `counted_to`, and the years that have been `rolled` forward."""
    inputs, timeline, given, past = calibration.inputs, calibration.timeline, calibration.given, calibration.past
    base, people = timeline.base, past.people | {each.year: each.others for each in rolled}
    everyone = with_special(people, inputs)

    basis = Basis.CENSUSES if len(inputs.censuses_by_age) > 1 else Basis.STANDARD
    (female, male), log_smr = mortality.life_expectancy(
        calibration.life_tables, given, given.deaths, timeline, everyone, basis
    )
    per_tfr = fertility.births_per_tfr(timeline, calibration.fertility, people)
    tfr, extra_births = fertility.total_fertility(
        timeline, given, past, per_tfr, calibration.given_tfr, by_totals.total_fertility, inputs.cohorts
    )

    counted = residual_migration(calibration, rolled, extra_births, log_smr, counted_to)
    survivors, rates = _cohorts_at_risk(calibration, extra_births, log_smr)
    by_ages = totals_of(survivors * np.expm1(rates))
    net = net_migration.net_migration(timeline, given, inputs, counted, by_ages, by_totals.net_migration)

    totals = interpolate(inputs.history.to_numpy(float), inputs.history.columns, timeline.years)
    controls = np.vstack(
        [np.where(timeline.years <= counted_to, rake(totals, by_totals.population), np.nan), by_totals.population]
    )
    ahead = slice(timeline.column(base + 1), timeline.column(horizon + 1))
    migration, net_path = measured(inputs, timeline, survivors, rates, net, ahead)
    life_table = Schedule(np.array([base], float), calibration.life_tables.at(base)[..., None])
    return Assumptions(
        jump_off=everyone[base],
        years=range(base + 1, horizon + 1),
        total_fertility=tfr.part(ahead),
        life_expectancy_female=female.part(ahead),
        life_expectancy_male=male.part(ahead),
        net_migration=net_path.part(ahead),
        births=Trajectory.of(given.births, Basis.REGISTERED).part(ahead),
        deaths=Trajectory.of(given.deaths, Basis.REGISTERED).part(ahead),
        population=Trajectory.of(controls, Basis.TOTALS).part(ahead),
        fertility=calibration.fertility,
        mortality=given.mortality if given.mortality.is_given else life_table,
        migration=migration,
        boys_per_girl=fertility.boys_per_girl(people[base]),
        special=inputs.special,
    )


def residual_migration(
    calibration: Calibration, rolled: Sequence[Year], extra_births: Vector, log_smr: Vector, counted_to: int
) -> Matrix:
    """Places by years: the change between censuses less births and deaths, as registered or else as reconstructed.

    `extra_births` and `log_smr` are the logs of each region's births and deaths over those reconstructed.
    """
    births = with_given(calibration.past.births * np.exp(extra_births)[:, None], calibration.given.births)
    everyone = with_special(calibration.past.people, calibration.inputs)
    deaths = mortality.expected_deaths(calibration.life_tables, everyone) * np.exp(log_smr)[:, None]
    natural = births - with_given(deaths, calibration.given.deaths)
    for each in rolled:
        natural[:, calibration.timeline.column(each.year)] = each.step.births - each.step.deaths
    inputs, timeline = calibration.inputs, calibration.timeline
    history = ordinary(inputs).loc[:, :counted_to]
    net = net_migration.residual(timeline, history, natural)
    return shared_migrants(net, timeline.years, history, inputs.comparable_regions)


def with_special(people: dict[int, Matrix], inputs: Inputs) -> dict[int, Matrix]:
    """Each year's whole pyramid, from its `people` outside special populations."""
    special = inputs.special
    return {year: others + special.at(year) for year, others in people.items()} if special.is_given else people


def _cohorts_at_risk(calibration: Calibration, extra_births: Vector, log_smr: Vector) -> tuple[Matrix, Matrix]:
    """A usual year's survivors, and their rates of net migration.

    What a region's own births and deaths explain of its cohorts' change is not migration.
    """
    jump_off, hazards = (
        calibration.past.people[calibration.timeline.base],
        calibration.life_tables.at(calibration.timeline.base),
    )
    own_hazards = hazards * np.exp(log_smr[:, None, None] * SENSITIVITY)
    rates = calibration.past.migration_rates + own_hazards - hazards
    rates[..., 0] = -extra_births[:, None]
    usual = jump_off.sum(axis=0) * np.exp(calibration.past.structure)
    usual *= ratio(totals_of(jump_off), totals_of(usual))[:, None, None]
    survivors = aged(usual) * np.exp(-own_hazards)
    survivors[..., 0] = usual[..., 0] * np.exp(extra_births)[:, None]
    return survivors, rates
