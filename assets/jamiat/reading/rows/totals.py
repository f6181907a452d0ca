"""A printed total is a check on the figures that it sums, and is then left out."""

import numpy as np
import pandas as pd

from jamiat.faults import Fault, place
from jamiat.reading.cells.cell import TOTAL
from jamiat.reading.kinds.fields import Field, Source
from jamiat.reading.kinds.log import Log, place_of

TOLERANCE = 1e-4
"""A sum this near its printed total, as a share of it, gives a warning. One further off is a fault."""


def shown(value: float) -> str:
    """A figure as messages give it."""
    return f"{value:,.0f}" if float(value).is_integer() else f"{value:,.10g}"


def check_totals(frame: pd.DataFrame, source: Source, scale: float, log: Log, complete: bool) -> pd.DataFrame:
    """The rows without the totals. Unless it is `complete`, with no row at fault, sums prove nothing."""
    key = [name for name in source.key if name in frame and name != "boundary_year"]
    is_total = frame[key].to_numpy() == TOTAL
    parts: pd.DataFrame = frame[~is_total.any(axis=1)]
    for pattern in np.unique(is_total[is_total.any(axis=1)], axis=0) if complete else ():
        totals = frame[(is_total == pattern).all(axis=1)]
        by = [name for name, summed in zip(key, pattern, strict=True) if not summed]
        for item in source.figures:
            if item.name in frame:
                given = parts.dropna(subset=[item.name]).drop_duplicates(key)
                _compare(totals.dropna(subset=[item.name]), _counted_once(given, key), by, item, scale, log)
    return parts


def _counted_once(parts: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """A region's counties stand in for it only where it has no row of its own."""
    if "county" not in key:
        return parts
    whole = parts["county"].isna()
    has_whole = whole.groupby([parts[name] for name in key if name != "county"], dropna=False).transform("any")
    return parts[whole | ~has_whole].assign(county=None)


def _compare(totals: pd.DataFrame, parts: pd.DataFrame, by: list[str], item: Field, scale: float, log: Log) -> None:
    values = parts[item.name]
    # A total for both sexes may stand under rows for men and for women.
    by = [n for n in by if n not in ("sex", "residence") or totals[n].notna().any() or parts[n].isna().any()]
    within = parts["origin"] == parts["destination"] if "origin" in parts else False
    grouped = parts.assign(_all=0, _value=values, _between=values.where(~pd.Series(within, parts.index), 0))
    sums = grouped.groupby(["_all", *by], dropna=False).agg(
        _sum=("_value", "sum"),
        _between=("_between", "sum"),
        _least=("_value", "min"),
        _most=("_value", "max"),
        _count=("_value", "size"),
    )
    sums = sums.reset_index().astype(dict.fromkeys(by, object))
    step = next((step for step in (1e6, 1e5, 1e4, 1e3, 100, 10) if step <= scale and not (values % step).any()), 0)
    for row in totals.assign(_all=0).merge(sums, how="left", on=["_all", *by]).to_dict("records"):
        printed, where = row[item.name], place_of(row)
        if pd.isna(row["_sum"]):
            log.note("total_unchecked", f"{place(*where)}: this total has no parts beside it, and is left out.")
            continue
        # The margin of a matrix may leave out the diagonal, and that of a rate is a mean.
        found = min(row["_sum"], row["_between"], key=lambda value: abs(value - printed))
        gap = abs(found - printed)
        is_mean = item.kind == "number" and row["_least"] <= printed <= row["_most"]
        if is_mean or gap <= 1e-9 * abs(printed):
            continue
        about = ", ".join(str(row[name]) for name in by if pd.notna(row[name]))
        problem = (
            f"the total of {item.name}{f' for {about}' if about else ''} is {shown(printed)}, "
            f"but its parts add up to {shown(found)}."
        )
        if gap <= max(TOLERANCE * abs(printed), step * (row["_count"] + 1) / 2):
            log.warn("printed_total", f"{place(*where)}: {problem} The parts are kept as they are.")
        else:
            cure = (
                "Look for a missing row or a mistyped figure. If the total covers more than this table, "
                f"say in [[layouts]]: skip_rows = [{row['row']}], or skip = [its label]."
            )
            log.fault("totals that do not add up", Fault(problem, cure, *where))
