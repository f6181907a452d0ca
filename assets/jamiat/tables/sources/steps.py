"""Makes the raw step and the clean step of a source from its description."""

from collections.abc import Iterator

import pandas as pd

from jamiat.files import FOLDERS, Files
from jamiat.reading.plain import read_plain
from jamiat.reading.spec import Source
from jamiat.tables.columns import AGE_FROM, AGE_TO, FILE, ROW, SHEET
from jamiat.tables.declare import Column, Step, Table, Type, step

_TYPES: dict[str, Type] = {"year": "INTEGER", "count": "DOUBLE", "number": "DOUBLE"}
_CELLS = Column("cells", "VARCHAR", "The row's cells as a JSON list.", nullable=True)
_CORRECTION = Column("correction", "VARCHAR", "What was corrected or revised, and why.", nullable=True)


def _where(home: str) -> str:
    return f"a table in {home}/" if home in FOLDERS else f"the file {home}.csv"


def raw_table(home: str) -> Table:
    """The rows of the files in a folder, as read."""
    columns = (FILE, SHEET, ROW, _CELLS)
    return Table(home, f"The rows of {home}, as read.", columns, schema="raw", filled_by=_where(home))


def clean_table(source: Source) -> Table:
    """The table that a source's files are read into."""
    key = () if source.records else (*source.key, "file", "sheet", "row") if source.apart else source.key
    columns = tuple(_columns(source))
    return Table(source.name, source.description, columns, key, "clean", _where(source.home))


def _columns(source: Source) -> Iterator[Column]:
    raw = f"raw_{source.home}"
    for field in source.fields:
        kind = _TYPES.get(field.kind, "VARCHAR")
        nullable = not (field.required or field.default)
        yield Column(field.name, kind, field.meaning, field.unit, nullable).of(f"{raw}.cells")
        if field.kind == "age":
            yield from (column.of(f"{raw}.cells") for column in (AGE_FROM, AGE_TO))
    yield from (column.of(f"{raw}.{column.name}") for column in (FILE, SHEET, ROW))
    yield _CORRECTION.of(f"{raw}.cells")


def source_steps(*sources: Source) -> tuple[Step, Step]:
    """The step that fills `raw.<folder>` and the one that fills `clean.<name>` for each of `sources`."""
    homes = tuple(dict.fromkeys(source.home for source in sources))

    @step(*map(raw_table, homes), group="sources", reads=homes)
    def raw(files: Files) -> tuple[pd.DataFrame, ...]:
        return tuple(raw_table(home).empty() for home in homes)

    @step(*map(clean_table, sources), group="sources", reads=homes)
    def clean(files: Files) -> tuple[pd.DataFrame, ...]:
        return tuple(read_plain(source, files) for source in sources)

    return raw, clean
