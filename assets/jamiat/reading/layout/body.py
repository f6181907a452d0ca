"""Separates the rows of figures from the titles, footnotes and repeated headers around and among them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from jamiat.faults import few
from jamiat.reading.cells.cell import Cell, Cells, Mask, distinct, is_missing, label_of, plain
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.names import loose
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.words import any_of, joined, phrases
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.options import Layout, matches
from jamiat.reading.layout.header_rows import has_figures
from jamiat.reading.layout.named_columns import find_columns
from jamiat.reading.layout.plan import Plan

NOTE = re.compile(rf"{any_of('footnotes')} ?[:：-]")
_MARKED = re.compile(r"[*#†`]+|\(\d\) \D")
_SENTENCE = 4
_AVERAGES = phrases("averages")


@dataclass(frozen=True)
class Body:
    """The rows of figures, and by row number the `titles` above the last of them and `footnotes` below."""

    sheet: Sheet
    titles: dict[int, str]
    footnotes: dict[int, str]


def body_of(sheet: Sheet, plan: Plan, layout: Layout, context: Context, records: bool) -> Body:
    """The rows under the header that hold figures, and that the layout keeps."""
    below = sheet.only(slice(plan.header.stop, None))
    repeated = _repeats(below.cells, sheet.cells[: plan.header.stop])
    prose = _is_prose(below.cells, plan, context, records) & ~repeated
    prose |= _is_legend(below.cells, prose, plan, context) & (not records)
    body = below.only(~prose & ~repeated)
    captions = _texts(sheet.only(slice(plan.header.start))) | _texts(below.only(prose))
    last = body.rows[-1] if len(body.rows) else sheet.rows[plan.header.start]
    titles = {row: text for row, text in captions.items() if row < last}
    footnotes = {row: text for row, text in captions.items() if row > last}
    if layout.fill_down:
        labels = [index for columns in plan.labels.values() for index in columns]
        further = [*plan.others, *plan.summed, *plan.beside]
        further += [index for name in layout.where for index in find_columns(name, sheet, plan.header)]
        first = min((column.index for column in plan.figures), default=0)
        body = _filled_down(body, sorted({*labels, *(index for index in further if index < first)}))
    body = _without_statistics(body, plan, context) if body.file.startswith("census/") else body
    return Body(body.only(_kept(sheet, body, plan, layout, context)), titles, footnotes)


def _without_statistics(sheet: Sheet, plan: Plan, context: Context) -> Sheet:
    """A row such as "Average" or "Growth (%)" is no region."""
    for index in plan.labels.get("region", [])[:1]:
        values = dict.fromkeys(sheet.cells[:, index].tolist())
        texts = (label_of(cell) for cell in values if isinstance(cell, str))
        found = [text for text in texts if ("%" in text or joined(text) in _AVERAGES) and not context.is_region(text)]
        if 0 < len(found) <= len(values) / 3:
            context.log.note("rows_skipped", f"{sheet}: left out, as they are no places: {few(found, 5)}.")
            return sheet.only(np.array([label_of(cell) not in found for cell in sheet.cells[:, index]]))
    return sheet


def _texts(sheet: Sheet) -> dict[int, str]:
    pieces = (dict.fromkeys(label_of(cell) for cell in row if cell is not None) for row in sheet.cells)
    return {int(number): " ".join(texts) for number, texts in zip(sheet.rows, pieces, strict=True)}


def _repeats(cells: Cells, head: Cells) -> Mask:
    """The rows that print a title or the header again, as at the top of a page."""
    found = np.zeros(len(cells), dtype=bool)
    for row in head:
        first = next(index for index, cell in enumerate(row) if cell is not None)
        suspects = np.flatnonzero(cells[:, first] == row[first])
        found[suspects] |= (cells[suspects] == row).all(axis=1)
    return found


def _is_prose(cells: Cells, plan: Plan, context: Context, records: bool) -> Mask:
    filled = pd.notna(cells)
    first = cells[np.arange(len(cells)), filled.argmax(axis=1)]
    codes, values = distinct(first)
    texts = [plain(cell) if isinstance(cell, str) else "" for cell in values]
    noted = np.array([bool(NOTE.match(text) or _MARKED.match(text)) for text in texts])[codes]
    regions = [i for name in ("region", "origin", "destination") for i in plan.labels.get(name, ())]
    for index in np.flatnonzero(noted):
        # The commas of a note spread it over the columns, where its year may fall among the figures.
        figures = cells[index, [column.index for column in plan.figures]]
        is_data = has_figures(figures) if NOTE.match(texts[codes[index]]) else any(map(is_number, figures))
        noted[index] = not is_data and not any(map(context.is_region, cells[index, regions]))
    # A line of text may be printed once for each page across.
    alone = ((cells == first[:, None]) | ~filled).all(axis=1)
    for index in np.flatnonzero(alone):
        cell = first[index]
        short = records and len(label_of(cell).split()) < _SENTENCE and not is_missing(cell)
        alone[index] = not (short or is_number(cell) or context.is_region(cell) or cells.shape[1] == 1)
    return np.asarray(noted | alone)


def _is_legend(cells: Cells, prose: Mask, plan: Plan, context: Context) -> Mask:
    """The rows from a line of text to the end, if none of them has a figure or a region."""
    columns, regions = [column.index for column in plan.figures], plan.labels.get("region", [])
    start = len(cells)
    for index in range(len(cells) - 1, -1, -1):
        figures = [plain(cell) for cell in cells[index, columns]]
        has_figure = any(re.search(r"\d", text) and len(text.split()) < _SENTENCE for text in figures)
        if not prose[index] and (has_figure or any(map(context.is_region, cells[index, regions]))):
            return np.arange(len(cells)) >= start
        start = index if prose[index] else start
    return np.zeros(len(cells), dtype=bool)


def _filled_down(sheet: Sheet, columns: list[int]) -> Sheet:
    """A label holds for the blanks below it, until a new group starts to its left."""
    cells, starts = sheet.cells.copy(), np.zeros(len(sheet.cells), dtype=bool)
    for index in columns:
        filled = pd.notna(cells[:, index])
        cells[:, index] = cells[np.maximum.accumulate(np.where(filled | starts, np.arange(len(cells)), 0)), index]
        starts |= filled & (not filled.all())
    return replace(sheet, cells=cells)


def _kept(sheet: Sheet, body: Sheet, plan: Plan, layout: Layout, context: Context) -> Mask:
    cells, kept = body.cells, np.ones(len(body.cells), dtype=bool)
    for name, wanted in layout.where.items():
        for index in find_columns(name, sheet, plan.header):
            kept &= _among(cells[:, index], wanted)
    if layout.skip:
        # A year of the table means that year alone, and not the region with the code 02000 as well.
        headings = (label_of(part) for parts in plan.header.parts for part in parts)
        dates = [*headings, *(label_of(cell) for i in plan.labels.get("year", ()) for cell in distinct(cells[:, i])[1])]
        years = {x for x in layout.skip if looks_like_year(x) and any(x in plain(date) for date in dates)}
        skipped = np.zeros(len(cells), dtype=bool)
        for name, columns in plan.labels.items():
            for index in columns:
                skipped |= _among(cells[:, index], tuple(x for x in layout.skip if name == "year" or x not in years))
        if rows := [str(row) for row in dict.fromkeys(body.rows[kept & skipped])]:
            context.log.note("rows_skipped", f"{sheet}: skip leaves out the rows {few(rows, 10)}.")
        kept &= ~skipped
    return kept


def _among(column: Cells, patterns: tuple[str, ...]) -> Mask:
    def fits(cell: Cell, pattern: str) -> bool:
        text = label_of(cell)
        return matches(label_of(pattern), text) or (text.isdecimal() and loose(pattern) == loose(text))

    codes, values = distinct(column)
    return np.array([any(fits(cell, pattern) for pattern in patterns) for cell in values])[codes]
