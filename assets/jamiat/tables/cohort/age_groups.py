"""Rows of counts by sex and age group, made fit for a pyramid that ends at 100 and over."""

import pandas as pd

from jamiat.geography.messages import faults_at, refuse
from jamiat.methods.cohort.standards import OLDEST


def within_the_ages(rows: pd.DataFrame, unit: list[str]) -> pd.DataFrame:
    """With the `value`s of each `unit`'s oldest ages added into one open group. An unknown age is refused."""
    unknown = rows[rows["age"].notna() & rows["age_from"].isna()]
    refuse(faults_at(unknown, lambda row: "the age is unknown.", "Share the figure among the ages, or remove the row."))
    ages = rows[["age_from", "age_to"]].astype(float)
    rows = rows.assign(
        age_from=ages["age_from"].clip(upper=OLDEST), age_to=ages["age_to"].where(ages["age_to"] < OLDEST)
    )
    groups = rows.groupby([*unit, "sex", "age_from", "age_to"], dropna=False, sort=False)
    return rows.assign(value=groups["value"].transform("sum"))[groups.cumcount() == 0]


def finest(rows: pd.DataFrame, unit: list[str]) -> pd.DataFrame:
    """Each `unit` in its finest detail, so that nobody counts twice. Age groups that overlap are refused."""
    detail = 2 * rows["age_from"].notna() + rows["sex"].notna()
    rows = rows[detail == detail.groupby([rows[name] for name in unit], dropna=False).transform("max")]
    rows = rows.sort_values("age_from", kind="stable")
    before = rows.fillna({"age_to": OLDEST}).groupby([*unit, "sex"], dropna=False)["age_to"].shift()
    cure = "Give each age once. If they are different people, give them different kinds."
    refuse(faults_at(rows[rows["age_from"] <= before], lambda row: f"the ages {row.age} overlap another row's.", cure))
    return rows
