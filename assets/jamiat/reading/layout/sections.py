"""Tables that are set out for print: in sections, in blocks side by side, or with several labels in one column."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from jamiat.reading.cells.categories import WORDS, is_total, parse_category
from jamiat.reading.cells.cell import Cell, Cells, distinct, label_of
from jamiat.reading.cells.dates import may_be_a_date
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.words import joined
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.layout.header_rows import first_figures, has_figures
from jamiat.settings import Calendar

SECTION = "section"
"""The heading of a column of sections' labels."""
_MOST_SECTIONS = 1000
_PARTS = {word for kind in ("sex", "residence") for word, meaning in WORDS[kind].items() if meaning != "all"}
_LONGEST_IN_PRINT = 25_000
_SIDE, _SAMPLE = 3, 400
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")


def is_date(cell: Cell, calendar: Calendar) -> bool:
    """Whether a cell is a year or a date."""
    return looks_like_year(cell) or may_be_a_date(cell, calendar)


def with_sections_as_a_column(sheet: Sheet, calendar: Calendar) -> Sheet:
    """A year, a sex or any other label that stands alone in its row holds for the same rows again below it."""
    filled = pd.notna(sheet.cells)
    lone = np.flatnonzero(np.count_nonzero(filled, axis=1) == 1)[:_MOST_SECTIONS]
    labels = {int(index): sheet.cells[index, filled[index].argmax()] for index in lone}
    labels = {i: cell for i, cell in labels.items() if any(map(has_figures, sheet.cells[i + 1 : i + 4]))}
    if len(labels) < 2:
        return sheet
    dates = {i: cell for i, cell in labels.items() if is_date(cell, calendar)}
    sexes = {i: cell for i, cell in labels.items() if is_total(cell) or joined(label_of(cell)) in WORDS["sex"]}
    titles = _years_of_titles(labels)
    others = {} if labels in (dates, sexes) else _other_sections(sheet, labels)
    for starts in (dates, titles, others, sexes):
        if len(set(starts.values())) > 1 and set.intersection(*_sides(sheet, list(starts))[:2]):
            column = np.full(len(sheet.rows), None, dtype=object)
            for start, stop in pairwise([*starts, len(sheet.rows)]):
                column[start:stop] = [starts[start] if has_figures(row) else None for row in sheet.cells[start:stop]]
            column[min(starts) - 1] = SECTION if starts is others else column[min(starts) - 1]
            # A title may give the unit, too.
            kept = ~np.isin(np.arange(len(sheet.rows)), list(starts)) | (starts is titles)
            return replace(sheet, cells=np.column_stack([sheet.cells, column])).only(kept)
    return sheet


def with_subtotals_as_sections(sheet: Sheet) -> Sheet:
    """A row "Males" with the nation's figures may head the regions, and "Females" the same regions again."""
    first, side = first_figures(sheet), sheet.cells[:, 0]
    if len(side) > _LONGEST_IN_PRINT:
        return sheet
    codes, values = distinct(side)
    is_part = np.array([isinstance(cell, str) and joined(cell) in _PARTS for cell in values])
    starts = [index for index in np.flatnonzero(is_part[codes]).tolist() if index >= first]
    if not first or len(starts) != 2 or not all(has_figures(sheet.cells[index]) for index in starts):
        return sheet
    size = starts[1] - starts[0]
    if size < 3 or side[starts[0] + 1] is None:
        return sheet
    if side[starts[0] + 1 : starts[1]].tolist() != side[starts[1] + 1 : starts[1] + size].tolist():
        return sheet
    cells = _widened(sheet.cells, 1)
    cells[first : starts[0], -1] = [("total" if has_figures(row) else None) for row in sheet.cells[first : starts[0]]]
    for start in starts:
        cells[start : start + size, -1], cells[start, 0] = side[start], "total"
    return replace(sheet, cells=cells)


def _sides(sheet: Sheet, starts: list[int]) -> list[set[str]]:
    """The labels in the first column of each section."""
    return [set(map(label_of, sheet.cells[a + 1 : b, 0])) for a, b in pairwise([*starts, len(sheet.rows)])]


def _years_of_titles(labels: dict[int, Cell]) -> dict[int, Cell]:
    """The years of titles that are alike but for their one year."""
    years = {index: _YEAR.findall(label_of(cell)) for index, cell in labels.items()}
    dated = {index: found[0] for index, found in years.items() if len(found) == 1 and looks_like_year(found[0])}
    return dated if len({_YEAR.sub("", label_of(labels[index])) for index in dated}) == 1 else {}


def _other_sections(sheet: Sheet, labels: dict[int, Cell]) -> dict[int, Cell]:
    """The labels of sections that start right under the header, and list the same things."""
    starts = [index for index in labels if index and has_figures(sheet.cells[index + 1])]
    if len(starts) < 2:
        return {}
    one, two, *_ = _sides(sheet, starts)
    is_under_the_header = starts[0] == first_figures(sheet) - 1 and pd.notna(sheet.cells[starts[0] - 1]).sum() > 1
    return {i: labels[i] for i in starts} if is_under_the_header and len(one & two) > max(1, len(one) / 2) else {}


def with_blocks_stacked(sheet: Sheet) -> Sheet:
    """A long list may go on beside itself, under the same headings."""
    first = first_figures(sheet)
    header = sheet.cells[first - 1].tolist()
    if not first or not isinstance(header[0], str) or header.count(header[0]) < 2:
        return sheet
    width = header.index(header[0], 1)
    cells = _widened(sheet.cells, -len(header) % width)
    blocks = np.hsplit(cells, cells.shape[1] // width)
    heads = (block[:first] for block in blocks[1:])
    are_alike = all(((head == blocks[0][:first]).all(axis=1) | pd.isna(head).all(axis=1)).all() for head in heads)
    sides = [set(block[first:, 0]) - {None} for block in blocks]
    if width < 2 or not are_alike or sides[0] & sides[1] or any(block[first - 1, 0] is None for block in blocks):
        return sheet
    cells = np.concatenate([blocks[0], *(block[first:] for block in blocks[1:])])
    rows = np.concatenate([sheet.rows, *[sheet.rows[first:]] * (len(blocks) - 1)])
    return replace(sheet, rows=rows, cells=cells, indents={}).only(np.asarray(pd.notna(cells).any(axis=1)))


def _widened(cells: Cells, more: int) -> Cells:
    return np.hstack([cells, np.full((len(cells), more), None, dtype=object)])


def with_inner_labels_apart(sheet: Sheet) -> Sheet:
    """Sexes, ages, or urban and rural may stand below each region in its own column."""
    first = first_figures(sheet)
    for index in range(min(_SIDE, sheet.cells.shape[1] - 1) if first else 0):
        if _inner_labels(sheet.cells[first : first + _SAMPLE, index]) and (
            kinds := _inner_labels(sheet.cells[first:, index])
        ):
            return _split(sheet, first, index, kinds)
    return sheet


def _kind_of(cell: Cell) -> str | None:
    for kind in WORDS if len(label_of(cell)) > 1 or is_number(cell) else ():
        with suppress(ValueError):
            return kind if parse_category(kind, cell) else "total"
    return None


def _inner_labels(column: Cells) -> dict[Cell, str]:
    """The kind of each such label, outermost first, if they fill much of a column and recur under several names."""
    counts = Counter(cell for cell in column if cell is not None)
    if not counts or counts.most_common(1)[0][1] < 2:
        return {}
    kinds = {cell: kind for cell in counts if (kind := _kind_of(cell))}
    names = [cell for cell in counts if cell not in kinds]
    parts = [cell for cell, kind in kinds.items() if kind != "total" and not is_number(cell)]
    if len(names) < 2 or not parts or 2 * sum(counts[cell] for cell in kinds) < counts.total():
        return {}
    often = max(counts[cell] for cell in parts)
    if often < 2 * np.median([counts[name] for name in names]):
        return {}
    # A total that stands once is the nation's.
    kinds = {cell: kind for cell, kind in kinds.items() if kind != "total" or 2 * counts[cell] > often}
    sizes = Counter(kinds[cell] for cell in column if cell in kinds)
    if "total" in sizes and len(sizes) > 2:
        return {}
    return dict(sorted(kinds.items(), key=lambda item: sizes[item[1]]))


def _split(sheet: Sheet, first: int, index: int, kinds: dict[Cell, str]) -> Sheet:
    """A name holds down to the next one. So does a label, but it ends those that lie within it."""
    order = [kind for kind in dict.fromkeys(kinds.values()) if kind != "total"]
    cells = _widened(sheet.cells, len(order))
    is_bare = np.asarray(pd.isna(sheet.cells[:, index + 1 :]).all(axis=1))
    start = first - int(cells[first, index] in kinds and is_bare[first - 1])
    if cells[start, index] in kinds:
        return sheet
    name: Cells = cells[start, : index + 1]
    labels: list[Cell] = []
    kept = np.ones(len(cells), dtype=bool)
    for row in range(start, len(cells)):
        if (kind := kinds.get(cells[row, index])) is None:
            name, labels = cells[row, : index + 1].copy(), [None] * len(order)
            kept[row] = not (is_bare[row] and row + 1 < len(cells) and cells[row + 1, index] in kinds)
            continue
        depth = 0 if kind == "total" else order.index(kind)
        labels[depth:] = [cells[row, index], *[None] * (len(order) - depth - 1)]
        cells[row, : index + 1], cells[row, -len(order) :], kept[row] = name, labels, not is_bare[row]
    return replace(sheet, cells=cells).only(kept)
