"""What a missing figure means in a table of flows: no moves, a number not known, or a region that did not exist."""

import numpy as np
import pandas as pd

from jamiat.faults import Answer, InputError, few
from jamiat.reading.cells.cell import ABROAD, TOTAL, Cells, Mask, distinct, is_missing, plain
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.options import Layout
from jamiat.reading.layout.meanings import PERIOD
from jamiat.reading.layout.plan import Plan
from jamiat.reading.rows.times import latest_run


def are_yearly(sheet: Sheet, plan: Plan) -> bool:
    """Whether the periods are given as single years."""
    across = [column.heading.labels.get(PERIOD) for column in plan.figures]
    return any(map(looks_like_year, [*across, *sheet.cells[:1, plan.labels.get(PERIOD, [])].ravel()]))


def marked_unknown(cells: Cells, layout: Layout) -> Mask:
    """The cells with a sign such as "..". A blank or a dash is how offices write that nobody moved."""
    codes, values = distinct(cells)
    signs = set(map(plain, layout.missing))
    marks = [bool(plain(cell).strip("-_")) and (is_missing(cell) or plain(cell) in signs) for cell in values]
    return np.array(marks)[codes]


def is_diagonal(down: dict[str, Cells], across: dict[str, Cells]) -> Mask:
    """By row and block, whether a cell is for the way from a region to itself, which is often left blank."""
    if "origin" not in down | across:
        return np.zeros((1, 1), dtype=bool)
    origin, destination = (down[end][:, None] if end in down else across[end] for end in ("origin", "destination"))
    return np.asarray(origin == destination)


def refuse_absent_regions(flows: pd.DataFrame, sheet: Sheet) -> None:
    """In a long series of yearly flows, a region with no figure at all in some year did not exist then."""
    ends = pd.concat(
        [flows[[end, "end_year"]].set_axis(["region", "year"], axis=1) for end in ("origin", "destination")]
    )
    ends = ends[~ends.isin([TOTAL, ABROAD]).any(axis=1)].drop_duplicates()
    regions, years = ends.groupby("year")["region"].size(), ends.groupby("region")["year"].size()
    if absent := [str(region) for region in years.index[years < len(regions)]]:
        zero = Answer("Read all the years: nobody moved", {"missing_is_zero": True})
        run = latest_run(regions.index[regions == len(years)], regions.index)
        answers = [Answer(f"Read {run}, in which every region has flows", {"years": run}, safe=True)] if run else []
        cure = f"Say in [[layouts]]: {', or '.join(map(str, [*answers, zero]))} if nobody moved."
        raise InputError(sheet.fault(f"some years have no flows for {few(absent, 4)}.", cure).asking(*answers, zero))
