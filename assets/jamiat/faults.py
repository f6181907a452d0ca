"""What is wrong with a user's input: where, what, and what to do about it."""

import difflib
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

TYPED = "..."
"""Stands in an answer for a value that only the user knows."""


@dataclass(frozen=True)
class Answer:
    """One way to settle a fault: what it means in plain words, and the keys of `[[layouts]]` that say so.

    An answer is `safe` if it cannot make a figure wrong, so that it may be taken without asking.
    """

    meaning: str
    layout: Mapping[str, Any]
    safe: bool = False

    def lines(self) -> list[str]:
        """The keys as lines of TOML."""
        return list(_assignments(self.layout))

    def __str__(self) -> str:
        return " and ".join(self.lines())


def _assignments(values: Mapping[str, Any], within: str = "") -> Iterator[str]:
    for key, value in values.items():
        name = within + (key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False))
        if isinstance(value, Mapping):
            yield from _assignments(value, f"{name}.")
        else:
            yield f"{name} = {json.dumps(value, ensure_ascii=False)}"


@dataclass(frozen=True)
class Fault:
    """One thing to mend. `file` is relative to the dataset, and `row` counts from 1 as a spreadsheet does.

    A fault that a layout can settle carries its `answers`, likeliest first, and `jamiat add` offers them.
    """

    problem: str
    cure: str
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    answers: tuple[Answer, ...] = field(default=(), compare=False)

    def asking(self, *answers: Answer) -> "Fault":
        """The fault with these answers."""
        return replace(self, answers=answers)

    def __str__(self) -> str:
        where = place(self.file, self.sheet, self.row)
        return f"{where}{': ' if where else ''}{self.problem}\n  {self.cure}"


class InputError(Exception):
    """The user's input is at fault. The command line prints each fault and exits with status 2."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(str(fault) for fault in self.faults)


def place(file: str | None, sheet: str | None = None, row: int | None = None) -> str:
    """A location as messages give it: `census/1395.xlsx, sheet "A", row 14`."""
    parts = [file, f'sheet "{sheet}"' if sheet else None, f"row {row}" if row else None]
    return ", ".join(part for part in parts if part)


def few(names: Sequence[str], most: int) -> str:
    """The first names, and how many more there are, for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def quoted(text: str, most: int = 100) -> str:
    """A user's text in quotation marks, cut short if it is long."""
    return f'"{text}"' if len(text) <= most else f'"{text[:most].rstrip()}..."'


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that suggests the nearest choices, with a space after it, or nothing if none is near."""
    near = difflib.get_close_matches(word, list(choices), n=3)
    return f"Did you mean {' or '.join(near)}? " if near else ""
