"""Shortens the time that Dagster takes to record a run in SQLite. What is recorded stays the same."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from typing import Any

import dagster as dg
from sqlalchemy import Connection, Engine, create_engine, event

_SECONDS_TO_WAIT = 30
# They are not Dagster's public interface. Another storage, or a version that lacks one, keeps its own slower way.
_RELIED_ON = (
    "conn_string_for_shard",
    "run_connection",
    "index_connection",
    "has_table",
    "has_secondary_index",
    "has_asset_key_col",
)


@contextmanager
def quick_writes(instance: dg.DagsterInstance) -> Iterator[None]:
    """Keep the connections to the event log open, and what has been learned of its schema.

    For each query Dagster makes a new engine, so it opens the file, reads its schema and compiles the SQL anew.
    """
    storage: Any = instance.event_log_storage
    if not all(hasattr(storage, name) for name in _RELIED_ON) or "run_connection" in vars(storage):
        yield
        return
    engines: dict[str, Engine] = {}
    usual = storage.run_connection

    def connection(shard: str) -> AbstractContextManager[Connection]:
        if shard not in engines:
            # Dagster's own first connection makes the tables.
            with usual(shard):
                engines[shard] = _engine(storage.conn_string_for_shard(shard))
        return engines[shard].begin()

    has_column = cache(storage.has_asset_key_col)
    quicker: dict[str, Callable[..., Any]] = {
        "run_connection": connection,
        "index_connection": partial(connection, "index"),
        "has_table": cache(storage.has_table),
        "has_secondary_index": cache(storage.has_secondary_index),
        "has_asset_key_col": has_column,
        "_has_asset_key_index_cols_on_connection": lambda _: has_column("last_materialization_timestamp"),
    }
    vars(storage).update(quicker)
    try:
        yield
    finally:
        for name in quicker:
            del vars(storage)[name]
        for engine in engines.values():
            engine.dispose()


def _engine(url: str) -> Engine:
    engine = create_engine(url, connect_args={"timeout": _SECONDS_TO_WAIT})
    # With a write-ahead log, not waiting for the disk risks only the last events in a power cut.
    event.listen(engine, "connect", lambda connection, _: connection.execute("PRAGMA synchronous = NORMAL"))
    return engine
