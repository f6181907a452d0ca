"""A file of any supported format as sheets of cells. The content decides the format, not the name."""

import gzip
import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError

from jamiat.faults import Fault, InputError
from jamiat.reading.cells.cell import Cell, trimmed
from jamiat.reading.formats import excel
from jamiat.reading.formats.delimited import Rows, decode, split
from jamiat.reading.kinds import limits

_TABLES = (".csv", ".tsv", ".tab", ".txt", ".parquet", ".xls", ".xlsx", ".xlsm")
_NOTES = re.compile(r"(^|/)(read_?me|notes?|licen[cs]e|sources?)(\.(txt|docx?|pdf|rtf|html))?$|\.(md|rst)$")
_GZIP, _PARQUET = b"\x1f\x8b", b"PAR1"
_WORKBOOK_ERRORS = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ParseError,
    OSError,
    EOFError,
    LookupError,
    RuntimeError,
    ValueError,
)


@dataclass(frozen=True)
class Page:
    """The numbered rows of a sheet. A file with no sheets has one page with no name."""

    sheet: str | None
    rows: Rows
    delimiter: str | None = None


def is_notes(file: str) -> bool:
    """Whether a file is a README or the like, which may stand among the tables."""
    return bool(_NOTES.search(file.lower()))


def is_table(file: str) -> bool:
    """Whether a file's name is that of a table."""
    return file.lower().removesuffix(".gz").endswith(_TABLES)


def read_pages(data: bytes, file: str, encoding: str | None = None, delimiter: str | None = None) -> list[Page]:
    """Every sheet of a file."""
    if not is_table(file):
        cure = f"Save or unpack it as one of {', '.join(_TABLES)} or .csv.gz, or move it out of the folder."
        raise InputError(Fault("this kind of file cannot be read as a table.", cure, file))
    if data.startswith(_GZIP):
        data = _gunzip(data, file)
    if data.startswith((excel.ZIP, excel.COMPOUND)):
        return _workbook(data, file)
    if data.startswith(_PARQUET):
        return [_parquet(data, file)]
    return [Page(None, *split(decode(data, file, encoding), file, delimiter))]


def _damaged(file: str, kind: str, error: BaseException) -> InputError:
    cure = "Download or save it again, whole and without a password."
    return InputError(Fault(f"it cannot be opened as {kind} ({str(error).strip()}).", cure, file))


def _gunzip(data: bytes, file: str) -> bytes:
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise _damaged(file, "gzip", error) from error
    limits.refuse_above(limits.UNPACKED_BYTES, len(unpacked), "bytes once unpacked", file)
    return unpacked


def _parquet(data: bytes, file: str) -> Page:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(io.BytesIO(data))
        about = source.metadata
        limits.refuse_above(limits.ROWS, about.num_rows, "rows", file)
        limits.refuse_above(limits.CELLS, about.num_rows * about.num_columns, "cells", file)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.refuse_above(limits.UNPACKED_BYTES, unpacked, "bytes once unpacked", file)
        table = source.read()
        # By way of text, a 32-bit 0.1 stays 0.1.
        exact = (c.cast(pa.string()).cast(pa.float64()) if c.type == pa.float32() else c for c in table.columns)
        columns = [column.to_pylist() for column in exact]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise _damaged(file, "Parquet", error) from error
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    return Page(None, _numbered([names, *zip(*columns, strict=True)]))


def _workbook(data: bytes, file: str) -> list[Page]:
    try:
        return [Page(name, _numbered(grid)) for name, grid in excel.read_sheets(data, file)]
    except _WORKBOOK_ERRORS as error:
        raise _damaged(file, "a workbook", error) from error
    except BaseException as error:
        # The library reports some damage as a Rust panic, whose class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise _damaged(file, "a workbook", error) from error


def _numbered(rows: Iterable[Iterable[Any]]) -> Rows:
    return [(number, [_cell(value) for value in row]) for number, row in enumerate(rows, 1)]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return trimmed(value)
    if isinstance(value, float | Decimal):
        if not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        return int(value) if math.fabs(value) < 2**53 and value == int(value) else float(value)
    if value is None or type(value) is int:
        return value
    if isinstance(value, date):
        return value.isoformat()[:10]
    return trimmed(value.decode(errors="replace") if isinstance(value, bytes) else str(value))
