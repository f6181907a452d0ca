"""Holds a step's result to its table's declaration before anything can use it."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask
from jamiat.tables.declare import Column, Table

_DTYPES = {
    "VARCHAR": ("str", "str"),
    "INTEGER": ("int64", "Int64"),
    "BIGINT": ("int64", "Int64"),
    "DOUBLE": ("float64", "float64"),
    "BOOLEAN": ("bool", "boolean"),
    "TIMESTAMP": ("datetime64[us]", "datetime64[us]"),
}


class InvalidTableError(Exception):
    """A result breaks its declaration. This is jamiat's fault, not the user's."""


def conform(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with just the declared columns, typed, checked and sorted by the key."""
    if frame.empty:
        return pd.DataFrame({column.name: _no_values(dtype_of(column)) for column in table.columns}, copy=False)
    if missing := [column.name for column in table.columns if column.name not in frame]:
        raise InvalidTableError(f"{table.qualified} lacks the columns {missing}.")
    typed = pd.DataFrame({column.name: _typed(table, column, frame) for column in table.columns})
    if not table.key:
        return typed
    _refuse(table, typed, typed.duplicated(list(table.key), keep=False).to_numpy(), f"repeats its key {table.key}")
    return typed.sort_values(list(table.key), ignore_index=True)


def dtype_of(column: Column) -> Any:
    """The pandas type that every step sees a column in."""
    return _DTYPES[column.type][column.nullable]


@cache
def _no_values(dtype: Any) -> Any:
    return pd.array([], dtype)


def _typed(table: Table, column: Column, frame: pd.DataFrame) -> Any:
    values = frame[column.name].array
    if not column.nullable:
        _refuse(table, frame, np.asarray(values.isna()), f"has no {column.name}")
    if column.type in ("VARCHAR", "BOOLEAN", "TIMESTAMP"):
        return values.astype(dtype_of(column))
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    _refuse(table, frame, np.isinf(numbers), f"has an infinite {column.name}")
    if column.minimum is not None:
        _refuse(table, frame, numbers < column.minimum, f"has {column.name} below {column.minimum}")
    if column.type != "DOUBLE":
        _refuse(table, frame, np.floor(numbers) < numbers, f"has a fractional {column.name}")
    return pd.array(numbers, dtype_of(column))


def _refuse(table: Table, frame: pd.DataFrame, offending: Mask, problem: str) -> None:
    if offending.any():
        rows = frame[offending].head().to_string(index=False)
        raise InvalidTableError(f"{table.qualified} {problem} in {offending.sum()} rows, such as:\n{rows}")
