"""Rows as text: for a terminal, as CSV and as JSON."""

import csv
import json
import math
import os
import re
import shlex
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO

Row = Sequence[Any]


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)


def for_shell(path: Path) -> str:
    """A path as it is typed in a command."""
    return f'"{path}"' if os.name == "nt" else shlex.quote(str(path))


def shown(value: object) -> str:
    """A value on one line, for people: nothing for a null, and no more digits than are of use."""
    if isinstance(value, float):
        return f"{value:.2f}".rstrip("0").rstrip(".") if 1e4 <= abs(value) < 1e15 else f"{value:.7g}"
    return "" if value is None else printable(str(value)).replace("\n", "\\n")


def aligned(columns: Sequence[str], rows: Sequence[Row]) -> str:
    """A table with its numbers to the right."""
    lines = [list(map(shown, row)) for row in (columns, *rows)]
    widths = [max(len(line[i]) for line in lines) for i in range(len(columns))]
    numeric = [any(isinstance(row[i], int | float | Decimal) for row in rows) for i in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(line, widths, numeric, strict=True)
        ).rstrip()
        for line in lines
    )


def write_csv(columns: Sequence[str], rows: Iterable[Row], stream: TextIO) -> None:
    """CSV with every digit. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_inert, columns))
    writer.writerows(map(_inert, row) for row in rows)


def as_json(columns: Sequence[str], rows: Iterable[Row]) -> str:
    """A JSON list with an object for each row. A name that comes twice gets a number."""
    names = [name if name not in columns[:i] else f"{name}_{columns[:i].count(name)}" for i, name in enumerate(columns)]
    objects = [dict(zip(names, map(_plain, row), strict=True)) for row in rows]
    return json.dumps(objects, ensure_ascii=False, default=str)


def _plain(value: object) -> object:
    value = float(value) if isinstance(value, Decimal) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _inert(value: object) -> object:
    if isinstance(value, str):
        return (
            f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r")) else value
        )
    return _plain(value)
