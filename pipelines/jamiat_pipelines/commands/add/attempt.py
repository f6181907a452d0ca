"""One try at a file: the recipes proposed from what the user has said so far, and what comes of them."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import pandas as pd

from jamiat.faults import Answer, Fault, InputError
from jamiat.files import SETTINGS_FILE
from jamiat.reading.apply.table import Table
from jamiat.reading.checks.leftovers import unread_columns
from jamiat.reading.context import Context
from jamiat.reading.detect.boundary_changes import Proposal
from jamiat.reading.detect.doubts import doubts_of
from jamiat.reading.detect.propose import propose
from jamiat.reading.formats.corrections import corrected
from jamiat.reading.formats.sheets import Sheet, sheets_of
from jamiat.reading.kinds.log import Log
from jamiat.reading.kinds.sources import CENSUS
from jamiat.reading.offices.iran_census import as_county_sheet
from jamiat.reading.offices.recognise import as_declared
from jamiat.reading.read import by_codes, checked_hints, has_figures, read_tables
from jamiat.reading.recipe import HINTS, Keys, Layout, Recipe, address_of, in_columns, merged, without
from jamiat.settings import Calendar
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.add import changes, first_look, writing
from jamiat_pipelines.commands.add.sheets import Reading, chosen_sheets, stored_recipes
from jamiat_pipelines.commands.add.trial import Trial
from jamiat_pipelines.text import printable

OF_THE_CENSUS = {"level", "total_tolerance", "detail_tolerance", "not_totals", "totals", "areas", "of_which"}
"""Keys that hold for all the files of a census, whichever has them."""
_OF_THE_FILE = {
    *OF_THE_CENSUS,
    "years",
    "use_years",
    "gaps",
    "sheets",
    "sheet",
    "encoding",
    "delimiter",
    "calendar",
    "source",
}
_LARGE_FILE = 1_000_000


@dataclass(frozen=True)
class Said:
    """The keys that the user has given or chosen, for the `file` and by sheet, and the levels `found` under them."""

    file: Keys = field(default_factory=dict)
    sheets: dict[str | None, Keys] = field(default_factory=dict)
    found: Keys = field(default_factory=dict)

    def with_keys(self, keys: Keys, *sheets: str | None) -> "Said":
        """What was said, with more keys for some sheets or else for all. The levels must then be found anew."""
        if sheets:
            return Said(self.file, self.sheets | {name: merged(self.sheets.get(name, {}), keys) for name in sheets})
        overruled = {key for key, value in keys.items() if not isinstance(value, dict | list)}
        kept = {name: without(own, *overruled) for name, own in self.sheets.items()}
        return Said(merged(self.file, keys), kept)

    def only(self, *names: str) -> Keys:
        """Some of the keys for the whole file."""
        return {key: value for key, value in self.file.items() if key in names}

    def of(self, sheet: str | None) -> Keys:
        """The keys of a layout for one sheet."""
        keys = merged(merged(self.file, self.found), self.sheets.get(sheet, {}) if sheet else {})
        keys = merged(without(keys, "calendar", "source", "sheet", "sheets", "set"), keys.get("set", {}))
        return keys | ({"skip": without(keys["skip"], "sheet")} if "skip" in keys else {})


@dataclass(frozen=True)
class Attempt:
    """The sheets in use, why each other table is `left_out`, and either faults or the dataset with the file in it."""

    trial: Trial
    readings: list[Reading] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    recipes: list[Recipe] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    dataset: Dataset | None = None
    changes: dict[Proposal, str] = field(default_factory=dict)
    """The boundary changes that are proposed, and that the user has not yet been asked about."""

    @property
    def questions(self) -> list[Fault]:
        """The faults that a key of this file can settle."""
        own = (self.trial.file.name, f"{self.trial.file.source}/", SETTINGS_FILE, None)
        shared = OF_THE_CENSUS if self.trial.file.source == "census" else set()
        return [f for f in self.faults if f.answers and (f.file in own or f.answers[0].keys.keys() <= shared)]

    def with_answer(self, said: Said, answer: Answer, fault: Fault | None = None) -> Said:
        """An answer holds for all the sheets that are read alike, unless it is a label of its own sheet."""
        if answer.is_a_finding:
            return replace(said, found=merged(said.found, answer.keys))
        own = next((one for one in self.readings if fault and one.sheet.name == fault.sheet), None)
        if own is None or len(self.readings) < 2 or answer.keys.keys() & _OF_THE_FILE:
            return said.with_keys(dict(answer.keys))
        labels = without(answer.keys, *Layout.model_fields).values()
        is_constant = not all(address_of(str(label)) for label in labels)
        alike = [one.sheet.name for one in ([own] if is_constant else self.readings) if one.recipes == own.recipes]
        return said.with_keys(dict(answer.keys), *alike * (len(alike) < len(self.readings)))


class Reader:
    """Makes attempts at one file. It opens the file once, and reads a sheet again only under other keys."""

    def __init__(self, trial: Trial, source: str | None) -> None:
        self.sheets: list[Sheet] = []
        self.is_true: dict[Proposal, bool] = {}
        """The user's word on each boundary change that has been proposed."""
        self._trial, self._source = trial, source
        self._opened: dict[str, list[Sheet]] = {}
        self._calendars: dict[str, Calendar | None] = {}
        self._readings: dict[str, Reading] = {}

    def attempt(self, said: Said) -> Attempt:
        """The attempt under what has been said."""
        attempt = Attempt(self._trial)
        try:
            for attempt in self._stages(said):
                if attempt.faults or attempt.changes:
                    break
        except InputError as error:
            return replace(attempt, faults=list(error.faults))
        finally:
            self._progress("")
        return attempt

    def _stages(self, said: Said) -> Iterator[Attempt]:
        trial, self.sheets = self._trial, self._open(said)
        source = self._source or said.file.get("source") or first_look.source_of(trial, self.sheets)
        trial = trial.within(source)
        yield Attempt(trial)
        writing.refuse_to_mix(trial)
        sheets = [replace(sheet, file=trial.file.name) for sheet in self.sheets]
        calendar = (said.file.get("calendar") or self._calendar(sheets, said)) if trial.is_new else None
        if trial.is_new:
            # Solar Hijri serves until the calendar is known, since it takes any year.
            settings = writing.new_settings(first_look.name_of(trial.folder, sheets), calendar or "solar_hijri")
            trial = replace(trial, settings=settings)
        context = trial.context()
        sheets = corrected(sheets, context.corrections.root, Log())
        said = _with_old_recipes(said, sheets, context)
        named = Layout.model_validate({"files": trial.file.name} | said.only("sheet", "sheets", "skip"))
        wanted = [s for s in sheets if not (context.layouts.leave_out(s.file, s.name) or named.skips(s.name))]
        wanted = [s for s in sheets if named.names(s.name)] if named.sheet or named.sheets else wanted
        if not wanted:
            names = ", ".join(str(sheet.name) for sheet in sheets)
            raise InputError(Fault("no sheet is left to read.", f"Its sheets are {names}.", trial.file.name))
        tables = [sheet for sheet in wanted if has_figures(sheet)] or wanted[:1]
        readings = [self._read(sheet, said, trial, context) for sheet in tables]
        left_out = {str(s.name).strip(): "not chosen." for s in sheets if s not in wanted and has_figures(s)}
        if readings[1:] and len(wanted) == len(sheets) and not (named.sheet or named.sheets):
            tried = [self._with_safe_answers(one, said, trial, context) for one in readings]
            left_out = chosen_sheets(tried, context)
            readings = [one for one in readings if one.name not in left_out]
        recipes = stored_recipes(trial, readings, list(left_out), bool(named.sheet or named.sheets))
        yield (attempt := Attempt(trial, readings, left_out, recipes, [f for one in readings for f in one.faults]))
        if trial.is_new and calendar is None:
            raise first_look.which_calendar("its years do not show their calendar.", trial.file.name)
        self._progress("Checking it against the dataset")
        dataset = trial.dataset(recipes)
        if trial.file.source == "census" and not changes.has_history(dataset):
            proposed = changes.proposed(dataset)
            yield replace(attempt, changes={c: text for c, text in proposed.items() if c not in self.is_true})
            confirmed = {change: text for change, text in proposed.items() if self.is_true[change]}
            trial = replace(trial, history=changes.history(confirmed))
            yield (
                attempt := replace(
                    attempt, trial=trial, faults=changes.unexplained(dataset, confirmed, trial.file.name)
                )
            )
            dataset = trial.dataset(recipes) if confirmed else dataset
        for step in trial.steps():
            dataset.result(step)
        yield replace(attempt, dataset=dataset)

    def _open(self, said: Said) -> list[Sheet]:
        keys = said.only("encoding", "delimiter", "sheet", "sheets")
        if repr(keys) not in self._opened:
            self._progress("Opening it")
            log = Log()
            sheets = [sheet for own in sheets_of(self._trial.raw(keys), log) for sheet in own]
            log.raise_faults()
            if not sheets:
                problem = "its name is that of notes, which are not read."
                raise InputError(Fault(problem, "Rename it.", self._trial.file.name))
            self._opened[repr(keys)] = sheets
        return self._opened[repr(keys)]

    def _calendar(self, sheets: list[Sheet], said: Said) -> Calendar | None:
        said = Said(without(said.file, *OF_THE_CENSUS), said.sheets)
        if repr(said) not in self._calendars:
            self._calendars[repr(said)] = first_look.calendar_of(sheets, said.of)
        return self._calendars[repr(said)]

    def _read(self, sheet: Sheet, said: Said, trial: Trial, context: Context) -> Reading:
        keys = merged(context.layouts.of_sheet(sheet.file, sheet.name), said.of(sheet.name))
        later = {key: keys.pop(key) for key in OF_THE_CENSUS & keys.keys() if trial.file.source == "census"}
        if (name := repr((sheet.file, sheet.name, sheet.cells.shape, context.calendar, keys))) not in self._readings:
            self._progress(f"Reading {sheet.name or 'it'}")
            self._readings[name] = _reading(sheet, keys, trial, replace(context, log=Log()))
        found = self._readings[name]
        return replace(found, recipes=[Recipe.model_validate(merged(own.given(), later)) for own in found.recipes])

    def _with_safe_answers(self, reading: Reading, said: Said, trial: Trial, context: Context) -> Reading:
        """How a sheet would read, to choose among the sheets before anything is asked."""
        while True:
            more = said
            for answer in (next((a for a in fault.answers if a.safe), None) for fault in reading.faults):
                more = more.with_keys(dict(answer.keys), reading.sheet.name) if answer else more
            if more == said:
                return reading
            said, reading = more, self._read(reading.given, more, trial, context)

    def _progress(self, text: str) -> None:
        """At a terminal, each line takes the place of the last."""
        if self._trial.file.size >= _LARGE_FILE and (text or sys.stderr.isatty()):
            line = printable(f"{text} ..." * bool(text))
            print(f"\r\x1b[K{line}" if sys.stderr.isatty() else f"{line}\n", end="", file=sys.stderr, flush=True)


def _reading(given: Sheet, keys: Keys, trial: Trial, context: Context) -> Reading:
    """A sheet's proposed recipes and, if they are complete, its rows and what is doubtful in them."""
    reading, sources = Reading(given, given, []), trial.sources()
    try:
        hints = checked_hints(given, keys, sources)
        context = by_codes(given, hints, context)
        if CENSUS in sources and not hints.figures and as_county_sheet(given):
            recipe = Recipe.model_validate(without(hints.given(), *HINTS))
            reading = replace(reading, recipes=[recipe])
        else:
            proposal = propose(sheet := as_declared(given, hints), sources, hints, context)
            doubts = [fault for _, fault in proposal.doubts]
            reading = Reading(given, sheet, proposal.recipes, [*proposal.questions, *doubts])
        if reading.faults:
            return reading
        tables = read_tables(given, reading.recipes, sources, context)
        context.log.raise_faults()
    except InputError as error:
        return replace(reading, faults=list(dict.fromkeys([*context.log.faults(), *error.faults])))
    pairs = zip(tables, reading.recipes, strict=True)
    doubts = [fault for (source, rows), recipe in pairs for fault in doubts_of(rows, source, recipe, given, context)]
    rows = pd.concat([rows for _, rows in tables], ignore_index=True)
    return _with_the_rest_ignored(replace(reading, faults=doubts, rows=rows, source=tables[0][0]), context)


def _with_the_rest_ignored(reading: Reading, context: Context) -> Reading:
    """The user sees which columns are left out, so only those that another edition adds need a warning."""
    if not reading.recipes[0].figures or reading.source is None or reading.source.field("name"):
        return reading
    tables = [Table.of(reading.sheet, recipe, context.is_region, reading.source.records) for recipe in reading.recipes]
    if not (unread := unread_columns(tables)):
        return reading
    first = Recipe.model_validate(merged(reading.recipes[0].given(), {"ignore": [in_columns(*unread)]}))
    return replace(reading, recipes=[first, *reading.recipes[1:]])


def _with_old_recipes(said: Said, sheets: list[Sheet], context: Context) -> Said:
    """What was said, after what the file's recipes say. Where a table has changed, its addresses are found anew."""
    old, before = context.recipes.of_file(sheets[0].file), Said()
    if not old:
        return said
    for sheet in sheets:
        own = context.recipes.of_sheet(sheet.file, sheet.name)
        keys = without(own[0].given(), "files", "sheets") if own else {}
        try:
            moved = Table.of(as_declared(sheet, own[0]), own[0], context.is_region).moved if len(own) == 1 else {0: 1}
        except InputError:
            moved = {0: 1}
        if any(row != now for row, now in moved.items()):
            placed = ("figures", "header_row", "expect", "ignore", "skip_rows", "pattern", "scale")
            keys = {k: v for k, v in keys.items() if k not in placed and not (isinstance(v, str) and address_of(v))}
        before = before.with_keys(keys, *[sheet.name] * (len(sheets) > 1))
    skipped = [sheet.name for sheet in sheets if any(recipe.skips(sheet.name) for recipe in old)]
    before = before.with_keys({"skip": {"sheet": skipped}} if skipped else {}).with_keys(said.file)
    for name, keys in said.sheets.items():
        before = before.with_keys(keys, name)
    return replace(before, found=said.found)
