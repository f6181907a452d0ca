"""How a run ended, read from the history, for the command line and the notices alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import TypeAdapter

from jamiat.faults import Fault, InputError
from jamiat.files import ChangedWhileReadingError
from jamiat_pipelines.orchestration import runs
from jamiat_pipelines.orchestration.specs import DATABASE_KEY, TABLE_OF
from jamiat_pipelines.publishing.notices import Ending
from jamiat_pipelines.request import RunFailedError

# The machine is at fault, and a traceback would not help.
_PLAIN_ERRORS = (
    "OSError",
    *(error.__name__ for error in OSError.__subclasses__()),
    "IOException",
    "TransactionException",
    "FatalException",
    "OperationalError",
    "MemoryError",
    RunFailedError.__name__,
)
_FAULTS = TypeAdapter(tuple[Fault, ...])


@dataclass(frozen=True)
class Outcome:
    """A run that published: the folder that holds its database, the tables that it computed, and how many it reused.

    `note` says so if the build before it had other options.
    """

    run_id: str
    folder: Path
    computed: list[str]
    reused: int
    note: str | None


def outcome_of(instance: dg.DagsterInstance, run_id: str) -> Outcome:
    """What a run that succeeded has made."""
    events = _events(instance, run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
    made = [event.step_materialization_data.materialization for event in events]
    fresh = (table for table in made if table.asset_key in TABLE_OF and not table.metadata["reused"].value)
    computed = list(dict.fromkeys(TABLE_OF[table.asset_key].qualified for table in fresh))
    *_, database = (asset.metadata for asset in made if asset.asset_key == DATABASE_KEY)
    note = str(database["note"].value) if "note" in database else None
    return Outcome(run_id, Path(str(database["path"].value)).parent, computed, len(TABLE_OF) - len(computed), note)


def as_failure(error: Exception) -> dg.Failure:
    """A refusal in a form from which `cause_of` gets the user's faults back, whatever the executor."""
    faults = _FAULTS.dump_python(error.faults if isinstance(error, InputError) else (), mode="json")
    return dg.Failure(str(error), {"faults": dg.MetadataValue.json(faults)}, allow_retries=False)


def cause_of(instance: dg.DagsterInstance, run_id: str) -> Exception:
    """Why a run failed: the user's faults if there are any, or else the first error."""
    kinds = dg.DagsterEventType
    events = _events(instance, run_id, kinds.STEP_FAILURE, kinds.RESOURCE_INIT_FAILURE, kinds.RUN_FAILURE)
    refusals: list[Any] = [event.step_failure_data.user_failure_data for event in events if event.is_step_failure]
    found = (refusal.metadata["faults"].value for refusal in refusals if refusal and "faults" in refusal.metadata)
    if faults := [fault for faults in found for fault in _FAULTS.validate_python(faults)]:
        return InputError(*dict.fromkeys(faults))
    for error in filter(None, (getattr(event.event_specific_data, "error", None) for event in events)):
        cause = error.cause if error.cause and error.cls_name != RunFailedError.__name__ else error
        message = cause.message.strip().removeprefix(f"{RunFailedError.__module__}.{RunFailedError.__name__}: ")
        if cause.cls_name == ChangedWhileReadingError.__name__:
            return ChangedWhileReadingError(message)
        return RunFailedError(message if cause.cls_name in _PLAIN_ERRORS else cause.to_string())
    return RunFailedError(next((event.message for event in events), None) or "The run was stopped.")


def was_to_publish(instance: dg.DagsterInstance, run_id: str) -> bool:
    """Whether a run's plan had the database in it."""
    planned = _events(instance, run_id, dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED)
    return any(event.asset_key == DATABASE_KEY for event in planned)


def ending_of(instance: dg.DagsterInstance, record: dg.RunRecord) -> Ending:
    """A finished run that was to publish, as the notices take it."""
    run, moment = record.dagster_run, record.end_time or record.update_timestamp.timestamp()
    inputs = run.tags.get(runs.INPUTS, "")
    if run.is_failure:
        return Ending(moment, inputs, run.run_id, error=cause_of(instance, run.run_id))
    is_automatic = "dagster/sensor_name" in run.tags or "dagster/schedule_name" in run.tags
    return Ending(moment, inputs, run.run_id, note=outcome_of(instance, run.run_id).note if is_automatic else None)


def _events(instance: dg.DagsterInstance, run_id: str, *kinds: dg.DagsterEventType) -> Sequence[dg.DagsterEvent]:
    return [entry.get_dagster_event() for entry in instance.all_logs(run_id, of_type=set(kinds))]
