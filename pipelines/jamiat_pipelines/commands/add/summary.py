"""What was understood of a file, for its owner to compare with what they know."""

import shutil
import sys
from collections.abc import Iterator
from textwrap import fill, shorten

import pandas as pd

from jamiat.faults import few
from jamiat.tables.dataset import Dataset
from jamiat.tables.graph import TABLES
from jamiat_pipelines.commands.add.trial import Trial

_WIDEST = 120
Lines = Iterator[tuple[str, str]]


def summary(trial: Trial, dataset: Dataset, left_out: dict[str, str]) -> str:
    """A line for each thing to check. `left_out` gives the reason for each sheet that is not read."""
    name = trial.file.name
    lines = [("Source", trial.file.source)]
    for table in trial.tables():
        frame = dataset.table(table)
        if len(rows := frame[frame["file"] == name]) and not table.startswith("clean_unknown"):
            lines += [*_level(table, dataset), *_coverage(rows), *_figures(table, rows, dataset)]
    lines += [
        ("Left out", f'the sheet "{sheet}": {shorten(why, _WIDEST, placeholder=" ...")}')
        for sheet, why in left_out.items()
    ]
    notes = dict.fromkeys(note for step in trial.steps() for note in dataset.result(step).notes)
    for note in sorted(notes, key=lambda note: note.level):
        if name in note.message or (not trial.others and note.level == "warning"):
            text = note.message.removeprefix(name).lstrip(":, ")
            lines.append(("Warning" if note.level == "warning" else "Note", text))
    width = max(shutil.get_terminal_size().columns, 60) if sys.stdout.isatty() else sys.maxsize
    wrapped = (
        fill(text, width, initial_indent=f"  {label:10}", subsequent_indent=" " * 12, break_on_hyphens=False)
        for label, text in dict.fromkeys(lines)
    )
    return "\n".join([f"\n{name}", *wrapped])


def level_of(dataset: Dataset) -> str | None:
    """Which of the census's levels the results are on, if it has several."""
    return next((note.message for note in dataset.notes("clean_census") if note.check == "level"), None)


def next_step(dataset: Dataset, folder: str) -> str:
    """What to type next."""
    if dataset.table("population")["year"].nunique() < 2:
        return f"Projections need a second census. Add one with: jamiat add {folder} FILE"
    return f"Build the report with: jamiat run {folder}"


def _level(table: str, dataset: Dataset) -> Lines:
    if table == "clean_census":
        yield "Level", level_of(dataset) or "one only"


def _coverage(rows: pd.DataFrame) -> Lines:
    if places := [name for name in ("region", "origin", "destination") if name in rows]:
        regions = list(map(str, pd.concat([rows[name] for name in places]).dropna().unique()))
        yield "Regions", f"{len(regions):,}: {few(regions, 4)}"
    if "year" in rows and rows["year"].notna().any():
        yield "Years", _span([str(year) for year in sorted(rows["year"].dropna().unique())])
    elif "start_year" in rows:
        periods = sorted(set(zip(rows["start_year"], rows["end_year"], strict=True)))
        yield "Periods", _span([f"{start}-{end}" for start, end in periods])
    if details := [name for name in ("county", "sex", "age", "residence") if name in rows and rows[name].notna().any()]:
        yield "By", ", ".join(details)


def _span(times: list[str]) -> str:
    return ", ".join(times) if len(times) <= 6 else f"{times[0]} to {times[-1]} ({len(times)} in all)"


def _figures(table: str, rows: pd.DataFrame, dataset: Dataset) -> Lines:
    columns = [
        column for column in TABLES[table].columns if column.type == "DOUBLE" and rows[column.name].notna().any()
    ]
    if units := [f"{column.name} in {column.unit}" for column in columns if column.unit not in (None, column.name)]:
        yield "Unit", ", ".join(units)
    if table == "clean_census":
        population = dataset.table("population")
        if unused := sorted(set(rows["year"]) - set(population["year"])):
            yield "Left out", f"{few(list(map(str, unused)), 12)}, which the results do not use"
        yield "Nation", _sums(population[population["year"].isin(rows["year"])], "year", "population")
    elif "indicator" in rows:
        for indicator, own in list(rows.groupby("indicator", sort=False))[:8]:
            yield "Sum", f"{indicator}: {_sums(own, 'year', 'value')}"
    elif "migrants" in rows:
        between = rows[rows["origin"] != rows["destination"]]
        yield "Moves", f"{_sums(between, 'end_year', 'migrants')}, between regions"
    elif "population" in rows and "year" in rows:
        yield "Sum", _sums(rows, "year", "population")


def _sums(rows: pd.DataFrame, year: str, figure: str) -> str:
    sums = rows.groupby(year)[figure].sum()
    return (
        " and ".join(dict.fromkeys(f"{sums.iloc[i]:,.0f} in {sums.index[i]}" for i in (0, -1) if len(sums))) or "none"
    )
