"""Age groups that differ from table to table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def common_groups(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Widen `age_from` and `age_to` to the finest groups that all rows with the same `by` fit into.

    `age_to` is inclusive and null for an open group. Rows of unknown age are left as they are.
    """
    rows = rows.reset_index(drop=True)
    known = rows[rows["age_from"].notna()].sort_values([*by, "age_from"])
    first = known["age_from"].astype(float)
    last = known["age_to"].astype(float).fillna(np.inf)
    series = known.groupby(list(by), dropna=False).ngroup()
    reached = last.groupby(series).cummax().groupby(series).shift()
    group = (~(first <= reached)).cumsum()
    widened_last = last.groupby(group).transform("max").replace(np.inf, np.nan)
    return rows.assign(age_from=first.groupby(group).transform("min"), age_to=widened_last)
