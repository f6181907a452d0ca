"""Finds the standards that are written as ordinary tables, among the sheets of a file."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import InputError
from jamiat.reading.cells.cell import text_of
from jamiat.reading.cells.context import Context
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.formats.standards import codps, genesis, pxweb, sdmx
from jamiat.reading.formats.standards.cube import Cube, DamageError
from jamiat.reading.formats.standards.plain import named_in, plain_table
from jamiat.reading.kinds.log import Log
from jamiat.reading.kinds.options import Layout, matches

_TITLE_ROWS = 10
_READERS: dict[str, Callable[[Sheet], Cube | None]] = {
    "SDMX-CSV": sdmx.read_csv,
    "CSV of Statistics Canada or Eurostat": sdmx.read_alike,
    "Eurostat TSV": sdmx.read_tsv,
    "COD-PS": codps.read,
    "GENESIS flat CSV": genesis.read,
    "PxWeb CSV": pxweb.read,
}


def plain_sheets(sheets: list[Sheet], context: Context) -> list[Sheet]:
    """The sheets of a file, with each that follows a standard as a plain table. A damaged file has none."""
    try:
        layouts = [context.layouts.of_sheet(sheet.file, sheet.name) for sheet in sheets]
        return [_plain(s, layout, context.log) if layout else s for s, layout in zip(sheets, layouts, strict=True)]
    except InputError as error:
        context.log.fault("unreadable files", error.faults[0])
        return []


def _under_any_title(read: Callable[[Sheet], Cube | None], sheet: Sheet) -> Cube | None:
    """People put a title, or a few lines about the source, above a download."""
    if (cube := read(sheet)) is not None:
        return cube
    start = int((pd.notna(sheet.cells[:_TITLE_ROWS]).sum(axis=1) > 2).argmax())
    if not start or (cube := read(sheet.only(slice(start, None)))) is None:
        return None
    texts = [*map(text_of, sheet.cells[:start].ravel()), cube.title]
    return replace(cube, title=" ".join(filter(None, texts)))


def _plain(sheet: Sheet, layout: Layout, log: Log) -> Sheet:
    """A layout that speaks of the file's own rows and columns has it read as it stands."""
    kept = sheet.only(~np.isin(sheet.rows, layout.skip_rows)) if layout.skip_rows else sheet
    for standard, read in () if layout.header_row or not len(kept.rows) else _READERS.items():
        try:
            cube = _under_any_title(read, kept)
        except DamageError as error:
            if layout.columns:
                return sheet
            raise error.of(sheet.file, sheet.name, standard) from error
        if cube is not None:
            table = plain_table(cube, layout)
            if not all(any(matches(name, heading) for heading in table.headings) for name in named_in(layout)):
                return sheet
            log.note("standard", f"{sheet}: {table.story(standard)}")
            return replace(sheet, rows=table.rows, cells=table.cells, indents={})
    return sheet
