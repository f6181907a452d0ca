"""The runs in the history: the tags that mark ours, the closing of killed ones, and the pruning of old ones."""

import time
from contextlib import suppress
from pathlib import Path

import dagster as dg
from sqlalchemy import text

from jamiat_pipelines.request import Request

JOB = "main"
COMMAND_LINE = "jamiat/command_line"
ON_WORKERS = "jamiat/on_workers"
OUT = "jamiat/out"
INPUTS = "jamiat/inputs"

# The second is the job of the UI's Materialize. A user's job that takes a table gets our tags too, but is not ours.
_JOBS = (JOB, "__ASSET_JOB")
_SECONDS_TO_LOCK = 30
_SECONDS_TO_START = 120
_STOPPED = "The process was stopped before the run ended."


def folder_of(request: Request) -> str:
    """The output folder, as a tag can hold it."""
    return str(request.out.resolve())[-200:]


def tags(request: Request, inputs: str) -> dict[str, str]:
    """The marks of a run: where it publishes, and the fingerprint of its files and code."""
    return {OUT: folder_of(request), INPUTS: inputs[:12]}


def latest(instance: dg.DagsterInstance, request: Request) -> dg.DagsterRun | None:
    """The last run that was of the main job or on this output folder."""
    filters = (dg.RunsFilter(job_name=JOB), dg.RunsFilter(tags={OUT: folder_of(request)}))
    records = [record for wanted in filters for record in instance.get_run_records(wanted, limit=1)]
    return max(records, key=lambda record: record.storage_id).dagster_run if records else None


def is_starting(instance: dg.DagsterInstance) -> bool:
    """Whether a run has just been launched and has not taken the lock yet, after which it would have our tags."""
    return any(
        run.job_name in _JOBS
        and not run.is_finished
        and (run.status != dg.DagsterRunStatus.STARTED or OUT not in run.tags)
        for record in instance.get_run_records(limit=5)
        if time.time() - record.create_timestamp.timestamp() < _SECONDS_TO_START
        for run in [record.dagster_run]
    )


def close_killed_commands(instance: dg.DagsterInstance, request: Request) -> None:
    """Mark as failed the command line's runs that never ended. Hold the run lock, as each of them did."""
    unfinished = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished, tags={COMMAND_LINE: folder_of(request)})):
        instance.report_run_failed(run, _STOPPED)


def close_killed(instance: dg.DagsterInstance, request: Request) -> None:
    """End the runs whose process has died. Call it while the run lock is free, which a live run takes in moments."""
    unfinished = [dg.DagsterRunStatus.STARTED, dg.DagsterRunStatus.CANCELING]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished, tags={OUT: folder_of(request)})):
        last = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
        if run.job_name not in _JOBS or any(time.time() - record.timestamp < _SECONDS_TO_LOCK for record in last):
            continue
        if run.status == dg.DagsterRunStatus.CANCELING:
            instance.report_run_canceled(run)
        else:
            instance.report_run_failed(run, _STOPPED)


def prune(instance: dg.DagsterInstance, keep: int) -> None:
    """Delete our runs but the last `keep`, and those that hold the latest record of an asset. 0 keeps all."""
    if not keep or instance.get_runs_count() <= keep:
        return
    folders = [value for _, values in instance.get_run_tags([OUT]) for value in values]
    tagged = instance.get_runs(dg.RunsFilter(tags={OUT: folders})) if folders else []
    ours = [run for run in tagged if run.job_name in _JOBS]
    old = [run.run_id for run in ours[keep:] if run.is_finished]
    if not old:
        return
    entries = [record.asset_entry for record in instance.get_asset_records()]
    needed = {entry.last_run_id for entry in entries}
    needed |= {entry.last_materialization.run_id for entry in entries if entry.last_materialization}
    for run_id in old:
        if run_id not in needed:
            _delete(instance, run_id)


def _delete(instance: dg.DagsterInstance, run_id: str) -> None:
    """Delete a run, and also its checks and its emptied file, which Dagster leaves behind."""
    storage = instance.event_log_storage
    if hasattr(storage, "index_transaction"):
        with storage.index_transaction() as connection:
            connection.execute(text("DELETE FROM asset_check_executions WHERE run_id = :run"), {"run": run_id})
    instance.delete_run(run_id)
    if hasattr(storage, "path_for_shard"):
        for ending in ("", "-wal", "-shm"):
            with suppress(OSError):
                Path(storage.path_for_shard(run_id) + ending).unlink()
