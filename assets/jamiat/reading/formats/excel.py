"""The sheets of an xls or xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum

from jamiat.reading.cells.cell import column_index
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.kinds import limits

ZIP = b"PK\x03\x04"
COMPOUND = b"\xd0\xcf\x11\xe0"

_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"'
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>")
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>')
_UNCALCULATED = re.compile(_CELL + rb'(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')

Grid = list[list[Any]]


def read_sheets(data: bytes, file: str) -> Iterator[tuple[str, Grid]]:
    """The name and the cells of each sheet, from A1 on."""
    unread = _scan(zipfile.ZipFile(io.BytesIO(data)), file) if data.startswith(ZIP) else {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            grid: Grid = sheet.to_python(skip_empty_area=False)
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                _unmerge(grid[top : bottom + 1], left)
            for row, column, text in unread.get(about.name, ()):
                grid += [[] for _ in range(row + 1 - len(grid))]
                grid[row] += [None] * (column + 1 - len(grid[row]))
                grid[row][column] = text
            yield about.name, grid


def _unmerge(rows: Grid, column: int) -> None:
    """A name or a year merged over several rows belongs to each. A figure does not."""
    cell = rows[0][column] if rows and column < len(rows[0]) else None
    if isinstance(cell, str) or (isinstance(cell, int | float) and looks_like_year(cell)):
        for row in rows:
            row[column] = cell


def _scan(archive: zipfile.ZipFile, file: str) -> dict[str, list[tuple[int, int, str]]]:
    """By sheet, the errors and the formulas without a result, which the library would give as blanks.

    The library also holds a sheet as a full rectangle, so one stray cell far away can ask for all the memory.
    """
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.refuse_above(limits.UNPACKED_BYTES, unpacked, "bytes once unpacked", file)
    found, cells = {}, 0
    for name, xml in _sheet_parts(archive):
        letters, height = {b"A"}, 0
        for cell in _FILLED.finditer(xml):
            letters.add(cell[1])
            height = max(height, int(cell[2]))
        cells += height * max(column_index(letter.decode()) + 1 for letter in letters)
        limits.refuse_above(limits.CELLS, cells, "cells, blank ones included", file)
        found[name] = [
            (int(row) - 1, column_index(letter.decode()), sign + text.decode())
            for pattern, hint, sign in ((_ERROR, b't="e"', ""), (_UNCALCULATED, b"</f>", "="))
            if hint in xml
            for letter, row, text in pattern.findall(xml)
        ]
    return found


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    parts = {PurePosixPath(name).name: name for name in archive.namelist() if "/chartsheets/" not in name}
    if "workbook.xml" in parts:
        links = ElementTree.fromstring(archive.read(parts["workbook.xml.rels"]))
        targets = {link.get("Id"): PurePosixPath(link.get("Target", "")) for link in links}
        for sheet in ElementTree.fromstring(archive.read(parts["workbook.xml"])).iterfind(".//{*}sheet"):
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            if target.parent.name != "chartsheets":
                yield sheet.get("name", ""), archive.read(parts[target.name])
