"""The sheets of an xls, xlsx or ods workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from jamiat.reading.cells.cell import column_index, plain, text_of
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.kinds import limits

ZIP = b"PK\x03\x04"
COMPOUND = b"\xd0\xcf\x11\xe0"

_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"'
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>")
_ERROR = re.compile(_CELL + rb'[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>')
_UNCALCULATED = re.compile(_CELL + rb'(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_PLACEHOLDER = re.compile(_CELL + rb"[^>]*><f[^>]*>([^<]*)</f><v>0</v></c>")
_STYLED_TEXT = re.compile(_CELL + rb'(?=[^>]* t="(?:s|str|inlineStr)")[^>]* s="(\d+)"')
_PARTS = ("workbook.xml", "workbook.bin", "content.xml")

Grid = list[list[Any]]


@dataclass(frozen=True)
class Worksheet:
    """`grid` starts at A1. `indents` is by row number, as the cells' format gives it."""

    name: str
    grid: Grid
    is_hidden: bool
    indents: dict[int, int]


@dataclass(frozen=True)
class _Unread:
    """What the library does not tell of a sheet. `cells` are the row, column and text of errors and formulas."""

    cells: list[tuple[int, int, str]] = field(default_factory=list)
    indents: dict[int, int] = field(default_factory=dict)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is a workbook."""
    return any(PurePosixPath(name).name in _PARTS for name in archive.namelist())


def read_sheets(data: bytes, file: str) -> Iterator[Worksheet]:
    """Each sheet of a workbook."""
    unread = _scan(zipfile.ZipFile(io.BytesIO(data)), file) if data.startswith(ZIP) else {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet, more = book.get_sheet_by_name(about.name), unread.get(about.name, _Unread())
            grid: Grid = sheet.to_python(skip_empty_area=False)
            for (top, left), (bottom, _) in sorted(sheet.merged_cell_ranges or (), key=lambda ends: ends[0][1]):
                _unmerge(grid, top, bottom, left)
            for row, column, text in more.cells:
                grid += [[] for _ in range(row + 1 - len(grid))]
                grid[row] += [None] * (column + 1 - len(grid[row]))
                grid[row][column] = text
            yield Worksheet(about.name, grid, about.visible != SheetVisibleEnum.Visible, more.indents)


def _unmerge(grid: Grid, top: int, bottom: int, column: int) -> None:
    """A name, a code or a year merged over several rows belongs to each. A figure counts once, for nobody knows whom.

    In the rows below, such a figure becomes a text that says so, which is a fault wherever it is read as a figure.
    """
    first, *below = grid[top : bottom + 1] or [[]]
    cell = first[column] if column < len(first) else None
    if not isinstance(cell, str | int | float) or cell == "":
        return
    is_figure = is_number(cell) and not looks_like_year(cell) and not re.match(r"0\d", plain(cell))
    for row in below:
        # To the left of a merged code, the rows do not differ.
        has_own_name = any(isinstance(a, str) and a and a != b for a, b in zip(row[:column], first, strict=False))
        if is_figure and has_own_name:
            row[column] = f"{text_of(cell)}, merged with row {top + 1}"
        elif isinstance(cell, str) or not is_figure:
            row[column] = cell


def _scan(archive: zipfile.ZipFile, file: str) -> dict[str, _Unread]:
    """By sheet, the errors and the formulas without a result, which the library would give as blanks or zeros.

    The library also holds a sheet as a full rectangle, so one stray cell far away can ask for all the memory.
    """
    if "content.xml" in archive.namelist():
        limits.refuse_above(limits.CELLS, _cells_of_ods(archive), "cells, blank ones included", file)
        return {}
    parts = {PurePosixPath(name).name: name for name in archive.namelist() if "/chartsheets/" not in name}
    styles = _indented_styles(archive.read(parts["styles.xml"])) if "styles.xml" in parts else {}
    # A program that cannot calculate saves 0 for every formula, and asks the spreadsheet to calculate on opening.
    is_stale = "workbook.xml" in parts and b'fullCalcOnLoad="1"' in archive.read(parts["workbook.xml"])
    patterns = [(_ERROR, b't="e"', ""), (_UNCALCULATED, b"</f>", "="), *[(_PLACEHOLDER, b"</f>", "=")] * is_stale]
    found, cells = {}, 0
    for name, xml in _sheet_parts(archive, parts):
        letters, height = {b"A"}, 0
        for cell in _FILLED.finditer(xml):
            letters.add(cell[1])
            height = max(height, int(cell[2]))
        cells += height * max(column_index(letter.decode()) + 1 for letter in letters)
        limits.refuse_above(limits.CELLS, cells, "cells, blank ones included", file)
        is_calculated = is_stale and re.search(rb"</f><v>(?!0<)[^<]", xml)
        unread = [
            (int(row) - 1, column_index(letter.decode()), sign + text.decode())
            for pattern, hint, sign in (patterns[:2] if is_calculated else patterns)
            if hint in xml
            for letter, row, text in pattern.findall(xml)
        ]
        styled = reversed(_STYLED_TEXT.findall(xml)) if styles else ()
        found[name] = _Unread(unread, {int(row): styles[style] for _, row, style in styled if style in styles})
    return found


def _indented_styles(xml: bytes) -> dict[bytes, int]:
    """By the number of a style, how far it sets a text in from the left."""
    found = {}
    for number, style in enumerate(
        ElementTree.fromstring(xml).iterfind("{*}cellXfs/{*}xf") if b"indent" in xml else ()
    ):
        alignment = style.find("{*}alignment")
        if alignment is not None and alignment.get("horizontal") != "right" and int(alignment.get("indent", 0)):
            found[str(number).encode()] = int(alignment.get("indent", 0))
    return found


def _cells_of_ods(archive: zipfile.ZipFile) -> int:
    """The size of the sheets' rectangles. One element may stand for a million like rows, or cells."""
    total = row = column = height = width = 0
    is_filled = False
    with archive.open("content.xml") as stream:
        for _, element in ElementTree.iterparse(stream):
            tag, given = element.tag.rpartition("}")[2], {k.rpartition("}")[2]: v for k, v in element.items()}
            if tag.endswith("table-cell"):
                column += abs(int(given.get("number-columns-repeated", 1)))
                if len(element) or given.keys() & {"value-type", "formula"}:
                    width, is_filled = max(width, column), True
            elif tag == "table-row":
                row += abs(int(given.get("number-rows-repeated", 1)))
                height, column, is_filled = row if is_filled else height, 0, False
                element.clear()
            elif tag == "table":
                total, row, height, width = total + height * width, 0, 0, 0
    return total


def _sheet_parts(archive: zipfile.ZipFile, parts: dict[str, str]) -> Iterator[tuple[str, bytes]]:
    if "workbook.xml" in parts:
        links = ElementTree.fromstring(archive.read(parts["workbook.xml.rels"]))
        targets = {link.get("Id"): PurePosixPath(link.get("Target", "")) for link in links}
        for sheet in ElementTree.fromstring(archive.read(parts["workbook.xml"])).iterfind(".//{*}sheet"):
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            if target.parent.name != "chartsheets":
                yield sheet.get("name", ""), archive.read(parts[target.name])
