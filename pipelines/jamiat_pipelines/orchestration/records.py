"""What Dagster's history should say of each asset, given the store, and whether it says so."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dagster as dg

from jamiat.files import SETTINGS_FILE, Files
from jamiat.tables.declare import Step
from jamiat.tables.graph import MAKER
from jamiat_pipelines.orchestration.specs import (
    NO_WARNINGS,
    SOURCES,
    TABLE_OF,
    check_specs,
    publication_specs,
    table_specs,
)
from jamiat_pipelines.publishing import freshness
from jamiat_pipelines.store.builder import Builder
from jamiat_pipelines.store.fingerprints import digest

DATA_VERSION = "dagster/data_version"
_INPUT_VERSION = "dagster/input_data_version/"
Tags = dict[str, str]


def files_of(key: dg.AssetKey, files: Files) -> dict[str, str]:
    """The checksum of each file of a source asset."""
    source = key.path[-1]
    return {f.name: f.checksum for f in files if source == (f.name if f.name == SETTINGS_FILE else f.source)}


def observation(key: dg.AssetKey, files: Files) -> dg.AssetObservation:
    """A source asset as it now stands."""
    own = files_of(key, files)
    metadata: dict[str, Any] = {"files": len(own), "checksums": dg.MetadataValue.json(own)}
    return dg.AssetObservation(key, metadata=metadata, tags=_own_version(digest(own)))


def unobserved(instance: dg.DagsterInstance, files: Files) -> list[dg.AssetObservation]:
    """The sources that differ from their last observation."""
    return [
        now
        for now in (observation(key, files) for key in SOURCES.values())
        if not any(_says(last, now.tags) for last in instance.fetch_observations(now.asset_key, limit=1).records)
    ]


def tags_of(spec: dg.AssetSpec, builder: Builder) -> Tags:
    """An asset's version, with those of its code and its inputs, in the tags from which Dagster judges it stale."""
    tags = _own_version(_version(spec.key, builder))
    tags["dagster/code_version"] = spec.code_version or builder.code[:12]
    if table := TABLE_OF.get(spec.key):
        # The options of a run are no asset, so they show only here.
        tags["jamiat/fingerprint"] = builder.record(MAKER[table.id]).fingerprint[:16]
    inputs = (dep.asset_key for dep in spec.deps)
    return tags | {_INPUT_VERSION + key.to_user_string(): _version(key, builder) for key in inputs}


def pointers(instance: dg.DagsterInstance, made: dg.AssetMaterialization) -> Tags:
    """The tags that point from a materialization to the latest record of each of its inputs."""
    names = (tag.removeprefix(_INPUT_VERSION) for tag in made.tags or {} if tag.startswith(_INPUT_VERSION))
    inputs = list(map(dg.AssetKey.from_user_string, names))
    entries = (record.asset_entry for record in instance.get_asset_records(inputs))
    latest = {entry.asset_key: entry.last_materialization_record for entry in entries}
    for key in set(inputs) & set(SOURCES.values()):
        latest[key] = next(iter(instance.fetch_observations(key, limit=1).records), None)
    return {
        f"dagster/input_event_pointer/{key.to_user_string()}": str(last.storage_id)
        if (last := latest.get(key))
        else "NULL"
        for key in inputs
    }


def verdicts(step: Step, builder: Builder) -> list[dg.AssetCheckEvaluation]:
    """The checks of a step that has its result."""
    found = []
    for check in check_specs(step):
        notes = builder.record(step).notes if check.name == NO_WARNINGS else ()
        found.append(
            dg.AssetCheckEvaluation(
                asset_key=check.asset_key,
                check_name=check.name,
                passed=all(note.level != "warning" for note in notes),
                severity=dg.AssetCheckSeverity.WARN if notes else dg.AssetCheckSeverity.ERROR,
                description="\n".join(note.message for note in notes) or None,
            )
        )
    return found


class History:
    """The latest records of some steps and of the publication, read at one moment."""

    def __init__(self, instance: dg.DagsterInstance, steps: Sequence[Step]) -> None:
        specs = [*(spec for step in steps for spec in table_specs(step)), *publication_specs()]
        entries = (record.asset_entry for record in instance.get_asset_records([spec.key for spec in specs]))
        # An asset that a later run planned and never made shows as failed, whatever was made before.
        self._made = {
            entry.asset_key: made
            for entry in entries
            if (made := entry.last_materialization_record) and made.run_id == entry.last_run_id
        }
        checks = [check.key for step in steps for check in check_specs(step)]
        self._checked = instance.event_log_storage.get_latest_asset_check_execution_by_key(checks)

    def shows(self, step: Step, builder: Builder) -> bool:
        """Whether it has a step's tables and checks as the builder has them."""
        return self._has(table_specs(step), builder) and all(map(self._has_verdict, verdicts(step, builder)))

    def shows_publication(self, builder: Builder) -> bool:
        """Whether it has the database and the report as the builder would publish them."""
        return self._has(publication_specs(), builder)

    def _has(self, specs: Iterable[dg.AssetSpec], builder: Builder) -> bool:
        return all(spec.key in self._made and _says(self._made[spec.key], tags_of(spec, builder)) for spec in specs)

    def _has_verdict(self, verdict: dg.AssetCheckEvaluation) -> bool:
        last = self._checked.get(verdict.asset_check_key)
        if not last or last.run_id != self._made[verdict.asset_key].run_id or last.status.name == "PLANNED":
            return False
        return last.evaluation is not None and last.evaluation.passed == verdict.passed


def _version(key: dg.AssetKey, builder: Builder) -> str:
    if table := TABLE_OF.get(key):
        return builder.record(MAKER[table.id]).checksums[table.id]
    if key in SOURCES.values():
        return digest(files_of(key, builder.dataset.files))
    return freshness.fingerprint(
        builder.request, freshness.inputs_of(builder.request, builder.dataset.files, builder.code)
    )


def _own_version(version: str) -> Tags:
    return {DATA_VERSION: version, "dagster/data_version_is_user_provided": "true"}


def _says(record: dg.EventLogRecord, tags: Mapping[str, str]) -> bool:
    return tags.items() <= (record.event_log_entry.tags or {}).items()
