"""The recipe, which says where a table's figures and labels are, and the layout, which is part of one.

A recipe is applied as it stands. A layout is a hint to detection, which proposes the rest.
"""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import BeforeValidator, ConfigDict, Field, RootModel, field_validator, model_validator

from jamiat.faults import toml_lines
from jamiat.reading.cells.cell import column_index, column_letter
from jamiat.reading.kinds.options import Entry, FilePattern, RowNumber, matches
from jamiat.settings import section

Keys = dict[str, Any]
"""Some keys of a recipe or a layout, as TOML gives them."""

PERIOD = "period"
"""The label that stands for start_year and end_year together."""
ANY_LABEL = "*"
"""The key of `skip` under which a bare list is kept."""
HINTS = ("columns", "across", "figure")
"""The keys of a layout that only detection understands."""

_GROWING = ("ignore", "skip_rows", "missing", "add_up", "totals", "not_totals", "of_which")
_LETTERS = r"[A-Z]{1,3}(?: ?: ?[A-Z]{1,3})?"
_BLOCK = re.compile(r"([A-Z]{1,3})([1-9]\d*)(?::([A-Z]{1,3})?([1-9]\d*)?)?", re.IGNORECASE)
_Item = TypeVar("_Item")


class Address(NamedTuple):
    """Where a label stands. Columns count from 0, and rows from 1 as in the sheet."""

    kind: Literal["column", "row", "cell", "title", "sheet", "file", "folder"]
    columns: tuple[int, ...] = ()
    rows: tuple[int, ...] = ()


_NAMES = {"sheet": Address("sheet"), "file": Address("file"), "folder": Address("folder")}


def address_of(text: str) -> Address | None:
    """The address that a text gives, or None if it gives none and so is a constant or a heading."""
    if text in _NAMES:
        return _NAMES[text]
    if match := re.fullmatch(rf"(?i:columns?) ({_LETTERS}(?:, ?{_LETTERS})*)", text):
        ends = ([column_index(end.strip()) for end in part.split(":")] for part in match[1].split(","))
        return Address("column", tuple(column for pair in ends for column in range(min(pair), max(pair) + 1)))
    if match := re.fullmatch(r"(?i:rows?) (\d{1,7}(?:, ?\d{1,7})*)", text):
        return Address("row", rows=tuple(map(int, match[1].split(","))))
    if match := re.fullmatch(r"(?i:cell) ([A-Z]{1,3})(\d{1,7})", text):
        return Address("cell", (column_index(match[1]),), (int(match[2]),))
    if match := re.fullmatch(r"(?i:title in(?: column)?) ([A-Z]{1,3})", text):
        return Address("title", (column_index(match[1]),))
    return None


def in_columns(*columns: int) -> str:
    """The address of some columns, in their order."""
    runs = [[column for _, column in run] for _, run in groupby(enumerate(columns), lambda pair: pair[1] - pair[0])]
    letters = [[*map(column_letter, run)] for run in runs]
    texts = (f"{run[0]}:{run[-1]}" if run[2:] else ", ".join(run) for run in letters)
    return f"column{'s' * (len(columns) > 1)} {', '.join(texts)}"


class Block(NamedTuple):
    """The cells that hold figures. With no last column or row, it runs to the edge of the sheet."""

    left: int
    top: int
    right: int | None = None
    bottom: int | None = None

    @classmethod
    def of(cls, text: str) -> "Block":
        """The block of "B4:F20", "B4:F" or "B4:"."""
        if not (match := _BLOCK.fullmatch(text)):
            raise ValueError('Give the first cell and the last column, as in "B4:F", or "B4:" for all to its right')
        left, top, right, bottom = match.groups()
        block = cls(column_index(left), int(top), column_index(right) if right else None, int(bottom or 0) or None)
        if (block.right is not None and block.right < block.left) or (block.bottom or block.top) < block.top:
            raise ValueError("Give the top left cell first")
        return block

    def __str__(self) -> str:
        right = "" if self.right is None else column_letter(self.right)
        return f"{column_letter(self.left)}{self.top}:{right}{self.bottom or ''}"


def year_range(years: str) -> tuple[int, int]:
    """The first and last year of "2001-2019", "2001-", "-2019" or "2001"."""
    if not re.fullmatch(r"\d{4}-?|(\d{4})?-\d{4}", years):
        raise ValueError('Give a range such as "2001-2019", "2001-" or "-2019"')
    ends = years.split("-")
    return int(ends[0] or 0), int(ends[-1] or 9999)


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _by_label(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {ANY_LABEL: value}


_Many = Annotated[tuple[_Item, ...], BeforeValidator(_as_list)]


class Recipe(Entry):
    """How to read the files that match `files`. Any further key names a field, and says where its labels are."""

    model_config = ConfigDict(extra="allow")

    files: FilePattern
    sheets: _Many[str] = ()
    encoding: str | None = None
    delimiter: str | None = Field(None, min_length=1, max_length=1, pattern=r'[^"\r\n]')
    figures: str | None = None
    header_row: _Many[RowNumber] = ()
    measure: str | None = None
    scale: Annotated[float, Field(gt=0, le=1e12)] | str | None = None
    other_names: str | None = None
    pattern: dict[str, _Many[str]] = Field(default_factory=dict)
    rename: dict[str, dict[str, str]] = Field(default_factory=dict)
    fill_down: bool = False
    where: dict[str, _Many[str]] = Field(default_factory=dict)
    skip: Annotated[dict[str, _Many[str]], BeforeValidator(_by_label)] = Field(default_factory=dict)
    skip_rows: _Many[RowNumber] = ()
    ignore: _Many[str] = ()
    add_up: _Many[str] = ()
    years: str | None = None
    use_years: str | None = None
    gaps: bool = False
    date: str | None = None
    codes: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: _Many[str] = ()
    missing_is_zero: bool = False
    total_tolerance: float | None = Field(None, ge=0, le=1)
    detail_tolerance: float | None = Field(None, ge=0, le=1)
    level: str | None = None
    not_totals: _Many[str] = ()
    totals: _Many[str] = ()
    of_which: _Many[str] = ()
    expect: dict[Annotated[str, Field(pattern=r"^[A-Z]{1,3}[1-9]\d{0,6}$")], str] = Field(default_factory=dict)
    areas: dict[str, _Many[str]] = Field(default_factory=dict)

    @property
    def labels(self) -> dict[str, str]:
        """By field, its address or its constant. The measure and the scale are labels too."""
        given = {**(self.model_extra or {}), "measure": self.measure, "scale": self.scale}
        return {name: str(value) for name, value in given.items() if value not in (None, "")}

    @property
    def addresses(self) -> list[Address]:
        """Every address that gives a label, or by which figures are chosen or added up."""
        texts = [*self.labels.values(), self.other_names or "", *self.where, *self.skip, *self.add_up]
        return list(filter(None, map(address_of, texts)))

    def given(self) -> Keys:
        """The keys that are not left to their defaults."""
        return self.model_dump(mode="json", exclude_unset=True)

    def skips(self, sheet: str | None) -> bool:
        """Whether `skip.sheet` leaves a sheet out."""
        return sheet is not None and any(matches(pattern, sheet.strip()) for pattern in self.skip.get("sheet", ()))

    def names(self, sheet: str | None) -> bool:
        """Whether `sheets` names a sheet."""
        return any(matches(pattern, (sheet or "").strip()) for pattern in self.sheets)

    @model_validator(mode="after")
    def _labels_are_addresses_or_constants(self) -> "Recipe":
        for name, value in (self.model_extra or {}).items():
            is_misspelt = re.match(r"(?i)(col\w*|rows?|cell|title in) [\w:, ]{1,5}$", str(value))
            if isinstance(value, Mapping | list | bool) or (is_misspelt and not address_of(str(value))):
                raise ValueError(
                    f'If {name} is a field, give it a constant or an address: "column A", "row 3", "cell A1", '
                    '"title in A", "sheet", "file" or "folder". If it is another key, mend its spelling'
                )
        return self

    @field_validator("figures")
    @classmethod
    def _a_block(cls, text: str) -> str:
        return str(Block.of(text))

    @field_validator("scale", "other_names", mode="before")
    @classmethod
    def _a_number_or_an_address(cls, value: Any) -> Any:
        if isinstance(value, str) and address_of(value):
            return value
        if not re.fullmatch(r"[\d.]+(e[-+]?\d+)?", str(value)) or not 0 < float(value) <= 1e12:
            raise ValueError('Give an address such as "column C" or, for a scale, a factor such as 1000')
        return float(value)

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


class Layout(Recipe):
    """Any keys of a recipe, with the hints that name columns by their headings."""

    sheet: _Many[str] = ()
    set: dict[str, str] = Field(default_factory=dict)
    columns: dict[str, _Many[str]] = Field(default_factory=dict)
    across: Literal["origin", "destination"] | None = None
    figure: str | None = None

    def names(self, sheet: str | None) -> bool:
        """Whether `sheet` or `sheets` names a sheet."""
        return any(matches(pattern, (sheet or "").strip()) for pattern in (*self.sheet, *self.sheets))


def merged(keys: Mapping[str, Any], more: Mapping[str, Any], grow: bool = False) -> Keys:
    """Some keys with more, which have the last word. Tables grow, and so do the lists of what to leave out."""
    found = dict(keys)
    for key, value in more.items():
        if key == "skip" and not grow:
            found[key] = merged(_by_label(found.get(key, {})), _by_label(value), grow=True)
        elif isinstance(value, Mapping):
            found[key] = merged(found[key] if isinstance(found.get(key), Mapping) else {}, value)
        elif grow or key in _GROWING:
            found[key] = list(dict.fromkeys([*_as_list(found.get(key, [])), *_as_list(value)]))
        else:
            found[key] = value
    return found


def without(keys: Mapping[str, Any], *names: str) -> Keys:
    """Some keys, but for these."""
    return {key: value for key, value in keys.items() if key not in names}


def as_toml(recipe: Recipe) -> list[str]:
    """A recipe as lines of TOML: where the figures are, then their labels, then all else."""
    keys = {key: value for key, value in recipe.given().items() if value not in ([], {}, "", None)}
    first = [key for key in ("files", "sheets", "figures", *recipe.labels) if key in keys]
    if list(keys.get("skip", ())) == [ANY_LABEL]:
        keys["skip"] = keys["skip"][ANY_LABEL]
    return list(toml_lines({key: _shortest(keys[key]) for key in dict.fromkeys([*first, *keys])}))


def _shortest(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _shortest(item) for key, item in value.items()}
    if isinstance(value, list) and len(value) == 1:
        return value[0]
    return int(value) if isinstance(value, float) and value.is_integer() else value


@section("layouts")
class Layouts(RootModel[tuple[Layout, ...]]):
    """`[[layouts]]`. All the entries that match a sheet apply to it, and a later one has the last word."""

    root: tuple[Layout, ...] = ()

    def of_file(self, file: str) -> list[Layout]:
        """The entries for a file."""
        return [entry for entry in self.root if matches(entry.files, file)]

    def of_sheet(self, file: str, sheet: str | None) -> Keys:
        """The keys for a sheet or, with None, for the whole file. Those of `set` become constants."""
        keys: Keys = {"files": file}
        for entry in self.of_file(file):
            if sheet is None or entry.names(sheet) or not (entry.sheet or entry.sheets):
                keys |= entry.given()
        constants: Keys = keys.get("set", {})
        return without(keys, "sheet", "sheets", "set") | constants

    def leave_out(self, file: str, sheet: str | None) -> bool:
        """Whether the entries skip a sheet, or name other sheets of its file only."""
        entries = self.of_file(file)
        is_unnamed = any(e.sheet or e.sheets for e in entries) and not any(e.names(sheet) for e in entries)
        return sheet is not None and (is_unnamed or any(entry.skips(sheet) for entry in entries))


@section("recipes")
class Recipes(RootModel[tuple[Recipe, ...]]):
    """`[[recipes]]`. Each entry that matches a sheet reads one table of it."""

    root: tuple[Recipe, ...] = ()

    def of_file(self, file: str) -> list[Recipe]:
        """The recipes of a file: those that name it, or else those whose pattern fits it."""
        named = [entry for entry in self.root if entry.files.casefold() == file.casefold()]
        return named or [entry for entry in self.root if matches(entry.files, file)]

    def of_sheet(self, file: str, sheet: str | None) -> list[Recipe]:
        """The recipes that name a sheet, or else those that name none."""
        own = [] if any(entry.skips(sheet) for entry in self.of_file(file)) else self.of_file(file)
        return [e for e in own if e.names(sheet)] or [e for e in own if not e.sheets or sheet is None]


def of_whole_file(file: str, layouts: Layouts, recipes: Recipes) -> Recipe:
    """The keys that hold for all of a file's sheets, such as its encoding."""
    keys = layouts.of_sheet(file, None)
    for recipe in recipes.of_file(file):
        keys = merged(keys, recipe.given())
    return Layout.model_validate(keys)
