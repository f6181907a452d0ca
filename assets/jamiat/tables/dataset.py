"""Runs steps on a dataset, in memory, with no Dagster and no store."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from jamiat.faults import Fault, InputError
from jamiat.files import COUNTIES, SETTINGS_FILE, Files, list_files, settings_file
from jamiat.notes import Note, Notes
from jamiat.settings import SECTIONS, YEARS, Basics, Settings, calendar_advice, read_settings
from jamiat.tables.declare import Step
from jamiat.tables.graph import MAKER
from jamiat.tables.validate import conform

LEVELS = ("county",)


@dataclass(frozen=True)
class Result:
    """What a step gave: its tables by id, and its notes."""

    frames: dict[str, pd.DataFrame]
    notes: tuple[Note, ...]


def basics_of(path: Path) -> Basics:
    """A dataset's top-level settings. All of `dataset.toml` is checked, and no other file is read."""
    return read_settings(settings_file(path)).basics


def settings_taken(step: Step) -> list[str]:
    """The parameters of a step that come from `dataset.toml`."""
    names = (*Basics.model_fields, "target_year", "level")
    return [name for name, kind in step.parameters.items() if kind in SECTIONS.values() or name in names]


def _inherited(settings: Settings) -> dict[str, Any]:
    """What the counties take from the dataset's own settings: all that names no region and no source."""
    sections = {key: settings.sections[SECTIONS[key]].model_dump() for key in ("sources", "names_fa", "cohorts")}
    ages = {key: value for key, value in sections["cohorts"].items() if key.endswith(("_age", "_ages"))}
    return settings.basics.model_dump(exclude={"boundary_year", "census_years"}) | sections | {"cohorts": ages}


class Dataset:
    """A dataset's files and settings at one moment. `Dataset(path).table("population")` computes a table.

    At the `level` "county", the regions are the counties. The steps then read `counties/`, and the rest of the dataset
    reaches them as the results of its own run, `above`.
    """

    def __init__(self, path: Path | str, boundaries: int | None = None, level: str | None = None) -> None:
        if level not in (None, *LEVELS):
            raise InputError(Fault(f'there is no level "{level}".', f"Give {' or '.join(LEVELS)}, or none.", "--level"))
        self.path, self.level = Path(path), level
        self.files = list_files(self.path)
        self.settings = read_settings(next(file for file in self.files if file.name == SETTINGS_FILE))
        if level:
            own = next((file for file in self.files if file.name == f"{COUNTIES}/{SETTINGS_FILE}"), None)
            self.settings = read_settings(own, _inherited(self.settings))
        calendar = self.settings.basics.calendar
        if boundaries is not None and boundaries not in YEARS[calendar]:
            raise InputError(Fault(f"there are no boundaries of {boundaries}.", calendar_advice(calendar)))
        self.target_year = self.settings.basics.boundary_year if boundaries is None else boundaries
        self._results: dict[str, Result] = {}

    def table(self, table_id: str) -> pd.DataFrame:
        """A table, computed along with all that it depends on."""
        return self.result(MAKER[table_id]).frames[table_id].copy(deep=False)

    def notes(self, table_id: str) -> tuple[Note, ...]:
        """The warnings and notes of the step that fills a table."""
        return self.result(MAKER[table_id]).notes

    def result(self, step: Step) -> Result:
        """A step's result, computed once."""
        if step.name not in self._results:
            self._results[step.name] = self.run(step, self.table)
        return self._results[step.name]

    def files_of(self, step: Step) -> Files:
        """The files that a step reads."""
        if not self.level:
            return tuple(file for file in self.files if file.source in step.reads and file.source != COUNTIES)
        own = (replace(file, within=f"{COUNTIES}/") for file in self.files if file.source == COUNTIES)
        found = tuple(file for file in own if file.source in step.reads)
        if step.reads == ("outlines",) and not found:
            return tuple(file for file in self.files if file.source == "outlines")
        return self.files if COUNTIES in step.reads else found

    @cached_property
    def above(self) -> "Dataset":
        """The same dataset by region, on the boundaries of its last census."""
        regions = Dataset(self.path)
        regions.files = self.files
        if regions.target_year is not None:
            regions.target_year = int(regions.table("clean_census")["boundary_year"].max())
        return regions

    def settings_of(self, step: Step) -> dict[str, Any]:
        """The settings that a step takes, by parameter."""
        sections, keys = (
            self.settings.sections,
            dict(self.settings.basics, target_year=self.target_year, level=self.level),
        )
        return {name: sections.get(step.parameters[name], keys.get(name)) for name in settings_taken(step)}

    def run(self, step: Step, load: Callable[[str], pd.DataFrame]) -> Result:
        """Run one step on the tables that `load` gives, and validate what it returns."""
        notes = Notes()
        inputs = {name: load(name) for name in step.inputs}
        if any(inputs[name].empty for name in step.needs):
            frames = (pd.DataFrame(),) * len(step.tables)
        else:
            given = {"files": self.files_of(step), "notes": notes, **inputs, **self.settings_of(step)}
            returned = step.call(given | {"above": lambda table: self.above.table(table)})
            frames = (returned,) if isinstance(returned, pd.DataFrame) else returned
        pairs = zip(step.tables, frames, strict=True)
        return Result({table.id: conform(table, frame) for table, frame in pairs}, tuple(notes.items))
