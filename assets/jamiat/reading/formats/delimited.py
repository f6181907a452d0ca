"""Delimited text: its encoding, its delimiter and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

from jamiat.faults import Fault, InputError
from jamiat.reading.cells.cell import Cell, trimmed
from jamiat.reading.kinds import limits

Rows = list[tuple[int, list[Cell]]]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DELIMITERS = "\t;,|؛"
_SAMPLE = 200_000
# Spaces, dashes and quotation marks have the same bytes in both code pages, and so tell nothing.
_HIGH_BYTES = re.compile(rb"([A-Za-z]?)([^\x00-\x7f\x85\x91-\x97\xa0\xab\xbb]+)(?=([A-Za-z]?))")
_SAVE_AS_UTF8 = 'Save it as "CSV UTF-8", or name its encoding in a [[layouts]] entry: encoding = "windows-1251".'


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """The text of a file: by its byte-order mark, the encoding given, UTF-8, or else a legacy code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and b"\0" in data and sum(byte < 7 for byte in data[:200]) > len(data[:200]) / 4:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        if encoding or _is_mostly_utf8(data):
            problem = f"this is not {encoding or 'utf-8'} text throughout."
            raise InputError(Fault(problem, _SAVE_AS_UTF8, file, row=row)) from error
        text = _legacy(data, file, row)
    text = text.rstrip("\x1a\0")
    if control := re.search(r"[\x00-\x08]", text):
        row = text.count("\n", 0, control.start()) + 1
        raise InputError(Fault("this is not plain text.", "Save the table as CSV or xlsx.", file, row=row))
    if re.match(r"\s*<(!doctype|html|table|\?xml|meta|div|head|style)", text, re.IGNORECASE):
        raise InputError(Fault("this is a web page, not a table.", "Open it in Excel and save it as xlsx.", file))
    return text


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[: 10 * _SAMPLE].decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > text.count("\ufffd")


def _legacy(data: bytes, file: str, row: int) -> str:
    """Persian fills whole words with bytes above 127, while Western accents stand among plain letters."""
    runs = _HIGH_BYTES.findall(data[: 10 * _SAMPLE])
    size = sum(len(run) for _, run, _ in runs)
    whole_words = b"".join(run for before, run, after in runs if not (before or after)).decode("cp1256")
    if size and len(re.findall(r"[\u0600-\u06ff\u200c-\u200f]", whole_words)) >= 0.9 * size:
        return data.decode("cp1256")
    in_long_runs = sum(len(run) for _, run, _ in runs if len(run) > 2)
    unused_in_words = sum(len(re.findall(rb"[\x81-\x89\x8b\x8d\x8f\x90\x98]", run)) for _, run, _ in runs)
    if in_long_runs + unused_in_words > 0.3 * size:
        problem = "its encoding is none of UTF-8, UTF-16, Windows-1256 and Latin-1."
        raise InputError(Fault(problem, _SAVE_AS_UTF8, file, row=row))
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def split(text: str, file: str, delimiter: str | None = None) -> tuple[Rows, str]:
    """The numbered rows of a text, and its delimiter."""
    limits.refuse_above(limits.ROWS, max(text.count("\n"), text.count("\r")), "rows", file)
    text = re.sub(r"\r+\n?", lambda ends: "\n" if ends[0][-1] == "\n" else "\n" * len(ends[0]), text)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or max(_DELIMITERS, key=lambda candidate: _regularity(text[:_SAMPLE], candidate))
    limits.refuse_above(limits.CELLS, text.count(delimiter), "cells", file)
    rows: Rows = []
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line, is_simple = 0, text.isascii() and '="' not in text
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num > line + 1 and any(_swallows_rows(cell, delimiter) for cell in row):
                raise csv.Error
            line = reader.line_num
            rows.append((number, [cell.strip() or None for cell in row] if is_simple else [*map(_cell, row)]))
    except csv.Error as error:
        problem = "a quotation mark opens here and takes in the rows below."
        raise InputError(Fault(problem, "Close it, or remove it.", file, row=len(rows) + 1)) from error
    return rows, delimiter


def _regularity(sample: str, delimiter: str) -> tuple[int, int]:
    """How many rows the delimiter cuts into the same number of cells, and that number."""
    try:
        rows = list(islice(csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True), 200))
    except csv.Error:
        return 0, 0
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
