"""Checks on the columns that a table leaves out, which must not change a meaning in silence."""

import re

import numpy as np
import pandas as pd

from jamiat.faults import Answer, InputError, quoted
from jamiat.reading.cells.categories import is_total
from jamiat.reading.cells.cell import BAD, TOTAL, Cells, column_letter, distinct, is_missing, label_of
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.log import Log
from jamiat.reading.layout.meanings import Interpreter
from jamiat.reading.layout.places import is_level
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
    if not source.field("name") and (names := _left_out(sheet, plan, others)):
        listed = ", ".join(names[:_LISTED]) + (", ..." if names[_LISTED:] else "")
        cure = "If they do not matter, list them in [[layouts]] under ignore."
        log.warn("unknown_columns", f"{sheet}: columns that are not recognised are left out: {listed}. {cure}")


def _left_out(sheet: Sheet, plan: Plan, others: dict[int, str]) -> list[str]:
    """The columns worth a warning. One that says the same throughout may narrow the figures, and so comes first."""
    constant, varied = [], []
    for index, heading in others.items():
        name, cells = f'"{heading}"' if heading else f"column {column_letter(index)}", sheet.cells[:, index]
        if len(cells) < 2 or not isinstance(cells[0], str) or is_number(cells[0]) or (cells != cells[0]).any():
            is_flags = not heading and all(re.fullmatch("[a-z]{0,3}", label_of(c)) for c in distinct(cells)[1])
            varied += [] if is_flags or _repeats_a_label(sheet, plan, index) else [name]
        elif not is_total(cells[0]):
            constant.append(f"{name} (always {quoted(label_of(cells[0]), 40)})")
    return constant + varied


def _repeats_a_label(sheet: Sheet, plan: Plan, index: int) -> bool:
    """Whether a column of text before the figures gives the codes or names of another, one for one."""
    codes, values = distinct(sheet.cells[:, index])
    if len(values) < 5 or is_number(values[0]) or index > min((c.index for c in plan.figures), default=0):
        return False
    labels = (distinct(sheet.cells[:, columns[0]])[0] for columns in plan.labels.values())
    return any(len(set(own)) == len(set(codes)) == len(set(zip(own, codes, strict=True))) for own in labels)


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


def telling_namesakes(sheet: Sheet, plan: Plan) -> Answer | None:
    """If some names stand twice, the layout that goes by the codes beside them, or adds the area that each lies in."""
    if len(plan.labels.get("region", ())) != 1 or not plan.beside or "county" in plan.labels:
        return None
    (own,), rest = plan.labels["region"], [i for name in plan.labels if name != "region" for i in plan.labels[name]]
    rows = pd.DataFrame({i: pd.factorize(sheet.cells[:, i])[0] for i in (own, *rest, *plan.beside)})
    if not 0 < rows.duplicated([own, *rest]).mean() < 0.5:
        return None
    whole = [i for i, heading in plan.beside.items() if rows[i].min() >= 0 and not is_level(heading)]
    for columns in (*([index] for index in whole), *([own, index] for index in whole)):
        if not rows.duplicated([*columns, *rest]).any():
            names = [" ".join(map(label_of, plan.header.parts[index])) for index in columns]
            meaning = f"They are different places: go by {' and '.join(map(quoted, names))}"
            return Answer(meaning, {"columns": {"region": names}}, safe=True)
    return None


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
