"""Entries of `dataset.toml` that name files, and the two that change figures: corrections and revisions."""

import re
from fnmatch import fnmatchcase
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field, RootModel

from jamiat.files import COUNTIES, SOURCES
from jamiat.settings import Strict, section


def home_of(pattern: str) -> str:
    """The source folder, or the top-level file without its ending, that a path or pattern lies in."""
    return re.split(r"[/.]", pattern.removeprefix(f"{COUNTIES}/"))[0].lower()


def matches(pattern: str, name: str) -> bool:
    """Whether a name fits a pattern with * and ?, in any case. One in counties/ need not say so."""
    name = name if pattern.startswith(f"{COUNTIES}/") else name.removeprefix(f"{COUNTIES}/")
    return pattern.casefold() == name.casefold() or fnmatchcase(name.casefold(), pattern.casefold())


def _within_a_source(pattern: str) -> str:
    pattern = pattern.replace("\\", "/").removeprefix("./")
    if home_of(pattern) not in SOURCES:
        raise ValueError('Give the path within the dataset, as in "census/1390.csv" or "census/*.xlsx"')
    return pattern


FilePattern = Annotated[str, AfterValidator(_within_a_source)]
RowNumber = Annotated[int, Field(ge=1)]
_Reason = Annotated[str, Field(pattern=r"\S")]


class Entry(Strict):
    """An entry in which a number may stand for a text."""

    model_config = ConfigDict(coerce_numbers_to_str=True)


class Correction(Entry):
    """A cell that is read as `now` although the file says `was`."""

    file: FilePattern
    sheet: str | None = None
    row: RowNumber
    column: str | None = Field(None, pattern=r"^[A-Za-z]{1,3}$")
    was: str | float
    now: str | float
    reason: _Reason


@section("corrections")
class Corrections(RootModel[tuple[Correction, ...]]):
    """`[[corrections]]`."""

    root: tuple[Correction, ...] = ()


class Revision(Entry):
    """Where the files that match `files` give the same figure as those that match `replaces`, they win."""

    files: FilePattern
    replaces: FilePattern
    reason: _Reason


@section("revisions")
class Revisions(RootModel[tuple[Revision, ...]]):
    """`[[revisions]]`."""

    root: tuple[Revision, ...] = ()
