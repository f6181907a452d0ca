"""The rows of a Parquet file, with the types and the index that pandas keeps in its metadata."""

import io
import json
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.kinds import limits

ERRORS = (pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError)
"""What damage to the file, or to pandas' metadata in it, gives."""


def read_rows(data: bytes, file: str) -> list[Any]:
    """The names of the columns, and then the rows."""
    source = pq.ParquetFile(io.BytesIO(data))
    about = source.metadata
    limits.refuse_above(limits.ROWS, about.num_rows, "rows", file)
    limits.refuse_above(limits.CELLS, about.num_rows * about.num_columns, "cells", file)
    unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    limits.refuse_above(limits.UNPACKED_BYTES, unpacked, "bytes once unpacked", file)
    table = source.read()
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    columns = [_values(column, field) for column, field in zip(table.columns, table.schema, strict=True)]
    # pandas stores an index of evenly spaced numbers, such as census years, as its two ends alone.
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and index["kind"] == "range":
            numbers = range(index["start"], index["stop"], index["step"])
            name = str(index["name"] or "year")
            if len(numbers) == table.num_rows and name not in names and (index["name"] or _are_years(numbers)):
                names, columns = [name, *names], [list(numbers), *columns]
    return [names, *zip(*columns, strict=True)]


def _are_years(numbers: range) -> bool:
    """Without a name, a step of one may just be what is left of the row numbers of a larger table."""
    return numbers.step > 1 and all(map(looks_like_year, numbers))


def _values(column: pa.ChunkedArray, field: pa.Field) -> list[Any]:
    name, about = _extension(field)
    if isinstance(column.type, pa.BaseExtensionType):
        column = pa.chunked_array([chunk.storage for chunk in column.chunks], column.type.storage_type)
    if name == "pandas.period":
        return _periods(column.to_pylist(), about["freq"])
    if name == "pandas.interval":
        return [cell and _interval(cell["left"], cell["right"], about["closed"]) for cell in column.to_pylist()]
    if column.type == pa.float32():
        # By way of text, a 32-bit 0.1 stays 0.1.
        column = column.cast(pa.string()).cast(pa.float64())
    try:
        return list(column.to_pylist())
    except (OverflowError, ValueError):
        if not pa.types.is_temporal(column.type):
            raise
        return [_date(cell) for cell in column]


def _extension(field: pa.Field) -> tuple[str, Any]:
    """pandas' type of a column. Arrow knows it as a type only once pandas has registered it."""
    if isinstance(field.type, pa.ExtensionType):
        name, about = field.type.extension_name, field.type.__arrow_ext_serialize__()
    else:
        metadata = field.metadata or {}
        name, about = metadata.get(b"ARROW:extension:name", b"").decode(), metadata.get(b"ARROW:extension:metadata")
    return (name, json.loads(about)) if name.startswith("pandas.") else ("", None)


def _periods(ordinals: list[int | None], frequency: str) -> list[str | None]:
    """A period is stored as a count from 1970. Older versions of pandas wrote A for Y."""
    frequency = f"Y{frequency[1:]}" if frequency.startswith("A") else frequency
    texts = {n: str(pd.Period(ordinal=n, freq=frequency)) for n in set(ordinals) if n is not None}
    return [None if ordinal is None else texts[ordinal] for ordinal in ordinals]


def _interval(left: Any, right: Any, closed: str) -> str:
    """An age group from `pandas.cut`: [0, 5) is 0-4, and [80, inf) is 80+."""
    if not all(
        isinstance(end, int | float) and (end == float("inf") or float(end).is_integer()) for end in (left, right)
    ):
        return f"from {left} to {right}"
    first = left + (closed in ("right", "neither"))
    return f"{first:.0f}+" if right == float("inf") else f"{first:.0f}-{right - (closed in ('left', 'neither')):.0f}"


def _date(cell: pa.Scalar) -> Any:
    """Databases write "infinity" as the largest date there is. As text, it gets the fault of its own row."""
    try:
        return cell.as_py()
    except (OverflowError, ValueError):
        return "infinity" if cell.value > 0 else "-infinity"
