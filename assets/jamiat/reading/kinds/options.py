"""The sections of `dataset.toml` that say how files are read: layouts, corrections and revisions."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, RootModel, field_validator

from jamiat.files import FOLDERS
from jamiat.settings import Strict, section

_TOP_FILES = ("regions", "boundaries", "boundary_changes", "boundary_counts")
_GROWING = ("ignore", "skip", "skip_rows", "missing", "add_up", "not_totals")
_Item = TypeVar("_Item")


def home_of(pattern: str) -> str:
    """The source folder, or the top-level file without its ending, that a path or pattern lies in."""
    return re.split(r"[/.]", pattern)[0].lower()


def matches(pattern: str, name: str) -> bool:
    """Whether a name fits a pattern with * and ?, in any case."""
    return pattern.casefold() == name.casefold() or fnmatchcase(name.casefold(), pattern.casefold())


def year_range(years: str) -> tuple[int, int]:
    """The first and last year of "2001-2019", "2001-", "-2019" or "2001"."""
    if not re.fullmatch(r"\d{4}-?|(\d{4})?-\d{4}", years):
        raise ValueError('Give a range such as "2001-2019", "2001-" or "-2019"')
    ends = years.split("-")
    return int(ends[0] or 0), int(ends[-1] or 9999)


def _within_a_source(pattern: str) -> str:
    pattern = pattern.replace("\\", "/").removeprefix("./")
    if home_of(pattern) not in (*FOLDERS, *_TOP_FILES):
        raise ValueError('Give the path within the dataset, as in "census/1390.csv" or "census/*.xlsx"')
    return pattern


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_Path = Annotated[str, AfterValidator(_within_a_source)]
_Many = Annotated[tuple[_Item, ...], BeforeValidator(_as_list)]
_Row = Annotated[int, Field(ge=1)]
_Reason = Annotated[str, Field(pattern=r"\S")]


class _Entry(Strict):
    model_config = ConfigDict(coerce_numbers_to_str=True)


class Layout(_Entry):
    """How to read the files that match `files`."""

    files: _Path
    sheet: _Many[str] = ()
    encoding: str | None = None
    delimiter: str | None = Field(None, min_length=1, max_length=1, pattern=r'[^"\r\n]')
    header_row: _Many[_Row] = ()
    skip_rows: _Many[_Row] = ()
    columns: dict[str, _Many[str]] = Field(default_factory=dict)
    ignore: _Many[str] = ()
    where: dict[str, _Many[str]] = Field(default_factory=dict)
    skip: _Many[str] = ()
    rename: dict[str, dict[str, str]] = Field(default_factory=dict)
    set: dict[str, str] = Field(default_factory=dict)
    figure: str | None = None
    across: Literal["origin", "destination"] | None = None
    codes: str | None = None
    fill_down: bool = False
    decimal: Literal[".", ","] | None = None
    scale: float | None = Field(None, gt=0, le=1e12)
    missing: _Many[str] = ()
    missing_is_zero: bool = False
    years: str | None = None
    use_years: str | None = None
    date: str | None = None
    add_up: _Many[str] = ()
    level: str | None = None
    total_tolerance: float | None = Field(None, ge=0, le=1)
    not_totals: _Many[str] = ()

    @field_validator("years", "use_years")
    @classmethod
    def _a_range(cls, years: str) -> str:
        first, last = year_range(years)
        if first > last:
            raise ValueError("Give the earlier year first")
        return years

    @field_validator("date")
    @classmethod
    def _within_a_year(cls, date: str) -> str:
        if not re.fullmatch(r"Q[1-4]|(0?[1-9]|1[0-2])(-(0?[1-9]|[12]\d|3[01]))?", date):
            raise ValueError('Give a month and day, a month or a quarter: "06-30", "07" or "Q3"')
        return date

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except LookupError as error:
            raise ValueError('Name an encoding such as "utf-8", "windows-1256" or "latin-1"') from error
        return name


def merged(keys: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a layout with those of an answer: tables and the lists of things to leave out or add up grow."""
    found = dict(keys)
    for key, value in more.items():
        if isinstance(value, Mapping):
            found[key] = merged(found.get(key, {}), value)
        elif key in _GROWING:
            found[key] = list(dict.fromkeys([*_as_list(found.get(key, [])), *_as_list(value)]))
        else:
            found[key] = value
    return found


@section("layouts")
class Layouts(RootModel[tuple[Layout, ...]]):
    """`[[layouts]]`. All the entries that match a sheet apply to it, and a later one has the last word."""

    root: tuple[Layout, ...] = ()

    def of_file(self, file: str) -> list[Layout]:
        """The entries for a file."""
        return [entry for entry in self.root if matches(entry.files, file)]

    def of_sheet(self, file: str, sheet: str | None) -> Layout | None:
        """The layout of a sheet, or None if the entries name other sheets of its file only."""
        entries = self.of_file(file)
        named = [e for e in entries if any(matches(pattern, (sheet or "").strip()) for pattern in e.sheet)]
        if sheet is not None and not named and any(entry.sheet for entry in entries):
            return None
        given: dict[str, Any] = {"files": file}
        for entry in entries:
            if sheet is None or entry in named or not entry.sheet:
                given |= entry.model_dump(exclude_unset=True)
        return Layout.model_validate(given)


class Correction(_Entry):
    """A cell that is read as `now` although the file says `was`."""

    file: _Path
    sheet: str | None = None
    row: _Row
    column: str | None = Field(None, pattern=r"^[A-Za-z]{1,3}$")
    was: str | float
    now: str | float
    reason: _Reason


@section("corrections")
class Corrections(RootModel[tuple[Correction, ...]]):
    """`[[corrections]]`."""

    root: tuple[Correction, ...] = ()


class Revision(_Entry):
    """Where the files that match `files` give the same figure as those that match `replaces`, they win."""

    files: _Path
    replaces: _Path
    reason: _Reason


@section("revisions")
class Revisions(RootModel[tuple[Revision, ...]]):
    """`[[revisions]]`."""

    root: tuple[Revision, ...] = ()
