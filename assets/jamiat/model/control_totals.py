"""What the national totals after the last census by age say of the nation's births and migration."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Vector
from jamiat.methods.series import ratio
from jamiat.model import national
from jamiat.model.cohorts import Assumptions, run
from jamiat.model.migration import net_of

# The likely error of a year's projected births, and the most by which a total may change them: for each year since
# they were last known, and in all.
_BIRTHS_ERROR = 0.1
_MAX_YEARLY_BIRTHS_CHANGE = 0.03
_MAX_BIRTHS_CHANGE = 0.5
# At other ages, what the censuses show of net migration is mostly their own error.
_MIGRANT_AGES = slice(10, 60)


class ByTotals(NamedTuple):
    """The nation in each year that the totals control, and NaN in the others."""

    population: Vector
    total_fertility: Vector
    net_migration: Vector

    @classmethod
    def none(cls, years: Vector) -> "ByTotals":
        """With no year controlled."""
        return cls(*np.full((3, len(years)), np.nan))


def set_by_totals(totals: pd.Series, free: Assumptions, years: Vector, births_known_to: int) -> ByTotals:
    """The nation's path through the `totals`, with the fertility and migration that close its gap to `free`.

    The totals start at the jump-off, and `free` runs to the last of them. Where fertility is only a default, births
    and migration share the gap by the squares of their likely errors. That of migration is its own size, so in a closed
    country a low total means low fertility.
    """
    rows = {
        each.year: (
            each.step.people.sum(),
            each.step.births.sum(),
            each.step.net_migration.sum(),
            each.total_fertility[-1],
        )
        for each in run(free)
    }
    own = pd.DataFrame(rows, ["population", "births", "net_migration", "total_fertility"]).T
    is_given = (free.total_fertility.rank > 0) | ~np.isnan(free.births.values)
    own = own.assign(is_free=is_given.sum(axis=0) == 0)
    path = pd.concat([totals.iloc[:1], own["population"]])
    wanted = national.through(totals, path)
    gaps = np.diff(wanted - path)
    migration_error = np.abs(net_of(free.migration.flows(free.jump_off)).sum(axis=0))[:, _MIGRANT_AGES].sum()
    variance = (_BIRTHS_ERROR * own["births"]) ** 2
    change = ratio(gaps * variance, (variance + migration_error**2) * own["births"], 0)
    most = np.minimum(_MAX_YEARLY_BIRTHS_CHANGE * np.abs(np.subtract(free.years, births_known_to)), _MAX_BIRTHS_CHANGE)
    change = change.clip(-most, most) * own["is_free"]
    tfr = (own["total_fertility"] * (1 + change)).where(own["is_free"])
    found = wanted.iloc[1:], tfr, own["net_migration"] + gaps - change * own["births"]
    return ByTotals(*(each.reindex(years).to_numpy(float) for each in found))
