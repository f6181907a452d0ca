"""The files of a dataset and their checksums. Light to import, so that a run with nothing to do is quick."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from jamiat.faults import Fault, InputError, did_you_mean

SETTINGS_FILE = "dataset.toml"
COUNTIES = "counties"
"""The folder that is read only at `--level county`. It is laid out as a dataset is."""
FOLDERS = (
    "census",
    "registry",
    "expenditure",
    "distance",
    "migration",
    "households",
    "national",
    "vital",
    "assumptions",
    "controls",
    "special_populations",
    "covariates",
    "scenarios",
    "comparisons",
    "outlines",
    COUNTIES,
)
SOURCES = (*FOLDERS, "regions", "boundaries", "boundary_changes", "boundary_counts")
_TABLES = (".csv", ".tsv", ".gz", ".xls", ".xlsx", ".ods", ".px", ".parquet")
MAPS = (".geojson", ".topojson", ".shp")
MAX_FILE_BYTES = 500_000_000
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".swp", "~")
_SYSTEM = ("thumbs.db", "desktop.ini", "__macosx")


class ChangedWhileReadingError(Exception):
    """A file no longer holds what it held when the run was planned."""


@dataclass(frozen=True)
class InputFile:
    """A file of the dataset as it stood when the run was planned. `name` is its path within the dataset."""

    path: Path
    name: str
    size: int
    checksum: str
    within: str = ""
    """The start of its name that is passed over to find its source."""

    @property
    def source(self) -> str:
        """What the file belongs to: its top folder or, at the top level, its name up to the first dot."""
        return _source_of(self.name.removeprefix(self.within))

    def read(self) -> bytes:
        """The file's bytes, which are sure to be those of `checksum`."""
        data = self.path.read_bytes() if self.path.is_file() else None
        if data is None or hashlib.sha256(data).hexdigest() != self.checksum:
            raise ChangedWhileReadingError(f"{self.name} changed during the run.")
        return data


Files = tuple[InputFile, ...]


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def is_ignored(name: str) -> bool:
    """Hidden files, editors' lock files and unfinished downloads are not data."""
    return name.startswith((".", "~$", "#")) or name.lower().endswith(_UNFINISHED) or name.lower() in _SYSTEM


def input_paths(dataset: Path) -> list[Path]:
    """The files that a run reads, in a fixed order."""
    _require_settings(dataset)
    paths = []
    for entry in dataset.iterdir():
        if not entry.is_dir() and (entry.name == SETTINGS_FILE or _source_of(entry.name) in SOURCES):
            paths.append(entry)
        elif entry.name.lower() in FOLDERS:
            for folder, folders, names in os.walk(entry, followlinks=True, onerror=_refuse):
                folders[:] = [name for name in folders if not is_ignored(name)]
                paths += [Path(folder, name) for name in names]
    return sorted((path for path in paths if not is_ignored(path.name)), key=Path.as_posix)


def strays(dataset: Path) -> dict[str, str]:
    """Tables at the top of a dataset and misspelt folders, which no run reads, each with its warning."""
    found = {}
    for entry in sorted(dataset.iterdir()):
        source = _source_of(entry.name)
        if entry.suffix.lower() in MAPS and not is_ignored(entry.name):
            found[entry.name] = "To draw it on the map, move it into outlines/."
            continue
        if is_ignored(entry.name) or (entry.name.lower() in FOLDERS if entry.is_dir() else source in SOURCES):
            continue
        if entry.is_dir() and (near := did_you_mean(source, FOLDERS)):
            found[f"{entry.name}/"] = near.strip()
        elif entry.suffix.lower() in _TABLES or source == "outlines":
            found[entry.name] = f"{did_you_mean(source, SOURCES)}If it is data, move it into its source's folder."
    return {name: f"{name} is not read. {advice}" for name, advice in found.items()}


def list_files(dataset: Path) -> Files:
    """Every input of a dataset with its checksum."""
    return tuple(_input_file(dataset, path) for path in input_paths(dataset))


def settings_file(dataset: Path) -> InputFile:
    """`dataset.toml` alone, without the cost of reading the other inputs."""
    _require_settings(dataset)
    return _input_file(dataset, dataset / SETTINGS_FILE)


def _require_settings(dataset: Path) -> None:
    if not (dataset / SETTINGS_FILE).is_file():
        problem = f"it has no {SETTINGS_FILE}." if dataset.is_dir() else "there is no such dataset folder."
        cure = f"Name a folder that holds {SETTINGS_FILE} and census/, or start one with `jamiat init DIR`."
        raise InputError(Fault(problem, cure, file=str(dataset)))


def _input_file(dataset: Path, path: Path) -> InputFile:
    name = path.relative_to(dataset).as_posix()
    if not path.is_file():
        raise InputError(Fault("this is not a readable file.", "Mend the link, or remove it.", file=name))
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        problem = f"it has more than {MAX_FILE_BYTES:,} bytes, which is the limit."
        raise InputError(Fault(problem, "Keep only the rows and columns that the dataset needs.", name))
    try:
        return InputFile(path, name, size, checksum(path))
    except OSError as error:
        _refuse(error)


def _source_of(name: str) -> str:
    return name.split("/")[0].split(".")[0].lower()


def _refuse(error: OSError) -> NoReturn:
    cure = "Close the program that holds it, or give yourself the right to read it."
    raise InputError(Fault(f"cannot be read ({error.strerror}).", cure, file=str(error.filename))) from error
