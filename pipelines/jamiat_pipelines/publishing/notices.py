"""Decides what people are told of a run: each failure once, the recovery once and, if asked for, what moved.

What has been told and what is still to send are kept in a file, which the command line and the service share.
"""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from filelock import FileLock

from jamiat.faults import InputError
from jamiat.files import ChangedWhileReadingError
from jamiat_pipelines.publishing import archive, channels
from jamiat_pipelines.publishing.diff import diff
from jamiat_pipelines.request import Request
from jamiat_pipelines.store.fingerprints import digest
from jamiat_pipelines.text import printable

_MOST_UNSENT = 20
_MOST_FAULTS = 20


@dataclass(frozen=True)
class Ending:
    """How a run ended, at what moment, and on which inputs. `note` is told even when all went well."""

    moment: float
    inputs: str
    run_id: str | None = None
    error: Exception | None = None
    note: str | None = None


@dataclass
class _Told:
    until: float = 0
    failure: str | None = None
    build: str | None = None
    unsent: dict[str, list[channels.Notice]] = field(default_factory=dict)


def told_until(request: Request) -> float:
    """The moment of the last ending that has been dealt with, or 0."""
    return _read(request).until


def tell(request: Request, *endings: Ending) -> list[str]:
    """Send what is new in these endings, and what could not be sent before. Gives the troubles in sending."""
    if not (senders := channels.configured()):
        return []
    troubles = []
    with FileLock(request.workings / "notices.lock"):
        told = _read(request)
        new = [notice for ending in endings if ending.moment > told.until and (notice := _news(request, told, ending))]
        told.unsent = {name: [*told.unsent.get(name, []), *new][-_MOST_UNSENT:] for name in senders}
        _write(request, told)
        for name, waiting in told.unsent.items():
            try:
                while waiting:
                    senders[name](waiting[0])
                    del waiting[0]
                    _write(request, told)
            except channels.UndeliveredError as error:
                troubles.append(f"A notice could not be sent to {name} ({error}). It is kept, and tried again.")
    return troubles


def _news(request: Request, told: _Told, ending: Ending) -> channels.Notice | None:
    """The notice of an ending, if it calls for one. `told` is brought up to date."""
    told.until = ending.moment
    if isinstance(ending.error, ChangedWhileReadingError):
        # Another run follows at once.
        return None
    build = next(iter(archive.kept(request.out)[-1:]), None)
    published = f"The database is build {build.folder.name}, of {build.built_at}." if build else "There is no database."
    if ending.error:
        # The text of a crash may differ from one try to the next.
        failure = digest(ending.inputs, isinstance(ending.error, InputError) and str(ending.error))
        is_new, told.failure = failure != told.failure, failure
        return _notice(request, ending, "failed", "a run failed", _trouble(ending.error), published) if is_new else None
    is_recovery, is_new_build = bool(told.failure), bool(build and build.built_at != told.build)
    told.failure, told.build = None, build.built_at if build else None
    moved = None
    if is_new_build and os.environ.get("JAMIAT_NOTIFY_CHANGES", "").lower() not in ("", "0", "false", "no"):
        moved = "It cannot be compared with the build before it."
        with suppress(InputError):
            moved = diff(request.out)
    if is_recovery:
        return _notice(request, ending, "recovered", "runs succeed again", published, ending.note, moved)
    if moved or ending.note:
        return _notice(request, ending, "published", "a new build is published", published, ending.note, moved)
    return None


def _trouble(error: Exception) -> str:
    if isinstance(error, InputError) and (more := len(error.faults[_MOST_FAULTS:])):
        return f"{InputError(*error.faults[:_MOST_FAULTS])}\n`jamiat check` lists {more:,} more."
    return str(error)


def _notice(request: Request, ending: Ending, event: str, headline: str, *parts: str | None) -> channels.Notice:
    dataset = request.dataset.absolute()
    subject = " ".join(f"jamiat, {dataset.name}: {headline}".split())
    where = f"Dataset: {dataset}\nResults: {request.out.absolute()}" + f"\nRun: {ending.run_id}" * bool(ending.run_id)
    faults = ending.error.faults[:_MOST_FAULTS] if isinstance(ending.error, InputError) else ()
    return {
        "event": event,
        "subject": subject,
        "text": printable("\n\n".join(filter(None, [f"{subject}.", *parts, where]))),
        "dataset": str(dataset),
        "run_id": ending.run_id,
        "faults": [{name: getattr(f, name) for name in ("file", "sheet", "row", "problem", "cure")} for f in faults],
    }


def _path(request: Request) -> Path:
    return request.workings / "notices.json"


def _read(request: Request) -> _Told:
    with suppress(OSError, ValueError, TypeError):
        return _Told(**json.loads(_path(request).read_bytes()))
    return _Told()


def _write(request: Request, told: _Told) -> None:
    # A full disk is itself a failure to tell of.
    with suppress(OSError):
        draft = _path(request).with_suffix(".tmp")
        draft.write_text(json.dumps(asdict(told)), encoding="utf-8")
        draft.replace(_path(request))
