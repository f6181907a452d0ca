"""`jamiat sql`: one query on the results."""

import sys
from pathlib import Path

import duckdb

from jamiat.faults import Fault, InputError
from jamiat_pipelines import text
from jamiat_pipelines.sql import opened

# A read-only connection guards the database, but these would write or open other files.
_REFUSED = ("COPY", "COPY_DATABASE", "EXPORT", "ATTACH", "LOAD")


def query(sql: str, out: Path, form: str) -> None:
    """Print a query's rows as a table, as CSV or as JSON."""
    with opened(out) as database:
        try:
            statements = database.extract_statements(sql)
            if not statements or any(statement.type.name in _REFUSED for statement in statements):
                raise InputError(Fault("this is not a query.", "Use SELECT. To write files, use `jamiat export`."))
            rows = database.execute(sql).fetchall()
        except duckdb.Error as error:
            cure = "Queries are read-only. SHOW ALL TABLES lists the tables, and DESCRIBE population a table's columns."
            raise InputError(Fault(f"the query failed. {error}", cure)) from error
        columns = [column[0] for column in database.description]
    if form == "csv":
        text.write_csv(columns, rows, sys.stdout)
    else:
        print(text.as_json(columns, rows) if form == "json" else text.aligned(columns, rows))
