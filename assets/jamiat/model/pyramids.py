"""A census by age as an array, and which censuses the cohorts are measured on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.engine import aged
from jamiat.methods.cohort.life_table import person_years
from jamiat.methods.cohort.splitting import in_groups, split_ages, unheaped, whipple
from jamiat.methods.cohort.standards import AGES, DEATH_RATES, OLDEST
from jamiat.methods.errors import TooLittleData
from jamiat.methods.series import ratio
from jamiat.methods.shapes import years_of

_USUAL_INTERVAL = 5
_MAX_INTERVAL = 20
_INTERVALS = 2
_HEAPED_FROM_WHIPPLE = 110
# The sexes of a stationary population with the standard mortality.
_STANDARD_SEXES = person_years(DEATH_RATES, AGES) * [[1], [1.05]]

NEEDS_AGES = "It needs a census by age, in groups from 0 to 45 or more."


@dataclass(frozen=True, eq=False)
class Pyramid:
    """A census in its own age groups, whose youngest ages are `ages`.

    A region that is not `counted` by age has the shape of the others. Without `has_sex`, the sexes are assumed.
    """

    year: int
    ages: Vector
    counts: Matrix
    counted: Mask
    has_sex: bool = True

    @cached_property
    def heaping(self) -> float | None:
        """Whipple's index, if single ages heap so much on 0 and 5 that they are smoothed."""
        index = whipple(self.counts, self.ages)
        return index if index is not None and index >= _HEAPED_FROM_WHIPPLE else None

    @cached_property
    def people(self) -> Matrix:
        """The pyramid by single years of age."""
        return split_ages(unheaped(self.counts, self.ages) if self.heaping else self.counts, self.ages)

    def with_sexes_of(self, people: Matrix) -> "Pyramid":
        """With each age group shared between the sexes as in `people`, who are by single age."""
        grouped = in_groups(people + 1e-6 * _STANDARD_SEXES, self.ages)
        return replace(self, counts=self.counts.sum(axis=1, keepdims=True) * grouped / grouped.sum(-2, keepdims=True))

    def without(self, people: Matrix) -> "Pyramid":
        """Less these people, who are by single age."""
        if not people.any():
            return self
        rest = replace(self, counts=np.maximum(self.counts - in_groups(people, self.ages), 0))
        vars(rest)["people"] = np.maximum(self.people - people, 0)
        return rest

    def scaled_to(self, totals: Vector) -> "Pyramid":
        """With each region's people in proportion, so that they come to its total."""
        return replace(self, counts=self.counts * ratio(totals, self.counts.sum(axis=(1, 2)))[:, None, None])


def mothers_in(people: Matrix) -> Matrix:
    """The women by region and age, as the mean over the year that starts with `people`."""
    return (people[:, 0] + aged(people[:, 0])) / 2


def pyramids_of(by_sex: pd.DataFrame, without_sex: pd.DataFrame, regions: pd.Index) -> dict[int, Pyramid]:
    """By year, the censuses whose groups can tell children, mothers and the old. Those by sex come first."""
    found: dict[int, Pyramid] = {}
    for table in (without_sex, by_sex):
        for _, rows in () if table.empty else table.groupby("year"):
            ages = np.array(sorted(age for age in rows["age_from"].dropna().unique() if age <= OLDEST), int)
            if (ages % 5 == 0).sum() >= 3 and ages[0] == 0 and ages[-1] >= 45:
                pyramid = _pyramid(rows, ages, regions)
                found |= {pyramid.year: pyramid} if pyramid.counted.any() else {}
    return dict(sorted(found.items()))


def _pyramid(rows: pd.DataFrame, ages: Vector, regions: pd.Index) -> Pyramid:
    """From one year's rows. Unknown ages are spread within their sex."""
    has_sex = "sex" in rows
    sex = (rows["sex"] == "male").to_numpy(int) if has_sex else np.zeros(len(rows), int)
    group = np.searchsorted(ages, rows["age_from"].to_numpy(float, na_value=-1), side="right")
    cell = regions.get_indexer(pd.Index(rows["region"])), sex, group
    counts = np.zeros((len(regions), 1 + has_sex, 1 + len(ages)))
    listed = np.zeros(counts.shape, bool)
    np.add.at(counts, cell, rows["population"].to_numpy())
    listed[cell] = True
    unknown, known = counts[..., 0], counts[..., 1:].sum(axis=2)
    counted = (listed[..., 1:].any(axis=2) & ((known > 0) | (unknown == 0))).all(axis=1)
    counts = counts[..., 1:] * ratio(known + unknown, known)[..., None]
    counts[~counted | ~counts.any(axis=(1, 2))] = counts[counted].sum(axis=0)
    pyramid = Pyramid(int(rows["year"].iloc[0]), ages, counts, counted & counts.any(), has_sex)
    return pyramid if has_sex else pyramid.with_sexes_of(_STANDARD_SEXES)


def calibration_censuses(pyramids: Mapping[int, Pyramid], history: pd.DataFrame) -> list[Pyramid]:
    """The last census by age, after those that start the two intervals before it, among the years of the `history`.

    Intervals are of five years or more where the censuses allow. A census without sex borrows that of the last
    one that has it.
    """
    if not pyramids:
        raise TooLittleData(NEEDS_AGES)
    base = pyramids[max(pyramids)]
    usable = [year for year in years_of(history) if year in pyramids and (pyramids[year].counted & base.counted).any()]
    chosen = [base.year]
    for _ in range(_INTERVALS):
        earlier = [year for year in usable if 0 < chosen[0] - year <= _MAX_INTERVAL]
        apart = [year for year in earlier if chosen[0] - year >= _USUAL_INTERVAL]
        chosen[:0] = apart[-1:] or earlier[: len(chosen) == 1]
    sexed = [pyramid for pyramid in pyramids.values() if pyramid.has_sex]
    found = (pyramids[year] for year in chosen)
    return [each if each.has_sex or not sexed else each.with_sexes_of(sexed[-1].people) for each in found]
