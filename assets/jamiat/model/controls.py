"""Makes a projection add up to control totals, for the nation or for areas, by sex and age where they are given so.

What they change goes back into the assumptions: the gap in the infants into fertility, that in each region's total
into its net migration, and what is left into a factor for each sex and age.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.engine import totals_of
from jamiat.methods.raking import raked
from jamiat.methods.series import first_of, interpolate, ratio
from jamiat.model.cohorts import FEWEST, Assumptions, Year, run, year_of
from jamiat.model.margins import Margins, place_sums, raked_in_turn
from jamiat.model.outcome import resolved
from jamiat.model.paths import Basis, Trajectory

_MAX_BIRTHS_FACTOR = 2.0
# The log of the most by which a region makes up, in a year, for those that keep their own figures.
_MAX_MAKING_UP = 0.05


class Events(NamedTuple):
    """The `births` and `deaths` of areas, as sums over regions. By sex, each region's area's `life_expectancy`."""

    births: Margins
    deaths: Margins
    life_expectancy: list[Matrix]


class Limits(NamedTuple):
    """Sums of `people` that must be met, and maybe of `events`; and the `basis` of the figures that they change."""

    people: Margins
    basis: Basis
    events: Events | None = None


def controlled(own: Assumptions, limits: Limits, observed_to: int) -> Assumptions:
    """The resolved assumptions under `limits` for their years. Figures that were given or set give way last."""
    controls, basis, events = limits
    own = own if events is None else _with_the_areas_mortality(own, events.life_expectancy, basis)
    between = _yearly(controls, lambda: (each.step.people for each in run(own)), np.array(own.years), observed_to)
    is_by_age = controls.keys["age_from"].notna().to_numpy()
    is_detail = is_by_age | controls.keys["sex"].notna().to_numpy()
    factors = replace(controls, values=controls.values * np.nan).only(is_detail)
    tfr, net, deaths = (
        Trajectory(*map(np.copy, path)) for path in (own.total_fertility, own.net_migration, own.deaths)
    )
    net.basis[(net.basis == Basis.NO_MIGRATION) & ~np.isnan(between).all(axis=0)] = Basis.FLOWS
    own, people = replace(own, total_fertility=tfr, net_migration=net, deaths=deaths, age_factors=factors), own.jump_off

    def gap(column: int) -> tuple[Year, Matrix]:
        """The year as it now runs, and its pyramid as it should be."""
        year = year_of(own, people, column)
        special, is_set = controls.summed(np.broadcast_to(year.special, people.shape)), ~np.isnan(between[:, column])
        wanted = _fitted(year.others, controls, between[:, column] - special, controls.values[:, column] - special)
        is_firm = net.is_firm[:, column] & ~np.isin(np.arange(len(people) + 1), controls.places[is_set])
        return year, _sparing(wanted, year.others, is_firm, controls.only(is_set)) if is_firm.any() else wanted

    for column in range(len(own.years)):
        is_set = ~np.isnan(between[:, column])
        if events is not None and not np.isnan(events.births.values[:, column]).all():
            year = year_of(own, people, column)
            more, rates = _factors(events.births, column, year.step.births), year.total_fertility[:-1]
            _change(tfr, column, rates, rates * (more - 1), basis)
            deaths.values[:-1, column] = year.step.deaths * _factors(events.deaths, column, year.step.deaths)
            deaths.values[-1, column], deaths.basis[:, column] = deaths.values[:-1, column].sum(), basis
        elif (has_infants := controls.spread(is_set & is_by_age)[..., 0].any(axis=1)).any():
            year, wanted = gap(column)
            more = ratio(*(each[..., 0].sum(axis=1) for each in (wanted, year.others)))
            more = more.clip(1 / _MAX_BIRTHS_FACTOR, _MAX_BIRTHS_FACTOR)
            is_free = has_infants & ~tfr.is_firm[:-1, column] & ~tfr.is_firm[-1, column]
            _change(tfr, column, year.total_fertility[:-1], year.total_fertility[:-1] * (more - 1) * is_free, basis)
        if is_set.any():
            year, wanted = gap(column)
            _change(net, column, year.step.net_migration, totals_of(wanted - year.others), basis)
            if (has_factor := is_set[is_detail]).any():
                moved = year_of(own, people, column).others
                factors.values[has_factor, column] = _log_factors(moved, wanted, factors.only(has_factor))
        people = year_of(own, people, column).step.people
    return resolved(replace(own, age_factors=factors if is_detail.any() else None))


def sums_by_year(own: Assumptions, controls: Margins) -> Matrix:
    """What a projection has for each of the controls."""
    return np.column_stack([controls.summed(each.step.people) for each in run(own)])


def controlled_totals(totals: Matrix, years: Vector, controls: Margins, observed_to: int) -> Matrix:
    """Regions by `years` under `controls` that are for everyone. After the last, each region keeps its factor."""
    between = _yearly(controls, lambda: totals.T, years, observed_to)
    found, factors = totals.copy(), np.ones(len(totals))
    for column in range(len(years)):
        found[:, column] = _fitted(
            totals[:, column] * factors, controls, between[:, column], controls.values[:, column]
        )
        factors = ratio(found[:, column], totals[:, column])
    return found


def _yearly(controls: Margins, free: Callable[[], Iterable[Matrix]], years: Vector, observed_to: int) -> Matrix:
    """The controls of every year up to each one's last. `free` gives each year's people without them.

    Each passes through what the others make of it in their years, so that it does not pull against them.
    """
    sums, knots = np.column_stack([controls.summed(people) for people in free()]), controls.values.copy()
    between = _between(knots, sums, years, observed_to)
    is_implied = np.isnan(knots) & ~np.isnan(between) & ~np.isnan(knots).all(axis=0)
    for column, people in enumerate(free() if is_implied.any() else ()):
        if (own := is_implied[:, column]).any():
            knots[own, column] = controls.summed(_fitted(people, controls, between[:, column], knots[:, column]))[own]
    return _between(knots, sums, years, observed_to)


def _between(given: Matrix, free: Matrix, years: Vector, observed_to: int) -> Matrix:
    """Each series up to its last `given` figure. Its gap to the `free` run moves in a straight line.

    It opens after the last observed year, unless a control comes before that. Gaps add up as their controls do, so
    controls that agree in their own years agree between them.
    """
    is_given = ~np.isnan(given)
    first, last = (
        years[pick(np.where(is_given, years, np.nan), axis=1)][:, None] for pick in (np.nanargmin, np.nanargmax)
    )
    start = np.minimum(first - 1, observed_to)
    dates = np.insert(years, 0, years[0] - 1)
    gaps = np.insert(given - free, 0, np.nan, axis=1)
    line = np.maximum(free + interpolate(np.where(dates == start, 0, gaps), dates, years), 0)
    return first_of(given, np.where((start < years) & (years <= last), line, np.nan))


def _fitted(people: Matrix, controls: Margins, between: Vector, given: Vector) -> Matrix:
    """`people` raked to the `given` controls and, as far as they allow, to those `between` their years."""
    floor = 1e-9 * (controls.sums.T @ ~np.isnan(between) > 0)
    wished = controls.sums, np.where(np.isnan(given), between, np.nan)
    return raked_in_turn(np.maximum(people.ravel(), floor), wished, (controls.sums, given)).reshape(people.shape)


def _sparing(fitted: Matrix, people: Matrix, is_firm: Mask, controls: Margins) -> Matrix:
    """The `fitted` pyramid with the firm places back at their totals of `people`, if the others can make up for it."""
    from scipy.sparse import vstack

    sums = vstack([controls.sums, place_sums(len(people))[np.flatnonzero(is_firm)]], "csr")
    targets = np.append(controls.summed(fitted), sums[len(controls.keys) :] @ people.ravel())
    found = raked(fitted.ravel(), sums, targets)[0].reshape(people.shape)
    is_modest = np.abs(np.log(ratio(totals_of(found) + 1, totals_of(fitted) + 1)))[~is_firm[:-1]] < _MAX_MAKING_UP
    return found if is_modest.all() and np.allclose(sums @ found.ravel(), targets, 1e-9, 1e-4) else fitted


def _with_the_areas_mortality(own: Assumptions, lives: list[Matrix], basis: Basis) -> Assumptions:
    """A region with no mortality of its own takes its area's life expectancy."""
    female, male = (
        Trajectory.of(np.where(path.basis[:-1] == Basis.NATION, area, np.nan), basis)
        .over(path.regions)
        .beside(Trajectory.of(path.values[-1:], Basis.REGIONS))
        for path, area in zip((own.life_expectancy_female, own.life_expectancy_male), lives, strict=True)
    )
    return replace(own, life_expectancy_female=female, life_expectancy_male=male)


def _factors(events: Margins, column: int, counts: Vector) -> Vector:
    """By region, what takes the `counts` of its area to its `events`."""
    factors: Vector = 1 + events.sums.T @ (ratio(events.values[:, column], events.sums @ counts) - 1)
    return factors


def _change(path: Trajectory, column: int, now: Vector, added: Vector, basis: Basis) -> None:
    """Add to the regions' figures as they `now` come out, and let the nation follow them unless its own is firm."""
    regions = np.abs(added) > 1e-6
    path.values[:-1, column][regions] = (now + added)[regions]
    path.basis[:-1, column][regions] = basis
    if regions.any() and not (path.is_firm[-1, column] and abs(added @ regions) < 1e-3):
        path.values[-1, column], path.basis[-1, column] = np.nan, Basis.REGIONS


def _log_factors(people: Matrix, wanted: Matrix, controls: Margins) -> Vector:
    """Of the controls: those that take `people` to the sums of `wanted`, within each region's total."""
    from scipy.sparse import vstack

    sums = vstack([controls.sums, place_sums(len(people))[:-1]], "csr")
    return raked(np.maximum(people, FEWEST).ravel(), sums, sums @ wanted.ravel())[1][: len(controls.keys)]
