"""Holds the counties' censuses to those of the regions that they lie in."""

import pandas as pd

from jamiat.geography.comparing import FIRST, Checks, differ
from jamiat.geography.messages import faults_at, listed, number, refuse
from jamiat.notes import Notes


def parent_factors(
    totals: pd.DataFrame, parents: pd.Series, figures: pd.DataFrame, checks: Checks, notes: Notes
) -> pd.DataFrame:
    """Each `area` and `year` whose people must be multiplied by a `factor` to add up to their parent's count.

    `parents` has each county's. A wide gap in the last census is a fault. An earlier one with a wide gap lacks some
    counties, or has others, and stays as it is.
    """
    rows = totals[(totals["figure"] == "population") & totals["county"].isna()]
    rows, last = rows.assign(parent=rows["area"].map(parents)), rows["year"].max()
    counts = figures.rename(columns={"area": "parent"})[["parent", "year", "population"]]
    cure = "Give each county its region's code as `parent`, and each region its counties."
    strays = rows[(rows["year"] == last) & ~rows["parent"].isin(counts["parent"])]
    refuse(faults_at(strays, lambda row: f"{row.area} lies in none of the dataset's regions.", cure))
    sums = rows.groupby(["parent", "year"], as_index=False).agg(value=("value", "sum"), **FIRST).merge(counts)
    if bare := set(counts["parent"]) - {"nation", *rows.loc[rows["year"] == last, "parent"]}:
        refuse(faults_at(rows[rows["year"] == last].head(1), lambda _: f"no county lies in {listed(bare)}.", cure))
    is_wide = differ(sums["value"], sums["population"], checks.national_tolerance)
    refuse(
        faults_at(
            sums[is_wide & (sums["year"] == last)],
            lambda row: (
                f"the counties of {row.parent} add up to {number(row.value)} in {row.year}, "
                f"but it has {number(row.population)}."
            ),
            "Add the missing counties, or mend the figure that is wrong.",
        )
    )
    near = sums[~is_wide & differ(sums["value"], sums["population"])]
    if len(near):
        gap = number(round((near["value"] - near["population"]).abs().max()))
        message = f"In {listed(near['year'])}, the counties of {listed(near['parent'])} miss their region's count by"
        notes.note("counties_scaled", f"{message} up to {gap}. The regions' counts stand, and the counties are scaled.")
    factors = near.assign(factor=near["population"] / near["value"])[["parent", "year", "factor"]]
    return rows[["area", "year", "parent"]].drop_duplicates().merge(factors)
