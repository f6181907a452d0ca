"""Checks on the columns that a table leaves out, which must not change a meaning in silence."""

import numpy as np
import pandas as pd

from jamiat.faults import Answer, InputError
from jamiat.reading.cells.cell import BAD, TOTAL, Cells, column_letter, distinct, is_missing, label_of
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.log import Log
from jamiat.reading.layout.meanings import Interpreter
from jamiat.reading.layout.plan import Plan

_LISTED = 8


def check_others(sheet: Sheet, plan: Plan, interpreter: Interpreter) -> None:
    """Warn of the columns that are not recognised. Refuse figures under no heading."""
    log, source = interpreter.context.log, interpreter.source
    others = {index: text for index, text in plan.others.items() if pd.notna(sheet.cells[:, index]).any()}
    for index, heading in others.items():
        if not heading:
            _refuse_strays(sheet, plan, index, log)
        elif any(column.figure is None for column in plan.figures):
            _refuse_a_column_of_measures(sheet, index, heading, interpreter)
    # The further columns of a list of regions are its other names.
    if others and not source.field("name"):
        names = [f'"{text}"' if text else f"column {column_letter(index)}" for index, text in others.items()]
        listed = ", ".join(names[:_LISTED]) + (", ..." if names[_LISTED:] else "")
        cure = "If they do not matter, list them in [[layouts]] under ignore."
        log.warn("unknown_columns", f"{sheet}: columns that are not recognised are left out: {listed}. {cure}")


def _refuse_strays(sheet: Sheet, plan: Plan, column: int, log: Log) -> None:
    """An unquoted 1,234 pushes the rest of its row beyond the header."""
    spilt = sheet.delimiter is not None and not any(plan.header.parts[column:])
    codes, values = distinct(sheet.cells[:, column])
    stray = np.array([not is_missing(cell) and (spilt or is_number(cell)) for cell in values])
    cure = (
        "Quote any number or name that holds the delimiter, give the column a heading, or say in "
        f'[[layouts]]: ignore = ["column {column_letter(column)}"].'
    )
    for index in np.flatnonzero(stray[codes]):
        problem = f'"{label_of(sheet.cells[index, column])}" stands in a column with no heading.'
        log.fault("cells with no heading", sheet.fault(problem, cure, index))


def _refuse_a_column_of_measures(sheet: Sheet, column: int, heading: str, interpreter: Interpreter) -> None:
    """A column `value` is read as the first figure, unless another column says "households" beside it."""
    values = distinct(sheet.cells[:, column])[1][:_LISTED]
    named = {name for cell in values for name in interpreter.heading([cell]).fields}
    figures = [item.name for item in interpreter.source.figures]
    if named & set(figures[1:]):
        problem = f'the column "{heading}" says what each figure is.'
        cure = f'Choose the rows of one in [[layouts]]: where."{heading}" = "..." and figure = "...".'
        answers = [
            Answer(f'Read "{label_of(cell)}" only', {"where": {heading: [label_of(cell)]}, "figure": meaning.fields[0]})
            for cell in values
            if (meaning := interpreter.heading([cell])).is_plain and meaning.fields[0] in figures
        ]
        raise InputError(sheet.fault(problem, cure).asking(*answers))


def check_second_name(sheet: Sheet, column: int, regions: Cells, context: Context) -> None:
    """Where a row has both a name and a code, they must stand for the same region."""
    codes, values = distinct(sheet.cells[:, column])
    found = [list(context.regions.candidates(cell)) for cell in values]
    second = np.array([names[0] if len(names) == 1 else None for names in found], dtype=object)[codes]
    letter = column_letter(column)
    cure = f'Mend the row, or say in [[layouts]]: ignore = ["column {letter}"].'
    for index in np.flatnonzero(pd.notna(second) & (second != regions)):
        if regions[index] not in (None, BAD, TOTAL):
            problem = f"the row is for {regions[index]}, but its column {letter} stands for {second[index]}."
            context.log.fault("rows with two regions", sheet.fault(problem, cure, index))
