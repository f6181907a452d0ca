"""Tells when the inputs were last written, so that none is read half copied."""

import time
from contextlib import suppress
from pathlib import Path

from jamiat.files import input_paths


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
