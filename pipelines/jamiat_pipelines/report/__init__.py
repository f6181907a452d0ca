"""The report."""

from pathlib import Path

import pandas as pd

from jamiat_pipelines.results import Connection


def write_report(connection: Connection, path: Path, language: str) -> None:
    path.write_text("<!doctype html>", encoding="utf-8")


def chart_markdown(table_id: str, frame: pd.DataFrame) -> str | None:
    return None
