"""Special populations, such as students, soldiers and prisoners. They keep their ages, and have no children."""

import numpy as np
import pandas as pd

from jamiat.methods.cohort.standards import AGES, SEXES
from jamiat.methods.series import interpolate, ratio
from jamiat.model.margins import Margins
from jamiat.model.pyramids import Pyramid
from jamiat.model.schedule import Schedule

NOBODY = Schedule(np.zeros(1), np.zeros((1, len(SEXES), len(AGES), 1)))


def special_populations(rows: pd.DataFrame, regions: pd.Index, jump_off: Pyramid, launch: int) -> Schedule:
    """Those `as_given`, less any who are more than the census counted of their sex and age."""
    if rows.empty:
        return NOBODY
    given = as_given(rows, regions, jump_off, launch)
    excess = np.maximum(given.at(jump_off.year) - jump_off.people, 0)
    return Schedule(given.dates, np.maximum(given.values - excess[..., None], 0), is_given=True)


def as_given(rows: pd.DataFrame, regions: pd.Index, jump_off: Pyramid, launch: int) -> Schedule:
    """By region, sex and single age, from rows by `kind`. Within a group, the ages are those of the `jump_off`.

    Each region's kind moves in a straight line between its years, and is held outside them. But one whose first year
    is after the `launch` opens then.
    """
    dates = np.union1d(rows["year"], rows["year"][rows["year"] > launch] - 1).astype(float)
    values, people = np.zeros((*jump_off.people.shape, len(dates))), jump_off.people + 1e-6
    for _, own in rows.groupby("kind"):
        given = Margins.of(own.assign(value=own["population"]), regions, dates)
        shares = ratio(given.values, given.summed(people)[:, None], 0)
        counts = people[..., None] * np.stack([given.spread(each) for each in shares.T], axis=-1)
        is_listed = np.array([regions.isin(own["region"][own["year"] == date]) for date in dates]).T
        first = np.where(is_listed, dates, np.inf).min(axis=1, keepdims=True)
        is_known = is_listed | ((first > launch) & (dates < first))
        values += interpolate(np.where(is_known[:, None, None], counts, np.nan), dates, dates)
    return Schedule(dates, values)
