"""The dataset as it would be with one more file and its layout. The dataset's own folder is only read."""

import glob
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Array

from jamiat.faults import Fault, InputError
from jamiat.files import FOLDERS, MAX_FILE_BYTES, SETTINGS_FILE, Files, InputFile, checksum, is_ignored, list_files
from jamiat.reading.kinds.options import Layouts
from jamiat.settings import read_toml
from jamiat.tables.dataset import Dataset, Result
from jamiat.tables.declare import Step
from jamiat.tables.graph import MAKER, STEPS

Keys = dict[str | None, dict[str, Any]]
"""The keys of the layout that is being made: by sheet, and under None for the whole file."""

_UNTIL_KNOWN = 'name = ""\ncalendar = "gregorian"\nhorizon = 2100\n'


@dataclass(frozen=True)
class Trial:
    """`file` lies outside the dataset, but has the name that it would have within. `settings` is `dataset.toml`."""

    folder: Path
    present: Files
    settings: str
    file: InputFile
    scratch: Path
    _raw: dict[tuple[str, str, str], Result] = field(default_factory=dict)

    @classmethod
    def of(cls, folder: Path, path: Path, scratch: Path) -> "Trial":
        """The trial of a file as a census. `scratch` is an empty folder."""
        if not path.is_file():
            raise InputError(Fault("there is no such file.", "Name one table, after the dataset's folder.", str(path)))
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            problem = f"it has more than {MAX_FILE_BYTES:,} bytes, which is the limit."
            raise InputError(Fault(problem, "Keep only the rows and columns that the dataset needs.", str(path)))
        if folder.exists() and not folder.is_dir():
            raise InputError(Fault("this is not a folder.", "Name the dataset first, and then the file.", str(folder)))
        present = list_files(folder) if (folder / SETTINGS_FILE).exists() else _without_settings(folder)
        settings = next((read_toml(file)[0] for file in present if file.name == SETTINGS_FILE), _UNTIL_KNOWN)
        trial = cls(folder, present, settings, InputFile(path, f"census/{path.name}", size, checksum(path)), scratch)
        return replace(trial, file=trial.in_place or trial.file)

    @property
    def is_new(self) -> bool:
        """Whether the dataset has yet to be started."""
        return all(file.name != SETTINGS_FILE for file in self.present)

    @property
    def in_place(self) -> InputFile | None:
        """The file as the dataset knows it, if it lies within already."""
        return next((file for file in self.present if file.path.samefile(self.file.path)), None)

    @property
    def others(self) -> Files:
        """The dataset's other tables."""
        return tuple(file for file in self.present if file.name not in (SETTINGS_FILE, self.file.name))

    def within(self, source: str) -> "Trial":
        """The trial of the file as a table of this source."""
        if self.in_place and self.in_place.source != source:
            raise InputError(
                Fault("it is in the dataset already.", f"Move it, to read it as {source}.", self.file.name)
            )
        path = self.file.path
        ending = "".join(path.suffixes[-2:] if path.suffix.lower() == ".gz" else path.suffixes[-1:])
        name = f"{source}/{path.name}" if source in FOLDERS else source + ending
        return self if self.in_place else replace(self, file=replace(self.file, name=name))

    def settings_with(self, keys: Keys) -> str:
        """`dataset.toml` with the new entries at its end, and all else as it was."""
        entries = self._entries(keys)
        document = tomlkit.parse(self.settings)
        if isinstance(inline := document.get("layouts"), Array):
            inline.extend(map(_inline, entries))
            return document.as_string()
        blocks = (tomlkit.dumps({key: _inline(value) for key, value in entry.items()}) for entry in entries)
        ending = "\n" if entries and not self.settings.endswith("\n") else ""
        return self.settings + ending + "".join(f"\n[[layouts]]\n{block}" for block in blocks)

    def _entries(self, keys: Keys) -> list[dict[str, Any]]:
        """An entry for the file, and one for all the sheets that need the same further keys."""
        name = glob.escape(self.file.name) if {"*", "?"} & set(self.file.name) else self.file.name
        entries = [{"files": name, **keys[None]}] if keys[None] else []
        own = {sheet: more for sheet, more in keys.items() if sheet and more}
        for index, more in enumerate(alike := list(own.values())):
            if more not in alike[:index]:
                entries.append({"files": name, "sheet": [s.strip() for s in own if own[s] == more], **more})
        return entries

    def dataset(self, keys: Keys, alone: bool = False) -> Dataset:
        """The dataset under these keys. If the file is `alone`, the others of its source are left out."""
        (self.scratch / SETTINGS_FILE).write_text(self.settings_with(keys), encoding="utf-8", newline="\n")
        dataset = _Remembering(self.scratch, self._raw, self.file.name)
        others = (file for file in self.others if not (alone and file.source == self.file.source))
        dataset.files = tuple(sorted((*dataset.files, *others, self.file), key=lambda file: file.name))
        return dataset

    def steps(self) -> list[Step]:
        """The steps that read and reconcile the sources, with the file's own first.

        A file that is in place already changes nothing for the other sources, which may await their own layouts.
        """
        steps = [step for step in STEPS.values() if step.group in ("sources", "boundaries")]
        rest = [MAKER["population"]] if self.in_place else steps
        return [step for step in steps if f"raw_{self.file.source}" in step.inputs] + rest

    def tables(self) -> list[str]:
        """The clean tables that the file may fill."""
        reading = (step for step in STEPS.values() if f"raw_{self.file.source}" in step.inputs)
        own = (step for step in reading if step is not MAKER["clean_regions"] or self.file.source == "regions")
        return [table.id for step in own for table in step.tables if "file" in (c.name for c in table.columns)]


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items()})
        return table
    return value


def _without_settings(folder: Path) -> Files:
    """The tables of a folder that is not a dataset yet, which would be read along with the new one."""
    paths = sorted(path for name in FOLDERS for path in (folder / name).rglob("*") if path.is_file())
    paths += [path for name in ("regions", "boundar*") for path in folder.glob(f"{name}.*")]
    return tuple(
        InputFile(p, p.relative_to(folder).as_posix(), p.stat().st_size, checksum(p))
        for p in paths
        if not is_ignored(p.name)
    )


class _Remembering(Dataset):
    """Opens each file once, however many layouts are tried on it."""

    def __init__(self, path: Path, raw: dict[tuple[str, str, str], Result], file: str) -> None:
        super().__init__(path)
        layout = self.settings.of(Layouts).of_sheet(file, None)
        self._raw, self._opened_as = raw, f"{layout and layout.encoding} {layout and layout.delimiter}"

    def result(self, step: Step) -> Result:
        if step.inputs or not step.reads:
            return super().result(step)
        key = step.name, self._opened_as, " ".join(file.name for file in self.files_of(step))
        if key not in self._raw:
            self._raw[key] = super().result(step)
        return self._raw[key]
