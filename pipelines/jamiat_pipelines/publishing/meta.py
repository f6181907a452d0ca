"""The schema `meta`: where a build's tables come from. All but `meta.build` is the same whenever it is built."""

from collections.abc import Iterator
from datetime import datetime
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

import pandas as pd

from jamiat.files import strays
from jamiat.settings import SECTIONS, Caveats, Credits
from jamiat.tables.declare import Column, Table
from jamiat.tables.graph import DECLARED_IN, MAKER, STEPS, TABLES
from jamiat.tables.validate import conform
from jamiat_pipelines.publishing.archive import Build
from jamiat_pipelines.sql import FORMAT_VERSION
from jamiat_pipelines.store.builder import Builder, as_json
from jamiat_pipelines.store.fingerprints import versions

Rows = Iterator[tuple[Any, ...]]


def _text(name: str, meaning: str, nullable: bool = False) -> Column:
    return Column(name, "VARCHAR", meaning, nullable=nullable)


def _meta(name: str, description: str, *columns: Column) -> Table:
    return Table(name, description, columns, schema="meta")


def _format_version(_: Builder) -> Rows:
    yield (FORMAT_VERSION,)


def _versions(_: Builder) -> Rows:
    yield from versions().items()


def _settings(builder: Builder) -> Rows:
    settings = builder.dataset.settings
    used = {"target_year": builder.dataset.target_year, "language": builder.language, "level": builder.dataset.level}
    sections = {key: settings.sections[model] for key, model in sorted(SECTIONS.items())}
    yield from ((key, as_json(value)) for key, value in (dict(settings.basics) | used | sections).items())


def _sources(builder: Builder) -> Rows:
    credits = builder.dataset.settings.of(Credits).root
    for file in builder.dataset.files:
        found = (
            c for c in credits if fnmatchcase(file.name, c.files) or file.name.startswith(c.files.rstrip("/") + "/")
        )
        credit = next(((c.credit, c.licence, c.note) for c in found), (None, None, None))
        yield file.name, file.source, file.checksum, file.size, *credit


def _tables(builder: Builder) -> Rows:
    for table in TABLES.values():
        step = MAKER[table.id]
        record = builder.record(step)
        sources, settings = ", ".join(sources_of(table)), ", ".join(builder.settings(step))
        yield (
            *(table.qualified, step.group, table.description, ", ".join(table.key), record.rows[table.id]),
            *(record.checksums[table.id], DECLARED_IN[step.name][0], settings, sources, table.filled_by),
            caveat(table, builder),
        )


def _table_lineage(_: Builder) -> Rows:
    for table in TABLES.values():
        yield from ((table.qualified, TABLES[name].qualified) for name in MAKER[table.id].inputs)


def _column_lineage(_: Builder) -> Rows:
    for table in TABLES.values():
        for column in table.columns:
            for name, upstream in (reference.split(".") for reference in column.upstream):
                yield table.qualified, column.name, TABLES[name].qualified, upstream


def _checks(builder: Builder) -> Rows:
    for warning in strays(builder.dataset.path).values():
        yield "meta.sources", "unread_file", "warning", False, warning, None
    for step in STEPS.values():
        for note in dict.fromkeys(builder.record(step).notes):
            yield (step.tables[0].qualified, note.check, note.level, note.level == "note", note.message, note.rows)
        for table in step.tables:
            yield table.qualified, "valid", "ok", True, "Types, nulls, ranges and key are as declared.", None


_TABLE = _text("table_name", "The table, with its schema.")
_UPSTREAM = _text("upstream_table", "A table that it is computed from.")
_BUILD = _meta(
    "build",
    "The run that made this file. No other table differs between two builds of the same inputs.",
    _text("run_id", "Its id in Dagster's history.", nullable=True),
    Column("built_at", "TIMESTAMP", "When the file was written, in UTC."),
    _text("fingerprint", "Equal for builds of the same files, options and code."),
)
_SAME_EACH_TIME = {
    _meta(
        "format_version", "The layout of this file.", Column("version", "INTEGER", "Rises when tables change.")
    ): _format_version,
    _meta(
        "versions",
        "The software that made this build.",
        _text("component", "A package."),
        _text("version", "Its version."),
    ): _versions,
    _meta(
        "settings",
        "The settings of this build, with defaults filled in.",
        _text("setting", "A key or section of dataset.toml; target_year is the year of the boundaries."),
        _text("value", "Its value, as JSON."),
    ): _settings,
    _meta(
        "sources",
        "The files of the dataset.",
        _text("file", "Its path within the dataset."),
        _text("source", "The folder or kind of file that it belongs to."),
        _text("checksum", "SHA-256 of its contents."),
        Column("size", "BIGINT", "Its size.", "bytes"),
        _text("credit", "Who made it.", nullable=True),
        _text("licence", "The terms of its use.", nullable=True),
        _text("note", "What else to know about it.", nullable=True),
    ): _sources,
    _meta(
        "tables",
        "Every computed table, each after those that it is computed from.",
        _TABLE,
        _text("subject", "Its group in the graph."),
        _text("description", "What it holds."),
        _text("key_columns", "The columns that tell its rows apart."),
        Column("row_count", "BIGINT", "Its number of rows."),
        _text("checksum", "A checksum of its contents."),
        _text("module", "The module that declares and fills it."),
        _text("settings", "The settings that it takes."),
        _text("sources", "The sources that its columns go back to."),
        _text("filled_by", "What it needs, if it is empty.", nullable=True),
        _text("caveat", "What the dataset says of those sources.", nullable=True),
    ): _tables,
    _meta("table_lineage", "The tables that each table is computed from.", _TABLE, _UPSTREAM): _table_lineage,
    _meta(
        "column_lineage",
        "The columns that each column is computed from.",
        _TABLE,
        _text("column_name", "The column."),
        _UPSTREAM,
        _text("upstream_column", "A column of it."),
    ): _column_lineage,
    _meta(
        "checks",
        "What was checked, and every warning and note. A build with an error is never published.",
        _TABLE,
        _text("check_name", "The kind of check."),
        _text("level", "ok, note or warning."),
        Column("passed", "BOOLEAN", "False for a warning."),
        _text("message", "What was found."),
        _text("offending_rows", "The first 1,000 rows concerned, as JSON.", nullable=True),
    ): _checks,
}
META = (*_SAME_EACH_TIME, _BUILD)


def meta_frames(builder: Builder, build: Build) -> dict[Table, pd.DataFrame]:
    """The meta tables of a build."""
    rows = {table: list(fill(builder)) for table, fill in _SAME_EACH_TIME.items()}
    built_at = datetime.fromisoformat(build.built_at).replace(tzinfo=None)
    rows[_BUILD] = [(build.origin.run_id, built_at, build.fingerprint)]
    return {table: conform(table, pd.DataFrame(rows[table], columns=table.empty().columns)) for table in META}


def caveat(table: Table, builder: Builder) -> str | None:
    """What the dataset says of the sources of a table."""
    caveats = builder.dataset.settings.of(Caveats)
    return " ".join(filter(None, map(caveats.about, sources_of(table)))) or None


@cache
def sources_of(table: Table) -> list[str]:
    """The kinds of file that a table's columns go back to."""
    if table.schema == "meta":
        return []
    upstream = {reference.split(".")[0] for column in table.columns for reference in column.upstream} - {table.id}
    siblings = {other.id for other in MAKER[table.id].tables}
    inputs = upstream if not upstream & siblings else upstream - siblings | set(MAKER[table.id].inputs)
    return sorted({*MAKER[table.id].reads, *(source for name in inputs for source in sources_of(TABLES[name]))})
