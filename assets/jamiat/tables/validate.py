"""Holds a step's result to its table's declaration before anything can use it."""

from typing import Any

import numpy as np
import pandas as pd

from jamiat.tables.declare import Column, Table

_DTYPES = {
    "VARCHAR": ("str", "str"),
    "INTEGER": ("int64", "Int64"),
    "BIGINT": ("int64", "Int64"),
    "DOUBLE": ("float64", "float64"),
    "BOOLEAN": ("bool", "boolean"),
}


class InvalidTableError(Exception):
    """A result breaks its declaration. This is jamiat's fault, not the user's."""


def conform(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with just the declared columns, typed, checked and sorted by the key."""
    frame = frame.reset_index(drop=True)
    if frame.empty:
        frame = table.empty()
    if missing := [column.name for column in table.columns if column.name not in frame]:
        raise InvalidTableError(f"{table.qualified} lacks the columns {missing}.")
    typed = pd.DataFrame({column.name: _typed(table, column, frame) for column in table.columns})
    if not table.key:
        return typed
    _refuse(table, typed, typed.duplicated(list(table.key), keep=False), f"repeats its key {table.key}")
    return typed.sort_values(list(table.key), ignore_index=True)


def _typed(table: Table, column: Column, frame: pd.DataFrame) -> pd.Series:
    values = frame[column.name]
    if not column.nullable:
        _refuse(table, frame, values.isna(), f"has no {column.name}")
    if column.type in ("INTEGER", "BIGINT", "DOUBLE"):
        numbers = pd.Series(values.to_numpy(dtype=float, na_value=np.nan))
        _refuse(table, frame, numbers.abs() == np.inf, f"has an infinite {column.name}")
        if column.minimum is not None:
            _refuse(table, frame, numbers < column.minimum, f"has {column.name} below {column.minimum}")
        if column.type != "DOUBLE":
            _refuse(table, frame, numbers % 1 > 0, f"has a fractional {column.name}")
        values = numbers
    return values.astype(dtype_of(column))


def dtype_of(column: Column) -> Any:
    """The pandas type that every step sees a column in."""
    return _DTYPES[column.type][column.nullable]


def _refuse(table: Table, frame: pd.DataFrame, offending: pd.Series, problem: str) -> None:
    if offending.any():
        rows = frame[offending].head().to_string(index=False)
        raise InvalidTableError(f"{table.qualified} {problem} in {offending.sum()} rows, such as:\n{rows}")
