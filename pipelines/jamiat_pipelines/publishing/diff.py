"""`jamiat diff`: which inputs changed between the last two builds, and which figures moved most."""

from pathlib import Path
from typing import Any

from jamiat_pipelines.publishing import archive
from jamiat_pipelines.sql import Connection, columns_of, opened, quoted
from jamiat_pipelines.text import aligned

# What planners publish. The other tables are only counted, since a coefficient near zero always moves most.
_HEADLINE = {
    "main.population": "population",
    "main.estimates": "population",
    "main.projections": "population",
    "main.household_projections": "households",
}
_MOST_MOVED = 5


def diff(out: Path) -> str:
    """The comparison, for a terminal."""
    with opened(out):
        kept = archive.kept(out)
    if len(kept) < 2:
        return "There is no earlier build to compare with."
    before, after = kept[-2:]
    lines = [f"Build {before.folder.name} ({before.built_at}) to build {after.folder.name} ({after.built_at})"]
    with opened(before.folder) as old, opened(after.folder) as new:
        lines += ["", "Inputs", *(_input_changes(old, new) or ["  The same files, settings and versions."])]
        old_tables, new_tables = (_pairs(db, "SELECT table_name, checksum FROM meta.tables") for db in (old, new))
        keys = _pairs(new, "SELECT table_name, key_columns FROM meta.tables WHERE table_name LIKE 'main.%'")
        counts, moved = [], []
        for table in (table for table in keys if old_tables.get(table) != new_tables[table]):
            names = list(columns_of(new, table))
            rows = old if names == list(columns_of(old, table)) else new
            new.register("earlier", rows.sql(f"FROM {quoted(table)} WHERE {rows is old}").to_arrow_table())
            key = keys[table].split(", ") if keys[table] else names
            counts.append((table.removeprefix("main."), *_counts(new, table, key)))
            moved += _moved_most(new, table, key) if table in _HEADLINE else []
    if not counts:
        return "\n".join([*lines, "", "No result has changed."])
    return "\n".join(
        [*lines, *moved, "", "Rows of the results", aligned(["table", "changed", "added", "removed"], counts)]
    )


def _pairs(database: Connection, query: str) -> dict[str, str]:
    return dict(database.sql(query).fetchall())


def _input_changes(old: Connection, new: Connection) -> list[str]:
    before, after = (_pairs(db, "SELECT file, checksum FROM meta.sources") for db in (old, new))
    gone = {checksum: file for file, checksum in before.items() if file not in after}
    lines = []
    for file, checksum in after.items():
        if file not in before:
            lines.append(f"  renamed  {gone.pop(checksum)} to {file}" if checksum in gone else f"  added    {file}")
            before = {name: value for name, value in before.items() if name in after or value != checksum}
        elif before[file] != checksum:
            lines.append(f"  edited   {file}")
    lines += [f"  deleted  {file}" for file in before if file not in after]
    for word, query in (("setting", "FROM meta.settings"), ("version", "FROM meta.versions")):
        before, after = _pairs(old, query), _pairs(new, query)
        for name in (name for name in after if before.get(name) != after[name]):
            change = f"{before.get(name)} to {after[name]}"
            lines.append(f"  {word}  {name}: {change if len(change) < 160 else 'changed'}")
    return lines


def _same_key(key: list[str]) -> str:
    return " AND ".join(f"a.{quoted(name)} IS NOT DISTINCT FROM b.{quoted(name)}" for name in key)


def _counts(database: Connection, table: str, key: list[str]) -> tuple[Any, ...]:
    """Rows changed, added and removed since `earlier`."""
    return database.sql(
        f"""SELECT (SELECT count(*) FROM (FROM {quoted(table)} EXCEPT FROM earlier) b
                    SEMI JOIN earlier a ON {_same_key(key)}),
                   (SELECT count(*) FROM {quoted(table)} b ANTI JOIN earlier a ON {_same_key(key)}),
                   (SELECT count(*) FROM earlier a ANTI JOIN {quoted(table)} b ON {_same_key(key)})"""
    ).fetchall()[0]


def _moved_most(database: Connection, table: str, key: list[str]) -> list[str]:
    """The figures that moved by the largest share, one for each region, the recommended ones first."""
    value = quoted(_HEADLINE[table])
    first = "b.method = 'recommended' DESC, " if "method" in key else ""
    order = f"{first}abs(b.{value} / a.{value} - 1) DESC, b.region, b.year"
    rows = database.sql(
        f"""SELECT {", ".join(f"b.{quoted(name)}" for name in key)}, a.{value}, b.{value},
                   round(100 * (b.{value} / a.{value} - 1), 3)
            FROM earlier a JOIN {quoted(table)} b ON {_same_key(key)} WHERE a.{value} != b.{value}
            QUALIFY row_number() OVER (PARTITION BY b.region ORDER BY {order}) = 1
            ORDER BY {order} LIMIT {_MOST_MOVED}"""
    ).fetchall()
    heading = f"Moved most in {table.removeprefix('main.')}"
    return ["", heading, aligned([*key, "before", "after", "change %"], rows)] if rows else []
