"""Prints the data dictionary, from the declarations. `make docs` saves it."""

from jamiat.tables.declare import Table
from jamiat.tables.graph import MAKER, TABLES
from jamiat_pipelines.publishing.meta import META

_SUBJECTS = ("boundaries", "growth", "estimates", "projections", "households", "migration", "scenarios")
_INTRODUCTION = """\
# Data dictionary

<!-- Written by `make docs` from the declarations in assets/jamiat/tables. Edit those. -->

The results are in schema `main`, so a query needs no prefix for them. `meta` says where they come from, `clean` holds
the sources typed and checked, and `raw` the sources as read. The database has the same text as comments. The columns
of a table's key are in bold, and a type with `?` may be null.
"""


def dictionary() -> str:
    """The page, as Markdown."""
    sections: dict[str, list[Table]] = {subject.capitalize(): [] for subject in _SUBJECTS}
    sections |= {"Schema meta": list(META), "Schema clean": [], "Schema raw": []}
    for table in sorted(TABLES.values(), key=lambda table: table.name):
        title = MAKER[table.id].group.capitalize() if table.schema == "main" else f"Schema {table.schema}"
        sections[title].append(table)
    contents = [f"- {title}: {', '.join(map(_link, tables))}" for title, tables in sections.items()]
    lines = [_INTRODUCTION, *contents]
    for title, tables in sections.items():
        lines += ["", f"## {title}"]
        described: dict[str, Table] = {}
        for table in tables:
            needs = f" It needs {table.filled_by}." if table.filled_by else ""
            first = described.setdefault(_columns(table), table)
            columns = _columns(table) if first is table else f"Its columns are those of {_link(first)}."
            lines += ["", f"### {_name(table)}", "", table.description + needs, "", columns]
    return "\n".join(lines)


def _name(table: Table) -> str:
    return table.qualified.removeprefix("main.")


def _link(table: Table) -> str:
    return f"[{table.name}](#{_name(table).replace('.', '')})"


def _columns(table: Table) -> str:
    lines = ["| Column | Type | Meaning |", "|---|---|---|"]
    for column in table.columns:
        name = f"**`{column.name}`**" if column.name in table.key else f"`{column.name}`"
        meaning = column.comment.replace("|", "\\|")
        lines.append(f"| {name} | {column.type.lower()}{'?' * column.nullable} | {meaning} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(dictionary())
