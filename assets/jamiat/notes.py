"""What a computation wants its users to know, short of a fault."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd


@dataclass(frozen=True)
class Note:
    """Something that a step wants its users to know. `rows` are the offending rows, as JSON."""

    level: Literal["warning", "note"]
    check: str
    message: str
    rows: str | None = None


@dataclass
class Notes:
    """Collects a step's warnings and notes for the summary, the UI, `meta.checks` and the report."""

    items: list[Note] = field(default_factory=list)

    def warn(self, check: str, message: str, rows: pd.DataFrame | None = None) -> None:
        """Something that may make a figure wrong. `check` is a short snake_case name for the kind."""
        self.items.append(Note("warning", check, message, _as_json(rows)))

    def note(self, check: str, message: str, rows: pd.DataFrame | None = None) -> None:
        """Something done or left out on purpose."""
        self.items.append(Note("note", check, message, _as_json(rows)))


def _as_json(rows: pd.DataFrame | None) -> str | None:
    return None if rows is None else rows.head(1000).to_json(orient="records", force_ascii=False)
