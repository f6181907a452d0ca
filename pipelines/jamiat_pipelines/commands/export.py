"""`jamiat export`: the results as files for other programs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jamiat.faults import Fault, InputError
from jamiat_pipelines.sql import Connection, columns_of, literal, opened, quoted, rows_of, table_named
from jamiat_pipelines.text import write_csv

_SHEET_ROWS = 1_048_575
_SHEET_NAME = 31
_OUTLINES = "main.outlines"
_BATCH = 50_000


def export(out: Path, names: list[str], form: str | None, to: Path | None) -> str:
    """Write the named tables, or else every result that has rows, with its sources and checks. Says where.

    `to` is a file if it ends in the name of a format, and otherwise a folder. `assumptions` alone is written as
    a workbook to change, unless another format is asked for.
    """
    to = to or out / "export"
    ending = to.suffix.lower().removeprefix(".")
    is_file = ending in ("xlsx", *_WRITERS) and not to.is_dir()
    is_editable = names == ["assumptions"]
    form = form or (ending if is_file else "xlsx" if is_editable else "csv")
    if is_file and form != ending:
        raise InputError(Fault(f"this is not a name for {form}.", "Change --to, or leave out --format.", str(to)))
    if is_file and form != "xlsx" and len(names) != 1:
        raise InputError(Fault("this file can hold only one table.", "Name one, or give a folder.", str(to)))
    with opened(out) as database:
        if is_editable and form == "xlsx":
            return _export_assumptions(database, to if is_file else to / "assumptions.xlsx")
        query = "SELECT table_name, row_count FROM meta.tables WHERE table_name LIKE 'main.%' ORDER BY 1"
        # An empty table is written only over an earlier export of it, which would pass for part of these results.
        results = [t for t, rows in rows_of(database, query) if rows or (to / f"{_label(t)}.{form}").is_file()]
        every = [*results, "meta.sources", "meta.checks"]
        tables = list(dict.fromkeys(table_named(database, name) for name in names)) or every
        if form == "xlsx":
            if _OUTLINES in tables and names:
                raise InputError(Fault("an outline does not fit in a cell.", "Export outlines as csv or parquet."))
            tables = [table for table in tables if table != _OUTLINES]
            to = to if is_file else to / "jamiat.xlsx"
            with _replacing(to) as draft:
                _write_workbook(database, tables, draft)
        else:
            for table in tables:
                with _replacing(to if is_file else to / f"{_label(table)}.{form}") as draft:
                    _WRITERS[form](database, table, draft)
    return f"Wrote {len(tables)} table{'s' * (len(tables) > 1)} to {to}."


def _export_assumptions(database: Connection, path: Path) -> str:
    from jamiat_pipelines.commands.assumptions_workbook import write_assumptions

    table_named(database, "assumptions")
    with _replacing(path) as draft:
        write_assumptions(database, draft)
    return f"Wrote {path}.\nChange any figures, save it in the dataset's assumptions/, and run again."


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """A temporary name that becomes `path` once it is written whole."""
    if path.is_dir() or any(parent.is_file() for parent in path.parents):
        raise InputError(Fault("a file or folder is in the way.", "Give another place with --to.", str(path)))
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.new")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _label(table: str) -> str:
    return table.removeprefix("main.").replace(".", "_")


def _rows(database: Connection, table: str) -> Iterator[tuple[Any, ...]]:
    database.execute(f"FROM {quoted(table)}")
    while batch := database.fetchmany(_BATCH):
        yield from batch


def _write_csv(database: Connection, table: str, path: Path) -> None:
    # Without the byte-order mark Excel reads the file in a legacy code page, and garbles Persian.
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        write_csv(list(columns_of(database, table)), _rows(database, table), stream)


def _write_parquet(database: Connection, table: str, path: Path) -> None:
    database.execute(f"COPY {quoted(table)} TO {literal(str(path))} (FORMAT parquet)")


_WRITERS: dict[str, Callable[[Connection, str, Path], None]] = {"csv": _write_csv, "parquet": _write_parquet}


def _write_workbook(database: Connection, tables: list[str], path: Path) -> None:
    """The tables fit to publish, a list of contents, and a sheet for each table, continued past Excel's limit."""
    import xlsxwriter

    from jamiat_pipelines.report.workbook import add_tables

    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    described = dict(database.sql("SELECT schema_name || '.' || table_name, comment FROM duckdb_tables()").fetchall())
    with path.open("wb") as stream, xlsxwriter.Workbook(stream, options) as book:
        bold = book.add_format({"bold": True})

        def add_sheet(name: str, header: list[str]) -> Any:
            sheet = book.add_worksheet(name)
            # Even with formulas turned off, text such as {=1+1} would become one.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
            sheet.write_row(0, 0, header, bold)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(header) - 1, 20)
            return sheet

        entries = [(name, "", title) for name, title in add_tables(book, database, list(map(_label, tables)))]
        contents = add_sheet("contents", ["table", "column", "meaning"])
        for table in tables:
            columns = columns_of(database, table)
            entries += [(_label(table), "", described[table]), *((_label(table), *pair) for pair in columns.items())]
            sheet = add_sheet(_label(table)[:_SHEET_NAME], list(columns))
            for number, row in enumerate(_rows(database, table)):
                page, line = divmod(number, _SHEET_ROWS)
                if page and not line:
                    sheet = add_sheet(f"{_label(table)[: _SHEET_NAME - 4]} {page + 1}", list(columns))
                sheet.write_row(line + 1, 0, row)
        for line, entry in enumerate(entries, start=1):
            contents.write_row(line, 0, entry)
