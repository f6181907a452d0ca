"""Spending per head from household surveys, as in chapter 1 of Bidabad and others' Dynamic population model."""

import numpy as np

from jamiat.methods.arrays import Matrix, Vector


def per_head(per_household: Vector, household_size: Vector) -> Vector:
    """Spending per head: spending per household over the mean size of a household."""
    return per_household / household_size


def combine_sectors(urban: Vector, rural: Vector, urban_people: Vector, rural_people: Vector) -> Vector:
    """Spending per head of town and country together. A sector with no people needs no figure."""
    spent = np.where(urban_people > 0, urban * urban_people, 0) + np.where(rural_people > 0, rural * rural_people, 0)
    combined: Vector = spent / (urban_people + rural_people)
    return combined


def fill_from_trend(other_year: Vector, national: float, national_other_year: float) -> Vector:
    """Another year's figures, moved as the nation's moved: c(t) = c(s) C(t) / C(s).

    Assumes that spending grew alike in all regions.
    """
    return other_year * national / national_other_year


def fill_from_neighbours(before: Vector, after: Vector, years_before: float = 1, years_after: float = 1) -> Vector:
    """The straight line between the nearest years on either side: their mean, if they are equally far."""
    return before + (after - before) * years_before / (years_before + years_after)


def split_merged(merged: float, later: Vector, people: Vector) -> Vector:
    """The parts of a province that was surveyed as one, in the ratios that they had in a later year.

    Their mean, weighted by `people`, is `merged`. The report scales the same ratios by the national figure
    instead, which is `fill_from_trend`.
    """
    return later * merged / np.average(later, weights=people)


def fill_gaps(values: Matrix, years: Vector, people: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """Fill the NaNs of a regions-by-years array from the figures that were given.

    A gap takes the region's nearest year (the earlier of two), moved along the trend of the regions known in
    both years. With no such regions it takes the line between its neighbours. Returns the values, where the
    trend was used, and the latest year that each value rests on.
    """
    known = ~np.isnan(values)
    filled, by_trend = values.copy(), np.zeros(values.shape)
    rests_on = np.broadcast_to(years, values.shape).copy()
    for region, gap in zip(*np.nonzero(~known), strict=True):
        own = np.flatnonzero(known[region])
        before, after = own[own < gap], own[own > gap]
        if own.size == 0:
            continue
        near = own[np.argmin(np.abs(years[own] - years[gap]))]
        weights = np.where(known[:, gap] & known[:, near], people[:, gap], 0)
        then = float(np.nansum(weights * values[:, near]))
        if then > 0:
            now = float(np.nansum(weights * values[:, gap]))
            filled[region, gap] = fill_from_trend(values[region, near], now, then)
            by_trend[region, gap], rests_on[region, gap] = 1, max(years[near], years[gap])
        elif before.size and after.size:
            a, b = before[-1], after[0]
            filled[region, gap] = fill_from_neighbours(
                values[region, a], values[region, b], years[gap] - years[a], years[b] - years[gap]
            )
            rests_on[region, gap] = years[b]
    return filled, by_trend, rests_on
