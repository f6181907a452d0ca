"""Blank labels, which may mean "all of them" or "the same as above"."""

import numpy as np
import pandas as pd

from jamiat.faults import Answer, InputError
from jamiat.reading.cells.cell import TOTAL, Cells, column_letter, distinct
from jamiat.reading.cells.context import Context
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.layout.plan import Plan


def with_wholes_named(regions: Cells, sheet: Sheet, plan: Plan, context: Context) -> Cells:
    """A row with no region is the total if its other columns of places say so, and name nothing else."""
    blank = np.flatnonzero(pd.isna(regions))
    if not len(blank) or 2 * len(blank) > len(regions):
        return regions
    first = min(column.index for column in plan.figures)
    beside = [i for i in (*plan.beside, *plan.second_names, *plan.others) if i < first]
    beside = [i for i in beside if i == 0 or abs(i - plan.labels["region"][0]) == 1 or i not in plan.others]
    codes, values = distinct(sheet.cells[blank][:, beside])
    says_so = np.array([context.is_nation(cell) for cell in values])[codes]
    is_blank = codes == len(values) - 1
    regions = regions.copy()
    regions[blank[says_so.any(axis=1) & (says_so | is_blank).all(axis=1)]] = TOTAL
    return regions


def refuse_unfilled_groups(sheet: Sheet, plan: Plan) -> None:
    """A sex or an age that is printed once above its group of rows would be read as "all" in the others."""
    labels = [index for columns in plan.labels.values() for index in columns]
    optional = [index for name in ("sex", "age", "residence") for index in plan.labels.get(name, ())]
    for index in (index for index in (*optional, *plan.others) if index < max(labels, default=0)):
        filled = pd.notna(sheet.cells[:, index])
        if 1 < filled.sum() <= len(filled) / 2 and filled[0]:
            rows = pd.DataFrame(sheet.cells[:, labels])
            if rows.duplicated().mean() > 0.2 > rows.assign(group=filled.cumsum()).duplicated().mean():
                answer = Answer("A blank means the same as above", {"fill_down": True}, safe=True)
                problem = f"column {column_letter(index)} is filled in only at the top of each group of rows."
                raise InputError(sheet.fault(problem, f"Say in [[layouts]]: {answer}.", 1).asking(answer))
