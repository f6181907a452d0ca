"""A query's rows, as `jamiat explain` prints them."""

from jamiat_pipelines.sql import Connection, rows_of
from jamiat_pipelines.text import aligned

MOST_ROWS = 25


def listing(database: Connection, query: str, *values: object) -> str:
    """A query's first rows, without the columns that are empty."""
    rows = rows_of(database, query, *values)
    names = [column[0] for column in database.description]
    filled = [i for i in range(len(names)) if any(row[i] is not None for row in rows[:MOST_ROWS])]
    listing = aligned([names[i] for i in filled], [[row[i] for i in filled] for row in rows[:MOST_ROWS]])
    return listing + (f"\nand {len(rows) - MOST_ROWS:,} more rows" if len(rows) > MOST_ROWS else "")
