"""Decides whether there is anything to do, for the command line, the sensor and the schedule alike.

It imports neither Dagster nor pandas, so that the answer "nothing" is quick. Which steps then run is decided
by their own fingerprints, in `builder`.
"""

import time
from contextlib import suppress
from pathlib import Path

from jamiat.files import Files, input_paths, list_files, strays
from jamiat_pipelines import builds
from jamiat_pipelines.fingerprints import all_code, digest
from jamiat_pipelines.request import Request


def fingerprint(request: Request, files: Files, code: str) -> str:
    """The fingerprint of all that goes into a build."""
    checksums = {file.name: file.checksum for file in files}
    return digest(checksums, list(strays(request.dataset)), request.boundaries, request.language, code)


def wanted(request: Request) -> str:
    """The fingerprint of the build that the dataset asks for now."""
    return fingerprint(request, list_files(request.dataset), all_code())


def is_current(request: Request) -> bool:
    """Whether the published database and report are whole, and are what a fresh build would give."""
    return wanted(request) == builds.published(request.out)


def seconds_unchanged(dataset: Path) -> float:
    """How long ago an input was last written. Infinite for a time in the future, which only a wrong clock gives."""
    times = [moment for _, _, *moments in _states(dataset) for moment in moments]
    now = time.time()
    return min((now - moment for moment in times if moment <= now + 1), default=float("inf"))


def wait_until_quiet(dataset: Path, seconds: float) -> None:
    """Return once no input has been written for so many seconds, so that none is read half copied."""
    while (left := seconds - seconds_unchanged(dataset)) > 0:
        before = _states(dataset)
        time.sleep(left)
        if _states(dataset) == before:
            return


def _states(dataset: Path) -> list[tuple[Path, int, float, float]]:
    states = []
    for path in input_paths(dataset):
        with suppress(FileNotFoundError):
            stat = path.stat()
            states.append((path, stat.st_size, stat.st_mtime, stat.st_ctime))
    return states
