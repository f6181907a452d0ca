"""The cache of results: a Parquet file per table, named by its checksum, and a record per step.

Files are written under a temporary name and renamed, and checked whenever they are used, so runs can share the
store, and anything in it may be damaged or deleted at any time.
"""

import hashlib
import json
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from jamiat.files import checksum
from jamiat.notes import Note
from jamiat.tables.dataset import Result
from jamiat.tables.declare import Table
from jamiat.tables.validate import dtype_of
from jamiat_pipelines.store.fingerprints import digest


@dataclass(frozen=True)
class Record:
    """What a step gave for one fingerprint: the checksum and row count of each table, and its notes."""

    fingerprint: str
    checksums: dict[str, str]
    rows: dict[str, int]
    notes: tuple[Note, ...]


class Store:
    """A folder of results."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, fingerprint: str) -> Record | None:
        """The record with this fingerprint, if it and its tables are there and whole."""
        with suppress(OSError, ValueError, TypeError):
            seal, values = json.loads((self.folder / f"{fingerprint}.json").read_bytes())
            if seal == digest(fingerprint, values):
                record = Record(**values | {"notes": tuple(Note(**note) for note in values["notes"])})
                if all(checksum(self._path(name)) == name for name in record.checksums.values()):
                    return record
        return None

    def put(self, fingerprint: str, result: Result) -> Record:
        """Keep a step's result."""
        checksums = {}
        for name, frame in result.frames.items():
            stream = pa.BufferOutputStream()
            pq.write_table(as_arrow(frame), stream)
            data = stream.getvalue().to_pybytes()
            checksums[name] = hashlib.sha256(data).hexdigest()
            self._write(self._path(checksums[name]), data)
        record = Record(fingerprint, checksums, {name: len(f) for name, f in result.frames.items()}, result.notes)
        values = asdict(record)
        self._write(self.folder / f"{fingerprint}.json", json.dumps([digest(fingerprint, values), values]).encode())
        return record

    def arrow(self, record: Record, table: Table) -> pa.Table:
        """A table as it is stored."""
        with self._path(record.checksums[table.id]).open("rb") as stream:
            return pq.ParquetFile(stream).read(use_threads=False)

    def frame(self, record: Record, table: Table) -> pd.DataFrame:
        """A table with the same types as when it was computed."""
        frame: pd.DataFrame = self.arrow(record, table).to_pandas(use_threads=False)
        return frame.astype({column.name: dtype_of(column) for column in table.columns})

    def keep_only(self, records: Iterable[Record]) -> None:
        """Remove every other result."""
        wanted = {name for record in records for name in (record.fingerprint, *record.checksums.values())}
        for path in self.folder.iterdir():
            if path.stem not in wanted:
                with suppress(OSError):
                    path.unlink()

    def _path(self, table_checksum: str) -> Path:
        return self.folder / f"{table_checksum}.parquet"

    def _write(self, path: Path, data: bytes) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            draft.write_bytes(data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def as_arrow(frame: pd.DataFrame) -> pa.Table:
    """A frame in a form that depends on its values alone, so that equal tables have equal checksums."""
    return pa.Table.from_pandas(frame, preserve_index=False, nthreads=1).replace_schema_metadata().combine_chunks()
