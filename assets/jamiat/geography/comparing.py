"""Comparing figures and sets of rows, and the settings that say how far figures may differ."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from jamiat.settings import Strict, section

# For `agg`: a group of rows points at its first.
FIRST = {"file": ("file", "first"), "sheet": ("sheet", "first"), "row": ("row", "first")}
# A region that comes this close to the sum of the areas that are added to it may be their total.
NEARLY = 0.01


@section("checks")
class Checks(Strict):
    """`[checks]`: how far figures may differ, as a share of the total, before a run is refused."""

    detail_tolerance: float = Field(0.0, ge=0, le=1)
    national_tolerance: float = Field(0.01, ge=0, le=1)


def differ(first: pd.Series, second: pd.Series, tolerance: float = 0.0) -> pd.Series:
    """Where two figures differ by more than the arithmetic's own error and a share `tolerance` of the second."""
    return (first - second).abs() > (tolerance + 1e-9) * second.abs() + 1e-9


class Leeway(NamedTuple):
    """How far detail may lie from its total: by a share of it, by so many people, or below it by the share `short`."""

    share: float
    people: float = 0.0
    short: float = 0.0

    def is_exceeded(self, found: Any, total: Any) -> Any:
        """Whether a sum, or where a column of sums, is further off than that."""
        gap, share = abs(found - total), np.maximum(self.share, self.short * (found < total))
        return (gap > (share + 1e-9) * abs(total) + 1e-9) & (gap > self.people)


def among(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Which rows have their `keys` in `others`."""
    if rows.empty or others.empty or not keys:
        return pd.Series(not others.empty, index=rows.index, dtype=bool)
    # A number for each set of keys: on small tables a merge takes several times as long.
    codes = np.zeros(len(rows) + len(others), int)
    for key in keys:
        own, distinct = pd.concat([rows[key], others[key]], ignore_index=True).factorize()
        codes = pd.factorize(codes * (len(distinct) + 1) + own)[0]
    return pd.Series(np.isin(codes[: len(rows)], codes[len(rows) :]), index=rows.index)
