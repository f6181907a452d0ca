"""A printed total is a check on the figures that it sums, and is then left out."""

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, place
from jamiat.methods.arrays import Vector
from jamiat.methods.levels.chance import rounding_error, rounding_step
from jamiat.methods.levels.find import Clues, find_levels
from jamiat.reading.cells.cell import TOTAL
from jamiat.reading.kinds.fields import Field, Source
from jamiat.reading.kinds.log import Log, place_of
from jamiat.reading.kinds.sources import CENSUS
from jamiat.reading.rows.times import latest_run

TOLERANCE = 1e-4
"""A sum this near its printed total, as a share of it, gives a warning. One further off is a fault."""
SMALL_GAP = 0.01
"""A total that exceeds its parts by no more than this may well hold people with no region."""
SCALE, COMPLETE = "_scale", "_complete"
"""Columns of a census's rows: their sheet's largest factor, and whether none of its cells is at fault."""

_MANY = 8
_MOST_CELLS = 8
_PLACES = ("region", "origin", "destination")


def shown(value: float) -> str:
    """A figure as messages give it."""
    return f"{value:,.0f}" if float(value).is_integer() else f"{value:,.10g}"


def rounded_up(share: float) -> float:
    """A tolerance that just allows a gap."""
    unit = 10 ** np.floor(np.log10(share))
    return min(float(f"{(np.floor(share / unit) + 1) * unit:.1g}"), 1.0)


def gap_answer(gaps: Vector) -> Answer:
    """The setting that allows these gaps between parts and their totals, each a share of its total."""
    widest = float(np.abs(gaps).max())
    meaning = f"The rows are right, though they differ from their total by up to {widest:.2%}"
    return Answer(meaning, {"total_tolerance": rounded_up(widest)}, safe=widest <= SMALL_GAP and bool((gaps < 0).all()))


def check_totals(
    frame: pd.DataFrame, source: Source, scale: float, log: Log, complete: bool, tolerance: float | None = None
) -> pd.DataFrame:
    """The rows without the totals. Unless it is `complete`, with no row at fault, sums prove nothing.

    A census keeps its totals over regions, which are checked once the levels of all its sheets are known.
    """
    key = [name for name in source.key if name in frame and name != "boundary_year"]
    is_total = frame[key].to_numpy() == TOTAL
    is_part = ~is_total.any(axis=1)
    later = (is_total == (np.array(key) == "region")).all(axis=1) & (source is CENSUS)
    parts: pd.DataFrame = frame[is_part]
    for pattern in np.unique(is_total[~is_part & ~later], axis=0) if complete else ():
        totals = frame[(is_total == pattern).all(axis=1)]
        summed = [name for name, summed in zip(key, pattern, strict=True) if summed]
        for item in (item for item in source.figures if item.name in frame):
            given = parts.dropna(subset=[item.name]).drop_duplicates(key)
            by = [name for name in key if name not in summed]
            sums = _sums(totals, _counted_once(given, key), by, item, scale, tolerance)
            if (sums["_excess"] > 0).any() and (ends := [name for name in summed if name in _PLACES]):
                sums = _sums(totals, _finest(given, ends, by, item), by, item, scale, tolerance)
            _report(sums, item, log)
    return frame[is_part | later].assign(**{SCALE: scale, COMPLETE: complete}) if source is CENSUS else parts


def check_region_totals(totals: pd.DataFrame, parts: pd.DataFrame, tolerance: float | None, log: Log) -> None:
    """Compare a census sheet's totals with its rows that count each person once."""
    by, places = ["year", "sex", "residence", "age"], parts.groupby("year")["place"].nunique()
    full = places.index[places == parts["place"].nunique()]
    for item in CENSUS.figures:
        if totals[item.name].notna().any():
            given = _counted_once(parts.dropna(subset=[item.name]), ["region", "county", *by])
            sums = _sums(totals, given, by, item, totals[SCALE].iat[0], tolerance)
            years = None if sums.loc[sums["_excess"] > 0, "year"].isin(full).any() else latest_run(full, places.index)
            _report(sums, item, log, years)


def _finest(parts: pd.DataFrame, ends: list[str], by: list[str], item: Field) -> pd.DataFrame:
    """Without the regions that are sums of others. Placing leaves those out later, as no census counts them."""
    for end in ends:
        cells = parts.groupby(by, dropna=False).ngroup() if by else pd.Series(0, parts.index)
        table = parts.groupby([parts[end], cells], sort=False)[item.name].sum().unstack(sort=False)
        table = table[table.sum().nlargest(_MOST_CELLS).index]
        levels = find_levels(table.to_numpy(float), Clues([np.arange(len(table))]))
        parts = parts[~parts[end].isin(table.index[levels.is_sum])]
    return parts


def _counted_once(parts: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """A region's counties stand in for it only where it has no row of its own."""
    if "county" not in key:
        return parts
    whole = parts["county"].isna()
    has_whole = whole.groupby([parts[name] for name in key if name != "county"], dropna=False).transform("any")
    return parts[whole | ~has_whole].assign(county=None)


def _sums(
    totals: pd.DataFrame, parts: pd.DataFrame, by: list[str], item: Field, scale: float, tolerance: float | None
) -> pd.DataFrame:
    """The totals that differ from their parts' `_sum`, with the `_excess` of that gap over what is allowed."""
    totals, values = totals.dropna(subset=[item.name]), parts[item.name]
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
        _step=("_value", rounding_step) if item.kind == "count" else ("_all", "max"),
    )
    labels = dict.fromkeys(by, object)
    rows = totals.assign(_all=0).astype(labels).merge(sums.reset_index().astype(labels), how="left", on=["_all", *by])
    printed, count = rows[item.name].astype(float), rows["_count"]
    # The margin of a matrix may leave out the diagonal, and that of a rate is a mean.
    rows["_sum"] = rows["_sum"].mask(
        (rows["_between"] - printed).abs() < (rows["_sum"] - printed).abs(), rows["_between"]
    )
    gap = (rows["_sum"] - printed).abs()
    is_mean = printed.between(rows["_least"], rows["_most"]) & (item.kind == "number")
    step = next((step for step in (1e6, 1e5, 1e4, 1e3, 100, 10) if step <= scale and not (values % step).any()), 0)
    # Many figures that share a factor are rounded, though no unit says so.
    seen = rows["_step"].where((count >= _MANY) & (rounding_error(rows["_step"], count) < SMALL_GAP * printed), 0)
    # So are those of a table in which many totals are a person or two off: a misprint comes alone.
    if (
        item.kind == "count"
        and gap.between(1e-6, rounding_error(shared := rounding_step(values), count)).sum() >= _MANY
    ):
        seen = seen.clip(lower=shared)
    allowed = np.maximum(max(TOLERANCE, tolerance or 0) * printed.abs(), step * (count + 1) / 2)
    rows["_excess"] = gap - np.maximum(allowed, rounding_error(seen, count))
    about = [", ".join(str(label) for label in row if pd.notna(label)) for row in rows[by].to_numpy()]
    return rows.assign(_about=about)[~is_mean & ~(gap <= 1e-9 * printed.abs())]


def _report(sums: pd.DataFrame, item: Field, log: Log, years: str | None = None) -> None:
    """`years` are those that have every region, if the totals are wrong only in others."""
    wrong = sums[sums["_excess"] > 0]
    gaps = (wrong["_sum"] / wrong[item.name].abs().clip(lower=1e-9) - 1).to_numpy(float)
    near = sums.index[sums["_excess"] <= 0]
    for row in sums.drop(near[1:]).to_dict("records"):
        printed, found, where = row[item.name], row["_sum"], place_of(row)
        if pd.isna(found):
            log.note("total_unchecked", f"{place(*where)}: this total has no parts beside it, and is left out.")
            continue
        problem = (
            f"the total of {item.name}{' for ' * bool(row['_about'])}{row['_about']} is {shown(printed)}, "
            f"but its parts add up to {shown(found)}."
        )
        if row["_excess"] <= 0:
            more = f" So it is for {len(near) - 1:,} more figures." * (len(near) > 1)
            log.warn("printed_total", f"{place(*where)}: {problem} The parts are kept as they are.{more}")
        elif found > (1 + SMALL_GAP) * printed:
            cure = (
                "Look for a mistyped figure, and for rows that are subtotals or parts of others. "
                "Name the larger area of each such part in a column parent of regions.csv."
            )
            log.fault("totals that do not add up", Fault(problem, cure, *where))
        else:
            answer, when = gap_answer(gaps), "If the total covers more than this table, say by how much"
            if years:
                answer = Answer(f"Read only {years}, in which every region is there", {"years": years}, safe=True)
                when = "To read only the years with all regions, say"
            cure = f"Look for a missing row or a mistyped figure. {when} in [[layouts]]: {answer}."
            log.fault("totals that do not add up", Fault(problem, cure, *where).asking(answer))
