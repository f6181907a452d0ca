"""The words of each language for headings, totals, sexes, ages and units: one data file a language.

A file may mix languages, so the lists of all of them are used together.
"""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from jamiat.reading.cells.names import words


@cache
def _languages() -> list[dict[str, Any]]:
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(Path(__file__).parent.glob("*.toml"))]


def spellings(key: str, within: str | None = None) -> list[str]:
    """A list as it is written, in every language. `within` is its section."""
    tables = (language.get(within, {}) if within else language for language in _languages())
    return [text for table in tables for text in table.get(key, ())]


def joined(text: str) -> str:
    """The words of a text run together, which is how a phrase is looked up."""
    return "".join(words(text))


def phrases(key: str, within: str | None = None) -> frozenset[str]:
    """A list, ready to be looked up."""
    return frozenset(map(joined, spellings(key, within)))


def meanings(section: str) -> dict[str, str]:
    """The key of each phrase in a section."""
    keys = dict.fromkeys(key for language in _languages() for key in language.get(section, ()))
    return {phrase: key for key in keys for phrase in phrases(key, section)}


def any_of(key: str, within: str | None = None) -> str:
    """A regular expression for any entry of a list, longest first."""
    return f"(?:{'|'.join(map(re.escape, sorted(spellings(key, within), key=len, reverse=True)))})"


def headings_of(source: str, field: str) -> frozenset[str]:
    """The other names of a source's field."""
    return phrases(f"{source}.{field}", "headings") or phrases(field, "headings")
