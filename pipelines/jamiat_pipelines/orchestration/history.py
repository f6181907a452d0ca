"""The folder of Dagster's history, which the command line and the UI share."""

import os
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import dagster as dg
import yaml
from dagster._check import CheckError
from sqlalchemy.exc import DBAPIError

from jamiat.faults import Fault, InputError
from jamiat_pipelines.request import Request, RunFailedError
from jamiat_pipelines.store.fingerprints import digest

_CONFIG = """\
# Dagster's settings for this output folder. jamiat keeps your edits, and writes this file anew if you delete it.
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
      failure: 30
      success: 30
"""
_DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")


def dagster_home(request: Request) -> Path:
    """The folder of the history: the user's `DAGSTER_HOME` if there is one, or else one beside the results."""
    if own := os.environ.get("DAGSTER_HOME"):
        return Path(own)
    home = (request.workings / "dagster").absolute()
    if re.search(r"%[0-9a-fA-F]{2}", str(home)):
        # Dagster puts the path into a database URL, where %20 stands for a space.
        home = Path.home() / ".cache" / "jamiat" / digest(str(home.resolve()))[:16]
    if not all(_is_sound(home / name) for name in _DATABASES if (home / name).exists()):
        for folder in ("history", "schedules"):
            shutil.rmtree(home / folder, ignore_errors=True)
    config = home / "dagster.yaml"
    if not config.is_file() or not config.stat().st_size:
        home.mkdir(parents=True, exist_ok=True)
        config.write_bytes(_CONFIG.encode())
    return home


def open_history(home: Path) -> dg.DagsterInstance:
    """The history in a folder, with its databases made if they were not there."""
    try:
        instance = dg.DagsterInstance.from_config(str(home))
        instance.get_runs_count()
    except (yaml.YAMLError, dg.DagsterInvalidConfigError, CheckError, ImportError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        # The text of a YAML error quotes the line, which may hold a password.
        problem = f"Dagster cannot use these settings: {str(getattr(error, 'problem', error)).strip()}"
        cure = "Mend the file, or delete it to have the default settings."
        raise InputError(Fault(problem, cure, str(home / "dagster.yaml"), row=mark and mark.line + 1)) from None
    except Exception as error:
        # A storage on a server raises an error of its own when it has tried for long enough.
        if isinstance(error.__cause__, DBAPIError):
            raise RunFailedError(f"the history's database does not answer: {error.__cause__.orig}".strip()) from None
        raise
    return instance


def _is_sound(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as connection:
            return connection.execute("SELECT 1 FROM alembic_version").fetchone() is not None
    except sqlite3.OperationalError as error:
        return "locked" in str(error) or "full" in str(error)
    except sqlite3.DatabaseError:
        return False
