"""Which sheets of a workbook to read: each is tried alone, and those that repeat another on a coarser level go."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, InputError, few
from jamiat.reading.cells.cell import label_of
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.options import Layouts
from jamiat.reading.layout.header_rows import has_figures
from jamiat.reading.layout.measures import measure_in
from jamiat_pipelines.commands.add.questions import Asker, with_answers
from jamiat_pipelines.commands.add.trial import Keys, Trial

_SAME_NATION = 0.005


@dataclass(frozen=True, eq=False)
class _Tried:
    """A sheet with its rows if safe answers make it readable, or else with its faults."""

    sheet: Sheet
    rows: pd.DataFrame
    faults: tuple[Fault, ...] = ()

    @property
    def name(self) -> str:
        return (self.sheet.name or "").strip()

    def values(self, column: str) -> frozenset[object]:
        return frozenset(self.rows[column].dropna().unique()) if column in self.rows else frozenset()


def chosen_sheets(trial: Trial, keys: Keys, sheets: list[Sheet], asker: Asker) -> tuple[Keys, dict[str, str]]:
    """The keys with the sheets to read, and by sheet why each other one that holds figures is left out."""
    entries = trial.dataset(keys).settings.of(Layouts).of_file(trial.file.name)
    if len(sheets) < 2 or any(entry.sheet for entry in entries):
        return keys, {}
    tables = [sheet for sheet in sheets if any(map(has_figures, sheet.cells))] or sheets
    tried = [_tried(trial, keys, sheet) if tables[1:] else _Tried(sheet, pd.DataFrame()) for sheet in tables]
    read = [one for one in tried if not one.faults]
    # A sheet that is laid out like a readable one is another year or sex of it, and its faults must be settled.
    alike = [one for one in tried if one.faults and any(_is_like(one.sheet, other.sheet) for other in read)]
    left_out = {one.name: one.faults[0].problem for one in tried if one.faults and one not in alike}
    for one in read:
        if finer := next((other for other in read if _is_coarser(one, other)), None):
            left_out[one.name] = f'it has the same people as "{finer.name}", in larger regions.'
    for one in sorted(read, key=lambda one: len(one.rows)):
        others = (other for other in read if other is not one and other.name not in left_out)
        if one.name not in left_out and (fuller := next((o for o in others if _is_within(one, o)), None)):
            left_out[one.name] = f'"{fuller.name}" has all its figures.'
    read = [one for one in read if one.name not in left_out]
    wanted = [one.name for one in tried if one.name not in left_out]
    if not read or not all(_go_together(one, other) for one in read for other in read):
        wanted = _asked(trial, read + alike or sorted(tried, key=_distance), asker, bool(read))
        left_out = {one.name: left_out.get(one.name, "it was not chosen.") for one in tried if one.name not in wanted}
    return keys | {None: {"sheet": wanted, **keys[None]}}, left_out


def _tried(trial: Trial, keys: Keys, sheet: Sheet) -> _Tried:
    keys, asker = {None: keys[None] | {"sheet": [(sheet.name or "").strip()]}}, Asker(yes=True, quiet=True)
    while True:
        dataset = trial.dataset(keys, alone=trial.file.source == "census" and not _has_other_entries(trial))
        try:
            frames = [dataset.table(table) for table in trial.tables()]
        except InputError as error:
            if (more := with_answers(trial, keys, error.faults, asker)) == keys:
                return _Tried(sheet, pd.DataFrame(), error.faults)
            keys = more
        else:
            rows = pd.concat([frame[frame["file"] == trial.file.name] for frame in frames])
            return _Tried(sheet, rows, () if len(rows) else (Fault("it holds no figures.", ""),))


def _has_other_entries(trial: Trial) -> bool:
    """Whether `dataset.toml` speaks of the other censuses, which then cannot be left out."""
    return any(file.source == "census" for file in trial.others) and "census/" in trial.settings


def _distance(one: _Tried) -> tuple[int, int]:
    """Sheets that only need answers come first, and the larger of them."""
    return sum(not fault.answers for fault in one.faults), -one.sheet.cells.size


def _is_like(one: Sheet, other: Sheet) -> bool:
    if one.cells.shape[1] != other.cells.shape[1]:
        return False
    own, others = ({label_of(cell) for cell in sheet.cells.ravel() if isinstance(cell, str)} for sheet in (one, other))
    heads = [{label_of(cell) for cell in sheet.cells[:8].ravel() if isinstance(cell, str)} for sheet in (one, other)]
    if {measure_in(text) for text in heads[0]} - {measure_in(text) for text in heads[1]}:
        return False
    return 2 * len(own & others) >= min(len(own), len(others)) or len(heads[0] & heads[1]) >= one.cells.shape[1] / 2


def _nation(one: _Tried) -> "pd.Series[float]":
    """By year, the sum of the rows that are for everyone, or else of all the rows."""
    rows = one.rows.dropna(subset="population")
    for name in ("county", "age", "residence", "sex"):
        rows = rows[rows[name].isna()] if rows[name].isna().any() else rows
    return rows.groupby("year")["population"].sum()


def _is_coarser(one: _Tried, other: _Tried) -> bool:
    if "population" not in one.rows or len(one.values("region")) >= len(other.values("region")):
        return False
    own, others = _nation(one).align(_nation(other), join="inner")
    return len(own) > 0 and bool(np.isclose(own, others, rtol=_SAME_NATION).all())


def _is_within(one: _Tried, other: _Tried) -> bool:
    columns = [name for name in one.rows if name not in ("sheet", "row", "status", "correction")]
    return len(one.rows.merge(other.rows[columns].drop_duplicates(), on=columns)) == len(one.rows)


def _go_together(one: _Tried, other: _Tried) -> bool:
    """Sheets of the same regions, or of different years, cannot count anybody twice."""
    is_same = one.values("region") == other.values("region")
    return is_same or "population" not in one.rows or not one.values("year") & other.values("year")


def _asked(trial: Trial, tried: list[_Tried], asker: Asker, are_read: bool) -> list[str]:
    names = [one.name for one in tried]
    if not are_read and all(_is_like(one.sheet, tried[0].sheet) for one in tried):
        return names
    answers = [Answer(f'Read "{one.name}"{_about(one)}', {"sheet": [one.name]}) for one in tried[:20]]
    together = Answer(f"Read all {len(names)}: no place is in two of them", {"sheet": names})
    problem = f"its sheets hold different {'regions' if are_read else 'tables'}: {few(names, 6)}."
    question = Fault(problem, "Say which to read in [[layouts]], under sheet.", trial.file.name)
    question = replace(question, answers=(*answers, together) if are_read else tuple(answers))
    if (answer := asker.answer(question)) is None:
        raise asker.refusal([question])
    return list(answer.layout["sheet"])


def _about(one: _Tried) -> str:
    if not one.faults:
        return f", with {len(one.values('region')):,} regions"
    first = (label_of(cell) for cell in one.sheet.cells[:5].ravel() if isinstance(cell, str))
    return f": {max(first, key=len, default='')[:80]}"
