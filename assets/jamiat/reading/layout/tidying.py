"""Rows that are neither header nor figures, and would pass for one: descriptions, codes and headings of sections."""

import re
from dataclasses import replace
from itertools import dropwhile

import numpy as np
import pandas as pd

from jamiat.reading.cells.categories import WORDS, is_total
from jamiat.reading.cells.cell import Cell, Cells, label_of
from jamiat.reading.cells.numbers import is_number, scan
from jamiat.reading.cells.words import headings_of, joined
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.options import Layout
from jamiat.reading.layout.header_rows import first_figures, has_figures
from jamiat.reading.layout.sections import (
    is_date,
    with_blocks_stacked,
    with_inner_labels_apart,
    with_sections_as_a_column,
    with_subtotals_as_sections,
)
from jamiat.settings import Calendar

_SEARCHED_ROWS = 40
_YEAR_NAMES = {"year", *headings_of("", "year")}
_CODE = re.compile(r"[A-Z][A-Z\d_]+")


def tidied(sheet: Sheet, layout: Layout, calendar: Calendar) -> Sheet:
    """The sheet with one header above one run of rows."""
    sheet = _without_column_numbers(sheet, layout)
    if not layout.header_row:
        sheet = _without_codes(_with_corner_mended(_with_pairs_as_titles(_without_tags(sheet))), layout)
    if len(layout.header_row) < 2:
        sheet = _with_descriptions_as_titles(sheet, calendar)
    if layout.skip or set(layout.set) - {"year"}:
        return sheet
    if not (layout.ignore or layout.columns):
        sheet = with_blocks_stacked(sheet)
    sheet = sheet if layout.set else with_sections_as_a_column(sheet, calendar)
    return with_inner_labels_apart(with_subtotals_as_sections(sheet))


def _without_column_numbers(sheet: Sheet, layout: Layout) -> Sheet:
    """Printed tables number their columns below the header, as (1), (2), (3) or A, 1, 2, and again on each page."""
    index = first_figures(sheet)
    if not 0 < index < len(sheet.rows) - 1 or sheet.cells[index, 0] is None or sheet.rows[index] in layout.header_row:
        return sheet
    marks = [label_of(cell).strip("()[]-") for cell in sheet.cells[index] if cell is not None]
    numbers = list(dropwhile(lambda mark: len(mark) == 1 and mark.isalpha(), marks))
    if len(marks) < 3 or len(numbers) < 2 or numbers != [str(number + 1) for number in range(len(numbers))]:
        return sheet
    below = (scan(cell).point or 0 for cell in sheet.cells[index + 1 : index + 4].ravel() if not looks_like_year(cell))
    is_headed = pd.notna(sheet.cells[index - 1]).sum() > 1 and max(below, default=0) > 100 + len(numbers)
    return sheet.only((sheet.cells != sheet.cells[index]).any(axis=1)) if is_headed else sheet


def _without_tags(sheet: Sheet) -> Sheet:
    """The row of the Humanitarian Exchange Language's tags, such as #adm1+name."""
    tags = [label_of(cell) for cell in sheet.cells[1:2].ravel() if cell is not None]
    is_tags = len(tags) > 1 and all(re.match("#[a-z]", tag) for tag in tags)
    return sheet.only(np.arange(len(sheet.rows)) != 1) if is_tags else sheet


def _with_corner_mended(sheet: Sheet) -> Sheet:
    """Eurostat puts "TIME" beside the years across, and the headings of the side in a row of their own below."""
    if (index := first_figures(sheet) - 1) < 1:
        return sheet
    upper, lower = sheet.cells[index - 1 : index + 1]
    side = int(np.count_nonzero(pd.notna(lower)))
    names_the_years = {joined(label_of(cell)) for cell in upper[:side]} <= _YEAR_NAMES
    if not (side < len(upper) and names_the_years and pd.isna(lower[side:]).all() and looks_like_year(upper[side])):
        return sheet
    if any(
        is_total(cell) or joined(label_of(cell)) in WORDS["sex"] or re.search(r"\d", label_of(cell))
        for cell in lower[:side]
    ):
        return sheet
    cells = sheet.cells.copy()
    cells[index - 1, :side] = lower[:side]
    return replace(sheet, cells=cells).only(np.arange(len(cells)) != index)


def _with_pairs_as_titles(sheet: Sheet) -> Sheet:
    """Rows such as "Sex | Females", above an empty row and a wider table, say what was selected."""
    first = first_figures(sheet)
    filled = np.count_nonzero(pd.notna(sheet.cells[: first + 1]), axis=1)
    gaps = [i for i in range(1, first) if sheet.rows[i] > sheet.rows[i - 1] + 1 and filled[:i].max() == 2 < filled[i]]
    if not gaps or any(looks_like_year(cell) for cell in sheet.cells[gaps[-1], :1]):
        return sheet
    cells = sheet.cells.copy()
    for index in np.flatnonzero(filled[: gaps[-1]] == 2):
        name, value = (label_of(cell) for cell in cells[index] if cell is not None)
        cells[index] = None
        cells[index, 0] = f"{name.rstrip(': ')}: {value}"
    return replace(sheet, cells=cells)


def _without_codes(sheet: Sheet, layout: Layout) -> Sheet:
    """A row of codes below the row of headings. One above is passed over as a title is."""
    if (index := first_figures(sheet) - 1) < 1:
        return sheet
    pairs = [(label_of(a), label_of(b)) for a, b in zip(*sheet.cells[index - 1 : index + 1], strict=True) if a or b]
    named = {*layout.ignore, *layout.where, *(name for names in layout.columns.values() for name in names)}
    are_codes = all(above and _CODE.fullmatch(code) and code not in (above, "NA", *named) for above, code in pairs)
    if are_codes and any(re.search(r"[\d_]", code) and not above.isupper() for above, code in pairs[1:]):
        return sheet.only(np.arange(len(sheet.rows)) != index)
    return sheet


def _with_descriptions_as_titles(sheet: Sheet, calendar: Calendar) -> Sheet:
    """Above dates that run down the side, "Unit: Persons" becomes a title, and the series' codes and dates go."""
    top = sheet.cells[:_SEARCHED_ROWS]
    dated = (i for i, row in enumerate(top) if is_date(row[0], calendar) and has_figures(row[1:]))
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
