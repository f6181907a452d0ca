"""A table of series has dates down the side, and often rows that describe each series between header and figures."""

import re
from dataclasses import replace

import numpy as np

from jamiat.reading.cells.categories import is_total
from jamiat.reading.cells.cell import Cell, Cells, label_of
from jamiat.reading.cells.dates import may_be_a_date
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.layout.header_rows import has_figures
from jamiat.settings import Calendar

_SEARCHED_ROWS = 40


def with_descriptions_as_titles(sheet: Sheet, calendar: Calendar) -> Sheet:
    """The sheet in which "Unit: Persons" is a title, and rows of series' codes and dates are gone."""
    top = sheet.cells[:_SEARCHED_ROWS]
    dated = (i for i, row in enumerate(top) if _is_date(row[0], calendar) and has_figures(row[1:]))
    first = next(dated, 0)
    header = next((i for i, row in enumerate(top[:first]) if len(_others(row)) > 1), first)
    rows = [i for i in range(header + 1, first) if _describes(top[i], top[header, 0])]
    if all(is_number(cell) for i in rows for cell in _others(top[i])):
        return sheet
    alike = [i for i in rows if len(_others(top[i])) == 1 and not _is_coded(top[i])]
    cells = sheet.cells.copy()
    for index in alike:
        cells[index] = None
        cells[index, 0] = f"{label_of(top[index, 0])}: {_others(top[index])[0]}"
    order = np.array([*alike, *(index for index in range(len(cells)) if index not in rows)])
    return replace(sheet, rows=sheet.rows[order], cells=cells[order])


def _is_date(cell: Cell, calendar: Calendar) -> bool:
    return looks_like_year(cell) or may_be_a_date(cell, calendar)


def _others(row: Cells) -> list[str]:
    return list(dict.fromkeys(label_of(cell) for cell in row[1:] if cell is not None))


def _is_coded(row: Cells) -> bool:
    """Whether the cells are codes, dates or numbers. Zeros alone are a unit."""
    return all(re.search("[1-9]", text) and " " not in text for text in _others(row))


def _describes(row: Cells, corner: Cell) -> bool:
    name = row[0]
    if not isinstance(name, str) or name == corner or is_total(name) or re.search(r"\d", name):
        return False
    return len(_others(row)) == 1 or _is_coded(row)
