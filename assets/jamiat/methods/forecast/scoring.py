"""How near a forecast came to the census."""

import numpy as np
import pandas as pd


def score(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each group of `by`, the errors in per cent of `population` against `actual`.

    The rows also have `lower` and `upper`, which may be NaN. A region where nobody was counted has no
    percentage error and is left out. `share_mape` first scales the group to the actual total, and is NaN if
    the forecast is of nobody at all.
    """
    sums = rows.groupby(by)[["population", "actual"]].transform("sum")
    ratio = rows["population"] / rows["actual"]
    inside = rows["actual"].between(rows["lower"], rows["upper"])
    errors = rows[by].assign(
        mape=(ratio - 1).abs(),
        share_mape=(ratio * sums["actual"] / sums["population"] - 1).abs(),
        bias=ratio - 1,
        coverage=np.where(rows["lower"].isna(), np.nan, inside),
    )
    groups = errors[rows["actual"] > 0].groupby(by)
    return (100 * groups.mean()).assign(regions=groups.size()).reset_index()
