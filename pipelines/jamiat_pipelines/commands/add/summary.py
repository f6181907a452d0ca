"""What comes of a file, for its owner to compare with what they know."""

from collections.abc import Iterator, Mapping
from textwrap import fill
from typing import Any

import pandas as pd

from jamiat.faults import few, quoted
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.add.attempt import Attempt
from jamiat_pipelines.commands.add.drawing import width

_MOST_SERIES = 4
_SHOWN_ELSEWHERE = ("level", "standard", "sheet_left_out")
Lines = Iterator[tuple[str, str]]


def summary(attempt: Attempt) -> str:
    """A line for each thing to check, if the file can be read."""
    dataset, trial, name = attempt.dataset, attempt.trial, attempt.trial.file.name
    if dataset is None:
        return ""
    regions = dataset.table("clean_regions")
    names, lines = dict(zip(regions["region"], regions["name"], strict=True)), list[tuple[str, str]]()
    for table in trial.tables():
        frame = dataset.table(table)
        if len(rows := frame[frame["file"] == name]) and not table.startswith("clean_unknown"):
            lines += [*_figures(table, rows, dataset, names), *_coverage(rows)]
    for reason in dict.fromkeys(attempt.left_out.values()):
        sheets = [quoted(sheet) for sheet, why in attempt.left_out.items() if why == reason]
        lines.append(("Left out", f"the sheet{'s' * bool(sheets[1:])} {few(sheets, 6)}: {reason}"))
    notes = dict.fromkeys(note for step in trial.steps() for note in dataset.result(step).notes)
    for note in sorted(notes, key=lambda note: note.level):
        is_news = note.level == "warning" or note.check not in _SHOWN_ELSEWHERE
        if note.check == "level" and trial.file.source == "census" and note in dataset.notes("clean_census"):
            lines.append(("Level", note.message))
        elif is_news and (name in note.message or not trial.others):
            lines.append((note.level.title(), note.message.removeprefix(name).lstrip(":, ")))
    indent = " " * 12
    wrapped = (
        fill(text, width(), initial_indent=f"  {label:10}", subsequent_indent=indent, break_on_hyphens=False)
        for label, text in dict.fromkeys(lines)
    )
    return "\n".join(["", *wrapped])


def next_step(dataset: Dataset, folder: str) -> str:
    """What to type next."""
    if dataset.table("population")["year"].nunique() < 2 and dataset.table("partial_censuses").empty:
        return f"Projections need a second census. Add one with: jamiat add {folder} FILE"
    return f"Build the report with: jamiat run {folder}"


def _coverage(rows: pd.DataFrame) -> Lines:
    if places := [name for name in ("region", "origin", "destination") if name in rows and rows[name].notna().any()]:
        yield "Regions", f"{pd.concat([rows[name] for name in places]).nunique():,}"
    if "year" in rows and rows["year"].notna().any():
        yield "Years", _span([str(year) for year in sorted(rows["year"].dropna().unique())])
    elif "start_year" in rows:
        periods = sorted(set(zip(rows["start_year"], rows["end_year"], strict=True)))
        yield "Periods", _span([f"{start}-{end}" for start, end in periods])
    if details := [name for name in ("county", "sex", "age", "residence") if name in rows and rows[name].notna().any()]:
        yield "By", ", ".join(details)


def _span(times: list[str]) -> str:
    return ", ".join(times) if len(times) <= 6 else f"{times[0]} to {times[-1]} ({len(times)} in all)"


def _figures(table: str, rows: pd.DataFrame, dataset: Dataset, names: Mapping[Any, Any]) -> Lines:
    """The sums over the regions in use, with no area or nation among them, and the largest regions."""
    population = dataset.table("population")
    in_use = population["region"].unique()
    if table == "clean_census":
        yield from _sums("Nation", population[population["year"].isin(rows["year"])], "population", names)
        if partial := sorted(set(rows["year"]) & set(dataset.table("partial_censuses")["year"])):
            yield "Partial", f"{few(list(map(str, partial)), 12)}, which only some regions have a figure for"
        if unused := sorted(set(rows["year"]) - {*population["year"], *partial}):
            yield "Left out", f"{few(list(map(str, unused)), 12)}, which the results do not use"
        households = dataset.table("households")
        if rows["households"].notna().any() and len(households := households[households["year"].isin(rows["year"])]):
            yield "Also", f"households: {_ends(households.groupby('year')['households'].sum())}"
    elif table == "clean_registry":
        placed = dataset.table("registry").merge(rows[["year", "indicator"]].drop_duplicates())
        for indicator, own in list(placed.groupby("indicator", sort=False))[:_MOST_SERIES]:
            yield from _sums("Sum", own, "value", names, f"{indicator}: ")
    elif "migrants" in rows:
        moves = rows[(rows["origin"] != rows["destination"]) & rows[["origin", "destination"]].isin(in_use).all(axis=1)]
        pairs = moves["origin"].map(names).astype(str) + " to " + moves["destination"].map(names).astype(str)
        moves = moves.assign(year=moves["end_year"], region=pairs)
        yield from _sums("Moves", moves, "migrants", {}, "between regions: ")
    elif "year" in rows:
        for count in (name for name in ("population", "births", "deaths") if name in rows and rows[name].notna().any()):
            own = rows.dropna(subset=count)
            own = own[own["region"].isin(in_use)] if "region" in own and own["region"].isin(in_use).any() else own
            for detail in (name for name in ("sex", "age", "residence") if name in own and own[name].isna().any()):
                own = own[own[detail].isna()]
            yield from _sums("Sum", own, count, names, f"{count}: ")


def _sums(label: str, rows: pd.DataFrame, figure: str, names: Mapping[Any, Any], of: str = "") -> Lines:
    yield label, of + _ends(rows.groupby("year")[figure].sum())
    if "region" in rows and len(last := rows[rows["year"] == rows["year"].max()].groupby("region")[figure].sum()):
        largest = (f"{names.get(region, region)} {value:,.0f}" for region, value in last.nlargest(3).items())
        yield "Largest", "; ".join(largest)


def _ends(sums: "pd.Series[float]") -> str:
    ends = (f"{sums.iloc[end]:,.0f} in {sums.index[end]}" for end in (0, -1) if len(sums))
    return " and ".join(dict.fromkeys(ends)) or "none"
