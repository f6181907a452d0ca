"""`jamiat run`: waits its turn, asks whether anything has changed, shows progress, and ends with a summary."""

import gc
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from jamiat.faults import InputError, few
from jamiat.files import ChangedWhileReadingError, input_paths
from jamiat_pipelines.commands.overview import overview
from jamiat_pipelines.publishing import channels, freshness, notices
from jamiat_pipelines.request import DATABASE, REPORT, Request, RunFailedError, RunStoppedError, without_password
from jamiat_pipelines.sql import Connection, opened, rows_of
from jamiat_pipelines.store.locks import is_running, run_lock
from jamiat_pipelines.text import for_shell, printable

if TYPE_CHECKING:
    from jamiat_pipelines.orchestration.outcome import Outcome

_ATTEMPTS = 5
_MOST_LISTED = 8


def run(request: Request) -> None:
    """Bring the output folder up to date, and say what it holds."""
    channels.configured()
    with ExitStack() as turn:
        try:
            input_paths(request.dataset)
            request.prepare()
            if is_running(request):
                print(f"Waiting for another run on {request.out} to end.", flush=True)
            turn.enter_context(run_lock(request))
            is_current = freshness.is_current(request)
            # After a run that failed or took only some assets, the history needs a run even if the database does not.
            outcome = None if is_current and not request.unpublished_run.exists() else _build(request)
        except (InputError, RunFailedError, OSError) as error:
            if not isinstance(error, RunStoppedError):
                _tell(request, error=error)
            raise
        _tell(request, outcome.run_id if outcome else None)
        print(_what_was_built(outcome) if outcome and not is_current else "Nothing to do: the database is up to date.")
        if outcome and outcome.note:
            print(outcome.note)
        folder = outcome.folder if outcome and outcome.folder != request.out.absolute() else request.out
        if folder != request.out:
            print(f"{request.out / DATABASE} is in use and cannot be replaced. Close it, and run again to publish.")
        print(printable(_summary(folder)))


def _tell(request: Request, run_id: str | None = None, error: Exception | None = None) -> None:
    """Send any notice of how the command ended. Without an output folder there is no service to speak of."""
    if channels.configured() and request.workings.is_dir():
        inputs = ""
        with suppress(InputError, OSError):
            inputs = freshness.inputs_now(request)[:12]
        for trouble in notices.tell(request, notices.Ending(time.time(), inputs, run_id, error)):
            print(trouble, file=sys.stderr)


def _build(request: Request) -> "Outcome":
    if request.broker:
        print(f"Looking for workers at {without_password(request.broker)}.", flush=True)
    with _progress() as progress:
        # What the imports make stays to the end, so the collector need never look through it.
        gc.disable()
        from jamiat_pipelines.orchestration.execute import execute

        gc.freeze()
        gc.enable()
        for _ in range(_ATTEMPTS - 1):
            try:
                return execute(request, progress)
            except ChangedWhileReadingError:
                print("The dataset changed during the run. Starting again.", flush=True)
        return execute(request, progress)


@contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; elsewhere a line at each quarter."""
    if not sys.stdout.isatty():

        def line(step: str, number: int, steps: int) -> None:
            if (number - 1) % -(-steps // 4) == 0:
                # A reader that has gone away, as `head` does, is no reason to stop.
                with suppress(BrokenPipeError):
                    print(f"Step {number} of {steps}: {step}", flush=True)

        yield line
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn

    with Progress(SpinnerColumn(), BarColumn(), MofNCompleteColumn(), "{task.description}", transient=True) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda step, number, steps: bar.update(task, description=step, completed=number - 1, total=steps)


def _what_was_built(outcome: "Outcome") -> str:
    if not outcome.reused:
        return f"Built {len(outcome.computed)} tables."
    results = [name.removeprefix("main.") for name in outcome.computed if name.startswith("main.")]
    names = f": {few(results, _MOST_LISTED)}" if results else ""
    return f"Reused {outcome.reused} tables and rebuilt {len(outcome.computed)}{names}."


def _summary(folder: Path) -> str:
    with opened(folder) as database:
        query = "SELECT count(DISTINCT region), count(DISTINCT year), min(year), max(year) FROM population"
        regions, censuses, first, last = rows_of(database, query)[0]
        lines = [f"Regions: {regions:,}. Censuses: {censuses} ({first}{f' to {last}' if last > first else ''})."]
        if partial := [
            str(year) for (year,) in rows_of(database, "SELECT DISTINCT year FROM partial_censuses ORDER BY 1")
        ]:
            lines[0] += f" In part: {few(partial, _MOST_LISTED)}."
        level = rows_of(database, "SELECT message FROM meta.checks WHERE check_name = 'level'")
        nation = dict(rows_of(database, "SELECT year, sum(population) FROM population GROUP BY 1"))
        lines += overview(level[0][0] if level else None, nation)
        lines += _warnings(database) + _empty_tables(database)
    out = "" if folder == Path("build") else f" --out {for_shell(folder)}"
    query = f"SELECT region, population FROM population WHERE year = {last} ORDER BY 2 DESC LIMIT 5"
    where = [
        f"Database  {folder / DATABASE}",
        f"Report    {folder / REPORT}",
        f'Try       {_command()} sql "{query}"{out}',
    ]
    return "\n".join([*lines, "", *where])


def _warnings(database: Connection) -> list[str]:
    query = "SELECT DISTINCT ON (message) level, message FROM meta.checks WHERE level != 'ok' ORDER BY rowid"
    checks = rows_of(database, query)
    lines = [f"  {message}" for level, message in checks if level == "warning"][: 2 * _MOST_LISTED]
    if more := len(checks) - len(lines):
        lines.append(f"  The report and meta.checks have {more} {'more' if lines else 'to read'}.")
    return ["", "Warnings and notes", *lines] if lines else []


def _empty_tables(database: Connection) -> list[str]:
    """The sources that are absent, each with the file that would fill it, and then the results that wait on them."""
    query = """SELECT table_name[6:], filled_by, subject = 'boundaries' FROM meta.tables
               WHERE row_count = 0 AND filled_by IS NOT NULL AND table_name LIKE 'main.%' ORDER BY 1"""
    empty = rows_of(database, query)
    needs = dict.fromkeys(need for _, need, is_source in empty if is_source)
    waiting = {need: [name for name, own, is_source in empty if is_source and own == need] for need in needs}
    lines = [f"  {' and '.join(names)} need{'s' * (len(names) == 1)} {need}." for need, names in waiting.items()]
    if results := [name for name, _, is_source in empty if not is_source]:
        lines.append(f"  {few(results, 4)}: see filled_by in meta.tables.")
    return ["", "Empty tables", *lines] if lines else []


def _command() -> str:
    """This program as its user can call it again."""
    return "jamiat" if shutil.which("jamiat") or Path(sys.argv[0]).stem != "jamiat" else for_shell(Path(sys.argv[0]))
