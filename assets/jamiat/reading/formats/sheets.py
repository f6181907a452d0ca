"""The raw table, which holds every row of every file as read, and the sheets that are taken from it."""

import gc
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import SupportsIndex

import numpy as np
import pandas as pd

from jamiat.faults import Fault, InputError, place
from jamiat.files import Files, InputFile
from jamiat.reading.cells.cell import Cell, Cells, Mask, Positions
from jamiat.reading.formats.pages import is_notes, is_table, read_pages
from jamiat.reading.kinds import limits
from jamiat.reading.kinds.log import Log
from jamiat.reading.kinds.options import Layouts

_COLUMNS = ["file", "sheet", "row", "cells", "delimiter", "fault"]
_as_json = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode
_RawRow = tuple[str, str | None, int | None, str | None, str | None, str | None]


@dataclass(frozen=True)
class Sheet:
    """The rows of a sheet that are not empty. `rows` are their numbers, and a blank cell is None."""

    file: str
    name: str | None
    rows: Positions
    cells: Cells
    delimiter: str | None = None
    corrected: dict[int, str] = field(default_factory=dict)
    """By row number, what was corrected and why."""

    def only(self, wanted: Mask | slice) -> "Sheet":
        """The sheet with some of its rows."""
        return replace(self, rows=self.rows[wanted], cells=self.cells[wanted])

    def fault(self, problem: str, cure: str, index: SupportsIndex | None = None) -> Fault:
        """A fault of the sheet, or of its row at `index`."""
        return Fault(problem, cure, self.file, self.name, None if index is None else int(self.rows[int(index)]))

    def __str__(self) -> str:
        return place(self.file, self.name)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The collector would search a million small lists for cycles again and again, doubling the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_garbage_collection()
def read_raw(files: Files, layouts: Layouts) -> pd.DataFrame:
    """The rows of the files. A file that cannot be read has one row, with its fault."""
    rows: list[_RawRow] = []
    for file in files:
        # Beside regions.csv there may well be a regions.geojson; in a source folder, all is meant to be read.
        if is_notes(file.name) or not ("/" in file.name or is_table(file.name)):
            continue
        try:
            rows += _rows_of(file, layouts)
        except InputError as error:
            (fault,) = error.faults
            rows.append((file.name, None, fault.row, None, None, f"{fault.problem}\n{fault.cure}"))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _rows_of(file: InputFile, layouts: Layouts) -> list[_RawRow]:
    layout = layouts.of_sheet(file.name, None)
    assert layout is not None
    rows: list[_RawRow] = []
    size = 0
    for page in read_pages(file.read(), file.name, layout.encoding, layout.delimiter):
        filled = [(number, cells) for number, cells in page.rows if _cut_blank_end(cells)]
        size += len(filled) * max((len(cells) for _, cells in filled), default=0)
        limits.refuse_above(limits.CELLS, size, "cells, blank ones included", file.name)
        rows += [(file.name, page.sheet, n, _as_json(cells), page.delimiter, None) for n, cells in filled]
    limits.refuse_above(limits.ROWS, len(rows), "rows", file.name)
    if not rows:
        raise InputError(Fault("the file is empty.", "Save it again with its table, or remove it.", file.name))
    return rows


def _cut_blank_end(cells: list[Cell]) -> list[Cell]:
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def sheets_of(raw: pd.DataFrame, log: Log) -> Iterator[list[Sheet]]:
    """The sheets of each file in a raw table. The faults of unreadable files go to the log."""
    for file, rows in raw.groupby("file", sort=False):
        first = rows.iloc[0]
        if pd.notna(first["fault"]):
            problem, cure = first["fault"].rsplit("\n", 1)
            row = None if pd.isna(first["row"]) else int(first["row"])
            log.fault("unreadable files", Fault(problem, cure, str(file), row=row))
            continue
        delimiter = None if pd.isna(first["delimiter"]) else first["delimiter"]
        yield [
            Sheet(str(file), str(name) or None, part["row"].to_numpy(np.intp), _grid(part["cells"]), delimiter)
            for name, part in rows.groupby(rows["sheet"].fillna(""), sort=False)
        ]


@_without_garbage_collection()
def _grid(cells: "pd.Series[str]") -> Cells:
    rows = json.loads(f"[{','.join(cells.tolist())}]")
    width = max(map(len, rows))
    return np.array([row + [None] * (width - len(row)) for row in rows], dtype=object)
