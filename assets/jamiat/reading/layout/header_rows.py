"""Finds the rows of a sheet that may be its header, and each column's headings in them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from jamiat.faults import InputError
from jamiat.reading.cells.cell import Cell, Cells, is_missing
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.options import Layout
from jamiat.reading.layout.meanings import Interpreter

_SEARCHED_ROWS = 40
_DEEPEST = 3
_THOUSANDS = ("'000", "’000", "(000)")


@dataclass(frozen=True)
class Header:
    """The rows from `start` up to `stop` of a sheet. `parts` holds each column's headings."""

    start: int
    stop: int
    parts: list[tuple[Cell, ...]]


def possible_headers(sheet: Sheet, layout: Layout, interpreter: Interpreter) -> Iterator[Header]:
    """The header that the layout names, or else all that could be one, from the top down."""
    if layout.header_row:
        yield _named(sheet, layout.header_row)
        return
    cells = sheet.cells
    widest_figures = 0
    for start, row in enumerate(cells[:_SEARCHED_ROWS]):
        filled = sum(cell is not None for cell in row)
        named = any(interpreter.heading([cell]).is_plain for cell in row if isinstance(cell, str))
        is_title = filled < 2 and not (interpreter.source.records and named)
        if not is_title and (named or filled > widest_figures):
            stop, limit = start + 1, min(len(cells), start + (1 if interpreter.source.records else _DEEPEST))
            while stop < limit and _continues(cells[stop - 1], cells[stop], interpreter):
                stop += 1
            if not _has_a_title(cells[start:stop], interpreter):
                yield Header(start, stop, column_parts(cells[start:stop]))
        if has_figures(row):
            widest_figures = max(widest_figures, filled)


def _named(sheet: Sheet, numbers: tuple[int, ...]) -> Header:
    rows = sheet.rows.tolist()
    if absent := [number for number in numbers if number not in rows]:
        raise InputError(sheet.fault(f"row {absent[0]} is empty.", "Mend header_row in [[layouts]]."))
    indices = sorted(rows.index(number) for number in numbers)
    return Header(indices[0], indices[-1] + 1, column_parts(sheet.cells[indices]))


def has_figures(row: Cells) -> bool:
    """Whether some cell is a number that could not be a year."""
    numbers = (cell for cell in row if cell is not None and is_number(cell))
    return any(not looks_like_year(cell) and not _is_a_month(cell) and cell not in _THOUSANDS for cell in numbers)


def first_figures(sheet: Sheet) -> int:
    """The position of the first row with figures, or 0 if there is none near the top."""
    return next((index for index, row in enumerate(sheet.cells[:_SEARCHED_ROWS]) if has_figures(row)), 0)


def _is_a_month(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.fullmatch(r"(19|20)\d\d\.(0[1-9]|1[0-2])", cell))


def _names_a_label(cell: Cell, interpreter: Interpreter) -> bool:
    heading = interpreter.heading([cell])
    return heading.is_plain and all(f.name not in heading.fields for f in interpreter.source.figures)


def _continues(above: Cells, row: Cells, interpreter: Interpreter) -> bool:
    """Whether a row holds further headings, rather than the first figures."""
    new = [(i, cell) for i, cell in enumerate(row) if cell != above[i] and not is_missing(cell)]
    regions = sum(interpreter.context.is_region(cell) for _, cell in new if not is_number(cell))
    if not new or has_figures(row) or regions == 1:
        return False
    for index, cell in new:
        spans = index + 1 < len(row) and above[index + 1] in (None, above[index]) and row[index + 1]
        if above[index] is None or spans or interpreter.heading([cell]).is_plain:
            continue
        if _names_a_label(above[index], interpreter):
            return False
    # Under a full row of headings, a row with a name and years could be figures that look like years.
    gaps = any((a is None) != (b is None) or (a == b and a) for a, b in zip(above, row, strict=True))
    return gaps or not any(is_number(cell) for _, cell in new)


def _has_a_title(rows: Cells, interpreter: Interpreter) -> bool:
    """Whether the top row says something else above a heading such as "region", as "Table 1" does."""
    return any(
        top is not None
        and low is not None
        and _names_a_label(low, interpreter)
        and interpreter.heading([top]).fields != interpreter.heading([low]).fields
        for row in rows[1:]
        for top, low in zip(rows[0], row, strict=True)
    )


def column_parts(rows: Cells) -> list[tuple[Cell, ...]]:
    """Each column's headings. An upper heading holds for the columns to its right, up to the next one."""
    parts: list[tuple[Cell, ...]] = []
    spanning: list[Cell] = [None] * len(rows)
    for column in rows.T:
        depth = max((level for level, cell in enumerate(column) if cell is not None), default=-1)
        for level, cell in enumerate(column):
            if cell is not None:
                spanning[level:] = [cell] + [None] * (len(rows) - level - 1)
        own = tuple(dict.fromkeys(cell for cell in spanning[: depth + 1] if cell is not None))
        parts.append(own)
        if depth >= 0:
            # The lowest heading of a column is its own, and spans nothing.
            spanning = [None if cell == own[-1] else cell for cell in spanning]
    return parts
