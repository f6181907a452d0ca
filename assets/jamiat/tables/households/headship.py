"""The households that a person of each sex and age accounts for, by the best method that each region's data allow."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.age_tables import is_whole
from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.headship import STANDARD
from jamiat.methods.household_paths import NATION, Rates, RatioTrend, by_headship, in_year
from jamiat.methods.shapes import years_of
from jamiat.model.inputs import Inputs
from jamiat.notes import Notes
from jamiat.tables.declare import Bundle
from jamiat.tables.households.sources import Households

_ADULT = STANDARD / STANDARD[45]


class Headship(NamedTuple):
    """The `methods` of the regions that have one, and each method's rates."""

    methods: pd.Series
    rates: dict[str, Rates]

    def households(self, year: int, people: Matrix) -> Vector:
        """Of each region, from the pyramid of those who live in households. NaN for one with no method."""
        found = np.full(len(people), np.nan)
        for name, rates in self.rates.items():
            found = np.where(self.methods == name, (rates(year) * people).sum(axis=(1, 2)), found)
        return found


@dataclass(frozen=True, eq=False)
class HouseholdCounts(Bundle):
    """The tables of these names, and `[households]`."""

    households: pd.DataFrame
    household_heads: pd.DataFrame
    household_ratios: pd.DataFrame
    headship_rates: pd.DataFrame
    household_settings: Households

    def headship(
        self, inputs: Inputs, projected: Iterable[tuple[int, Matrix]], notes: Notes, is_shared: bool = False
    ) -> Headship:
        """`projected` are the years from the launch on, with those who live in households. A later count needs them.

        If the households are to be scaled to a total, and so `is_shared`, every region with ages has a method.
        """
        settings, regions, key = self.household_settings, inputs.regions, ["region", "year"]
        counts = self.households.set_index(key)["households"].combine_first(
            self.household_heads.groupby(key)["heads"].sum()
        )
        last = counts.sort_index().reset_index(name="households").groupby("region").last().reindex(regions)
        nation = self.household_ratios.query("basis == 'persons' and residence == 'all'").set_index("year")
        years = {inputs.launch, *nation.index, *last["year"].dropna().astype(int)}
        early = dict(takewhile(lambda each: each[0] <= max(years), projected))
        pyramids = dict(_with_ages(inputs, {year: early[year] for year in years & set(early)}, years))
        adults = pd.DataFrame({year: people.sum(axis=1) @ _ADULT for year, people in pyramids.items()}, regions)
        people = inputs.census - (inputs.special_totals(years_of(inputs.census)) if inputs.pyramids else 0)
        ratios = {"persons": nation["ratio"], "adults": (nation["households"] / adults.sum(skipna=False)).dropna()}
        given = self.household_ratios.query("basis == 'adults' and residence == 'all'").set_index("year")["ratio"]
        if len(ratios["adults"]) < 2 <= len(given):
            # The adults of households/ are counted otherwise, so they give only the trend.
            level = (ratios["adults"] / np.interp(ratios["adults"].index, given.index, given)).mean()
            ratios["adults"] = (given * level).dropna()
        persons, per_adult = (
            RatioTrend(own, name, settings.curve, settings.ceiling, notes) for name, own in ratios.items()
        )

        def heads(rows: pd.DataFrame, of: pd.DataFrame) -> Rates | None:
            return by_headship(rows, of, last, pyramids, settings.headship == "extrapolated", notes)

        def by_adults() -> Rates:
            """A count from a year with no ages is first brought to the last census by the households per person."""
            start, is_unaged = last.copy(), in_year(adults, last["year"]).isna() & last["year"].notna()
            moved = persons.carried(last[is_unaged], people[is_unaged])(inputs.launch).ravel()
            start.loc[is_unaged, "households"] = moved * people.loc[is_unaged, inputs.launch]
            start.loc[is_unaged, "year"] = inputs.launch
            return weighted(per_adult.carried(start, adults))

        def weighted(ratio: Rates) -> Rates:
            has_ages = np.where(adults[inputs.launch].isna(), np.nan, 1)[:, None, None]
            return lambda year: ratio(year) * has_ages * _ADULT

        national = _whole_nation(self.headship_rates, notes)
        methods: dict[str, tuple[bool, Callable[[], Rates | None]]] = {
            "regional_headship": (True, lambda: heads(self.household_heads, inputs.population_by_age)),
            "national_headship": (True, lambda: heads(national, national)),
            "households_per_adult": (True, by_adults),
            "households_per_person": (False, lambda: persons.carried(last, people)),
            "parents_households_per_adult": (True, lambda: weighted(lambda _: STANDARD[45:46]) if is_shared else None),
            "national_households_per_adult": (True, lambda: weighted(per_adult.national)),
            "national_households_per_person": (False, lambda: persons.national),
        }
        chosen = Headship(pd.Series(None, regions, object), {})
        for name, (needs_ages, method) in methods.items():
            if chosen.methods.isna().any() and (pyramids or not needs_ages) and (rates := method()):
                is_new = chosen.methods.isna() & ~np.isnan(
                    rates(inputs.launch).sum(axis=(1, 2)) + np.zeros(len(regions))
                )
                chosen.methods[is_new] = name
                chosen.rates.update({name: rates} if is_new.any() else {})
        return chosen


def _with_ages(inputs: Inputs, projected: dict[int, Matrix], years: set[int]) -> Iterator[tuple[int, Matrix]]:
    """Those who live in households, in the `years` that are counted or projected by age. NaN where a region is not."""
    for year in sorted(years) if inputs.pyramids else ():
        census = inputs.pyramids.get(year, inputs.censuses_by_age[-1])
        if year in projected or year in inputs.pyramids:
            people = projected[year] if year in projected else census.without(inputs.special.at(year)).people
            yield year, np.where(census.counted[:, None, None], people, np.nan)


def _whole_nation(rates: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The national heads and population of the years that have every sex and age, as if of one region."""
    rows = rates[rates["residence"] == "all"].assign(region=NATION)
    if partial := [year for year, groups in rows.groupby("year") if not is_whole(groups)]:
        message = f"The national headship rates of {partial} lack or repeat a sex or an age, so are not used."
        notes.warn("headship_rates_partial", message)
    return rows[~rows["year"].isin(partial)]
