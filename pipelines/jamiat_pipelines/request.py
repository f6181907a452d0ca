"""What a run is asked to do, and where its files go."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jamiat.faults import Fault, InputError
from jamiat.files import FOLDERS

DATABASE = "jamiat.duckdb"
REPORT = "report.html"

Options = dict[str, Any]

_PACKAGE = Path(__file__).parent
TEMPLATE = _PACKAGE / "template"
# A wheel carries the bundled dataset inside the package; a checkout has it at the top.
IRAN = _PACKAGE / "bundled" / "iran" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parents[1] / "data" / "iran"


class RunFailedError(Exception):
    """A run failed for a reason other than the user's input."""


class RunStoppedError(RunFailedError):
    """A person stopped the run."""


def without_password(url: str) -> str:
    """A URL as it may be shown and stored."""
    return re.sub(r"(?<=://)([^:/@]*):.*@", r"\1:***@", url)


def in_words(options: Options) -> str:
    """`Request.options` for a sentence."""
    given = [f"{name} {value}" for name, value in options.items() if value]
    return " and ".join(given) or "the dataset's own settings"


@dataclass(frozen=True)
class Request:
    """A dataset, an output folder, and the options that take the place of the dataset's own settings."""

    dataset: Path
    out: Path
    boundaries: int | None = None
    language: str | None = None
    broker: str | None = None
    level: str | None = None

    @property
    def workings(self) -> Path:
        """The folder of all that can be deleted without losing a result: the cache, the locks, Dagster's history."""
        return self.out / ".jamiat"

    @property
    def unpublished_run(self) -> Path:
        """A file that is there while the last run has not published, so that the history may differ from the build."""
        return self.workings / "unpublished"

    @property
    def options(self) -> Options:
        """The options that change what is built."""
        return {"boundaries": self.boundaries, "language": self.language} | (
            {"level": self.level} if self.level else {}
        )

    def prepare(self) -> None:
        """Make the output folder, which must not be among the inputs."""
        out, dataset = self.out.resolve(), self.dataset.resolve()
        sources = {path.resolve() for path in dataset.glob("*") if path.name.lower() in FOLDERS}
        within = (out, *out.parents)
        if any(path in sources or (path.parent == dataset and path.name.lower() in FOLDERS) for path in within):
            raise InputError(Fault("the results would be read as data.", "Give another --out.", str(self.out)))
        if "?" in str(out):
            raise InputError(Fault('DuckDB cannot write under a name with "?".', "Give another --out.", str(out)))
        for path in (self.workings, out / "builds", *within):
            if path.is_file():
                raise InputError(Fault("this is a file, not a folder.", "Move it, or give another --out.", str(path)))
        self.workings.mkdir(parents=True, exist_ok=True)

    def as_text(self) -> dict[str, str]:
        """The request for another process, with absolute paths."""
        values = vars(self) | {"dataset": self.dataset.absolute(), "out": self.out.absolute()}
        return {name: "" if value is None else str(value) for name, value in values.items()}

    @classmethod
    def from_text(cls, values: dict[str, str]) -> "Request":
        """The inverse of `as_text`. What is not given takes the command line's default."""
        return cls(
            Path(values.get("dataset") or IRAN),
            Path(values.get("out") or "build"),
            int(values["boundaries"]) if values.get("boundaries") else None,
            values.get("language") or None,
            values.get("broker") or None,
            values.get("level") or None,
        )

    def as_environment(self) -> dict[str, str]:
        """The request as the variables that `jamiat_pipelines.definitions` reads."""
        return {f"JAMIAT_{name.upper()}": value for name, value in self.as_text().items()}

    @classmethod
    def from_environment(cls) -> "Request":
        """The inverse of `as_environment`."""
        return cls.from_text({name: os.environ.get(f"JAMIAT_{name.upper()}", "") for name in cls.__annotations__})
