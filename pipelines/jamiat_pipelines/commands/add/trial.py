"""The dataset as it would be with one more file and its recipes. The dataset's own folder is only read."""

import re
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import tomlkit
from tomlkit.items import Array

from jamiat.faults import Fault, InputError
from jamiat.files import FOLDERS, MAX_FILE_BYTES, SETTINGS_FILE, Files, InputFile, checksum, is_ignored, list_files
from jamiat.reading.context import Context
from jamiat.reading.formats.sheets import read_raw
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.options import Corrections
from jamiat.reading.recipe import Keys, Layout, Layouts, Recipe, Recipes, as_toml, of_whole_file
from jamiat.reading.regions import gazetteer
from jamiat.settings import Settings, read_toml
from jamiat.tables.dataset import Dataset, Result
from jamiat.tables.declare import Step
from jamiat.tables.graph import MAKER, STEPS
from jamiat.tables.sources.steps import SOURCES
from jamiat.tables.validate import conform

HISTORY_FILE = "boundary_changes.csv"

_UNTIL_KNOWN = 'name = ""\ncalendar = "gregorian"\nhorizon = 2100\n'
_ENTRY = re.compile(r"(?m)^[ \t]*\[\[ *recipes *\]\].*\n(?:(?![ \t]*\[(?!recipes\.)[\[\w]).*(?:\n|\Z))*")


@dataclass(frozen=True)
class Trial:
    """`file` lies outside the dataset, but has the name that it would have within.

    `settings` is `dataset.toml`, and `history` the `boundary_changes.csv` that the dataset is to get, if any.
    """

    folder: Path
    present: Files
    settings: str
    file: InputFile
    scratch: Path
    history: str = ""
    _raw: dict[str, pd.DataFrame] = field(default_factory=dict)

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

    def sources(self) -> list[Source]:
        """The kinds of table that the file may hold."""
        return SOURCES[self.file.source]

    def settings_with(self, recipes: list[Recipe]) -> str:
        """`dataset.toml` with the recipes at its end. Those that they replace become comments, and all else stays."""
        old = [entry for entry in self._settings().of(Recipes).root if entry.files == self.file.name]
        if not recipes or [*map(as_toml, old)] == [*map(as_toml, recipes)]:
            return self.settings
        entries = ["\n".join(as_toml(recipe)) + "\n" for recipe in recipes]
        if re.search(r"(?m)^\s*recipes\s*=", self.settings) and isinstance(
            inline := (document := tomlkit.parse(self.settings)).get("recipes"), Array
        ):
            for index in reversed([index for index, entry in enumerate(inline) if entry["files"] == self.file.name]):
                del inline[index]
            inline.extend(tomlkit.value(f"{{ {', '.join(entry.splitlines())} }}") for entry in entries)
            return document.as_string()

        def retired(entry: re.Match[str]) -> str:
            is_old = tomllib.loads(entry[0])["recipes"][0]["files"] == self.file.name
            return re.sub(r"(?m)^(?=.)", "# ", entry[0]) if is_old else entry[0]

        text = _ENTRY.sub(retired, self.settings) if old else self.settings
        return text + "\n" * (not text.endswith("\n")) + "".join(f"\n[[recipes]]\n{entry}" for entry in entries)

    def _dataset(self, settings: str, files: Files) -> Dataset:
        (self.scratch / SETTINGS_FILE).write_text(settings, encoding="utf-8", newline="\n")
        (self.scratch / HISTORY_FILE).unlink(missing_ok=True)
        if self.history:
            (self.scratch / HISTORY_FILE).write_text(self.history, encoding="utf-8", newline="\n")
        dataset = _Remembering(self.scratch, self)
        dataset.files = tuple(sorted((*dataset.files, *files), key=lambda file: file.name))
        return dataset

    def _settings(self) -> Settings:
        return self._dataset(self.settings, ()).settings

    def dataset(self, recipes: list[Recipe]) -> Dataset:
        """The dataset with the file, under these recipes."""
        return self._dataset(self.settings_with(recipes), (*self.others, self.file))

    def context(self) -> Context:
        """What the file is read against: the dataset's settings, and the regions that it has without the file."""
        dataset = self._dataset(self.settings, self.others)
        is_listed = any(file.source == "regions" for file in self.others)
        has_regions = self.file.source != "regions" and (is_listed or any(f.source == "census" for f in self.others))
        basics, settings = dataset.settings.basics, dataset.settings
        return Context(
            (basics.name, basics.name_fa),
            basics.calendar,
            *(settings.of(Layouts), settings.of(Recipes), settings.of(Corrections)),
            regions=gazetteer(dataset.table("clean_region_names") if has_regions else None),
            names_regions=self.file.source == "census" and not is_listed,
        )

    def raw(self, keys: Keys) -> pd.DataFrame:
        """The file's rows as read, with an encoding or the like beside the dataset's own."""
        settings, layout = self._settings(), Layout.model_validate(keys | {"files": self.file.name})
        return self.raw_of(self.file, Layouts((*settings.of(Layouts).root, layout)), settings.of(Recipes))

    def raw_of(self, file: InputFile, layouts: Layouts, recipes: Recipes) -> pd.DataFrame:
        """The rows of any file. Each is opened once, however many recipes are tried on it."""
        keys = of_whole_file(file.name, layouts, recipes)
        key = repr((file.checksum, file.path.name, keys.encoding, keys.delimiter))
        raw = self._raw.get(key)
        if raw is None or raw["remarks"].str.contains("hidden_sheet").any():
            raw = read_raw((file,), layouts, recipes)
        self._raw.setdefault(key, raw)
        return raw.assign(file=file.name)

    def steps(self) -> list[Step]:
        """The steps that read and reconcile the sources, with the file's own first.

        A file that is in place already changes nothing for the other sources, which may await their own recipes.
        """
        steps = [step for step in STEPS.values() if step.group in ("sources", "boundaries")]
        rest = [MAKER["population"]] if self.in_place else steps
        return [step for step in steps if f"raw_{self.file.source}" in step.inputs] + rest

    def tables(self) -> list[str]:
        """The clean tables that the file may fill."""
        reading = (step for step in STEPS.values() if f"raw_{self.file.source}" in step.inputs)
        own = (step for step in reading if step is not MAKER["clean_regions"] or self.file.source == "regions")
        return [table.id for step in own for table in step.tables if "file" in (c.name for c in table.columns)]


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
    """A dataset whose raw tables come from a trial's files as they were opened."""

    def __init__(self, path: Path, trial: Trial) -> None:
        super().__init__(path)
        self._trial = trial

    def result(self, step: Step) -> Result:
        if step.inputs or not step.name.startswith("raw_") or not self.files_of(step):
            return super().result(step)
        if step.name not in self._results:
            keys, frames = (self.settings.of(Layouts), self.settings.of(Recipes)), {}
            for table in step.tables:
                own = [self._trial.raw_of(file, *keys) for file in self.files_of(step) if file.source == table.name]
                frames[table.id] = conform(table, pd.concat(own or [read_raw((), *keys)], ignore_index=True))
            self._results[step.name] = Result(frames, ())
        return self._results[step.name]
