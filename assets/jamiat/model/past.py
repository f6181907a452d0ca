"""The years before the last census by age, reconstructed: what the cohorts' rates are calibrated on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat.methods.cohort.engine import totals_of
from jamiat.methods.cohort.standards import OLDEST
from jamiat.methods.series import interpolate, ratio
from jamiat.methods.shapes import years_of
from jamiat.model import cohort_change
from jamiat.model.inputs import Inputs
from jamiat.model.paths import Timeline
from jamiat.model.pooling import group_numbers, like_their_group
from jamiat.model.schedule import Schedule

# Older people cannot be taken back out of their open group, so they stay as counted.
_TRACED_TO_AGE = OLDEST - 10


class Past(NamedTuple):
    """Each year's `people` outside special populations, and the `births` by region that their infants imply."""

    people: dict[int, Matrix]
    births: Matrix
    structure: Matrix
    """Each region's lasting age structure, in logs and relative to the nation's."""
    migration_rates: Matrix
    """By region, sex and age."""


def ordinary(inputs: Inputs) -> pd.DataFrame:
    """The censuses from which migration is measured, without the special populations."""
    history = inputs.cohort_history
    return (history - inputs.special_totals(years_of(history))).clip(lower=0)


def reconstructed(inputs: Inputs, timeline: Timeline, life_tables: Schedule) -> Past:
    """By back-projection from each census by age to the one before, and from the first to the earlier totals."""
    counts, history = [each.without(inputs.special.at(each.year)) for each in inputs.censuses_by_age], ordinary(inputs)
    censuses = {each.year: each for each in counts}
    # A region whose own ages the last interval does not show at both ends has its group's migration.
    numbers = group_numbers(inputs.comparable_regions, inputs.regions, "ages", *list(censuses)[-2:] * (len(counts) > 1))
    counts = [like_their_group(each, numbers) for each in counts]
    structure = cohort_change.relative_structure(counts)
    nation = cohort_change.national_rates(counts, life_tables)
    regional = cohort_change.regional_rates(counts, structure, nation, life_tables)
    # Given death rates cannot take up what they leave of the very old's change, and it is no migration either.
    rates = nation * (1 - cohort_change.VERY_OLD * life_tables.is_given) + regional
    totals = interpolate(history.to_numpy(float), history.columns, timeline.years)
    people: dict[int, Matrix] = {}
    births, unmoved = np.full(totals.shape, np.nan), np.exp(-rates)
    for year in range(timeline.base, int(timeline.years[0]) - 1, -1):
        if year in censuses:
            people[year] = censuses[year].people
        else:
            people[year] = people[year + 1].copy()
            undone = people[year + 1] * unmoved * np.exp(life_tables.at(year + 1))
            people[year][..., :_TRACED_TO_AGE] = undone[..., 1 : _TRACED_TO_AGE + 1]
        if years_of(history)[0] <= year < min(censuses):
            people[year] *= ratio(totals[:, timeline.column(year)], totals_of(people[year]))[:, None, None]
        births[:, timeline.column(year)] = people[year][..., 0] @ np.exp(life_tables.at(year)[0, :, 0])
    return Past(people, births, structure, rates)
