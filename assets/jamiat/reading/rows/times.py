"""Keeps the years that a layout asks for, and brings months, quarters and days to one figure a year."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, InputError, few
from jamiat.reading.cells.cell import Cell, Cells, Mask, distinct, label_of, plain
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.dates import Moment, moment_of, moments, position_of
from jamiat.reading.cells.words import joined, phrases
from jamiat.reading.cells.years import parse_period, parse_year
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.options import Layout, year_range
from jamiat.reading.layout.meanings import PERIOD
from jamiat.reading.layout.plan import WITHIN_YEAR, Plan
from jamiat.settings import YEARS, Calendar

_QUARTERS = 4
_MOST_STRETCH = 0.05
"""By how much cutting two dates to their years may lengthen or shorten the time between them."""


def latest_run(good: Iterable[int], years: Iterable[int]) -> str | None:
    """The latest run of `good` among the years, as the layout's `years`."""
    wanted, run = set(good), list[int]()
    for year in sorted(years, reverse=True):
        if run and year not in wanted:
            break
        run += [year] if year in wanted else []
    return f"{run[-1]}-{run[0]}" if run else None


def nearest_mid_year(cells: list[Cell], heading: str, calendar: Calendar) -> list[Cell]:
    """The month or quarter of a column that starts nearest to mid-year, or none if they are not understood."""
    year, word = YEARS[calendar][-1], heading if joined(heading) in phrases("quarter", "dates") else "m"
    texts = (f"{year} {word}{text}" if (text := plain(cell)).isdecimal() else f"{text} {year}" for cell in cells)
    dates = [moment_of(text.lower(), calendar) for text in texts]
    gaps = [abs(date.position - 0.5) for date in dates if date]
    return [cells[gaps.index(min(gaps))]] if len(gaps) == len(cells) else []


@dataclass(frozen=True)
class Times:
    """The choice of times for one sheet. `counts_events` says that its figures add up over a year."""

    source: Source
    layout: Layout
    context: Context
    counts_events: bool

    def chosen(self, sheet: Sheet, plan: Plan) -> tuple[Sheet, Plan]:
        """The rows and columns to read, with years in place of their dates."""
        name = next((n for n in ("year", PERIOD, "end_year") if n in {*plan.labels, *plan.across}), None)
        if name is None or self.source.records or len(plan.labels.get(name, "1")) > 1:
            return sheet, plan
        return self._down(name, sheet, plan) if name in plan.labels else (sheet, self._across(name, sheet, plan))

    def _down(self, name: str, sheet: Sheet, plan: Plan) -> tuple[Sheet, Plan]:
        (column,) = plan.labels[name]
        others = [index for field, columns in plan.labels.items() if field != name for index in columns]
        found = self._choose(name, sheet.cells[:, column], sheet.cells[:, others], sheet)
        if found is None:
            return sheet, plan
        kept, years, parts = found
        cells = np.column_stack([sheet.cells, parts])
        cells[:, column] = years
        within = {WITHIN_YEAR: [cells.shape[1] - 1]} if self._adds_up else {}
        return replace(sheet, cells=cells).only(kept), replace(plan, labels=plan.labels | within)

    def _across(self, name: str, sheet: Sheet, plan: Plan) -> Plan:
        labels = [column.heading.labels for column in plan.figures]
        others = [[c.figure, *(c.heading.labels.get(f) for f in sorted(plan.across - {name}))] for c in plan.figures]
        cells = np.array([own.get(name) for own in labels], dtype=object)
        found = self._choose(name, cells, np.array(others, dtype=object), sheet)
        if found is None:
            return plan
        figures = [
            column.with_labels(own | {name: year} | ({WITHIN_YEAR: part} if self._adds_up else {}))
            for column, own, keep, year, part in zip(plan.figures, labels, *found, strict=True)
            if keep
        ]
        return replace(plan, figures=figures)

    @property
    def _adds_up(self) -> bool:
        return "year" in self.layout.add_up

    def _choose(self, name: str, cells: Cells, others: Cells, sheet: Sheet) -> tuple[Mask, Cells, Cells] | None:
        """Which cells to keep, and the year and the part of the year of each; or None if all stay as they are."""
        codes, values = distinct(cells)
        renamed = {plain(old): new for old, new in self.layout.rename.get(name, {}).items()}
        said = [renamed.get(plain(cell), cell) for cell in values]
        dates = moments(said, self.context.calendar)
        # Among periods, 1990-10 is twenty years and no month.
        if name == PERIOD and max(Counter(date.year for date in dates.values()).values(), default=0) < _QUARTERS:
            dates = {}
        if not (dates or self.layout.years or self.layout.skip):
            return None
        years = [dates[cell].year if cell in dates else self._year(cell, name) for cell in said]
        kept = np.array([self._is_wanted(year) for year in years])
        if not kept[codes].any() and len(codes):
            span = f"{min(filter(None, years))} to {max(filter(None, years))}"
            raise InputError(sheet.fault("[[layouts]] leaves out every year.", f"The table runs from {span}."))
        dates = {cell: dates[cell] for cell, keep in zip(said, kept, strict=True) if keep and cell in dates}
        whole = np.array([dates[c].year if c in dates else v for c, v in zip(said, values, strict=True)], dtype=object)
        parts = np.array([dates[cell].part if cell in dates else None for cell in said], dtype=object)
        if self.layout.date:
            taken = self._nearest(set(dates.values()), self.layout.date, sheet)
            kept &= np.array([cell not in dates or dates[cell] in taken for cell in said])
            dates = {cell: date for cell, date in dates.items() if date in taken}
        elif not self._adds_up and _has_several(kept[codes], whole[codes], parts[codes], others):
            raise InputError(self._which(set(dates.values()), sheet))
        if self.source.name == "census":
            self._warn_of_stretching(dates, sheet)
        return kept[codes], whole[codes], parts[codes]

    def _year(self, cell: Cell, name: str) -> int | None:
        if name == PERIOD:
            with suppress(ValueError):
                return parse_period(cell, self.context.calendar)[1]
        with suppress(ValueError):
            return parse_year(cell, self.context.calendar)
        return None

    def _is_wanted(self, year: int | None) -> bool:
        first, last = year_range(self.layout.years or "0000-")
        return year is None or (first <= year <= last and str(year) not in self.layout.skip)

    def _nearest(self, dates: set[Moment], part: str, sheet: Sheet) -> set[Moment]:
        """Each year's date nearest to `part`. In a regular series, a year that lacks the usual one is left out."""
        nearest: dict[int, Moment] = {}
        for date in sorted(dates, key=lambda date: (abs(date.position - position_of(part)), date.position)):
            nearest.setdefault(date.year, date)
        usual, count = next(iter(Counter(date.part for date in nearest.values()).most_common(1)), (None, 0))
        if len(dates) < 1.5 * len(nearest) or 2 * count < len(nearest) or usual is None:
            return set(nearest.values())
        usual = part if any(date.part == part for date in dates) else usual
        far = sorted(year for year, date in nearest.items() if abs(date.position - position_of(usual)) > 1 / 24)
        if far:
            message = f"{sheet}: the years with no figures for {usual} are left out: {few(list(map(str, far)), 6)}."
            self.context.log.note("years_left_out", message)
        return {date for year, date in nearest.items() if year not in far}

    def _which(self, dates: set[Moment], sheet: Sheet) -> Fault:
        counts = Counter(date.part for date in dates if date.part)
        parts = sorted(counts, key=lambda part: (2 * counts[part] < max(counts.values()), abs(position_of(part) - 0.5)))
        is_stock = self.source.is_stock
        answers = [
            Answer(f"Take {part} of each year{'' if rank else ', the nearest to mid-year'}", {"date": part}, safe)
            for rank, part in enumerate(parts[:12] if not self.source.field("migrants") else ())
            for safe in [is_stock and not rank]
        ]
        if not is_stock:
            adding = Answer("Add up each year's figures", {"add_up": ["year"]}, self.counts_events)
            answers.insert(0 if self.counts_events else len(answers), adding)
        listed = few(sorted(counts, key=position_of), 6)
        ways = ", or ".join(dict.fromkeys(map(str, answers[:1] if is_stock else (answers[0], *answers[1:][-1:]))))
        fault = sheet.fault(f"it has several dates in a year: {listed}.", f"Say in [[layouts]]: {ways}.")
        return fault.asking(*answers)

    def _warn_of_stretching(self, dates: Mapping[Cell, Moment], sheet: Sheet) -> None:
        """Years are whole, so 1 January 2011 to 31 December 2015 counts as four."""
        known = self.context.log.census_dates
        new = {date.year: (date.position, label_of(cell)) for cell, date in dates.items() if date.part}
        new = {year: value for year, value in new.items() if year not in known}
        known |= new
        years = sorted(known)
        for start, end in pairwise(years):
            gap = known[end][0] - known[start][0]
            if {start, end} & set(new) and abs(gap) > max(_MOST_STRETCH * (end - start), 1 / 12):
                late = start if gap < 0 else end
                cure = f' To count the nearer year, say in [[layouts]]: rename.year."{known[late][1]}" = {late + 1}.'
                message = (
                    f"{sheet}: dates are cut to years, so the {end - start + gap:.1f} years from {known[start][1]} to "
                    f"{known[end][1]} count as {end - start}, and yearly growth comes out "
                    f"{abs(gap) / (end - start):.0%} too {'fast' if gap > 0 else 'slow'}."
                )
                self.context.log.warn("census_dates", message + (cure if abs(gap) > 0.5 else ""))


def _has_several(kept: Mask, years: Cells, parts: Cells, others: Cells) -> bool:
    """Whether some series has two dates in one year. Regions may well be counted on different days."""
    if len(set(zip(years, parts, strict=True))) == len(set(years)):
        return False
    rows = pd.DataFrame(np.column_stack([parts, years, others])[kept]).drop_duplicates()
    return bool(rows.iloc[:, 1:].duplicated().any())
