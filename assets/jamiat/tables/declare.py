"""How a table and the step that fills it are declared.

The declaration is the one source of validation, Dagster's metadata, DuckDB's comments, the lineage tables
and the data dictionary.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from jamiat.bundle import Bundle as Bundle
from jamiat.notes import Note as Note
from jamiat.notes import Notes as Notes

Type = Literal["VARCHAR", "INTEGER", "BIGINT", "DOUBLE", "BOOLEAN", "TIMESTAMP"]


@dataclass(frozen=True)
class Column:
    """A column. `upstream` names the columns that it is computed from, as `clean_census.population`."""

    name: str
    type: Type
    meaning: str
    unit: str | None = None
    nullable: bool = False
    minimum: float | None = None
    upstream: tuple[str, ...] = ()

    def of(self, *upstream: str) -> "Column":
        """This column, computed from those."""
        return replace(self, upstream=upstream)

    def optional(self) -> "Column":
        """This column, with nulls allowed."""
        return replace(self, nullable=True)

    @property
    def comment(self) -> str:
        """The meaning with the unit."""
        return f"{self.meaning} Unit: {self.unit}." if self.unit else self.meaning


@dataclass(frozen=True)
class Table:
    """A table. No two rows share a `key`, and rows are sorted by it; with no key they stay as given.

    `filled_by` ends the sentence "It is empty: it needs ...".
    """

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    schema: Literal["raw", "clean", "main", "meta"] = "main"
    filled_by: str | None = None

    @property
    def id(self) -> str:
        """The name by which steps ask for it: `population`, `clean_census`."""
        return self.name if self.schema == "main" else f"{self.schema}_{self.name}"

    @property
    def qualified(self) -> str:
        """Its name in SQL."""
        return f"{self.schema}.{self.name}"

    def empty(self) -> pd.DataFrame:
        """A frame with these columns and no rows."""
        return pd.DataFrame(columns=[column.name for column in self.columns])


@dataclass(frozen=True, eq=False)
class Step:
    """A function and the tables that it fills. Make one with `step`."""

    name: str
    function: Callable[..., Any]
    tables: tuple[Table, ...]
    group: str
    reads: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The function's parameters with their annotations, with the fields of a bundle in its place."""
        return _parameters(self.function)

    def call(self, given: Mapping[str, Any]) -> Any:
        """Call the function with those of `given` that it takes."""
        return _call(self.function, given)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The ids of the tables that it takes."""
        return tuple(name for name, annotation in self.parameters.items() if annotation is pd.DataFrame)


def _annotations(function: Callable[..., Any]) -> dict[str, Any]:
    signature = inspect.signature(function, eval_str=True)
    return {name: parameter.annotation for name, parameter in signature.parameters.items()}


def _is_bundle(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Bundle)


def _parameters(function: Callable[..., Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, annotation in _annotations(function).items():
        found |= _parameters(annotation) if _is_bundle(annotation) else {name: annotation}
    return found


def _call(function: Callable[..., Any], given: Mapping[str, Any]) -> Any:
    wanted = _annotations(function).items()
    return function(**{name: _call(kind, given) if _is_bundle(kind) else given[name] for name, kind in wanted})


def step(
    *tables: Table, group: str, reads: tuple[str, ...] = (), needs: tuple[str, ...] = ()
) -> Callable[[Callable[..., Any]], Step]:
    """Declare that a function returns these tables: one frame, or a tuple of frames in this order.

    Its parameters say all that it depends on, so it is run again only when one of them, or its code, changes:

    - a `pd.DataFrame` is the table with that id;
    - a model made with `jamiat.settings.section` is that section of `dataset.toml`;
    - `files` are the dataset's files that belong to the sources in `reads`;
    - `notes` collects warnings;
    - a `Bundle` is made from its fields, which are read as parameters are;
    - `target_year` is the year of the boundaries wanted: `--boundaries`, or else `boundary_year`;
    - `level` is `--level`, and `above` then gives the tables of the run by region;
    - any other name is a top-level key of `dataset.toml`, such as `horizon`.

    If a table in `needs` is empty, the function is not called and its tables are empty. The step takes the
    name of its first table.
    """
    return lambda function: Step(tables[0].id, function, tables, group, reads, needs)
