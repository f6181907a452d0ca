"""The only part of `jamiat add` that changes the dataset: all of it, or nothing."""

import codecs
import os
import re
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path

import tomlkit

from jamiat.faults import Fault, InputError
from jamiat.files import FOLDERS, SETTINGS_FILE, checksum, is_ignored
from jamiat.reading.recipe import Recipe
from jamiat.settings import YEARS, Calendar
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.add.trial import HISTORY_FILE, Trial
from jamiat_pipelines.request import TEMPLATE

_YEARS_AHEAD = 20
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be", b"": "utf-8"}


def new_settings(name: str, calendar: Calendar) -> str:
    """The `dataset.toml` of a new dataset."""
    return (
        f"{tomlkit.dumps({'name': name})}\n"
        '# "gregorian" or "solar_hijri". All years, here and in the results, are in this calendar.\n'
        f'calendar = "{calendar}"\n\n# The last year to project.\nhorizon = {YEARS[calendar][-1]}\n'
    )


def _with_horizon(settings: str, dataset: Dataset) -> str:
    """New settings with a round horizon, twenty years or a little more after the last census."""
    last = int(dataset.table("population")["year"].max())
    horizon = min(last + _YEARS_AHEAD + -last % 5, dataset.settings.basics.horizon)
    return re.sub(r"(?m)^horizon = \d+$", f"horizon = {horizon}", settings)


def refuse_to_mix(trial: Trial) -> None:
    """Refuse what would overwrite a file, leave the file unread, or put real figures among the template's."""
    file = trial.file
    if is_ignored(file.path.name):
        raise InputError(Fault("its name is that of a hidden or unfinished file.", "Rename it.", str(file.path)))
    for other in trial.present:
        is_rival = other.name.casefold() == file.name.casefold() or file.source == other.source not in FOLDERS
        if is_rival and (other.name, other.checksum) != (file.name, file.checksum):
            cure = "Nothing is overwritten: give the new file another name, or remove the old one first."
            raise InputError(Fault("the dataset has another file of this name.", cure, other.name))
    samples = {checksum(path) for path in (TEMPLATE / "census").iterdir()}
    if sample := next((other for other in trial.others if other.checksum in samples), None):
        cure = "Delete it before you add real figures."
        raise InputError(Fault("this is the template's made-up census.", cure, sample.name))
    if file.source != "census" and not any(other.source == "census" for other in trial.others):
        cure = "Add a census first, since it names the regions. If this is one, say --as census."
        raise InputError(
            Fault(f"this is a table for {file.source}, and the dataset has no census.", cure, file.path.name)
        )


def write(trial: Trial, recipes: list[Recipe], dataset: Dataset) -> str:
    """Copy the file in, write the settings and any history, and say what was done."""
    target, settings = trial.folder / trial.file.name, trial.folder / SETTINGS_FILE
    before = next((file.read() for file in trial.present if file.name == SETTINGS_FILE), b"")
    text, done = trial.settings_with(recipes), []
    with ExitStack() as undo:
        for folder in reversed([folder for folder in target.parents if not folder.exists()]):
            undo.callback(_remove, folder)
            folder.mkdir()
        if all(file.name != trial.file.name for file in trial.present):
            _create(target, trial.file.read(), undo)
            done.append(f"Copied it to {target}.")
        if trial.history:
            _create(trial.folder / HISTORY_FILE, trial.history.encode(), undo)
            done.append(f"Wrote the changes into {trial.folder / HISTORY_FILE}: mend any that is wrong.")
        if trial.is_new:
            _create(settings, _with_horizon(text, dataset).encode(), undo)
            done.append(f"Started {settings} with its recipe: see to its name and horizon.")
        elif text != trial.settings:
            _replace(settings.resolve(), _saved_like(before, text), before, undo)
            done.append(f"Wrote its recipe into {settings}.")
        undo.pop_all()
    return " ".join(done) or "It is in the dataset already."


def _create(path: Path, data: bytes, undo: ExitStack) -> None:
    part = _part(path, data, undo)
    if os.path.lexists(path):
        raise InputError(Fault("something else has this name.", "Nothing is overwritten: move it away.", str(path)))
    undo.callback(_remove, path)
    part.rename(path)


def _replace(path: Path, data: bytes, before: bytes, undo: ExitStack) -> None:
    part = _part(path, data, undo)
    shutil.copymode(path, part)
    undo.callback(lambda: part.exists() or path.write_bytes(before))
    part.replace(path)


def _part(path: Path, data: bytes, undo: ExitStack) -> Path:
    """The bytes under a name that no run reads, so that none sees half a file."""
    part = path.with_name(f".jamiat-{os.getpid()}.part")
    undo.callback(_remove, part)
    part.write_bytes(data)
    return part


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()


def _saved_like(before: bytes, text: str) -> bytes:
    """A text in the encoding and with the line ends of the user's editor."""
    mark, encoding = next(item for item in _MARKS.items() if before.startswith(item[0]))
    return mark + text.replace("\n", "\r\n" if "\r\n" in before.decode(encoding) else "\n").encode(encoding)
