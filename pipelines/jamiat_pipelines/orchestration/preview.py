"""What a table's page in the UI shows of its contents."""

import re
from typing import Any

import dagster as dg
import pandas as pd

from jamiat.tables.declare import Table
from jamiat_pipelines.report import chart_markdown
from jamiat_pipelines.text import shown

_ROWS = 10


def preview(table: Table, frame: pd.DataFrame) -> dict[str, Any]:
    """The number of rows, the first of them and a chart, as a materialization's metadata."""
    metadata: dict[str, Any] = {"dagster/row_count": len(frame)}
    if frame.empty:
        return metadata | {"note": f"Empty: it needs {table.filled_by}." if table.filled_by else "Empty."}
    head = frame.head(_ROWS).to_numpy(dtype=object)
    cells = [[_escaped(shown(None if pd.isna(value) else value)[:80]) for value in row] for row in head]
    lines = [list(map(_escaped, frame.columns)), ["---"] * frame.shape[1], *cells]
    metadata["preview"] = dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))
    if chart := chart_markdown(table.id, frame):
        metadata["chart"] = dg.MetadataValue.md(chart)
    return metadata


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~!$:]", r"\\\g<0>", text)
