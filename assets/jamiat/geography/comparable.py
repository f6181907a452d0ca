"""The smallest groups of regions whose figures are known, where a change of boundaries leaves their own in doubt.

The functions take the pieces that `placing.divided` gives.
"""

import numpy as np
import pandas as pd

from jamiat.methods.series import components

# Apportioning errs by about a tenth of the people whom it moves. Up to this part of a region, that is passed over.
_SMALL_PART = 0.1


def comparable_groups(pieces: pd.DataFrame) -> pd.DataFrame:
    """Rows of `year`, `region` and `group`, which is its first region. A region that stands alone has none.

    An area joins the regions that it is divided among, if a share is unknown or if it is apportioned and not small.
    """
    amounts = pieces.assign(amount=pieces["value"] * pieces["share"]).groupby(["year", "area", "region"])
    rows = amounts.agg(exact=("exact", "all")).assign(amount=amounts["amount"].sum(skipna=False)).reset_index()
    area, region = (rows.groupby(["year", name])["amount"] for name in ("area", "region"))
    is_moved = ~rows["exact"] & (area.rank(method="first", ascending=False) > 1)
    is_large = rows["amount"] > _SMALL_PART * np.minimum(area.transform("sum"), region.transform("sum"))
    joins = (rows["amount"].isna() | (is_moved & is_large)).groupby([rows["year"], rows["area"]]).transform("any")
    rows = rows[joins & (area.transform("size") > 1)]
    areas, regions = (rows.groupby(["year", name]).ngroup().to_numpy() for name in ("area", "region"))
    rows = rows.assign(group=rows["region"].groupby(components(areas, regions)).transform("min"))
    return rows[["year", "region", "group"]].drop_duplicates()


def by_group(pieces: pd.DataFrame, groups: pd.DataFrame, regions: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The `population` of each group or lone region that is all there, under its first region, with its `regions`."""
    cell = [pieces[name] for name in ("year", "area", "county", *by)]
    known, unknown = (
        each.groupby(cell, dropna=False).transform("sum") for each in (pieces["share"], pieces["share"].isna())
    )
    # However an unknown share is filled in, its people stay within their group.
    rows = pieces.assign(population=pieces["value"] * pieces["share"].fillna((1 - known) / unknown))
    rows = rows[rows["region"].isin(regions["region"])].merge(groups, how="left")
    rows = rows.assign(group=rows["group"].fillna(rows["region"]))
    sizes = groups.groupby(["year", "group"]).size().rename("regions")
    rows = rows.join(sizes, on=["year", "group"]).fillna({"regions": 1})
    rows = rows[rows.groupby(["year", "group"])["region"].transform("nunique") == rows["regions"]]
    sums = rows.groupby(["group", "year", "regions", *by], dropna=False, as_index=False)["population"].sum()
    return pd.DataFrame(sums).rename(columns={"group": "region"})
