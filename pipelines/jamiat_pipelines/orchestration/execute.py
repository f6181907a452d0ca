"""Runs the main job from the command line, so that it stands in the UI's history like any other run."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dagster as dg
from sqlalchemy.exc import DatabaseError

from jamiat.faults import Fault, InputError
from jamiat.files import ChangedWhileReadingError
from jamiat.tables.dataset import basics_of
from jamiat.tables.graph import MAKER, TABLES
from jamiat_pipelines.orchestration.assets import key_of, selection
from jamiat_pipelines.orchestration.history import close_abandoned_runs, dagster_home, quick_writes
from jamiat_pipelines.orchestration.job import JOB, definitions, run_config
from jamiat_pipelines.request import Request, RunFailedError

# The machine is at fault, and a traceback would not help.
_PLAIN_ERRORS = (
    "OSError",
    *(error.__name__ for error in OSError.__subclasses__()),
    "IOException",
    "TransactionException",
    "FatalException",
    "OperationalError",
    "MemoryError",
)


@dataclass(frozen=True)
class Outcome:
    """A finished run: the folder that holds its database, and the tables that it computed, and how many it reused."""

    folder: Path
    computed: list[str]
    reused: int


def execute(request: Request, progress: Callable[[str, int, int], None]) -> Outcome:
    """Run the job, telling `progress` each step's name and number and the number of steps. Hold the run lock."""
    # Faulty settings would fail every step alike, so they are named before any starts.
    basics_of(request.dataset)
    if request.broker and not find_spec("dagster_celery"):
        raise InputError(Fault("--broker needs the celery extra.", 'Install it with: pip install ".[celery]"'))
    try:
        return _outcome(_events(request, progress))
    except DatabaseError as error:
        raise RunFailedError(f"the run could not be recorded ({error.orig}). Is the disk full?") from error


def _events(request: Request, progress: Callable[[str, int, int], None]) -> Sequence[dg.DagsterEvent]:
    tags = {"jamiat/command_line": str(request.out.resolve())[-200:]}
    config = run_config(request) | {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    run_id = str(uuid.uuid4())
    with dg.DagsterInstance.from_config(str(dagster_home(request))) as instance:
        close_abandoned_runs(instance, tags)
        assets = selection(request, instance, JOB)
        if request.broker:
            recipe = dg.build_reconstructable_job(__name__, job_for.__name__, (request.as_text(),))
            with dg.execute_job(recipe, instance, run_config=config, tags=tags, asset_selection=assets) as result:
                return result.all_events
        job = job_for(request.as_text())
        steps = {MAKER[table.id].name for table in TABLES.values() if not assets or key_of(table) in assets}
        instance.add_event_listener(run_id, _reporter(progress, len(steps) + 1))
        with quick_writes(instance, run_id):
            done = job.execute_in_process(
                config, instance, raise_on_error=False, run_id=run_id, tags=tags, asset_selection=assets
            )
        return done.all_events


def job_for(request: dict[str, str]) -> dg.JobDefinition:
    """The main job. Workers call this by name, with the request as text."""
    return definitions(Request.from_text(request)).resolve_job_def(JOB)


def _reporter(progress: Callable[[str, int, int], None], steps: int) -> Callable[[dg.EventLogEntry], None]:
    started = []

    def report(entry: dg.EventLogEntry) -> None:
        if entry.dagster_event and entry.dagster_event.is_step_start:
            started.append(entry.step_key)
            progress(entry.step_key or "", len(started), steps)

    return report


def _outcome(events: Sequence[dg.DagsterEvent]) -> Outcome:
    failures: list[Any] = [event.step_failure_data for event in events if event.is_step_failure]
    if failures or not any(event.is_job_success for event in events):
        raise _cause(failures, events)
    made = {
        ".".join(event.asset_key.path): event.step_materialization_data.materialization.metadata
        for event in events
        if event.is_step_materialization and event.asset_key
    }
    computed = [name for name, metadata in made.items() if "reused" in metadata and not metadata["reused"].value]
    return Outcome(Path(str(made["database"]["path"].value)).parent, computed, len(TABLES) - len(computed))


def _cause(failures: list[Any], events: Sequence[dg.DagsterEvent]) -> Exception:
    """The user's faults if there are any, or else the first error."""
    found = (failure.user_failure_data.metadata["faults"].value for failure in failures if failure.user_failure_data)
    if faults := [Fault(**fault) for faults in found for fault in faults]:
        return InputError(*dict.fromkeys(faults))
    errors = [getattr(event.event_specific_data, "error", None) for event in events]
    for error in filter(None, errors):
        cause = error.cause or error
        if cause.cls_name == ChangedWhileReadingError.__name__:
            return ChangedWhileReadingError(cause.message.strip())
        return RunFailedError(cause.message.strip() if cause.cls_name in _PLAIN_ERRORS else cause.to_string())
    return RunFailedError("The run was stopped.")
