"""Age groups that lie within one another in a census: each person is kept once, in the finest group."""

from typing import Any

import numpy as np
import pandas as pd

from jamiat.faults import Fault
from jamiat.geography.comparing import Leeway
from jamiat.geography.messages import fault_at, number, where

# Above this age a table may leave out the groups that have no one in them.
_OLD = 85


def without_subtotals(rows: pd.DataFrame, leeway: Leeway, faults: list[Fault]) -> pd.DataFrame:
    """The rows with no age counted twice within a `series`, and with `all_ages`: whether the series has no gap."""
    known = rows[rows["age_from"].notna()].assign(last=rows["age_to"].astype(float).fillna(np.inf))
    known = known.sort_values(["series", "age_from", "last"], ascending=[True, True, False])
    overlapping = known["age_from"].astype(float) <= known.groupby("series")["last"].shift()
    dropped = []
    for _, series in known[known["series"].isin(known.loc[overlapping, "series"])].groupby("series"):
        kept = _finest(list(series.itertuples()), leeway, faults)
        dropped += series.index.difference([row.Index for row in kept]).tolist()
    known = known.drop(dropped)
    reached = known.groupby("series")["last"].shift(fill_value=-1)
    gap = (known["age_from"].astype(float) > reached + 1) & (reached < _OLD)
    all_ages = ~gap.groupby(known["series"]).any() & (known.groupby("series")["last"].max() >= _OLD)
    rows = rows.drop(dropped)
    return rows.assign(all_ages=rows["age"].isna() | rows["series"].isin(all_ages.index[all_ages]))


def _finest(groups: list[Any], leeway: Leeway, faults: list[Fault]) -> list[Any]:
    """Of groups sorted by first age and then widest first, those that count everyone once."""
    kept = []
    while groups:
        wide, inside = groups[0], [group for group in groups[1:] if group.age_from <= groups[0].last]
        groups = groups[1 + len(inside) :]
        if crossing := next((group for group in inside if group.last > wide.last), None):
            problem = f"ages {crossing.age} overlap ages {wide.age} ({where(wide)})."
            faults.append(fault_at(crossing, problem, "Keep one of the two groupings."))
        parts = _finest(inside, leeway, faults)
        total = sum(part.value for part in parts)
        agree = not leeway.is_exceeded(total, wide.value)
        starts = [wide.age_from, *(part.last + 1 for part in parts)]
        no_gap = starts == [*(part.age_from for part in parts), wide.last + 1]
        if parts and not agree and not crossing and (no_gap or total > wide.value):
            problem = (
                f"ages {wide.age} are given as {number(wide.value)}, but the ages within them add up to "
                f"{number(total)} (from {where(parts[0])})."
            )
            faults.append(fault_at(wide, problem, "Correct the figure that is wrong."))
        kept += parts if parts and agree else [wide]
    return kept
