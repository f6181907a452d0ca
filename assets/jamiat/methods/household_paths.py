"""Households per person by region and year: by the trend of a ratio, or by headship rates."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from jamiat.methods import headship, household_ratios
from jamiat.methods.age_tables import by_age, common_ages
from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.standards import AGES, SEXES
from jamiat.methods.errors import TooLittleData
from jamiat.methods.household_ratios import CurveName
from jamiat.notes import Notes

Rates = Callable[[int], Matrix]
"""A year's households per person, in a shape that fits a pyramid. NaN for a region that has none."""
NATION = ""
_MIN_TREND_YEARS = 4


def in_year(figures: pd.DataFrame, years: pd.Series) -> pd.Series:
    """Of figures by region and year, each region's in its own one of `years`, or NaN."""
    columns = figures.columns.get_indexer(pd.Index(years))
    return pd.Series(figures.to_numpy()[np.arange(len(figures)), columns], figures.index).where(columns >= 0)


class RatioTrend:
    """The nation's ratio of households to adults or persons, through time, from its counted `ratios` by year."""

    def __init__(self, ratios: pd.Series, basis: str, curve: CurveName, ceiling: float, notes: Notes) -> None:
        self.years, self.ratios = ratios.index.tolist(), ratios.to_numpy(float)
        self.basis, self.curve, self.ceiling, self.notes = basis, curve, ceiling, notes
        self._most = 1.0 if basis == "persons" else np.inf

    def carried(self, counts: pd.DataFrame, people: pd.DataFrame) -> Rates:
        """Each region's own ratio, from its `households` in its `year` of `counts`, moved in step with the nation's."""
        own = (counts["households"] / in_year(people.where(people > 0), counts["year"])).to_numpy(float, copy=True)
        if not (is_known := ~np.isnan(own)).any():
            return lambda _: own[:, None, None]
        own[is_known] /= self._at(counts["year"].to_numpy(float)[is_known])

        def rates(year: int) -> Matrix:
            ratios = own * self._at(np.array([year], float))
            if (ratios > self._most).any() and not any(
                n.check == "more_households_than_people" for n in self.notes.items
            ):
                message = "The trend gives some regions more households than people, so they have one each."
                self.notes.warn(
                    "more_households_than_people",
                    message,
                    pd.DataFrame({"region": counts.index[ratios > 1], "year": year}),
                )
            capped: Matrix = np.minimum(ratios, self._most)[:, None, None]
            return capped

        return rates

    def national(self, year: int) -> Matrix:
        """The nation's ratio itself, for a region with no count."""
        return np.full((1, 1, 1), min(self._at(np.array([year], float))[0], self._most) if self.years else np.nan)

    def _at(self, years: Vector) -> Vector:
        if self._fitted is not None:
            return household_ratios.trend(self._fitted, self.years, self.ratios, years)
        return np.interp(years, self.years, self.ratios) if self.years else np.ones(len(years))

    @cached_property
    def _fitted(self) -> Callable[[Vector], Vector] | None:
        """The curve is fitted on counts some years apart, and then moved to pass through the last.

        The step between two close counts is mostly noise, or a change of source.
        """
        spaced: list[int] = []
        for place, year in enumerate(self.years):
            spaced += [place] * (not spaced or year - self.years[spaced[-1]] >= _MIN_TREND_YEARS)
        try:
            dates = [self.years[place] for place in spaced]
            curve = household_ratios.fit_curve(self.curve, dates, self.ratios[spaced], self.ceiling)
        except TooLittleData as error:
            message = f"The nation's ratio of households to {self.basis} has no {self.curve} trend, so it is held."
            self.notes.warn("household_ratio_held", f"{message} {error}")
            return None
        factor = self.ratios[-1] / curve(np.array(self.years[-1:], float))[0]
        return lambda at: factor * curve(at)


def by_headship(
    heads: pd.DataFrame,
    people: pd.DataFrame,
    counts: pd.DataFrame,
    pyramids: Mapping[int, Matrix],
    moving: bool,
    notes: Notes,
) -> Rates | None:
    """The rates of `heads` to `people`, scaled so that each region's pyramid gives its last count of households.

    If they are `moving`, the rates go on changing as they did between their last two years.
    """
    years = sorted(set(heads["year"]) & set(people["year"]))[-2 if moving else -1 :]
    if not years:
        return None
    heads, people = heads[heads["year"].isin(years)], people[people["year"].isin(years)]
    ages = common_ages(heads, people)
    # The people below a table's youngest age are not in it, so that age must start a group.
    if len(ages) < 2 or not set(people.groupby("year")["age_from"].min().dropna()) <= set(ages):
        notes.note("headship_ages_differ", "Headship rates are not used: their age groups fit no others.")
        return None
    rates = _rates(by_age(heads, "heads", ages), by_age(people, "population", ages), notes)
    owners = [NATION] * len(counts) if (heads["region"] == NATION).all() else counts.index
    earlier, later = (
        rates.reindex(pd.MultiIndex.from_product([owners, [year]])).to_numpy() for year in (years[0], years[-1])
    )
    known, earlier = ~np.isnan(later).any(axis=1), np.where(np.isnan(earlier), later, earlier)

    def unscaled(year: int) -> Matrix:
        moved = np.full(later.shape, np.nan)
        moved[known] = headship.extrapolate(
            earlier[known], later[known], years[-1] - years[0] or 1, max(year - years[-1], 0)
        )
        return moved.reshape(len(moved), len(SEXES), -1)[..., np.searchsorted(ages, AGES, side="right") - 1]

    fitted = pd.DataFrame(
        {year: (unscaled(year) * own).sum(axis=(1, 2)) for year, own in pyramids.items()}, counts.index
    )
    scale = (counts["households"] / in_year(fitted.where(fitted > 0), counts["year"])).mask(counts["year"].isna(), 1)
    scale = scale.mask(fitted[max(pyramids)].isna())
    return lambda year: unscaled(year) * scale.to_numpy(float)[:, None, None]


def _rates(heads: pd.DataFrame, people: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    heads, people = heads.align(people, join="inner", axis=0)
    if (impossible := (heads > people * (1 + 1e-9)).any(axis=1)).any():
        message = "Some age groups have more heads than people, so the headship rates of those places are not used."
        notes.warn("more_heads_than_people", message, heads.index[impossible].to_frame(index=False))
    heads, people = heads[~impossible], people[~impossible]
    rates = headship.rates(np.minimum(heads.to_numpy(), people.to_numpy()), people.to_numpy())
    return pd.DataFrame(rates, heads.index, heads.columns)
