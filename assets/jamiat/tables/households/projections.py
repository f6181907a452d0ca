"""Households from the recommended population, by the best method that each region's data allow.

Each method gives households by region and year for the regions that it can, and a region takes the first.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.methods import headship, household_ratios
from jamiat.methods.arrays import Vector
from jamiat.tables.columns import HOUSEHOLDS, METHOD, REGION, YEAR
from jamiat.tables.declare import Notes, Table, step
from jamiat.tables.households.ages import adults, by_age, common_ages, is_whole
from jamiat.tables.households.sources import Households
from jamiat.tables.shapes import stack

_KEY = ["region", "year"]
_NATION = ""
_METHODS = (
    "The best that the region's data allow: regional_headship, national_headship, households_per_adult, "
    "households_per_person or national_households_per_person."
)

HOUSEHOLD_PROJECTIONS = Table(
    "household_projections",
    "Households in every year of the recommended projection.",
    (
        REGION.of("projections.region"),
        YEAR.of("projections.year"),
        replace(METHOD, meaning=_METHODS).of("projections_by_age.region", "households.region"),
        HOUSEHOLDS.of(
            "projections.population",
            "projections_by_age.population",
            "households.households",
            "household_heads.heads",
            "household_ratios.ratio",
            "headship_rates.heads",
            "headship_rates.population",
            "population.population",
            "population_by_age.population",
        ),
    ),
    key=("region", "year"),
    filled_by="a projection, and households or heads in census/ or the nation's in households/",
)


@step(HOUSEHOLD_PROJECTIONS, group="households", needs=("projections",))
def household_projections(
    projections: pd.DataFrame,
    projections_by_age: pd.DataFrame,
    population: pd.DataFrame,
    population_by_age: pd.DataFrame,
    households: pd.DataFrame,
    household_heads: pd.DataFrame,
    household_ratios: pd.DataFrame,
    headship_rates: pd.DataFrame,
    settings: Households,
    notes: Notes,
) -> pd.DataFrame:
    future = projections[projections["method"] == "recommended"].set_index(_KEY)["population"]
    counts = households.set_index(_KEY)["households"]
    counts = counts.combine_first(household_heads.groupby(_KEY)["heads"].sum())
    counts = counts.sort_index().groupby("region").tail(1)
    ages = (counts, population_by_age, projections_by_age)
    national = _whole_nation(headship_rates, notes)
    persons, per_adult = (_Trend(household_ratios, basis, settings, notes) for basis in ("persons", "adults"))
    methods: dict[str, Callable[[], pd.Series]] = {
        "regional_headship": lambda: _by_headship(household_heads, population_by_age, *ages, settings, notes),
        "national_headship": lambda: _by_headship(national, national, *ages, settings, notes),
        "households_per_adult": lambda: per_adult.carry(counts, adults(population_by_age), adults(projections_by_age)),
        "households_per_person": lambda: persons.carry(counts, population.set_index(_KEY)["population"], future),
        "national_households_per_person": lambda: persons.apply(future),
    }
    found, waiting = [], set(future.index.get_level_values("region"))
    for name, method in methods.items():
        if waiting and not (figures := method().dropna()).empty:
            rows = figures.rename("households").reset_index()
            found.append(rows[rows["region"].isin(waiting)].assign(method=name))
            waiting -= set(rows["region"])
    if waiting and found:
        message = f"{len(waiting)} regions have no count of households, and are left out of their projections."
        notes.warn("households_left_out", message, pd.DataFrame({"region": sorted(waiting)}))
    return stack(found)


def _years(figures: pd.Series | pd.DataFrame) -> Vector:
    return figures.index.get_level_values("year").to_numpy(float)


def _each_year(by_region: pd.Series, figures: pd.Series) -> Vector:
    """A figure from one year of each region, repeated for each row of `figures`."""
    return by_region.droplevel("year").reindex(figures.index.get_level_values("region")).to_numpy(float)


class _Trend:
    """The nation's ratio of households to adults or persons, through time."""

    def __init__(self, ratios: pd.DataFrame, basis: str, settings: Households, notes: Notes) -> None:
        rows = ratios[(ratios["basis"] == basis) & (ratios["residence"] == "all")]
        self.years, self.ratios = rows["year"].tolist(), rows["ratio"].to_numpy()
        self.basis, self.settings, self.notes = basis, settings, notes

    def carry(self, counts: pd.Series, past: pd.Series, future: pd.Series) -> pd.Series:
        """Each region's own ratio at its last count, moved in proportion to the nation's."""
        own = (counts / past.where(past > 0).reindex(counts.index)).dropna()
        if own.empty or future.empty:
            return pd.Series(dtype=float)
        then, later = np.split(self._at(np.concatenate([_years(own), _years(future)])), [len(own)])
        ratios = _each_year(own / then, future) * later
        if self.basis == "persons" and (ratios > 1).any():
            message = "The trend gives some regions more households than people, so they have one each."
            self.notes.warn("more_households_than_people", message, future[ratios > 1].reset_index())
            ratios = np.minimum(ratios, 1)
        return future * ratios

    def apply(self, future: pd.Series) -> pd.Series:
        """The nation's ratio itself, for a region with no count."""
        return future * np.minimum(self._at(_years(future)), 1) if self.years else pd.Series(dtype=float)

    def _at(self, years: Vector) -> Vector:
        name = self.settings.curve
        try:
            curve = household_ratios.fit_curve(name, self.years, self.ratios, self.settings.ceiling)
            return household_ratios.trend(curve, self.years, self.ratios, years)
        except ValueError as error:
            message = f"The nation's ratio of households to {self.basis} has no {name} trend, so it is held."
            self.notes.warn("household_ratio_held", f"{message} {error}")
            return np.interp(years, self.years, self.ratios) if self.years else np.ones(len(years))


def _whole_nation(rates: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The national heads and population of the years that have every sex and age, as if of one region."""
    rows = rates[rates["residence"] == "all"].assign(region=_NATION)
    if partial := [year for year, groups in rows.groupby("year") if not is_whole(groups)]:
        message = f"The national headship rates of {partial} lack or repeat a sex or an age, so are not used."
        notes.warn("headship_rates_partial", message)
    return rows[~rows["year"].isin(partial)]


def _by_headship(
    heads: pd.DataFrame,
    people: pd.DataFrame,
    counts: pd.Series,
    past: pd.DataFrame,
    future: pd.DataFrame,
    settings: Households,
    notes: Notes,
) -> pd.Series:
    """The rates of `heads` to `people` applied to the `future` ages, scaled to each region's last count."""
    years = sorted(set(heads["year"]) & set(people["year"]))[-2 if settings.headship == "extrapolated" else -1 :]
    if not years or future.empty:
        return pd.Series(dtype=float)
    heads, people = heads[heads["year"].isin(years)], people[people["year"].isin(years)]
    past = past[past["year"].isin(_years(counts))]
    ages = common_ages(heads, people, past, future)
    # The people below a table's youngest age are not in it, so that age must start a group.
    if len(ages) < 2 or not set(people.groupby("year")["age_from"].min().dropna()) <= set(ages):
        notes.note("headship_ages_differ", "Headship rates are not used: their age groups fit no others.")
        return pd.Series(dtype=float)
    rates = _rates(by_age(heads, "heads", ages), by_age(people, "population", ages), notes)

    def applied(table: pd.DataFrame) -> pd.Series:
        wide = by_age(table, "population", ages)
        own = wide.index.get_level_values("region")
        owners = [_NATION] * len(wide) if (heads["region"] == _NATION).all() else own
        earlier, later = (
            rates.reindex(pd.MultiIndex.from_arrays([owners, [year] * len(wide)])).to_numpy()
            for year in (years[0], years[-1])
        )
        known = ~np.isnan(later).any(axis=1)
        earlier = np.where(np.isnan(earlier), later, earlier)
        ahead = np.maximum(_years(wide) - years[-1], 0)[known, None]
        moved = headship.extrapolate(earlier[known], later[known], years[-1] - years[0] or 1, ahead)
        return pd.Series(headship.households(moved, wide.to_numpy()[known]), wide.index[known])

    projected, fitted = applied(future), applied(past).reindex(counts.index)
    counted = projected.index.get_level_values("region").isin(counts.index.get_level_values("region"))
    return projected * np.where(counted, _each_year(counts / fitted.where(fitted > 0), projected), 1)


def _rates(heads: pd.DataFrame, people: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    heads, people = heads.align(people, join="inner", axis=0)
    if (impossible := (heads > people * (1 + 1e-9)).any(axis=1)).any():
        message = "Some age groups have more heads than people, so the headship rates of those places are not used."
        notes.warn("more_heads_than_people", message, heads.index[impossible].to_frame(index=False))
    heads, people = heads[~impossible], people[~impossible]
    rates = headship.rates(np.minimum(heads.to_numpy(), people.to_numpy()), people.to_numpy())
    return pd.DataFrame(rates, heads.index, heads.columns)
