"""`jamiat explain`: where a figure comes from, told from a published database alone."""

from itertools import groupby
from pathlib import Path
from typing import Any

from jamiat.faults import Fault, InputError, did_you_mean, place
from jamiat.reading.names import fold
from jamiat_pipelines.results import Connection, columns_of, opened, quoted, table_named
from jamiat_pipelines.text import aligned, shown

# For each reconciled table: the clean table, its column of areas, its column of years, and the rows that count.
_READ_FROM = {
    "main.population": ("census", "region", "year", "population IS NOT NULL"),
    "main.population_by_age": ("census", "region", "year", "population IS NOT NULL AND age IS NOT NULL"),
    "main.population_by_residence": (
        "census",
        "region",
        "year",
        "population IS NOT NULL AND residence IS NOT NULL",
    ),
    "main.households": ("census", "region", "year", "households IS NOT NULL"),
    "main.household_heads": ("census", "region", "year", "heads IS NOT NULL"),
    "main.registry": ("registry", "region", "year", "true"),
    "main.expenditure": ("expenditure", "region", "year", "true"),
    "main.migration": ("migration", "origin", "end_year", "true"),
}
_COLUMNS_FOR = {
    "region": ("region", "origin"),
    "year": ("year", "end_year"),
    "method": ("method", "model", "scenario", "indicator"),
}
_UPSTREAM = """WITH RECURSIVE upstream(name) AS (
    SELECT ? UNION SELECT upstream_table FROM meta.table_lineage JOIN upstream ON table_name = name
    WHERE upstream_table IN (SELECT table_name FROM meta.tables WHERE row_count > 0))"""
_MOST_ROWS = 25


def explain(out: Path, name: str, region: str | None, year: int | None, method: str | None) -> str:
    """The figures asked for and their origin, for a terminal."""
    with opened(out) as database:
        table = table_named(database, name)
        code = region and _region_code(database, region)
        where, values = _filter(database, table, {"region": code, "year": year, "method": method})
        about = _rows(database, "SELECT description, caveat FROM meta.tables WHERE table_name = ?", table)
        lines = [f"{table}: {' '.join(filter(None, about[0]))}" if about else table, ""]
        lines.append(_listing(database, f"FROM {quoted(table)} WHERE {where}", *values))
        if table in _READ_FROM and code:
            lines += _reconciliation(database, table, code, year, method)
        else:
            lines += _methods(database, table, where, values) + _chain(database, table)
            if code and table not in _READ_FROM:
                lines += _reconciliation(database, "main.population", code, None, None)
        return "\n".join(lines + _files(database, table, lines))


def _rows(database: Connection, query: str, *values: object) -> list[tuple[Any, ...]]:
    return database.execute(query, values).fetchall()


def _listing(database: Connection, query: str, *values: object) -> str:
    """A query's first rows, without the columns that are empty."""
    rows = _rows(database, query, *values)
    names = [column[0] for column in database.description]
    filled = [i for i in range(len(names)) if any(row[i] is not None for row in rows[:_MOST_ROWS])]
    listing = aligned([names[i] for i in filled], [[row[i] for i in filled] for row in rows[:_MOST_ROWS]])
    return listing + (f"\nand {len(rows) - _MOST_ROWS:,} more rows" if len(rows) > _MOST_ROWS else "")


def _region_code(database: Connection, name: str) -> str:
    regions = _rows(database, "SELECT region, name, name_fa FROM regions")
    found = [row[0] for row in regions if row[0] == name] or [
        row[0] for row in regions if fold(name) in map(fold, filter(None, row))
    ]
    if len(found) == 1:
        return str(found[0])
    cure = f'{did_you_mean(name, found or [row[0] for row in regions])}`jamiat sql "FROM regions"` lists the codes.'
    raise InputError(Fault(f'"{name}" is not one region of these results.', cure))


def _filter(database: Connection, table: str, options: dict[str, object]) -> tuple[str, list[object]]:
    """The condition that picks the rows asked for. An option that leaves none is a fault."""
    columns, where, values = columns_of(database, table), "true", list[object]()
    for option, value in options.items():
        if value is None:
            continue
        column = next((name for name in _COLUMNS_FOR[option] if name in columns), None)
        if column is None:
            raise InputError(Fault(f"{table} has no {option}.", f"Leave out --{option}."))
        query = f"SELECT DISTINCT {quoted(column)} FROM {quoted(table)} WHERE {where} ORDER BY 1"
        choices = [choice for (choice,) in _rows(database, query, *values)]
        if value not in choices:
            cure = f"It has: {', '.join(map(shown, choices[:40]))}." if choices else "The table is empty."
            raise InputError(Fault(f"{table} has no figure for the {column} {value}.", cure))
        where, values = f"{where} AND {quoted(column)} = ?", [*values, value]
    return where, values


def _reconciliation(
    database: Connection, table: str, region: str, year: int | None, indicator: str | None
) -> list[str]:
    source, area, years, condition = _READ_FROM[table]
    columns = columns_of(database, f"clean.{source}")
    detail = " + ".join(
        f"({name} IS NOT NULL)::int" for name in ("county", "sex", "age", "residence") if name in columns
    )
    coarsest = f"QUALIFY rank() OVER (PARTITION BY region, year ORDER BY {detail}) = 1" if detail else ""
    rows = f"""
        SELECT file, sheet, "row", * EXCLUDE (file, sheet, "row") FROM clean.{source} s
        WHERE {condition} AND coalesce({years} = $2, true) AND coalesce({"indicator" if "indicator" in columns else "''"} = $3, true)
          AND {years} IN (SELECT {years} FROM {table}) AND {area} IN (
              SELECT area FROM boundary_crosswalk WHERE region = $1
              AND from_year = (SELECT max(from_year) FROM boundary_crosswalk WHERE from_year <= s.boundary_year))
        {coarsest} ORDER BY {years} DESC, file, sheet, "row" """
    lines = [
        "",
        f"Source rows of {table.removeprefix('main.')}",
        _listing(database, rows, region, year, indicator),
    ]
    moves = _rows(
        database,
        """SELECT year, amount, county, item, area, region, exact, file, sheet, "row" FROM boundary_ledger
           WHERE table_name = $4 AND $1 IN (area, region) AND coalesce(year = $2, true) AND coalesce(item = $3, true)
           ORDER BY year DESC""",
        *(region, year, indicator, table.removeprefix("main.")),
    )
    counts = {
        (area, when): (file, row)
        for area, when, file, row in _rows(
            database, 'SELECT area, year, file, "row" FROM clean.boundary_counts'
        )
    }
    lines += ["", "Moved across boundaries"] if moves else []
    for when, amount, county, item, giver, taker, exact, *at in moves[:_MOST_ROWS]:
        count = counts.get((county or taker, when)) if exact else None
        lines.append(
            f"  {when}: {amount:,.12g}{''.join(f' ({name})' for name in (county, item) if name)} from {giver} to {taker}, "
            f"{'exact' if exact else 'apportioned'}; reported in {place(*at)}"
            + (f"; counted in {place(count[0], None, count[1])}" if count else "")
        )
    return lines + (
        [f"  and {len(moves) - _MOST_ROWS:,} more in boundary_ledger"] if len(moves) > _MOST_ROWS else []
    )


def _methods(database: Connection, table: str, where: str, values: list[object]) -> list[str]:
    tasks = {
        "main.estimates": "'estimate'",
        "main.projections": "'projection'",
        "main.hindcasts": "task",
        "main.accuracy": "task",
    }
    if table not in tasks:
        return []
    methods = _rows(
        database,
        f"""SELECT method, description, settings, caveat FROM methods
            WHERE (task, method) IN (SELECT ({tasks[table]}, method) FROM {quoted(table)} WHERE {where})""",
        *values,
    )
    return ["", "Methods", *(f"  {name}: {' '.join(filter(None, texts))}" for name, *texts in methods)]


def _chain(database: Connection, table: str) -> list[str]:
    """The tables that lead to a table, each with its inputs, and the settings that any of them takes."""
    links = _rows(
        database,
        f"""{_UPSTREAM} SELECT l.table_name, l.upstream_table FROM meta.table_lineage l JOIN meta.tables t USING (table_name)
            WHERE l.table_name IN (FROM upstream) AND l.upstream_table IN (FROM upstream) ORDER BY t.rowid DESC, l.rowid""",
        table,
    )
    lines = ["", "Computed from"] if links else []
    for name, group in groupby(links, lambda link: link[0]):
        lines.append(f"  {name} <- {', '.join(link[1] for link in group)}".replace("main.", ""))
    settings = _rows(
        database,
        f"""{_UPSTREAM} SELECT setting, value FROM meta.settings WHERE setting IN (
                SELECT unnest(string_split(settings, ', ')) FROM meta.tables WHERE table_name IN (FROM upstream))
            AND setting != 'caveats' AND value NOT IN ('[]', '{{}}', 'null')""",
        table,
    )
    return lines + (
        ["", "Settings", *(f"  {name} = {value}" for name, value in settings)] if settings else []
    )


def _files(database: Connection, table: str, said: list[str]) -> list[str]:
    """The files behind a table with their credits; for a reconciled figure, just those already named."""
    files = _rows(
        database,
        """SELECT file, concat_ws(' ', credit, note) FROM meta.sources WHERE source IN (
               SELECT unnest(string_split(sources, ', ')) FROM meta.tables WHERE table_name = ?) ORDER BY 2, 1""",
        table,
    )
    if table in _READ_FROM and (named := [row for row in files if any(row[0] in line for line in said)]):
        files = named
    lines = ["", "Files"] if files else []
    for credit, group in groupby(files, lambda row: row[1]):
        lines += [f"  {', '.join(row[0] for row in group)}", *([f"    {credit}"] if credit else [])]
    return lines
