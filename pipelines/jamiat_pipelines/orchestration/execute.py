"""Runs the main job from the command line, so that it stands in the UI's history like any other run."""

import uuid
from collections.abc import Callable
from importlib.util import find_spec

import dagster as dg
from sqlalchemy.exc import DatabaseError

from jamiat.faults import Fault, InputError
from jamiat.tables.dataset import basics_of
from jamiat.tables.graph import MAKER
from jamiat_pipelines.orchestration import runs
from jamiat_pipelines.orchestration.history import dagster_home, open_history
from jamiat_pipelines.orchestration.job import definitions
from jamiat_pipelines.orchestration.outcome import Outcome, cause_of, outcome_of
from jamiat_pipelines.orchestration.plan import selection
from jamiat_pipelines.orchestration.quick import quick_writes
from jamiat_pipelines.orchestration.resources import run_config
from jamiat_pipelines.orchestration.specs import DATABASE_KEY, REPORT_KEY, TABLE_OF
from jamiat_pipelines.publishing import freshness
from jamiat_pipelines.request import Request, RunFailedError, RunStoppedError

Progress = Callable[[str, int, int], None]


def execute(request: Request, progress: Progress) -> Outcome:
    """Run the job, telling `progress` each step's name and number and the number of steps. Hold the run lock."""
    # Faulty settings would fail every step alike, so they are named before any starts.
    basics_of(request.dataset)
    if request.broker and not find_spec("dagster_celery"):
        raise InputError(Fault("--broker needs the celery extra.", 'Install it with: pip install ".[celery]"'))
    try:
        with open_history(dagster_home(request)) as instance, quick_writes(instance):
            runs.close_killed_commands(instance, request)
            run = _run(request, instance, progress)
            if run.is_success:
                return outcome_of(instance, run.run_id)
            if run.tags.get("dagster/failure_reason") == "UNEXPECTED_TERMINATION":
                # Ctrl+C is as much a person's decision as the UI's Terminate, and the sensor must not undo it.
                instance.report_run_canceled(run, "The command was interrupted.")
            elif run.is_failure:
                raise cause_of(instance, run.run_id)
            raise RunStoppedError("the run was stopped.")
    except DatabaseError as error:
        raise RunFailedError(f"the run could not be recorded ({error.orig}). Is the disk full?") from error


def job_for(request: dict[str, str]) -> dg.JobDefinition:
    """The main job. Workers call this by name, with the request as text."""
    return definitions(Request.from_text(request)).resolve_job_def(runs.JOB)


def _run(request: Request, instance: dg.DagsterInstance, progress: Progress) -> dg.DagsterRun:
    tags = runs.tags(request, freshness.inputs_now(request)) | {runs.COMMAND_LINE: runs.folder_of(request)}
    config = run_config(request, "CRITICAL")
    job, run_id = job_for(request.as_text()), str(uuid.uuid4())
    assets = selection(request, instance, job) or [DATABASE_KEY, REPORT_KEY]
    steps = {MAKER[TABLE_OF[key].id].name for key in assets if key in TABLE_OF}
    instance.add_event_listener(run_id, _reporter(progress, len(steps) + 1))
    # Dagster builds a second job for a selection, even one of everything.
    part = None if set(assets) == job.asset_layer.executable_asset_keys else frozenset(assets)
    if request.broker:
        from dagster._core.execution.api import execute_run

        recipe = dg.build_reconstructable_job(__name__, job_for.__name__, (request.as_text(),))
        recipe = recipe.get_subset(asset_selection=part)
        # Unlike `execute_job`, this takes an id to listen to, and does not store the recipe with the broker's URL.
        run = instance.create_run_for_job(
            recipe.get_definition(), run_id=run_id, run_config=config, tags=tags, asset_selection=part
        )
        return execute_run(recipe, run, instance).dagster_run
    done = job.execute_in_process(
        config, instance, raise_on_error=False, run_id=run_id, tags=tags, asset_selection=assets if part else None
    )
    return done.dagster_run


def _reporter(progress: Progress, steps: int) -> Callable[[dg.EventLogEntry], None]:
    """Tells of each step at its first event in this process, which is its start or its going to a worker."""
    started = set()

    def report(entry: dg.EventLogEntry) -> None:
        event = entry.dagster_event
        if (
            event
            and event.step_key
            and event.step_key not in started
            and (event.is_step_start or event.is_engine_event)
        ):
            started.add(event.step_key)
            progress(event.step_key, len(started), steps)

    return report
