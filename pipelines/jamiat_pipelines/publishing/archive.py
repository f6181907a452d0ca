"""The kept builds, and the swap that publishes one.

A build is a numbered folder under `builds/` that appears whole, by a rename, and is never written again.
`jamiat.duckdb` is a link to the latest, so that a reader keeps the file that it opened, and a write-ahead log
that an analyst leaves behind stays with the file that it belongs to.
"""

import json
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from jamiat.files import checksum
from jamiat_pipelines.request import DATABASE, REPORT, Options

_MANIFEST = "build.json"
_LOG = f"{DATABASE}.wal"


@dataclass(frozen=True)
class Origin:
    """What a build was made from, and by which run. `defaults` are the options of the service that ran it, if any."""

    inputs: str | None = None
    options: Options = field(default_factory=dict)
    defaults: Options | None = None
    run_id: str | None = None


@dataclass(frozen=True)
class Build:
    """A kept build. `checksums` are those of its files when it was made."""

    folder: Path
    fingerprint: str
    built_at: str
    checksums: dict[str, str]
    origin: Origin

    def is_in(self, folder: Path) -> bool:
        """Whether a folder holds this build's files, unchanged."""
        return all(_checksum(folder / name) == expected for name, expected in self.checksums.items())


def kept(out: Path) -> list[Build]:
    """The builds of an output folder, oldest first."""
    found = []
    for folder in _numbered(out):
        with suppress(OSError, ValueError, TypeError, KeyError):
            manifest = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
            checksums = {name: manifest["checksums"][name] for name in (DATABASE, REPORT)}
            origin = Origin(**manifest.get("origin", {}))
            found.append(Build(folder, manifest["fingerprint"], manifest["built_at"], checksums, origin))
    return found


def published(out: Path) -> str | None:
    """The fingerprint of the latest build, if that is what the output folder shows."""
    return next((build.fingerprint for build in kept(out)[-1:] if build.is_in(out)), None)


def make(out: Path, fingerprint: str, origin: Origin, write: Callable[[Build], None]) -> Build:
    """The latest build if it has this fingerprint and is whole, or else a new one, whose draft `write` fills."""
    for build in kept(out)[-1:]:
        if build.fingerprint == fingerprint and build.is_in(build.folder):
            return build
    draft = out / "builds" / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        built_at = datetime.now(UTC).isoformat(timespec="seconds")
        write(Build(draft, fingerprint, built_at, {}, origin))
        checksums = {name: checksum(draft / name) for name in (DATABASE, REPORT)}
        manifest = {"fingerprint": fingerprint, "built_at": built_at, "checksums": checksums, "origin": asdict(origin)}
        (draft / _MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
        for path in draft.iterdir():
            _flush(path)
        number = max((int(folder.name) for folder in _numbered(out)), default=0) + 1
        return Build(draft.rename(draft.with_name(f"{number:04d}")), fingerprint, built_at, checksums, origin)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def swap_in(out: Path, build: Build) -> bool:
    """Publish a build. False if the system forbids it, as Windows does while the old file is open."""
    database, report = out / f".{DATABASE}.new", out / f".{REPORT}.new"
    try:
        for path in (database, report):
            path.unlink(missing_ok=True)
        try:
            database.symlink_to((build.folder / DATABASE).relative_to(out))
        except OSError:
            _flush(shutil.copyfile(build.folder / DATABASE, database))
        _flush(shutil.copyfile(build.folder / REPORT, report))
        _set_aside_if_written_to(out)
        database.replace(out / DATABASE)
        report.replace(out / REPORT)
    except PermissionError:
        return False
    finally:
        for path in (database, report):
            path.unlink(missing_ok=True)
    return True


def prune(out: Path, keep: int) -> None:
    """Remove all but the last builds. One that an analyst has written to, or that is published, stays."""
    for build in kept(out)[:-keep]:
        database = build.folder / DATABASE
        written_to = (build.folder / _LOG).exists() or _checksum(database) not in (build.checksums[DATABASE], None)
        if not written_to and database.resolve() != (out / DATABASE).resolve():
            with suppress(OSError):
                build.folder.rename(build.folder.with_name(f".old-{build.folder.name}"))
    for folder in (out / "builds").glob(".old-*"):
        shutil.rmtree(folder, ignore_errors=True)


def _set_aside_if_written_to(out: Path) -> None:
    """Keep a copy of a database in the published place that is not a link and holds what no build holds."""
    database, log = out / DATABASE, out / _LOG
    is_file = database.is_file() and not database.is_symlink()
    if log.exists() or (is_file and _checksum(database) not in {build.checksums[DATABASE] for build in kept(out)}):
        aside = out / "builds" / f"set-aside-{datetime.now(UTC):%Y%m%d-%H%M%S-%f}"
        aside.mkdir()
        try:
            if database.is_file():
                shutil.copyfile(database, aside / DATABASE)
            if log.exists():
                log.replace(aside / _LOG)
        except OSError:
            shutil.rmtree(aside)
            raise


def _numbered(out: Path) -> list[Path]:
    return sorted(
        (path for path in (out / "builds").glob("*") if path.name.isdecimal()), key=lambda path: int(path.name)
    )


def _checksum(path: Path) -> str | None:
    """A file's checksum: None if it is gone, and empty if it cannot be read."""
    try:
        return checksum(path)
    except OSError as error:
        return None if isinstance(error, FileNotFoundError) else ""


def _flush(path: Path) -> None:
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())
