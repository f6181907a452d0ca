"""Tables by sex and age, brought onto the age groups that they have in common."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jamiat.methods.cohort.standards import SEXES
from jamiat.methods.headship import spread_unknown

_UNKNOWN = -1


def common_ages(*tables: pd.DataFrame) -> list[int]:
    """The ages at which a group starts in every year of every table. 0 is always one."""
    starts = [
        {0, *rows["age_from"].dropna(), *(rows["age_to"].dropna() + 1)}
        for table in tables
        for _, rows in table[["year", "age_from", "age_to"]].drop_duplicates().groupby("year")
    ]
    return sorted(map(int, set.intersection(*starts))) if starts else [0]


def by_age(table: pd.DataFrame, value: str, ages: Sequence[int]) -> pd.DataFrame:
    """Region and year down, and sex and the groups that start at `ages` across, with unknown ages spread.

    A row is left out if all the people of a sex are of unknown age.
    """
    position = np.searchsorted(ages, table["age_from"].fillna(_UNKNOWN).to_numpy(int), side="right") - 1
    sums = table.assign(position=position).groupby(["region", "year", "sex", "position"])[value].sum()
    columns = pd.MultiIndex.from_product([SEXES, range(_UNKNOWN, len(ages))])
    wide = sums.unstack(["sex", "position"]).reindex(columns=columns).fillna(0)
    counts = wide.to_numpy(float).reshape(len(wide), len(SEXES), len(ages) + 1)
    unknown, known = counts[..., 0], counts[..., 1:]
    usable = (known.any(axis=2) | (unknown == 0)).all(axis=1)
    spread = spread_unknown(known[usable], unknown[usable]).reshape(-1, len(SEXES) * len(ages))
    return pd.DataFrame(spread, wide.index[usable], pd.MultiIndex.from_product([SEXES, ages]))


def adults(table: pd.DataFrame) -> pd.Series:
    """People aged 20-64 by region and year, for the years whose age groups tell them apart."""
    years = [year for year, rows in table.groupby("year") if {20, 65} <= set(common_ages(rows))]
    wide = by_age(table[table["year"].isin(years)], "population", [0, 20, 65])
    return pd.DataFrame(wide.xs(20, axis=1, level=1)).sum(axis=1)


def is_whole(rows: pd.DataFrame) -> bool:
    """Whether each sex's groups run with no gap or overlap from one youngest age up to an open group."""
    known = rows.dropna(subset="age_from").sort_values("age_from")
    sexes = [groups for _, groups in known.groupby("sex")]
    return len(sexes) == len(SEXES) and all(
        (groups["age_to"] + 1).fillna(_UNKNOWN).tolist() == [*groups["age_from"].iloc[1:], _UNKNOWN]
        and groups["age_from"].iloc[0] == known["age_from"].iloc[0]
        for groups in sexes
    )
