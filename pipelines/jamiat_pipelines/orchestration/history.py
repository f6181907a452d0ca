"""Dagster's record of runs, which the command line and the UI share."""

import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import dagster as dg
from sqlalchemy import event
from sqlalchemy.pool import Pool

from jamiat_pipelines.request import Request
from jamiat_pipelines.store.fingerprints import digest

_CONFIG = """\
telemetry:
  enabled: false
nux:
  enabled: false
# Runs take turns by a lock. A limit here would fill up with runs that were killed.
concurrency:
  runs:
    max_concurrent_runs: -1
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
retention:
  sensor:
    purge_after_days:
      skipped: 1
"""


def dagster_home(request: Request) -> Path:
    """The folder of the record: the user's `DAGSTER_HOME` if there is one, or else one beside the results."""
    if own := os.environ.get("DAGSTER_HOME"):
        return Path(own)
    home = (request.workings / "dagster").absolute()
    if re.search(r"%[0-9a-fA-F]{2}", str(home)):
        # Dagster puts the path into a database URL, where %20 stands for a space.
        home = Path.home() / ".cache" / "jamiat" / digest(str(home.resolve()))[:16]
    config = home / "dagster.yaml"
    if home.exists() and not (config.is_file() and all(map(_is_sound, _main_databases(home)))):
        shutil.rmtree(home)
    home.mkdir(parents=True, exist_ok=True)
    if not config.is_file():
        # The file is written last, so a folder without it is one whose making was cut short.
        dg.DagsterInstance.local_temp(str(home), overrides={"telemetry": {"enabled": False}}).dispose()
    if not config.is_file() or config.read_bytes() != _CONFIG.encode():
        config.write_bytes(_CONFIG.encode())
    return home


@contextmanager
def quick_writes(instance: dg.DagsterInstance, run_id: str) -> Iterator[None]:
    """Shorten the time that Dagster takes to record a run in SQLite.

    It opens a connection for every event, and the last one to close rewrites the file. An idle connection
    prevents that. With a write-ahead log, not waiting for the disk risks only the last events in a power cut.
    """

    def do_not_wait(connection: object, _: object) -> None:
        if isinstance(connection, sqlite3.Connection):
            connection.execute("PRAGMA synchronous = NORMAL")

    with ExitStack() as stack:
        event.listen(Pool, "connect", do_not_wait)
        stack.callback(event.remove, Pool, "connect", do_not_wait)
        instance.all_logs(run_id)
        shards = Path(instance.root_directory, "history", "runs")
        for path in filter(Path.is_file, (shards / "index.db", shards / f"{run_id}.db")):
            stack.enter_context(closing(sqlite3.connect(path))).execute("PRAGMA schema_version").fetchall()
        yield


def close_abandoned_runs(instance: dg.DagsterInstance, tags: dict[str, str]) -> None:
    """Mark as failed the runs with these tags that never ended. Call it only while none of them can be alive."""
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished, tags=tags)):
        instance.report_run_failed(run, "The process was stopped before the run ended.")


def _main_databases(home: Path) -> list[Path]:
    return [home / "history" / "runs.db", home / "history" / "runs" / "index.db", home / "schedules" / "schedules.db"]


def _is_sound(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as connection:
            return connection.execute("SELECT 1 FROM alembic_version").fetchone() is not None
    except sqlite3.OperationalError as error:
        return "locked" in str(error) or "full" in str(error)
    except sqlite3.DatabaseError:
        return False
