"""Columns that split a figure further than its source does: by week, age, sex or citizenship.

Their rows are added up, or one kind of them is chosen. Neither is ever done twice over.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, InputError, few
from jamiat.reading.cells.categories import UNKNOWN_AGE, WORDS, age_bounds, is_total, parse_category
from jamiat.reading.cells.cell import Cell, label_of
from jamiat.reading.cells.words import headings_of, joined
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.options import Layout
from jamiat.reading.layout.meanings import Interpreter, detail_of
from jamiat.reading.layout.measures import is_of_persons
from jamiat.reading.layout.plan import OTHER, WITHIN_YEAR
from jamiat.reading.rows.times import latest_run, nearest_mid_year

_MOST_VALUES = 400
_OFFERED = 8
_MEASURES = headings_of("", "indicator") | {"indicator"}
_MARITAL = headings_of("", "marital_status")
_WHOLE_YEAR = 0.95
"""A year of 52 weeks is whole beside one of 53."""


@dataclass(frozen=True)
class Details:
    """The details of one sheet. `counts_events` says that its figures can be added up."""

    sheet: Sheet
    layout: Layout
    interpreter: Interpreter
    counts_events: bool

    def settled(self, frame: pd.DataFrame, key: list[str], summed: list[str]) -> pd.DataFrame:
        """The rows added up over the columns `summed`. Any other column that splits a figure is a fault."""
        others = [name for name in map(str, frame) if name.startswith(OTHER) and name not in (*summed, *key)]
        if not (others or summed) or frame.empty:
            return frame
        codes = pd.DataFrame({name: pd.factorize(frame[name])[0] for name in (*key, *summed, *others)})
        # Of a column of labels and one of their codes, the labels are the better to ask about.
        others.sort(key=lambda name: (not detail_of(name.removeprefix(OTHER)), _is_coded(str(frame[name].iloc[0]))))
        telling = _telling(codes, [*key, *summed], others)
        if splitting := [name for name in map(str, frame) if telling.get(name, 0) > 0.3]:
            raise InputError(*self._questions(frame, splitting))
        if not summed:
            return frame
        key = [*key, *telling]
        if (again := codes.duplicated([*key, *summed]).to_numpy()).any():
            problem = f"this row is for the same thing as an earlier one, as are {again.sum() - 1:,} more."
            cure = "Added up, they would count twice. Remove them, or name the column that tells them apart in add_up."
            raise InputError(Fault(problem, cure, self.sheet.file, self.sheet.name, int(frame["row"][again].iat[0])))
        for position, name in enumerate(summed):
            frame = self._added(frame, [*key, *summed[position + 1 :]], name)
        names = few([name.removeprefix(OTHER) for name in summed], 5)
        self.interpreter.context.log.note("added_up", f"{self.sheet}: the rows are added up over {names}.")
        return frame

    def _figures(self, frame: pd.DataFrame) -> list[str]:
        return [item.name for item in self.interpreter.source.figures if item.name in frame]

    def _added(self, frame: pd.DataFrame, key: list[str], name: str) -> pd.DataFrame:
        """One row for each key: its total if it has one, or else the sum of its parts."""
        figures, kind, log = self._figures(frame), _kind(name, frame), self.interpreter.context.log
        totals = self._totals(frame, name)
        parts = [cell for cell in frame[name].unique() if cell not in totals]
        if kind == "age" and not totals and (pair := _overlap(parts)):
            cure = f'Leave the wider groups out in [[layouts]]: where."{name.removeprefix(OTHER)}" = [...].'
            raise InputError(self.sheet.fault(f"the ages {' and '.join(pair)} overlap, so they do not add up.", cure))
        if kind == "part_of_year" and self.interpreter.source.is_stock:
            cure = "Remove it from add_up, and choose one date."
            raise InputError(self.sheet.fault("the people of several dates cannot be added up.", cure))
        if kind == "part_of_year":
            self._check_whole_years(frame[frame[name].isin(parts)], name)
        elif kind and len(parts) == 1 and not totals:
            log.warn("one_kind_only", f'{self.sheet}: the figures are for "{label_of(parts[0])}" only.')
        group = frame.groupby(key, dropna=False, sort=False).ngroup()
        is_whole = frame[name].isin(totals)
        first_whole = is_whole & ~group.where(is_whole).duplicated()
        counted = first_whole | ~is_whole.groupby(group).transform("any")
        frame, group = frame[counted], group[counted]
        sums = frame[figures].groupby(group, sort=False).sum(min_count=1)
        firsts = frame[~group.duplicated()].drop(columns=name)
        return firsts.assign(**{figure: sums[figure].to_numpy() for figure in figures})

    def _totals(self, frame: pd.DataFrame, name: str) -> list[Cell]:
        """The values that stand for all the others: by their words or, in any language, by adding up."""
        kind = _kind(name, frame)
        said = [
            c for c in frame[name].unique() if is_total(c) or WORDS.get(kind or "", {}).get(joined(str(c))) == "all"
        ]
        if said or kind:
            return said + ([None] if kind and frame[name].isna().any() else [])
        sums = frame.groupby(name, dropna=False)[self._figures(frame)[0]].sum()
        is_half = len(sums) > 2 and np.isclose(2 * sums.max(), sums.sum(), rtol=1e-4, atol=0)
        largest: Cell = sums.index[int(sums.argmax())]
        return [None if pd.isna(largest) else largest] if is_half else []

    def _check_whole_years(self, frame: pd.DataFrame, name: str) -> None:
        if (year := next((field for field in ("year", "end_year") if field in frame), None)) is None:
            return
        counts = frame.groupby(year)[name].nunique()
        whole = counts.index[counts >= _WHOLE_YEAR * counts.max()]
        if short := [f"{label} has {count}" for label, count in counts.items() if label not in whole]:
            problem = f"some years lack parts: {few(short, 4)}, where others have {counts.max()}."
            years = latest_run(
                (y for y in whole if isinstance(y, int)), (y for y in counts.index if isinstance(y, int))
            )
            answer = Answer(f"Read the whole years, {years}", {"years": years}, safe=True)
            raise InputError(self.sheet.fault(problem, f"Say in [[layouts]]: {answer}.").asking(answer))
        if len(counts) and counts.max() not in (2, 4, 12, 13, 52, 53, 54, 365, 366):
            message = (
                f"{self.sheet}: each year is added up from {counts.max()} parts, which may not be the whole of it."
            )
            self.interpreter.context.log.warn("part_years", message)

    def _questions(self, frame: pd.DataFrame, names: list[str]) -> Iterator[Fault]:
        known = [name for name in names if self._adds_up(frame, name)]
        if known:
            headings = [name.removeprefix(OTHER) for name in known]
            adding = Answer(f"Add them up over {', '.join(headings)}", {"add_up": headings}, self.counts_events)
            choosing = self._choices(frame, known[0]) if len(known) == 1 else []
            problem = f"the figures are split by {', '.join(f'{chr(34)}{text}{chr(34)}' for text in headings)}."
            fault = self.sheet.fault(problem, f"If they add up, say in [[layouts]]: {adding}.")
            yield fault.asking(adding, *choosing)
        for name in (name for name in names if name not in known):
            heading, answers = name.removeprefix(OTHER), self._choices(frame, name)
            # Single, married, divorced and widowed are everyone.
            are_all = joined(heading) in _MARITAL and frame[name].nunique() >= 4 and not answers[0].safe
            adding = Answer("Add them up: they are parts, and none holds another", {"add_up": [heading]}, are_all)
            if answers[0].safe or self._is_a_moment(frame, name):
                cure = f"Say in [[layouts]]: {answers[0]}" + ("." if answers[0].safe else ", or name another value.")
            else:
                cure = f'Choose in [[layouts]]: where."{heading}" = "...". Or, if they are parts of a whole: {adding}.'
                answers.insert(0, adding)
            if self.interpreter.source.field("indicator") and "indicator" not in self.layout.columns:
                answers.append(Answer("Each is an indicator of its own", {"columns": {"indicator": heading}}))
            if self.interpreter.source.name == "census" and frame[name].nunique() > frame["region"].nunique():
                answers.insert(1, Answer("They are the regions", {"columns": {"region": heading}}))
            answers = [*_by_legend(heading, frame[name].unique().tolist()), *answers]
            values = few([f'"{label_of(cell)}"' for cell in frame[name].unique()], 5)
            yield self.sheet.fault(f'the figures are split by "{heading}": {values}.', cure).asking(*answers)

    def _adds_up(self, frame: pd.DataFrame, name: str) -> bool:
        """Whether a column's values are known to be parts, none of which holds another."""
        kind = _kind(name, frame)
        if kind is None or self._totals(frame, name) or self._is_a_moment(frame, name):
            return False
        return kind != "age" or not _overlap(list(frame[name].unique()))

    def _is_a_moment(self, frame: pd.DataFrame, name: str) -> bool:
        return self.interpreter.source.is_stock and _kind(name, frame) == "part_of_year"

    def _choices(self, frame: pd.DataFrame, name: str) -> list[Answer]:
        """An answer for each value. It is safe to take a total, or the one value that says "population"."""
        heading, values = name.removeprefix(OTHER), list(frame[name].unique())
        # Among measures, the labour force is the sum of the employed and the unemployed, but it is not everyone.
        totals = [] if joined(heading) in _MEASURES else self._totals(frame, name)
        wholes = totals or [cell for cell in values if self._is_the_figure(cell) or is_total(cell)]
        if self._is_a_moment(frame, name):
            wholes = nearest_mid_year(values, heading, self.interpreter.context.calendar)
        ordered = sorted(values, key=lambda cell: cell not in wholes)[:_OFFERED]
        return [
            Answer(f'Read "{label_of(cell)}" only', {"where": {heading: [label_of(cell)]}}, wholes == [cell])
            for cell in ordered
        ]

    def _is_the_figure(self, cell: Cell) -> bool:
        first, heading = self.interpreter.source.figures[0], self.interpreter.heading([cell])
        is_named = heading.fields == [first.name] and not heading.rest and set(heading.labels) <= {"year"}
        return first.kind == "count" and cell is not None and (is_named or is_of_persons(label_of(cell)))


def _by_legend(heading: str, values: list[Cell]) -> Iterator[Answer]:
    """A heading may explain its own codes, as "Sex 1=Male 2=Female" does."""
    legend = {code: WORDS["sex"].get(joined(word)) for code, word in re.findall(r"(\w) ?[=:] ?(\w+)", heading)}
    if {legend.get(label_of(cell)) for cell in values} == {"male", "female"} == set(legend.values()):
        layout = {"columns": {"sex": heading}, "rename": {"sex": legend}}
        yield Answer("They are the sexes, as the heading says", layout, safe=True)


def _telling(codes: pd.DataFrame, key: list[str], others: list[str]) -> dict[str, float]:
    """The fewest columns that tell the rows of one key apart, each with the share of the rows that it alone does."""

    def repeats(columns: list[str]) -> int:
        return int(codes.duplicated([*key, *columns]).sum())

    left = repeats([]) if others else 0
    sizes = {name: int(codes[name].max()) + 1 for name in others} if left else {}
    # Another figure, with a value for each row, tells any rows apart.
    sizes = {name: size for name, size in sizes.items() if size <= max(len(codes) / 2, _OFFERED)}
    chosen: list[str] = []
    for name in sorted(sizes, key=lambda name: sizes[name]):
        if left and (now := repeats([*chosen, name])) < left:
            chosen, left = [*chosen, name], now
    for name in list(chosen):
        if repeats(rest := [other for other in chosen if other != name]) == left:
            chosen = rest
    shares = {name: (repeats([n for n in chosen if n != name]) - left) / len(codes) for name in chosen}
    return {name: share if sizes[name] <= _MOST_VALUES else 0.0 for name, share in shares.items()}


def _is_coded(text: str) -> bool:
    return not any(char.islower() or not char.isascii() for char in text)


def _kind(name: str, frame: pd.DataFrame) -> str | None:
    """The category that all the values of a column belong to, or else part_of_year for weeks and months."""
    if name == WITHIN_YEAR or detail_of(name.removeprefix(OTHER)) == "part_of_year":
        return "part_of_year"
    values = [cell for cell in frame[name].dropna().unique() if WORDS["age"].get(joined(str(cell))) != UNKNOWN_AGE]
    for kind in WORDS:
        try:
            parsed = {parse_category(kind, cell) for cell in values} - {None}
        except ValueError:
            continue
        # Any column of small numbers would pass for ages.
        if parsed and (kind != "age" or detail_of(name.removeprefix(OTHER)) == "age"):
            return kind
    return None


def _overlap(cells: list[Cell]) -> tuple[str, str] | None:
    labels = {parse_category("age", cell) or UNKNOWN_AGE for cell in cells if cell is not None} - {UNKNOWN_AGE}
    for one, other in pairwise(sorted(labels, key=lambda label: age_bounds(label)[0] or 0)):
        oldest = age_bounds(one)[1]
        if oldest is None or oldest >= (age_bounds(other)[0] or 0):
            return one, other
    return None
