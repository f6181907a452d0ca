"""Births, deaths, fertility and net migration up to the last census: as given, or else as the censuses imply them."""

import numpy as np

from jamiat.methods.arrays import Matrix
from jamiat.methods.series import first_of, ratio
from jamiat.model import fertility, mortality, net_migration
from jamiat.model.assumptions import Calibration, with_special
from jamiat.model.cohorts import Assumptions, run
from jamiat.model.given import with_given
from jamiat.model.paths import Basis, Trajectory


def vital_history(calibration: Calibration, assumptions: Assumptions) -> dict[str, Trajectory]:
    """Each by place and by the years of the timeline, with NaN after the last census."""
    inputs, timeline, given, past = calibration.inputs, calibration.timeline, calibration.given, calibration.past
    everyone = with_special(past.people, inputs)
    _, log_smr = mortality.life_expectancy(calibration.life_tables, given, given.deaths, timeline, everyone)
    deaths = with_given(
        mortality.expected_deaths(calibration.life_tables, everyone) * np.exp(log_smr)[:, None], given.deaths
    )
    births, people = with_given(past.births, given.births), dict(past.people)
    for _, each in zip(range(timeline.base, inputs.launch), run(assumptions), strict=False):
        births[:, timeline.column(each.year)], deaths[:, timeline.column(each.year)] = each.step[1:3]
        people[each.year] = each.others
    residual = net_migration.residual(timeline, inputs.cohort_history, births - deaths)
    born = _or_implied(given.births, Basis.REGISTERED, _with_nation(births))
    tfr = Trajectory(
        ratio(born.values, fertility.births_per_tfr(timeline, calibration.fertility, people), np.nan), born.basis
    )
    stated = Trajectory.of(calibration.given_tfr, Basis.GIVEN)
    of_regions = np.average(stated.values[:-1], axis=0, weights=past.births[:, timeline.column(timeline.base)] + 1e-9)
    stated = stated.regions.beside(stated.nation.over(Trajectory.of(of_regions[None], Basis.GIVEN)))
    paths = {
        "births": born,
        "deaths": _or_implied(given.deaths, Basis.REGISTERED, _with_nation(deaths)),
        "net_migration": _or_implied(given.net_migration, Basis.GIVEN, residual),
        "total_fertility": tfr.without(born.basis != Basis.REGISTERED).over(stated).over(tfr),
    }
    return {name: path.without(timeline.years > inputs.launch) for name, path in paths.items()}


def _with_nation(regions: Matrix) -> Matrix:
    return np.vstack([regions, regions.sum(axis=0)])


def _or_implied(given: Matrix, basis: Basis, implied: Matrix) -> Trajectory:
    """The `given` counts, with the nation's as the sum of the regions' where it has none; and else the `implied`."""
    return Trajectory.of(first_of(given, _with_nation(given[:-1])), basis).over(Trajectory.of(implied, Basis.CENSUSES))
