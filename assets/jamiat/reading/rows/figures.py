"""Parses the cells that hold figures, and refuses those that cannot be."""

import re

import numpy as np
import numpy.typing as npt

from jamiat.faults import Answer, few
from jamiat.reading.cells.cell import Cell, Cells, Positions, column_letter, distinct, is_missing, label_of, plain
from jamiat.reading.cells.numbers import Mark, Number, decimal_mark, scan
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.fields import Field
from jamiat.reading.kinds.log import Log
from jamiat.reading.kinds.options import Layout

Figures = npt.NDArray[np.float64]

_MOST_PEOPLE = 2e10
_LARGEST = 1e30
_FLAGGED = re.compile(r"([\d.,\s]*\d)(?: ?[(\[](?:[bepr]|\d\d?|\*+)[)\]]| [epr])")
"""Provisional, estimated, revised, a break in the series, or a footnote."""


def parse_figures(sheet: Sheet, columns: list[int], scale: Figures, item: Field, layout: Layout, log: Log) -> Figures:
    """The figures in some columns, times `scale`. A missing one is NaN, and one at fault is infinite."""
    cells: Cells = sheet.cells[:, columns]
    codes, values = distinct(cells)
    if not layout.missing and (sound := _as_they_stand(values, codes, scale, item, layout)) is not None:
        return sound
    missing = {plain(sign) for sign in layout.missing}
    numbers = [Number(None, None) if missing and plain(cell) in missing else _scan(cell, item) for cell in values]
    if flagged := [
        cell for cell in values if isinstance(cell, str) and not cell[-1:].isdigit() and _FLAGGED.fullmatch(cell)
    ]:
        log.note("flags_dropped", f"{sheet}: figures such as {few(flagged, 3)} are read without their flags.")
    whole = item.kind == "count" and bool((scale == 1).all())
    mark = layout.decimal or decimal_mark(numbers, item, whole, sheet.delimiter)
    parsed = np.full(len(values), np.inf)
    for index, (cell, number) in enumerate(zip(values, numbers, strict=True)):
        if (value := number.under(mark)) is not None:
            parsed[index] = np.inf if whole and not layout.decimal and _is_doubtful(cell) else value
        elif is_missing(cell) or plain(cell) in missing:
            parsed[index] = 0.0 if layout.missing_is_zero else np.nan
    # Rounding undoes the binary error of 1.001 x 1000.
    figures: Figures = np.where(scale > 1, np.round(parsed[codes] * scale, 6), parsed[codes] * scale)
    impossible = np.isfinite(figures) & ~_is_possible(figures, item)
    wrong = np.isinf(figures) | impossible
    if mark is None:
        # One line in the layout settles all the ambiguous numbers, so the first speaks for them.
        ambiguous = np.array([None not in number for number in numbers])[codes] & np.isinf(figures)
        wrong &= ~ambiguous | (ambiguous.cumsum().reshape(wrong.shape) == 1)
    for row, column in np.argwhere(wrong):
        text, code = label_of(cells[row, column]), codes[row, column]
        if impossible[row, column]:
            problem, cure = _impossible(text, figures[row, column], item)
        else:
            problem, cure = _unreadable(text, numbers[code], mark, item)
        where = f" (column {column_letter(columns[column])})" if len(columns) > 1 else ""
        answers = _answers(text, numbers[code], mark, whole and _are_large(parsed))
        log.fault(f"faults in {item.name}", sheet.fault(f"{problem}{where}.", cure, row).asking(*answers))
    figures[impossible] = np.inf
    return figures


def _as_they_stand(values: list[Cell], codes: Positions, scale: Figures, item: Field, layout: Layout) -> Figures | None:
    """The figures, if all are bare numbers that can be right. Most tables are so, and need no look at each cell."""
    if (scale != 1).any() or not all(cell.isascii() and cell.isdigit() for cell in values if isinstance(cell, str)):
        return None
    parsed = np.array([*values[:-1], 0.0 if layout.missing_is_zero else np.nan], dtype=object).astype(float)
    return parsed[codes] if (_is_possible(parsed, item) | np.isnan(parsed)).all() else None


def _scan(cell: Cell, item: Field) -> Number:
    if item.unit == "fraction" and isinstance(cell, str) and cell.strip("%٪") != cell:
        return Number(*(None if value is None else value / 100 for value in scan(cell.strip("%٪"))))
    number = scan(cell)
    flagged = _FLAGGED.fullmatch(cell) if number == (None, None) and isinstance(cell, str) else None
    return scan(flagged[1]) if flagged else number


def _is_doubtful(cell: Cell) -> bool:
    """Some typists put a slash between thousands, and no count of persons has three decimals."""
    return isinstance(cell, str) and not cell.isdigit() and bool(re.fullmatch(r"[1-9]\d?\d?[/٫]\d{3}", plain(cell)))


def _bounds(item: Field) -> tuple[float, float]:
    largest = _MOST_PEOPLE if item.kind == "count" else _LARGEST
    return (-largest if item.minimum is None else item.minimum, largest if item.maximum is None else item.maximum)


def _is_possible(figures: Figures, item: Field) -> npt.NDArray[np.bool_]:
    lowest, highest = _bounds(item)
    return (figures >= lowest) & (figures <= highest) & ((figures > 0) | (not item.positive))


def _impossible(text: str, value: float, item: Field) -> tuple[str, str]:
    lowest, highest = _bounds(item)
    if value < 0 <= lowest:
        cure = f'Mend it. If it stands for "no figure", say in [[layouts]]: missing = ["{text}"].'
        return f"{item.name} is negative: {text}", cure
    if value == 0:
        return f"{item.name} is 0", "Leave the cell blank if the figure is not known."
    return (f"{item.name} cannot be {text}", f"It must lie between {lowest:,.0f} and {highest:,.0f}: check the unit.")


def _are_large(parsed: Figures) -> bool:
    """Whether most figures are beyond doubt, whole and over a thousand, so that 12.345 among them has no decimals."""
    sure = parsed[np.isfinite(parsed)]
    return 2 * len(sure) > len(parsed) and not (sure % 1).any() and bool(np.median(sure) > 1000)


def _answers(text: str, number: Number, mark: Mark | None, are_large: bool) -> list[Answer]:
    if mark is None and number.point is not None and number.comma is not None and number.point != number.comma:
        values: list[tuple[float, str]] = sorted([(number.point, "."), (number.comma, ",")], reverse=True)
        return [Answer(f"It is {value:g}", {"decimal": sign}, are_large and value >= 1000) for value, sign in values]
    is_sign = not re.search(r"\d", text) or (number.under(mark) or 0) < 0
    return [Answer(f'"{text}" stands for no figure', {"missing": [text]})] if is_sign else []


def _unreadable(text: str, number: Number, mark: Mark | None, item: Field) -> tuple[str, str]:
    if number == (None, None) and re.search(r"\d", text):
        return (
            f'{item.name} is "{text}", which is not a number',
            "Write the number alone, or give it in [[corrections]].",
        )
    if number == (None, None):
        cure = f'Write a number. If it stands for "no figure", say in [[layouts]]: missing = ["{text}"].'
        return f'{item.name} is "{text}", which is not a number', cure
    if mark and number.under(mark) is None:
        cure = "Write all the numbers of a column in one way."
        return f'"{text}" does not fit the other numbers, whose decimal mark is "{mark}"', cure
    cure = 'Write it without separators, or give the decimal mark in a [[layouts]] entry: decimal = "." or ",".'
    return f'"{text}" is ambiguous: its mark may separate thousands or decimals', cure
