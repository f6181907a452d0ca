"""The last step: assembles every table into a new DuckDB file, writes its report, and swaps both in."""

from functools import partial

import pyarrow as pa
from filelock import FileLock

from jamiat.files import ChangedWhileReadingError, list_files
from jamiat.tables.declare import Table
from jamiat.tables.graph import MAKER, STEPS, TABLES
from jamiat_pipelines.publishing import archive, freshness
from jamiat_pipelines.publishing.meta import caveat, meta_frames
from jamiat_pipelines.report import write_report
from jamiat_pipelines.request import DATABASE, REPORT, Options
from jamiat_pipelines.sql import Connection, connect, literal, quoted
from jamiat_pipelines.store.builder import Builder
from jamiat_pipelines.store.cache import as_arrow


def publish(builder: Builder, run_id: str | None = None, defaults: Options | None = None) -> tuple[archive.Build, bool]:
    """The build of the current inputs, and whether it could take the published one's place. See `archive.Origin`."""
    request, dataset = builder.request, builder.dataset
    records = [builder.record(step) for step in STEPS.values()]
    with FileLock(request.workings / "publish.lock"):
        if list_files(request.dataset) != dataset.files:
            raise ChangedWhileReadingError("The dataset changed during the run.")
        inputs = freshness.inputs_of(request, dataset.files, builder.code)
        origin = archive.Origin(inputs, request.options, defaults, run_id)
        build = archive.make(request.out, freshness.fingerprint(request, inputs), origin, partial(_write, builder))
        swapped = build.is_in(request.out) or archive.swap_in(request.out, build)
        archive.prune(request.out, dataset.settings.basics.keep_builds)
        builder.store.keep_only(records)
    return build, swapped


def _write(builder: Builder, draft: archive.Build) -> None:
    folder = draft.folder
    with connect() as connection:
        # One thread lays the rows out the same way each time, and this storage version opens in every DuckDB 1.x.
        connection.execute("SET threads = 1")
        connection.execute(f"ATTACH {literal(str(folder / DATABASE))} AS jamiat (STORAGE_VERSION 'v1.0.0')")
        connection.execute("USE jamiat; BEGIN; CREATE SCHEMA raw; CREATE SCHEMA clean; CREATE SCHEMA meta")
        for table in TABLES.values():
            rows = builder.store.arrow(builder.record(MAKER[table.id]), table)
            _create(connection, table, rows, caveat(table, builder))
        for table, frame in meta_frames(builder, draft).items():
            _create(connection, table, as_arrow(frame), None)
        connection.execute("COMMIT; CHECKPOINT")
        write_report(connection, folder / REPORT, builder.language)


def _create(connection: Connection, table: Table, rows: pa.Table, warning: str | None) -> None:
    name = quoted(table.qualified)
    columns = ", ".join(f"{quoted(column.name)} {column.type}" for column in table.columns)
    description = f"{table.description} {warning}" if warning else table.description
    statements = [
        f"CREATE TABLE {name} ({columns})",
        f"COMMENT ON TABLE {name} IS {literal(description)}",
        *(f"COMMENT ON COLUMN {name}.{quoted(column.name)} IS {literal(column.comment)}" for column in table.columns),
    ]
    connection.execute(";".join(statements))
    if rows.num_rows:
        connection.register("incoming", rows).execute(f"INSERT INTO {name} BY NAME FROM incoming")
        connection.unregister("incoming")
