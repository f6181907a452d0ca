"""Adds observations up over the columns that a recipe names: weeks, ages, sexes or any other parts of a whole."""

from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, InputError, few, latest_run, say
from jamiat.reading.apply.choosing import DATE, OTHER
from jamiat.reading.apply.observations import Observations
from jamiat.reading.cells.ages import overlap, span_of
from jamiat.reading.cells.categories import UNKNOWN_AGE, WORDS, is_category, is_total, parse_category
from jamiat.reading.cells.cell import TOTAL, Cell, label_of
from jamiat.reading.cells.dates import MONTHS
from jamiat.reading.cells.words import detail_of, joined
from jamiat.reading.kinds.log import Log

PART_OF_YEAR = "part_of_year"
_WHOLE_YEAR = 0.95
"""A year of 52 weeks is whole beside one of 53."""
_PARTS_OF_A_YEAR = (2, 4, 12, 13, 52, 53, 54, 365, 366)


def heading_of(column: str) -> str:
    """The name by which a recipe knows a further column of observations."""
    return "year" if column == DATE else column.partition(": ")[2]


def summed_columns(found: Observations) -> list[str]:
    """The columns of the observations that their recipe adds up over."""
    columns = (DATE if name == "year" else OTHER + name for name in found.table.recipe.add_up)
    return [column for column in columns if column in found.frame]


def kind_of(column: str, values: list[Cell]) -> str | None:
    """The category that all the values of a further column belong to, or `part_of_year` for weeks and months."""
    named = detail_of(heading_of(column))
    values = [cell for cell in values if cell is not None and WORDS["age"].get(joined(str(cell))) != UNKNOWN_AGE]
    if column == DATE or named == PART_OF_YEAR or (values[2:] and all(joined(str(cell)) in MONTHS for cell in values)):
        return PART_OF_YEAR
    # Any column of small numbers would pass for ages.
    kinds = (kind for kind in WORDS if kind != "age" or named == "age")
    parsed = (kind for kind in kinds if all(is_category(kind, cell) for cell in values))
    return next((kind for kind in parsed if any(parse_category(kind, cell) for cell in values)), None)


def wholes_of(frame: pd.DataFrame, column: str) -> list[Cell]:
    """The values of a further column that stand for all the others: by their words, or by being their sum."""
    values = frame[column].unique().tolist()
    kind = kind_of(column, values)
    is_all = (kind in WORDS and (c is None or WORDS[kind].get(joined(str(c))) == "all") for c in values)
    said = [cell for cell, says_all in zip(values, is_all, strict=True) if says_all or is_total(cell)]
    if said or kind:
        return said
    sums = frame.groupby(column, dropna=False)["value"].sum()
    largest = sums.index[int(sums.argmax())]
    is_half = len(sums) > 2 and np.isclose(2 * sums.max(), sums.sum(), rtol=1e-4, atol=0)
    return [None if pd.isna(largest) else largest] if is_half else []


def with_parts_as_labels(found: Observations) -> Observations:
    """With each column of sexes or ages that the recipe adds up over kept as that label."""
    frame = found.frame
    for column in summed_columns(found):
        if (kind := kind_of(column, frame[column].unique().tolist())) in ("sex", "age") and kind not in frame:
            labels = {cell: parse_category(kind, cell) for cell in frame[column].dropna().unique()}
            frame = frame.drop(columns=column).assign(**{kind: frame[column].map(labels).astype(object)})
    return replace(found, frame=frame)


def added_up(found: Observations, apart: list[str], log: Log) -> Observations:
    """The observations with one for each key. The further columns `apart` keep places of one name apart."""
    frame, summed, sheet = found.frame, summed_columns(found), found.table.sheet
    if not summed or frame.empty:
        return found
    key = [*found.key, *apart]
    if (again := frame.duplicated([*key, *summed])).any():
        problem = f"this row is for the same thing as an earlier one, as are {again.sum() - 1:,} more."
        cure = "Added up, they would count twice. Remove them, or name the column that tells them apart in add_up."
        raise InputError(Fault(problem, cure, sheet.file, sheet.name, int(frame["row"][again].iat[0])))
    for position, column in enumerate(summed):
        wholes = wholes_of(frame, column)
        is_whole = frame[column].isin(wholes)
        _check_parts(found, frame[~is_whole], column, bool(wholes), log)
        group = frame.groupby([*key, *summed[position + 1 :]], dropna=False, sort=False).ngroup()
        # A total among the parts is taken in place of their sum, if it is known.
        is_whole &= frame["value"].notna()
        counted = (is_whole & ~group.where(is_whole).duplicated()) | ~is_whole.groupby(group).transform("any")
        frame, group = frame[counted], group[counted]
        sums = frame["value"].groupby(group, sort=False).sum(min_count=1)
        frame = frame[~group.duplicated()].drop(columns=column).assign(value=sums.to_numpy())
    log.note("added_up", f"the rows are added up over {few([*map(heading_of, summed)], 5)}.", sheet.file, sheet.name)
    return replace(found, frame=frame)


def _check_parts(found: Observations, parts: pd.DataFrame, column: str, has_total: bool, log: Log) -> None:
    """Refuse parts that overlap, or that are not all there."""
    table, values = found.table, parts[column].unique().tolist()
    kind, where = kind_of(column, values), (table.sheet.file, table.sheet.name)
    log.added_up |= {table.sheet.file} if kind in ("sex", "age") else set()
    if kind == "age" and not has_total and overlap(filter(None, (span_of(label_of(cell)) for cell in values))):
        cure = "To leave the wider groups out, " + say(f'skip."{heading_of(column)}" = [...]')
        raise table.fault("the ages overlap, so they do not add up.", cure)
    if kind in WORDS and len(values) == 1 and not has_total:
        log.warn("one_kind_only", f'the figures are for "{label_of(values[0])}" only.', *where)
    year = next((name for name in ("year", "end_year") if name in parts), None)
    if kind != PART_OF_YEAR or year is None or parts.empty:
        return
    if found.source.is_stock:
        raise table.fault("the people of several dates cannot be added up.", "Choose one date, in place of add_up.")
    counts = parts[parts[year] != TOTAL].groupby(year)[column].nunique()
    whole = counts.index[counts >= _WHOLE_YEAR * counts.max()]
    if short := [f"{label} has {count}" for label, count in counts.items() if label not in whole]:
        years = latest_run(whole, counts.index)
        answer = Answer(f"Read the whole years, {years}", {"years": years}, safe=True)
        problem = f"some years lack parts: {few(short, 4)}, where others have {counts.max()}."
        raise InputError(table.sheet.fault(problem, f"To leave them out, {say(answer)}").asking(answer))
    if counts.max() not in _PARTS_OF_A_YEAR:
        log.warn("part_years", f"each year is added up from {counts.max()} parts, which may not be all of it.", *where)
