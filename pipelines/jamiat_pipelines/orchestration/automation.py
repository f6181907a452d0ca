"""The sensor that watches a dataset and the schedule that backs it up. Both ask `freshness`."""

import time
from contextlib import suppress
from typing import Any

import dagster as dg

from jamiat.faults import InputError
from jamiat.files import ChangedWhileReadingError
from jamiat.settings import Basics
from jamiat.tables.dataset import basics_of
from jamiat_pipelines.orchestration.assets import selection
from jamiat_pipelines.publishing import archive, freshness
from jamiat_pipelines.request import Request
from jamiat_pipelines.store.fingerprints import digest
from jamiat_pipelines.store.locks import is_running
from jamiat_pipelines.store.quiet import seconds_unchanged

_CURRENT = "The database is up to date."
_TRIES = 3
_SECONDS_TO_LOCK = 30


def sensor(request: Request, job: Any, config: dict[str, Any]) -> dg.SensorDefinition:
    """Starts a run when the dataset has changed and then stayed quiet."""

    @dg.sensor(job=job, minimum_interval_seconds=5, default_status=dg.DefaultSensorStatus.RUNNING)
    def dataset_changed(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Starts a run when a file of the dataset is added, edited, renamed or deleted."""
        request.prepare()
        if is_running(request):
            return dg.SkipReason("A run is under way.")
        try:
            if seconds_unchanged(request.dataset) < _setting(request, "quiet_seconds"):
                return dg.SkipReason("A file is still being written.")
            wanted = freshness.wanted(request)
        except InputError as error:
            wanted = str(error)
        # The cursor is the state last acted on, and how often: a file put back is a change again.
        published = archive.published(request.out)
        latest = context.instance.get_run_records(dg.RunsFilter(job_name=job.name), limit=1)
        state = digest(wanted, published)
        tries = (context.cursor or "").split().count(state)
        if tries and (tries == _TRIES or not any(_was_cut_short(run, context.instance, request) for run in latest)):
            return dg.SkipReason("Nothing has changed.")
        context.update_cursor(" ".join([state] * (tries + 1)))
        # After a bad file is taken away nothing needs computing, but a run turns the checks green again.
        if wanted == published and not any(run.dagster_run.is_failure for run in latest):
            return dg.SkipReason(_CURRENT)
        return dg.RunRequest(run_config=config, asset_selection=selection(request, context.instance, job.name))

    return dataset_changed


def schedule(request: Request, job: Any, config: dict[str, Any]) -> dg.ScheduleDefinition:
    """Starts a run at the times that `dataset.toml` gives, if one is needed."""

    @dg.schedule(_setting(request, "schedule"), job=job, default_status=dg.DefaultScheduleStatus.RUNNING)
    def backstop() -> dg.RunRequest | dg.SkipReason:
        """Catches what the sensor has missed, and tries again after a run that failed."""
        with suppress(InputError):
            if freshness.is_current(request):
                return dg.SkipReason(_CURRENT)
        return dg.RunRequest(run_config=config)

    return backstop


def _was_cut_short(record: dg.RunRecord, instance: dg.DagsterInstance, request: Request) -> bool:
    """Whether a run was stopped by anything but a refusal of its input. Ask only while the run lock is free."""
    run = record.dagster_run
    if run.status == dg.DagsterRunStatus.STARTED:
        # A killed run stays started. A live one takes the lock within moments, unless it runs on workers.
        return not request.broker and time.time() - (record.start_time or 0) > _SECONDS_TO_LOCK
    failures = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.STEP_FAILURE)
    refused = any(entry.get_dagster_event().step_failure_data.user_failure_data for entry in failures)
    return run.is_failure_or_canceled and not refused


def _setting(request: Request, key: str) -> Any:
    """A top-level setting, or its default while the file is at fault. The run that follows names the fault."""
    try:
        return getattr(basics_of(request.dataset), key)
    except (InputError, ChangedWhileReadingError):
        return Basics.model_fields[key].default
