"""Checks each subtotal of a census against its parts, in every year, sex and age."""

from typing import Any

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, place
from jamiat.methods.levels.chance import rounding_error, rounding_step
from jamiat.methods.levels.find import Levels
from jamiat.reading.kinds.log import Log, place_of
from jamiat.reading.rows.levels.finding import Wishes
from jamiat.reading.rows.levels.places import Census
from jamiat.reading.rows.totals import SMALL_GAP, TOLERANCE, gap_answer, shown

_MOST_FAULTS = 12


def compared(census: Census, levels: Levels, wishes: Wishes) -> pd.DataFrame:
    """Each figure of each sum (`value`), with that of its parts (`found`) and a `verdict`.

    That is `equal`, `rounded`, `allowed`, `moved` (sums differ, but only among themselves), `short` (parts are
    missing), `wrong`, or `alone` if no part has a figure.
    """
    figures = census.figures.assign(parent=levels.parent[census.figures["place"]])
    known, found = figures[["place", "cell", "value", "parent"]], []
    for depth in range(int(levels.depth.max()), 0, -1):
        parts = known[(levels.depth[known["place"]] == depth) & (known["parent"] >= 0)]
        sums = parts.groupby(["parent", "cell"]).agg(found=("value", "sum"), parts=("value", "size")).reset_index()
        found.append(sums := sums.rename(columns={"parent": "place"}))
        # A sum that is not printed in some year is its parts there.
        stand_ins = sums.assign(value=sums["found"], parent=levels.parent[sums["place"]])[known.columns]
        known = pd.concat([known, stand_ins]).drop_duplicates(["place", "cell"])
    family = np.bincount(levels.parent[levels.parent >= 0], minlength=len(levels.parent))
    rows = figures[family[figures["place"]] > 0].merge(pd.concat(found), how="left", on=["place", "cell"])
    rows = rows.join(census.cells, on="cell").assign(depth=levels.depth[rows["place"]], family=family[rows["place"]])
    steps = figures[figures["cell"].isin(rows["cell"])].groupby("cell")["value"].agg(rounding_step)
    gap, error = rows["found"] - rows["value"], rounding_error(rows["cell"].map(steps), rows["parts"])
    fits = gap.abs() <= np.maximum(error, max(TOLERANCE, wishes.tolerance or 0) * rows["value"])
    astray = gap.where(~fits).groupby([rows["cell"], rows["depth"]])
    never_fits = ~fits.groupby(rows["place"]).transform("any")
    verdicts = {
        "alone": rows["found"].isna(),
        "equal": gap.abs() <= 1e-9 * rows["value"],
        "rounded": gap.abs() <= error,
        "allowed": fits,
        "moved": astray.transform("sum").abs() <= error,
        "short": (gap < 0) & ((never_fits & (rows["depth"] > 0)) | (rows["parts"] < rows["family"])),
    }
    return rows.assign(verdict=np.select(list(verdicts.values()), list(verdicts), "wrong"))


def report(census: Census, rows: pd.DataFrame, log: Log) -> None:
    """Faults for the sums that are `wrong` or `short`, and a remark on the others that are not `equal`."""
    wrong = rows[rows["verdict"].isin(["wrong", "short"])]
    gaps = wrong["found"] / wrong["value"].clip(lower=1e-9) - 1
    for row in wrong.drop_duplicates("place").head(_MOST_FAULTS).to_dict("records"):
        label = census.places["label"].iat[row["place"]]
        cure, answers = "Look for a missing row or a mistyped figure.", list[Answer]()
        own = rows[rows["place"] == row["place"]]
        # A sum that holds in some cells is a total, and a wide gap in the others is a slip.
        never_holds = own["verdict"].isin(["wrong", "short", "alone"]).all()
        if never_holds or gaps.abs().max() <= SMALL_GAP:
            answers.append(gap_answer(gaps.to_numpy()))
            cure += f" If the gap is real, say in [[layouts]]: {answers[-1]}."
        if never_holds:
            answers.append(Answer("It is a region", {"not_totals": [label]}))
            cure += f" If it is a region, say: {answers[-1]}."
        log.fault("totals that do not add up", Fault(_said(census, row), cure, *_where(census, row)).asking(*answers))
    remarks = {
        "rounded": (log.note, "That is within the rounding."),
        "allowed": (log.warn, "The parts are kept as they are."),
        "moved": (log.warn, "Other totals make up for it, so a part may have passed from one area to another."),
    }
    for verdict, (say, meaning) in remarks.items():
        if len(near := rows[rows["verdict"] == verdict]):
            row, more = near.iloc[0].to_dict(), f" So it is for {len(near) - 1:,} more figures." * (len(near) > 1)
            say("printed_total", f"{place(*_where(census, row))}: {_said(census, row)} {meaning}{more}")


def _where(census: Census, row: dict[Any, Any]) -> tuple[str, str | None, int]:
    return place_of(census.rows.iloc[row["line"]].to_dict())


def _said(census: Census, row: dict[Any, Any]) -> str:
    about = ", ".join(str(row[name]) for name in ("year", "sex", "residence", "age") if pd.notna(row[name]))
    label = census.places["label"].iat[row["place"]]
    return (
        f'"{label}" is taken for the total of {row["parts"]:,.0f} other rows. Its {row["figure"]} for {about} is '
        f"{shown(row['value'])}, but they add up to {shown(row['found'])}."
    )
