"""`dataset.toml`: its top-level keys, and how a subject declares a section of its own."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, RootModel, ValidationError, ValidationInfo, field_validator

from jamiat.faults import Fault, InputError, did_you_mean
from jamiat.files import SETTINGS_FILE, InputFile

Calendar = Literal["solar_hijri", "gregorian"]
Language = Literal["en", "fa"]
Model = TypeVar("Model", bound=BaseModel)

SECTIONS: dict[str, type[BaseModel]] = {}
YEARS: dict[Calendar, range] = {"solar_hijri": range(1200, 1500), "gregorian": range(1700, 2201)}


def calendar_advice(calendar: Calendar) -> str:
    """What to do about a year that lies outside a calendar's `YEARS`."""
    return f"Give a year of the dataset's calendar, {calendar}: from {YEARS[calendar][0]} to {YEARS[calendar][-1]}."


class Strict(BaseModel):
    """A group of settings that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def section(key: str) -> Callable[[type[Model]], type[Model]]:
    """Make a model the section `[key]`. A step gets it by annotating a parameter with the model."""

    def register(model: type[Model]) -> type[Model]:
        SECTIONS[key] = model
        return model

    return register


class Basics(Strict):
    """The top-level keys. A step gets one by naming a parameter after it."""

    name: str
    name_fa: str | None = None
    calendar: Calendar
    horizon: int
    boundary_year: int | None = None
    census_years: tuple[int, ...] | None = None
    language: Language = "en"
    schedule: str = "0 2 * * *"
    keep_builds: int = Field(5, ge=2)
    keep_runs: int = Field(30, ge=0)
    quiet_seconds: float = Field(3, ge=0)

    @field_validator("horizon", "boundary_year")
    @classmethod
    def _is_in_the_calendar(cls, year: int, given: ValidationInfo) -> int:
        if "calendar" in given.data and year not in YEARS[given.data["calendar"]]:
            raise ValueError(calendar_advice(given.data["calendar"]))
        return year

    @field_validator("schedule")
    @classmethod
    def _is_cron(cls, line: str) -> str:
        fields = re.sub(
            r"(?i)\b(mon|tue|wed|thu|fri|sat|sun|jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)\b", "1", line
        ).split()
        limits = ((0, 59), (0, 23), (1, 31), (1, 12), (0, 7))
        parts = [(part, limit) for field, limit in zip(fields, limits, strict=False) for part in field.split(",")]
        if len(fields) != len(limits) or not all(
            re.fullmatch(r"(\*|\d+(-\d+)?)(/[1-9]\d*)?", part)
            and all(low <= int(number) <= high for number in re.findall(r"\d+", part.split("/")[0]))
            for part, (low, high) in parts
        ):
            raise ValueError('Give a cron line: minute, hour, day, month and weekday, such as "0 2 * * *"')
        return line


class Credit(Strict):
    """Who made the files that match the pattern `files`."""

    files: str
    credit: str
    licence: str | None = None
    note: str | None = None


@section("sources")
class Credits(RootModel[tuple[Credit, ...]]):
    """`[[sources]]`: the credits. The first entry that matches a file is its credit."""

    root: tuple[Credit, ...] = ()


@section("caveats")
class Caveats(RootModel[dict[str, str | dict[Language, str]]]):
    """`[caveats]`: by source folder, what to say beside everything that is computed from it."""

    root: dict[str, str | dict[Language, str]] = Field(default_factory=dict)

    def about(self, source: str, language: Language = "en") -> str | None:
        """The caveat on a source, in the language asked for if it is given in that one."""
        text = self.root.get(source)
        return text.get(language, next(iter(text.values()), None)) if isinstance(text, dict) else text


@section("groups")
class Groups(RootModel[dict[str, tuple[str, ...]]]):
    """`[groups]`: named sets of region codes, for the migration models and the scenarios."""

    root: dict[str, tuple[str, ...]] = Field(default_factory=dict)


@dataclass(frozen=True)
class Settings:
    """A dataset's settings, with every default filled in."""

    basics: Basics
    sections: Mapping[type[BaseModel], BaseModel]

    def of(self, model: type[Model]) -> Model:
        """The section that `model` describes."""
        found = self.sections[model]
        assert isinstance(found, model)
        return found


def read_settings(file: InputFile | None, inherited: Mapping[str, Any] | None = None) -> Settings:
    """Read `dataset.toml` against the sections declared so far, and report all its faults at once.

    The `inherited` keys take the place of its own, also within a section.
    """
    text, values = read_toml(file) if file else ("", {})
    for key, value in (inherited or {}).items():
        values[key] = values[key] | value if isinstance(values.get(key), dict) else value
    faults: list[Fault] = []
    found: dict[type[BaseModel], BaseModel] = {}
    basics = {key: value for key, value in values.items() if key not in SECTIONS}
    models: dict[str, type[BaseModel]] = {"": Basics, **SECTIONS}
    for key, model in models.items():
        given = values.get(key) if key else basics
        try:
            found[model] = model() if given is None else model.model_validate(given)
        except ValidationError as error:
            faults += toml_faults(error, model, file.name if file else SETTINGS_FILE, text, within=key)
    if faults:
        raise InputError(*faults)
    top = found.pop(Basics)
    assert isinstance(top, Basics)
    return Settings(top, found)


def read_toml(file: InputFile) -> tuple[str, dict[str, Any]]:
    """The text and the values of a TOML file, as Notepad or any other editor saves it."""
    data = file.read()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        text = re.sub(r"\r\n?", "\n", text)
        return text, tomllib.loads(text)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(Fault("this is not UTF-8 text.", "Save it as UTF-8.", file.name, row=row)) from error
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        cure = 'Write each setting as key = value, with text in straight double quotes: name = "Iran".'
        fault = Fault(f"this is not valid TOML: {error}.", cure, file.name, row=int(line[1]) if line else None)
        raise InputError(fault) from error


def toml_faults(error: ValidationError, model: type[BaseModel], file: str, text: str, within: str = "") -> list[Fault]:
    """A validation error as faults that name the key and its line. `within` is the section validated."""
    schema = model.model_json_schema()
    known = {key for part in (schema, *schema.get("$defs", {}).values()) for key in part.get("properties", ())}
    if model is Basics:
        known |= set(SECTIONS)
    faults = []
    for detail in error.errors():
        path = [str(part) for part in (within, *detail["loc"]) if part and not isinstance(part, int)]
        key = ".".join(path)
        if detail["type"] == "extra_forbidden":
            problem = f'unknown key "{key}".'
            cure = f"{did_you_mean(path[-1], known)}The keys are: {', '.join(sorted(known))}."
        elif detail["type"] == "missing":
            problem, cure = f'the key "{key}" is missing.', f"Add a line {path[-1]} = ..."
        else:
            problem = f"{key} cannot be {detail['input']!r}." if key else "these settings do not fit together."
            cure = f"{detail['msg'].removeprefix('Value error, ').rstrip('.')}."
        faults.append(Fault(problem, cure, file, row=line_of(text, *path)))
    return faults


def line_of(text: str, *words: str) -> int | None:
    """The line of a TOML text where the last of `words` stands, looking for each after the one before."""
    code = re.sub(r"(?m)^\s*?#.*$", lambda comment: "\n" * comment[0].count("\n"), text)
    position = None
    for word in words:
        if match := re.compile(rf"(?<![\w-]){re.escape(word)}(?![\w-])").search(code, position or 0):
            position = match.start()
    return None if position is None else code.count("\n", 0, position) + 1
