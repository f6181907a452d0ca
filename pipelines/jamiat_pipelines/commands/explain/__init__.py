"""`jamiat explain`: where a figure comes from, told from a published database alone."""

from pathlib import Path

from jamiat.faults import Fault, InputError, did_you_mean
from jamiat.reading.cells.names import fold
from jamiat_pipelines.commands.explain import lineage
from jamiat_pipelines.commands.explain.listing import listing
from jamiat_pipelines.commands.explain.reconciled import READ_FROM, origin
from jamiat_pipelines.sql import Connection, columns_of, opened, quoted, rows_of, table_named
from jamiat_pipelines.text import shown

_PROJECTED = ("main.projections", "main.estimates")
_COLUMNS_FOR = {
    "region": ("region", "origin"),
    "year": ("year", "end_year"),
    "method": ("method", "model", "scenario", "indicator"),
}


def explain(out: Path, name: str, region: str | None, year: int | None, method: str | None) -> str:
    """The figures asked for and their origin, for a terminal."""
    with opened(out) as database:
        table = table_named(database, name)
        code = region and _region_code(database, region)
        where, values = _filter(database, table, {"region": code, "year": year, "method": method})
        if code and year and table in _PROJECTED and method in (None, "recommended"):
            from jamiat_pipelines.commands.explain import projection

            if lines := projection.story(database, table, code, year):
                return "\n".join(lines)
        about = rows_of(database, "SELECT description, caveat FROM meta.tables WHERE table_name = ?", table)
        lines = [f"{table}: {' '.join(filter(None, about[0]))}" if about else table, ""]
        lines.append(listing(database, f"FROM {quoted(table)} WHERE {where}", *values))
        if table in READ_FROM and code:
            told = "\n".join(lines + origin(database, table, code, year, method))
            return "\n".join([told, *lineage.files(database, table, lambda file: file in told)])
        lines += lineage.methods(database, table, where, values) + lineage.chain(database, table)
        lines += origin(database, "main.population", code, None, None) if code else []
        return "\n".join(lines + lineage.files(database, table, lambda _: True))


def _region_code(database: Connection, name: str) -> str:
    regions = rows_of(database, "SELECT region, name, name_fa FROM regions")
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
        choices = [choice for (choice,) in rows_of(database, query, *values)]
        if value not in choices:
            cure = f"It has: {', '.join(map(shown, choices[:40]))}." if choices else "The table is empty."
            raise InputError(Fault(f"{table} has no figure for the {column} {value}.", cure))
        where, values = f"{where} AND {quoted(column)} = ?", [*values, value]
    return where, values
