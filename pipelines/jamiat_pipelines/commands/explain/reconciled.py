"""The source rows and the boundary moves that make a reconciled figure."""

from jamiat.faults import place
from jamiat_pipelines.commands.explain.listing import MOST_ROWS, listing
from jamiat_pipelines.sql import Connection, columns_of, rows_of

# For each reconciled table: the clean table, its column of areas, its column of years, and the rows that count.
READ_FROM = {
    "main.population": ("census", "region", "year", "population IS NOT NULL"),
    "main.population_by_age": ("census", "region", "year", "population IS NOT NULL AND age IS NOT NULL"),
    "main.population_by_residence": ("census", "region", "year", "population IS NOT NULL AND residence IS NOT NULL"),
    "main.households": ("census", "region", "year", "households IS NOT NULL"),
    "main.household_heads": ("census", "region", "year", "heads IS NOT NULL"),
    "main.registry": ("registry", "region", "year", "true"),
    "main.expenditure": ("expenditure", "region", "year", "true"),
    "main.migration": ("migration", "origin", "end_year", "true"),
}


def origin(database: Connection, table: str, region: str, year: int | None, indicator: str | None) -> list[str]:
    """The lines that tell where a region's figures in one of the tables of `READ_FROM` come from."""
    name = table.removeprefix("main.")
    rows = listing(database, _source_rows(database, table), region, year, indicator)
    moves = _moves(database, region, year, indicator, name)
    return ["", f"Source rows of {name}", rows, *(["", "Moved across boundaries", *moves] if moves else [])]


def _source_rows(database: Connection, table: str) -> str:
    """The query for the coarsest rows of every area that feeds a region. It takes the region, year and indicator."""
    source, area, year, condition = READ_FROM[table]
    columns = columns_of(database, f"clean.{source}")
    indicator = "indicator" if "indicator" in columns else "NULL"
    details = [f"({name} IS NOT NULL)::int" for name in ("county", "sex", "age", "residence") if name in columns]
    return f"""
        SELECT file, sheet, "row", * EXCLUDE (file, sheet, "row") FROM clean.{source} s
        WHERE {condition} AND coalesce({year} = $2, true) AND coalesce({indicator} = $3, true)
          AND {year} IN (SELECT {year} FROM {table})
          AND {area} IN (
              SELECT area FROM boundary_crosswalk WHERE region = $1
              AND from_year = (SELECT max(from_year) FROM boundary_crosswalk WHERE from_year <= s.boundary_year))
        QUALIFY rank() OVER (PARTITION BY {area}, {year} ORDER BY {" + ".join(details) or year}) = 1
        ORDER BY {year} DESC, file, sheet, "row"
    """


def _moves(database: Connection, region: str, year: int | None, indicator: str | None, name: str) -> list[str]:
    query = """
        SELECT l.year, amount, concat_ws(', ', county, item), l.area, region, exact,
               l.file, l.sheet, l.row, c.file, c.sheet, c.row
        FROM boundary_ledger l LEFT JOIN clean.boundary_counts c
            ON exact AND table_name = 'population' AND c.year = l.year AND c.area = coalesce(county, region)
        WHERE $1 IN (l.area, region) AND coalesce(l.year = $2, true) AND coalesce(item = $3, true) AND table_name = $4
        ORDER BY l.year DESC, l.rowid
    """
    moves = rows_of(database, query, region, year, indicator, name)
    lines = [
        f"  {when}: {amount:,.12g}{what and f' ({what})'} from {giver} to {taker}, "
        f"{'exact' if exact else 'apportioned'}; reported in {place(*at[:3])}"
        + (f"; counted in {place(*at[3:])}" if at[3] else "")
        for when, amount, what, giver, taker, exact, *at in moves[:MOST_ROWS]
    ]
    return lines + [f"  and {len(moves) - MOST_ROWS:,} more in boundary_ledger"] * (len(moves) > MOST_ROWS)
