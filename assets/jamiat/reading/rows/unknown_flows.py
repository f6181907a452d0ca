"""The pairs whose flow a table marks as unknown. An absent pair counts as no moves, and these must not."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from jamiat.reading.cells.cell import BAD, TOTAL, Cell, Cells, distinct, is_missing, plain
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.options import Layout

_KEY = ("origin", "destination", "start_year", "end_year", "boundary_year")


def unknown_flows(
    sheet: Sheet,
    columns: list[int],
    layout: Layout,
    down: Callable[[Sheet], dict[str, Cells]],
    across: dict[str, Cells],
) -> pd.DataFrame:
    """A row with no migrants for each. `down` gives the labels of some rows, and `across` are those of `columns`."""
    codes, cells = distinct(sheet.cells[:, columns])
    signs = {plain(sign) for sign in layout.missing}
    marked = np.array([not layout.missing_is_zero and _is_unknown(cell, signs) for cell in cells])[codes]
    if not marked.any():
        return pd.DataFrame()
    own = sheet.only(marked.any(axis=1))
    row, column = np.nonzero(marked[marked.any(axis=1)])
    labels = {name: values[row] for name, values in down(own).items()}
    labels |= {name: values[column] for name, values in across.items()}
    pairs = pd.DataFrame({name: labels[name] for name in _KEY if name in labels}, dtype=object)
    wanted = ~pairs.isin([BAD, TOTAL]).any(axis=1) & (pairs["origin"] != pairs["destination"])
    return pairs.assign(migrants=np.nan, file=sheet.file, sheet=sheet.name, row=own.rows[row])[wanted]


def _is_unknown(cell: Cell, signs: set[str]) -> bool:
    """In a table of flows, a blank or a dash nearly always stands for nobody."""
    if signs and plain(cell) in signs:
        return True
    return is_missing(cell) and bool(plain(cell).strip("-_"))
