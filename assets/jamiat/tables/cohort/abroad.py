"""Tells when the moves to and from abroad cannot be the nation's net migration."""

import pandas as pd

from jamiat.methods.cohort.migration import Residual

# The part of the people whose regions may have one direction only, since tables leave their zeros out.
_ONE_WAY = 0.1
# Moves abroad may be this far from the censuses' net migration, as a yearly part of the people.
_DISAGREEMENT = 0.004


def doubted(rows: pd.DataFrame, people: pd.Series, residual: Residual | None) -> pd.DataFrame:
    """Those rows of `international_migration`, with `why`. The `residual` is that of the last census interval."""
    periods, ways = [rows["start_year"], rows["end_year"]], rows[["immigrants", "emigrants"]].notna()
    both = ways.groupby(periods).transform("any").all(axis=1)
    one_way = (rows["region"].map(people) * ~ways.all(axis=1)).groupby(periods).transform("sum")
    uneven = both & (one_way > _ONE_WAY * people.sum())
    why = pd.Series(None, rows.index, object).mask(uneven, "arrivals and departures are of different regions")
    if residual is not None and (net := _yearly_net(rows[both & ~uneven], residual)) is not None:
        apart = abs(net - residual.net_migrants) > _DISAGREEMENT * people.sum()
        why[both & ~uneven & apart] = f"they net {net:,.0f} a year, and the censuses {residual.net_migrants:,.0f}"
    return rows.assign(why=why).dropna(subset="why")


def _yearly_net(rows: pd.DataFrame, residual: Residual) -> float | None:
    """Within the residual's interval, if the rows cover half of it."""
    first, last, start, end = residual.earlier.year, residual.later.year, rows["start_year"], rows["end_year"]
    shared = (end.clip(upper=last) - start.clip(lower=first)).clip(lower=0)
    years = shared.groupby([start, end]).first().sum()
    yearly = (rows["immigrants"].fillna(0) - rows["emigrants"].fillna(0)) / (end - start)
    return float((yearly * shared).sum() / years) if years >= (last - first) / 2 else None
