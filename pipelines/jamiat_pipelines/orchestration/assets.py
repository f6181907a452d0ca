"""The declared steps as Dagster assets: one asset a table, with its schema, preview and checks."""

import re
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import dagster as dg
import pandas as pd

from jamiat.faults import InputError
from jamiat.files import ChangedWhileReadingError
from jamiat.tables.declare import Step, Table
from jamiat.tables.graph import STEPS, TABLES
from jamiat.tables.validate import InvalidTableError
from jamiat_pipelines.publishing.database import publish
from jamiat_pipelines.report import chart_markdown
from jamiat_pipelines.request import DATABASE, REPORT, Request
from jamiat_pipelines.store.builder import Builder, code_version
from jamiat_pipelines.text import shown

VALID = "valid"
NO_WARNINGS = "no_warnings"
_PREVIEW_ROWS = 10

Event = dg.MaterializeResult[Any] | dg.AssetCheckResult


def all_assets() -> list[dg.AssetsDefinition]:
    """Every table, and then the database and the report."""
    return [*map(_assets_of, STEPS.values()), _publication]


def selection(request: Request, instance: dg.DagsterInstance, job: str) -> list[dg.AssetKey] | None:
    """The assets that a change can reach, or None for all.

    Unless the job's last run succeeded, it takes all, so that the history shows every table and no old red check.
    """
    if not any(run.is_success for run in instance.get_runs(dg.RunsFilter(job_name=job), limit=1)):
        return None
    try:
        stale = Builder(request).stale()
    except (InputError, ChangedWhileReadingError):
        return None
    return [*(key_of(table) for step in stale for table in step.tables), *_publication.keys]


def key_of(table: Table) -> dg.AssetKey:
    """The asset of a table."""
    return dg.AssetKey([table.schema, table.name])


def _spec(table: Table, step: Step) -> dg.AssetSpec:
    columns = [dg.TableColumn(column.name, column.type, column.comment) for column in table.columns]
    lineage = {
        column.name: [dg.TableColumnDep(key_of(TABLES[t]), name) for t, name in (u.split(".") for u in column.upstream)]
        for column in table.columns
    }
    return dg.AssetSpec(
        key_of(table),
        deps=[key_of(TABLES[name]) for name in step.inputs],
        description=table.description,
        group_name=step.group,
        code_version=code_version(step)[:12],
        skippable=True,
        metadata={
            "dagster/column_schema": dg.TableSchema(columns),
            "dagster/column_lineage": dg.TableColumnLineage(lineage),
        },
    )


def _assets_of(step: Step) -> dg.AssetsDefinition:
    valid = "The input is sound, and the table has the declared types, nulls, ranges and key."
    checks = [dg.AssetCheckSpec(VALID, asset=key_of(table), description=valid, blocking=True) for table in step.tables]
    if "notes" in step.parameters:
        checks.append(
            dg.AssetCheckSpec(NO_WARNINGS, asset=key_of(step.tables[0]), description="Nothing calls for care.")
        )

    @dg.multi_asset(
        name=step.name,
        specs=[_spec(table, step) for table in step.tables],
        check_specs=checks,
        can_subset=True,
        required_resource_keys={"builder"},
    )
    def tables(context: dg.AssetExecutionContext) -> Iterator[Event]:
        builder: Builder = context.resources.builder
        selected = [check for check in checks if check.key in context.selected_asset_check_keys]
        try:
            record = builder.record(step)
        except (InputError, InvalidTableError) as error:
            yield from _refusal(error, [check for check in selected if check.name == VALID])
            raise dg.Failure(str(error), metadata=_faults(error), allow_retries=False) from None
        for table in step.tables:
            if key_of(table) in context.selected_asset_keys:
                metadata = _about(table, builder.frame(table.id)) | {"reused": step.name not in builder.computed}
                version = dg.DataVersion(record.checksums[table.id])
                yield dg.MaterializeResult(asset_key=key_of(table), metadata=metadata, data_version=version)
        for check in selected:
            notes = record.notes if check.name == NO_WARNINGS else ()
            yield dg.AssetCheckResult(
                asset_key=check.asset_key,
                check_name=check.name,
                passed=all(note.level != "warning" for note in notes),
                severity=dg.AssetCheckSeverity.WARN if notes else dg.AssetCheckSeverity.ERROR,
                description="\n".join(note.message for note in notes) or None,
            )

    return tables


@dg.multi_asset(
    name="publish",
    specs=[
        dg.AssetSpec(
            "database",
            deps=[key_of(table) for table in TABLES.values()],
            description="Every table, with its lineage, in one DuckDB file. It is replaced whole or not at all.",
            skippable=True,
        ),
        dg.AssetSpec("report", deps=["database"], description="The report for planners.", skippable=True),
    ],
    group_name="publishing",
    can_subset=True,
    required_resource_keys={"builder"},
)
def _publication(context: dg.AssetExecutionContext) -> Iterator[Event]:
    builder: Builder = context.resources.builder
    try:
        build, swapped = publish(builder)
    except InputError as error:
        raise dg.Failure(str(error), metadata=_faults(error), allow_retries=False) from None
    folder = builder.request.out if swapped else build.folder
    if not swapped:
        context.log.warning(f"The published files are in use and cannot be replaced. The new build is in {folder}.")
    for key, name in (("database", DATABASE), ("report", REPORT)):
        if dg.AssetKey(key) in context.selected_asset_keys:
            metadata: dict[str, Any] = {"path": dg.MetadataValue.path(folder / name), "build": build.folder.name}
            yield dg.MaterializeResult(asset_key=key, metadata=metadata, data_version=dg.DataVersion(build.fingerprint))


def _refusal(error: Exception, checks: list[dg.AssetCheckSpec]) -> Iterator[Event]:
    for check in checks:
        yield dg.AssetCheckResult(
            asset_key=check.asset_key, check_name=check.name, passed=False, description=str(error)
        )


def _faults(error: Exception) -> dict[str, Any]:
    """The user's faults in a form that reaches the command line from any executor."""
    faults = [asdict(fault) for fault in error.faults] if isinstance(error, InputError) else []
    return {"faults": dg.MetadataValue.json(faults)}


def _about(table: Table, frame: pd.DataFrame) -> dict[str, Any]:
    metadata: dict[str, Any] = {"dagster/row_count": len(frame)}
    if frame.empty:
        return metadata | {"note": f"Empty: it needs {table.filled_by}." if table.filled_by else "Empty."}
    head = frame.head(_PREVIEW_ROWS).astype(object)
    cells = [[_escaped(shown(None if pd.isna(value) else value)[:80]) for value in row] for row in head.to_numpy()]
    lines = [list(map(_escaped, frame.columns)), ["---"] * frame.shape[1], *cells]
    metadata["preview"] = dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))
    if chart := chart_markdown(table.id, frame):
        metadata["chart"] = dg.MetadataValue.md(chart)
    return metadata


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~!$:]", r"\\\g<0>", text)
