"""Delimited text: its delimiter, its rows and their indentation."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import cast

from jamiat.faults import Fault, InputError
from jamiat.reading.cells.cell import Cell, trimmed
from jamiat.reading.kinds import limits

Rows = list[tuple[int, list[Cell]]]

_DELIMITERS = "\t;,|؛"
# SDMX-CSV and Eurostat's TSV have a fixed first heading, and their delimiter is what follows it.
_FIRST_HEADING = re.compile(r"(?:DATAFLOW|STRUCTURE(?:\[.\])?)([\t;,|])|[\w,]+\\\w+(\t)")
_SAMPLE = 200_000
_SPACES = " \u00a0\u2002\u2003\u3000"
_NAME = re.compile(r"[^\W\d]{2}|[^\W\x00-\x7f\d]")
_LONGEST_CELL = csv.field_size_limit()


def split(text: str, file: str, delimiter: str | None = None) -> tuple[Rows, str, dict[int, int]]:
    """The numbered rows of a text, its delimiter, and by number the indentation of the rows that have some."""
    limits.refuse_above(limits.ROWS, max(text.count("\n"), text.count("\r")), "rows", file)
    text = re.sub(r"\r+\n?", lambda ends: "\n" if ends[0][-1] == "\n" else "\n" * len(ends[0]), text)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if standard := _FIRST_HEADING.match(text):
        delimiter = delimiter or standard[1] or standard[2]
    delimiter = delimiter or max(_DELIMITERS, key=lambda candidate: _regularity(text[:_SAMPLE], candidate))
    limits.refuse_above(limits.CELLS, text.count(delimiter), "cells", file)
    rows: Rows = []
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, is_simple = 0, text.isascii() and '="' not in text
    # Most large files are written by programs, and have no cell that starts or ends with a space.
    padding = (f" {delimiter}", " \n", *'"\t\f\v\x1c\x1d\x1e\x1f'.replace(delimiter, ""))
    is_bare = is_simple and not text.endswith(" ") and not any(sign in text for sign in padding)
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num > line + 1 and any(_swallows_rows(cell, delimiter) for cell in row):
                raise csv.Error
            line = reader.line_num
            if is_bare and all(row):
                rows.append((number, cast("list[Cell]", row)))
            else:
                rows.append((number, [cell.strip() or None for cell in row] if is_simple else [*map(_cell, row)]))
    except csv.Error as error:
        problem, cure = "a quotation mark opens here and takes in the rows below.", "Close it, or remove it."
        if "limit" in str(error) and _is_one_cell(text.split("\n", line)[-1], delimiter):
            problem = f"a cell has more than {_LONGEST_CELL:,} characters, which is the limit."
            cure = "Remove its column, which may hold the outlines of a map, or shorten it."
        raise InputError(Fault(problem, cure, file, row=len(rows) + 1)) from error
    return rows, delimiter, _indents(text, delimiter)


def _is_one_cell(rest: str, delimiter: str) -> bool:
    """Whether the row that starts a text holds an overlong cell, rather than a quotation mark that is never closed."""
    if len(rest.partition("\n")[0]) > _LONGEST_CELL:
        return True
    mark = re.escape(delimiter)
    cells = re.finditer(rf'(?<![^{mark} ])"((?:[^"]++|"")*+)"(?![^{mark}\n])', rest)
    return next((not _swallows_rows(c[1], delimiter) for c in cells if len(c[1]) > _LONGEST_CELL), False)


def _indents(text: str, delimiter: str) -> dict[int, int]:
    """`split` drops the spaces after a delimiter, so the few files that have any are read again."""
    spaces = " " if text.isascii() else _SPACES
    if not any(start + space in text for start in ("\n", '\n"', delimiter, delimiter + '"') for space in spaces):
        return {}
    try:
        return indents_of(csv.reader(io.StringIO(text), delimiter=delimiter))
    except csv.Error:
        return {}


def indents_of(rows: Iterable[Iterable[object]]) -> dict[int, int]:
    """By row number, the spaces before the first name that has some. Figures are set in only to align them."""
    found = {}
    for number, row in enumerate(rows, 1):
        for cell in row:
            if type(cell) is str and cell and cell[0] in _SPACES and _NAME.search(cell):
                found[number] = len(cell) - len(cell.lstrip(_SPACES))
                break
    return found


def _regularity(sample: str, delimiter: str) -> tuple[int, int]:
    """How many rows the delimiter cuts into the same number of cells, and that number."""
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows += islice(csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True), 200)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    # A comma also stands within numbers and names, so the rarer delimiters win a tie.
    return max(widths.values(), default=0), -_DELIMITERS.index(delimiter) if widths else -(delimiter != ",")


def _swallows_rows(cell: str, delimiter: str) -> bool:
    """A cell may hold a line break, but a line that has figures between delimiters is a row."""
    mark = re.escape(delimiter)
    return bool(re.search(rf"\n.*(?:{mark}\d|\d{mark})", cell))


def _cell(cell: str) -> Cell:
    """Exports write ="03" to keep Excel from dropping the zero."""
    return trimmed(cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell)
