"""What the reconciling steps share: their settings, their columns, and faults that point at a row."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd
from pydantic import Field

from jamiat.faults import Fault, InputError, few, place
from jamiat.settings import Strict, section
from jamiat.tables.declare import Column

EXACT = Column("exact", "BOOLEAN", "False if an area had to be apportioned between regions to get the figure.")
AREA = Column("area", "VARCHAR", "Code of the area under which the source reports the figure.")
BOUNDARY_YEAR = Column("boundary_year", "INTEGER", "The year whose boundaries the source uses.")
COUNTY = Column("county", "VARCHAR", "A part of the area; null for all of it.", nullable=True)

# For `agg`: a group of rows points at its first.
FIRST = {"file": ("file", "first"), "sheet": ("sheet", "first"), "row": ("row", "first")}
ADD_UP = "Correct the figure that is wrong. If the figures are rounded, set detail_tolerance under [checks]."
# A region that comes this close to the sum of the areas that are added to it may be their total.
NEARLY = 0.01

_MOST_FAULTS = 20


@section("checks")
class Checks(Strict):
    """`[checks]`: how far figures may differ, as a share of the total, before a run is refused."""

    detail_tolerance: float = Field(0.0, ge=0, le=1)
    national_tolerance: float = Field(0.01, ge=0, le=1)


def where(row: Any, suffix: str = "") -> str:
    """The place of a row that has a file, a sheet and a row number, under names that end in `suffix`."""
    file, sheet, number = (getattr(row, name + suffix) for name in ("file", "sheet", "row"))
    return place(file, sheet if isinstance(sheet, str) else None, int(number))


def fault_at(row: Any, problem: str, cure: str) -> Fault:
    """A fault at a row that has a file, a sheet and a row number."""
    return Fault(problem, cure, row.file, row.sheet if isinstance(row.sheet, str) else None, int(row.row))


def faults_at(rows: pd.DataFrame, problem: Callable[[Any], str], cure: str) -> list[Fault]:
    """A fault for each of the first rows, and one that counts the rest."""
    faults = [fault_at(row, problem(row), cure) for row in rows.head(_MOST_FAULTS).itertuples()]
    if len(rows) > _MOST_FAULTS:
        more = f"{len(rows) - _MOST_FAULTS:,} more rows have the same fault."
        faults.append(fault_at(next(rows.iloc[_MOST_FAULTS:].itertuples()), more, cure))
    return faults


def refuse(faults: list[Fault]) -> None:
    """Stop, if there is any fault."""
    if faults:
        raise InputError(*dict.fromkeys(faults))


def differ(first: pd.Series, second: pd.Series, tolerance: float = 0.0) -> pd.Series:
    """Where two figures differ by more than the arithmetic's own error and a share `tolerance` of the second."""
    return (first - second).abs() > (tolerance + 1e-9) * second.abs() + 1e-9


def among(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Which rows have their `keys` in `others`."""
    if rows.empty or others.empty or not keys:
        return pd.Series(not others.empty, index=rows.index, dtype=bool)
    found = rows[keys].merge(others[keys].drop_duplicates(), how="left", on=keys, indicator=True)
    return pd.Series((found["_merge"] == "both").to_numpy(), index=rows.index)


def listed(values: Iterable[object], most: int = 8) -> str:
    """The distinct values in order, for a message."""
    return few(sorted({str(value) for value in values}), most)


def number(value: float) -> str:
    """A figure for a message."""
    return f"{value:,.12g}"
