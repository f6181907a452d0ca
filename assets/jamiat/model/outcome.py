"""What a projection ran on in the end: each region's figures after raking and controls, and what they rest on."""

from dataclasses import replace

import numpy as np

from jamiat.methods.arrays import Matrix
from jamiat.model.cohorts import Assumptions, run
from jamiat.model.paths import Basis, Trajectory

# The nation's default is a mean with other weights than its regions', so it may be this far from their sum.
_DEFAULT_TOLERANCE = 0.02


def resolved(assumptions: Assumptions, guided_by: np.ndarray | Basis = Basis.BLEND) -> Assumptions:
    """The assumptions with a figure for every region and year. Run alone, they give the same projection.

    `guided_by` is, by year, the basis of the net migration of a region that had none of its own.
    """
    years = [(each.total_fertility, *each.life_expectancy.T, *each.step[1:]) for each in run(assumptions)]
    tfr, female, male, births, deaths, net = (np.column_stack(each) for each in zip(*years, strict=True))
    own, is_controlled = assumptions.net_migration, ~np.isnan(assumptions.population.values)
    by_given_flows = np.isnan(own.values) & own.is_firm
    net_path = _as_run(own, np.vstack([net, net.sum(axis=0)]), np.zeros_like(own.basis))
    net_path.basis[:-1] = np.where(np.isnan(own.values[:-1]), guided_by, net_path.basis[:-1])
    net_path.basis[by_given_flows] = Basis.DERIVED
    net_path.basis[is_controlled | is_controlled[:-1].all(axis=0)] = Basis.TOTALS
    return replace(
        assumptions,
        total_fertility=_as_run(assumptions.total_fertility, tfr, assumptions.births.basis),
        life_expectancy_female=_as_run(assumptions.life_expectancy_female, female, assumptions.deaths.basis),
        life_expectancy_male=_as_run(assumptions.life_expectancy_male, male, assumptions.deaths.basis),
        net_migration=net_path,
        births=_shared_out(assumptions.births, births),
        deaths=_shared_out(assumptions.deaths, deaths),
        population=Trajectory.of(np.full(is_controlled.shape, np.nan), Basis.TOTALS),
        guide=None,
    )


def _shared_out(events: Trajectory, counts: Matrix) -> Trajectory:
    """The registered events, with each region's part of the nation's where it has none of its own."""
    shared = np.vstack([counts, counts.sum(axis=0)]) * np.where(np.isnan(events.values[-1]), np.nan, 1)
    nation = Trajectory(shared[-1:], events.basis[-1:])
    return events.regions.over(Trajectory.of(shared[:-1], Basis.NATION)).beside(nation)


def _as_run(path: Trajectory, values: Matrix, events: np.ndarray) -> Trajectory:
    """The `values` that came of a path. A figure keeps its basis only if it was met.

    `events` are the bases of the year's counts, which overrule it where they are registered.
    """
    is_met, registered = np.isclose(values, path.values, rtol=1e-7, atol=1e-4), events == Basis.REGISTERED
    is_met[-1] |= (path.rank[-1] == 0) & np.isclose(values[-1], path.values[-1], rtol=_DEFAULT_TOLERANCE)
    regions = np.select(
        [registered[:-1], is_met[:-1] & ~registered[-1], path.gives_way | registered[-1]],
        [Basis.REGISTERED, path.basis[:-1], Basis.NATION],
        Basis.UNMET,
    )
    is_whole = registered[-1] | registered[:-1].all(axis=0)
    nation = np.select([is_whole, is_met[-1]], [Basis.REGISTERED, path.basis[-1]], Basis.REGIONS)
    return Trajectory(values, np.vstack([regions, nation]))
