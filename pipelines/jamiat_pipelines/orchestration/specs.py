"""The graph as Dagster sees it: an asset for each kind of input file, for each table, and for what is published."""

from functools import cache

import dagster as dg

from jamiat.files import FOLDERS, SETTINGS_FILE
from jamiat.tables.dataset import settings_taken
from jamiat.tables.declare import Step, Table
from jamiat.tables.graph import STEPS, TABLES
from jamiat_pipelines.store.builder import code_version

IO_MANAGER = "tables"
VALID = "valid"
NO_WARNINGS = "no_warnings"
DATABASE_KEY, REPORT_KEY = dg.AssetKey("database"), dg.AssetKey("report")

_READ = [source for step in STEPS.values() for source in step.reads]
SOURCES = {source: dg.AssetKey(["files", source]) for source in (SETTINGS_FILE, *FOLDERS, *_READ)}


def key_of(table: Table) -> dg.AssetKey:
    """The asset of a table."""
    return dg.AssetKey([table.schema, table.name])


TABLE_OF = {key_of(table): table for table in TABLES.values()}


def source_specs() -> list[dg.AssetSpec]:
    """The input folders and the top-level files."""
    specs = []
    for source, key in SOURCES.items():
        where = f"The folder {source}/" if source in FOLDERS else f"The file {source}"
        kinds = {"toml" if source == SETTINGS_FILE else "file"}
        specs.append(dg.AssetSpec(key, description=f"{where} of the dataset.", group_name="files", kinds=kinds))
    return specs


@cache
def table_specs(step: Step) -> list[dg.AssetSpec]:
    """The tables of a step, with their schemas and the lineage of their columns."""
    sources = [*step.reads, *([SETTINGS_FILE] if settings_taken(step) else [])]
    deps = [*(SOURCES[source] for source in sources), *(key_of(TABLES[name]) for name in step.inputs)]
    version = code_version(step)[:12]
    return [
        dg.AssetSpec(
            key_of(table),
            deps=deps,
            description=table.description,
            group_name=step.group,
            code_version=version,
            kinds={"pandas", "parquet"},
            skippable=True,
            metadata={"dagster/column_schema": _schema(table), "dagster/column_lineage": _lineage(table)},
        ).with_io_manager_key(IO_MANAGER)
        for table in step.tables
    ]


@cache
def check_specs(step: Step) -> list[dg.AssetCheckSpec]:
    """`valid` on each table of a step, and `no_warnings` on the first if the step can warn."""
    valid = "The input is sound, and the table has the declared types, nulls, ranges and key."
    checks = [dg.AssetCheckSpec(VALID, asset=key_of(table), description=valid, blocking=True) for table in step.tables]
    if "notes" in step.parameters:
        first = key_of(step.tables[0])
        checks.append(dg.AssetCheckSpec(NO_WARNINGS, asset=first, description="Nothing calls for care."))
    return checks


@cache
def publication_specs() -> list[dg.AssetSpec]:
    """The database and the report."""
    specs = [
        dg.AssetSpec(
            DATABASE_KEY,
            # It lists every file in meta.sources, so any change puts it out of date at once.
            deps=[*TABLE_OF, *SOURCES.values()],
            description="Every table, with its lineage, in one DuckDB file. It is replaced whole or not at all.",
            kinds={"duckdb"},
            skippable=True,
        ),
        dg.AssetSpec(
            REPORT_KEY, deps=[DATABASE_KEY], description="The report for planners.", kinds={"html"}, skippable=True
        ),
    ]
    return [spec.with_io_manager_key(IO_MANAGER) for spec in specs]


def _schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema([dg.TableColumn(column.name, column.type, column.comment) for column in table.columns])


def _lineage(table: Table) -> dg.TableColumnLineage:
    def dependency(reference: str) -> dg.TableColumnDep:
        upstream, column = reference.split(".")
        return dg.TableColumnDep(key_of(TABLES[upstream]), column)

    return dg.TableColumnLineage({column.name: list(map(dependency, column.upstream)) for column in table.columns})
