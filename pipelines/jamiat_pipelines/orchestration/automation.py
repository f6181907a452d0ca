"""The sensor that watches a dataset, the schedule that backs it up, and the sensor that tells how runs ended."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import dagster as dg

from jamiat.faults import InputError
from jamiat.files import ChangedWhileReadingError, list_files
from jamiat.settings import Basics
from jamiat.tables.dataset import basics_of
from jamiat_pipelines.orchestration import runs
from jamiat_pipelines.orchestration.outcome import ending_of, was_to_publish
from jamiat_pipelines.orchestration.plan import selection, users_assets
from jamiat_pipelines.orchestration.quick import quick_writes
from jamiat_pipelines.orchestration.records import unobserved
from jamiat_pipelines.orchestration.resources import run_config
from jamiat_pipelines.publishing import archive, channels, freshness, notices
from jamiat_pipelines.request import Request, in_words
from jamiat_pipelines.store.fingerprints import all_code, digest
from jamiat_pipelines.store.locks import is_running
from jamiat_pipelines.store.quiet import seconds_unchanged

Context = dg.SensorEvaluationContext | dg.ScheduleEvaluationContext

_TRIES = 3
_UNDER_WAY = "A run is under way."
_TERMINATED = "The last run was terminated. The next starts when the dataset changes, or when you launch it."


def sensor(request: Request, job: Any) -> dg.SensorDefinition:
    """Starts a run when the dataset has changed and then stayed quiet."""

    @dg.sensor(job=job, minimum_interval_seconds=5, default_status=dg.DefaultSensorStatus.RUNNING)
    def dataset_changed(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Observes the files, and starts a run when one is added, edited, renamed or deleted."""
        request.prepare()
        if is_running(request):
            return dg.SkipReason(_UNDER_WAY)
        runs.close_killed(context.instance, request)
        if _is_being_written(request):
            return dg.SkipReason("A file is still being written.")
        inputs, observed = _look(request, context.instance)
        main = _main_job(context)
        added = [(key.path, main.asset_layer.get(key).code_version) for key in users_assets(main)]
        # The cursor is the state last acted on, and how often: a file put back is a change again.
        state = digest(inputs, request.options, archive.published(request.out), added)
        tries = 0 if observed else (context.cursor or "").split().count(state)
        latest = runs.latest(context.instance, request)
        if _is_terminated(latest, request, inputs):
            return dg.SkipReason(_TERMINATED)
        if tries and (tries == _TRIES or not _was_cut_short(latest, context.instance)):
            return dg.SkipReason(f"Nothing has changed. {_standing(request, inputs)[1]}".strip())
        answer = _run(context, request, inputs)
        # The assets that a launched run has only planned look as if they were behind.
        if isinstance(answer, dg.RunRequest) and (runs.is_starting(context.instance) or is_running(request)):
            return dg.SkipReason(_UNDER_WAY)
        context.update_cursor(" ".join([state] * (tries + 1)))
        return answer

    return dataset_changed


def schedule(request: Request, job: Any) -> dg.ScheduleDefinition:
    """Starts a run at the times that `dataset.toml` gives, if one is needed."""

    @dg.schedule(_setting(request, "schedule"), job=job, default_status=dg.DefaultScheduleStatus.RUNNING)
    def backstop(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Catches what the sensor has missed, and tries again after a run that failed."""
        inputs, _ = _look(request, context.instance)
        if _is_terminated(runs.latest(context.instance, request), request, inputs):
            return dg.SkipReason(_TERMINATED)
        return _run(context, request, inputs)

    return backstop


def notifier(request: Request) -> dg.SensorDefinition:
    """Sends the notices of the runs that have ended."""

    @dg.sensor(minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
    def notify(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Tells of each failure and of the recovery, by webhook or e-mail."""
        if not channels.configured():
            return dg.SkipReason("Neither JAMIAT_WEBHOOK nor JAMIAT_SMTP is set.")
        request.prepare()
        if is_running(request):
            return dg.SkipReason(_UNDER_WAY)
        runs.close_killed(context.instance, request)
        endings = [ending_of(context.instance, record) for record in _untold(context.instance, request)]
        if troubles := notices.tell(request, *endings):
            raise dg.Failure(" ".join(troubles))
        return dg.SkipReason("All has been told.")

    return notify


def _look(request: Request, instance: dg.DagsterInstance) -> tuple[str, bool]:
    """Observe the files. Gives the fingerprint of the inputs, and whether they were news to the history."""
    try:
        files = list_files(request.dataset)
    except InputError as error:
        return digest(str(error)), False
    with quick_writes(instance):
        news = unobserved(instance, files)
        for observation in news:
            instance.report_runless_asset_event(observation)
    return freshness.inputs_of(request, files, all_code()), bool(news)


def _run(context: Context, usual: Request, inputs: str) -> dg.RunRequest | dg.SkipReason:
    request, remark = _standing(usual, inputs)
    if assets := selection(request, context.instance, _main_job(context)):
        # The history has every event, and the service's log would grow by as much again.
        return dg.RunRequest(
            run_config=run_config(request, "WARNING"), asset_selection=assets, tags=runs.tags(request, inputs)
        )
    return dg.SkipReason(f"The database is up to date. {remark}".strip())


def _standing(usual: Request, inputs: str) -> tuple[Request, str]:
    """The request to keep to, which is a person's for as long as their build is of the current inputs."""
    if not (build := freshness.chosen_build(usual, inputs)):
        return usual, ""
    options = build.origin.options
    remark = f"Build {build.folder.name} was asked for with {in_words(options)}, and stays until the dataset changes."
    return replace(usual, **options), remark


def _main_job(context: Context) -> dg.JobDefinition:
    """The job as it is after any merge with the user's definitions."""
    assert context.repository_def
    return context.repository_def.get_job(runs.JOB)


def _is_being_written(request: Request) -> bool:
    try:
        return bool(seconds_unchanged(request.dataset) < _setting(request, "quiet_seconds"))
    except InputError:
        return False


def _is_terminated(run: dg.DagsterRun | None, request: Request, inputs: str) -> bool:
    """Whether a person stopped a run on these very inputs."""
    stopped = (dg.DagsterRunStatus.CANCELING, dg.DagsterRunStatus.CANCELED)
    return run is not None and run.status in stopped and runs.tags(request, inputs).items() <= run.tags.items()


def _was_cut_short(run: dg.DagsterRun | None, instance: dg.DagsterInstance) -> bool:
    """Whether a run of the main job failed for anything but a refusal of its input."""
    if not run or not run.is_failure or run.job_name != runs.JOB:
        return False
    failures = instance.all_logs(run.run_id, of_type=dg.DagsterEventType.STEP_FAILURE)
    return not any(entry.get_dagster_event().step_failure_data.user_failure_data for entry in failures)


def _untold(instance: dg.DagsterInstance, request: Request) -> list[dg.RunRecord]:
    """The runs that were to publish and have ended since the last notice, oldest first. At first, only the latest."""
    since = notices.told_until(request)
    wanted = dg.RunsFilter(
        statuses=[dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE],
        tags={runs.OUT: runs.folder_of(request)},
        # SQLite keeps the times of runs in whole seconds.
        updated_after=datetime.fromtimestamp(since - 2, UTC) if since else None,
    )
    records = instance.get_run_records(wanted, limit=None if since else 1)
    ended = (record for record in records if (record.end_time or 0) > since)
    publishing = [record for record in ended if was_to_publish(instance, record.dagster_run.run_id)]
    return sorted(publishing, key=lambda record: record.end_time or 0)


def _setting(request: Request, key: str) -> Any:
    """A top-level setting, or its default while the file is at fault. The run that follows names the fault."""
    try:
        return getattr(basics_of(request.dataset), key)
    except (InputError, ChangedWhileReadingError):
        return Basics.model_fields[key].default
