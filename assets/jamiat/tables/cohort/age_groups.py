"""Rows of counts by sex and age group, made fit for a pyramid that ends at 100 and over."""

from typing import Literal

import pandas as pd

from jamiat.geography.messages import faults_at, refuse
from jamiat.methods.cohort.standards import OLDEST

_OLD = 89


def within_the_ages(rows: pd.DataFrame, unit: list[str]) -> pd.DataFrame:
    """With the `value`s of the ages over 100 in the group that holds 100, which is then open.

    Beside an open group they are only its parts. An unknown age is refused.
    """
    unknown = rows[rows["age"].notna() & rows["age_from"].isna()]
    refuse(faults_at(unknown, lambda row: "the age is unknown.", "Share the figure among the ages, or remove the row."))
    rows, series = rows.astype({"age_from": float, "age_to": float}), [rows[name] for name in (*unit, "sex")]
    is_over, is_cut = rows["age_from"] > OLDEST, rows["age_to"] >= OLDEST
    over = rows["value"].where(is_over, 0).groupby(series, dropna=False).transform("sum")
    rows = rows.assign(value=rows["value"] + over * is_cut, age_to=rows["age_to"].mask(is_cut))
    return pd.concat([rows[~is_over & ~is_cut], rows[~is_over & is_cut]]).drop_duplicates(
        [*unit, "sex", "age_from", "age_to"]
    )


def in_detail(rows: pd.DataFrame, unit: list[str], which: Literal["min", "max"]) -> pd.DataFrame:
    """Of each `unit`, the rows with the least or the most detail by age and sex, so that nobody counts twice."""
    detail = 2 * rows["age_from"].notna() + rows["sex"].notna()
    return rows[detail == detail.groupby([rows[name] for name in unit], dropna=False).transform(which)]


def overlapping(rows: pd.DataFrame, unit: list[str]) -> pd.DataFrame:
    """The rows whose ages start within an earlier group of their `unit` and sex."""
    rows = rows.sort_values("age_from", kind="stable")
    return rows[
        rows["age_from"] <= rows.fillna({"age_to": OLDEST}).groupby([*unit, "sex"], dropna=False)["age_to"].shift()
    ]


def spans_all_ages(rows: pd.DataFrame, unit: list[str]) -> pd.Series:
    """Whether each row's `unit` runs from birth to old age. Groups between may be left out as empty."""
    series = [rows[name] for name in unit]
    ends = pd.DataFrame({"young": rows["age_from"].fillna(0) == 0, "old": rows["age_to"].fillna(OLDEST) >= _OLD})
    return ends.groupby(series, dropna=False).transform("any").all(axis=1)
