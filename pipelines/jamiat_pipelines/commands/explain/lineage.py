"""The methods, tables, settings and files behind a figure."""

from collections.abc import Callable
from itertools import groupby

from jamiat_pipelines.sql import Connection, rows_of

_TASK = {
    "main.estimates": "'estimate'",
    "main.projections": "'projection'",
    "main.hindcasts": "task",
    "main.accuracy": "task",
}
_UPSTREAM = """WITH RECURSIVE upstream(name) AS (
    SELECT ? UNION SELECT upstream_table FROM meta.table_lineage JOIN upstream ON table_name = name
    WHERE upstream_table IN (SELECT table_name FROM meta.tables WHERE row_count > 0))"""


def methods(database: Connection, table: str, where: str, values: list[object]) -> list[str]:
    """What the methods of the chosen rows do, with their own settings and sources."""
    if table not in _TASK:
        return []
    name = "hindcast_method" if table == "main.hindcasts" else "method"
    query = f"""SELECT {name}, description, caveat, 'Settings: ' || settings, 'Uses: ' || sources FROM methods
                WHERE (task, {name}) IN (SELECT ({_TASK[table]}, method) FROM {table} WHERE {where})"""
    found = rows_of(database, query, *values)
    return ["", "Methods", *(f"  {method}: " + "\n    ".join(filter(None, texts)) for method, *texts in found)]


def chain(database: Connection, table: str) -> list[str]:
    """The tables that lead to a table, each with its inputs, and the settings that any of them takes."""
    links = f"""{_UPSTREAM}
        SELECT table_name, upstream_table FROM meta.table_lineage l JOIN meta.tables t USING (table_name)
        WHERE table_name IN (FROM upstream) AND upstream_table IN (FROM upstream) ORDER BY t.rowid DESC, l.rowid"""
    taken = f"""{_UPSTREAM}
        SELECT setting, value FROM meta.settings
        WHERE setting != 'caveats' AND value NOT IN ('[]', '{{}}', 'null') AND setting IN (
            SELECT unnest(string_split(settings, ', ')) FROM meta.tables WHERE table_name IN (FROM upstream))
        ORDER BY setting"""
    steps = [
        f"{name} <- {', '.join(link[1] for link in group)}".replace("main.", "")
        for name, group in groupby(rows_of(database, links, table), lambda link: link[0])
    ]
    settings = [f"{name} = {value}" for name, value in rows_of(database, taken, table)]
    return section("The whole table is computed from", steps) + section("Settings", settings)


def files(database: Connection, table: str, wanted: Callable[[str], bool]) -> list[str]:
    """The `wanted` files behind a table, with their credits."""
    query = """SELECT file, concat_ws(' ', credit, note) FROM meta.sources WHERE source IN (
                   SELECT unnest(string_split(sources, ', ')) FROM meta.tables WHERE table_name = ?) ORDER BY 2, 1"""
    found = [row for row in rows_of(database, query, table) if wanted(row[0])]
    lines = []
    for credit, group in groupby(found, lambda row: row[1]):
        lines += [", ".join(row[0] for row in group), *([f"  {credit}"] if credit else [])]
    return section("Files", lines)


def section(title: str, lines: list[str]) -> list[str]:
    """The lines, set in under their title. Nothing if there are none."""
    return ["", title, *(f"  {line}" for line in lines)] if lines else []
