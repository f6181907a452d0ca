"""Parses the cells that say what a figure is about: regions, years, sexes, ages and free text."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jamiat.faults import Fault, did_you_mean
from jamiat.reading.cells.categories import is_total, parse_category
from jamiat.reading.cells.cell import (
    ABROAD,
    BAD,
    TOTAL,
    Cell,
    Cells,
    Positions,
    distinct,
    is_missing,
    label_of,
    plain,
    text_of,
)
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.years import looks_like_year, parse_period, parse_year
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.fields import Field, Source
from jamiat.reading.kinds.options import Layout
from jamiat.reading.layout.meanings import PERIOD
from jamiat.reading.layout.plan import WITHIN_YEAR
from jamiat.reading.rows.figures import Figures
from jamiat.reading.rows.label_questions import Questions


@dataclass(frozen=True)
class LabelParser:
    """Parses the labels of one sheet, and logs each distinct fault once."""

    sheet: Sheet
    source: Source
    layout: Layout
    context: Context

    def parse(self, name: str, cells: Cells, rows: Positions | None, sizes: Figures | None = None) -> dict[str, Cells]:
        """By field, the values of cells that give `name`, which may have row numbers and their figures' `sizes`."""
        if name == WITHIN_YEAR:
            return {name: cells}
        codes, values = distinct(cells)
        _, firsts, counts = np.unique(np.append(codes, len(values) - 1), return_index=True, return_counts=True)
        counts[-1] -= 1
        names = ("start_year", "end_year") if name == PERIOD else (name,)
        item = self.source.field(names[0])
        assert item is not None
        renamed = {plain(old): new for old, new in self.layout.rename.get(name, {}).items()}
        parsed = np.full((len(values), len(names)), None, dtype=object)
        failed = []
        for index, cell in enumerate(values):
            cell = renamed.get(plain(cell), cell) if renamed else cell
            try:
                parsed[index] = self._value(item, cell, name == PERIOD) if counts[index] else None
            except ValueError as error:
                parsed[index] = BAD
                failed.append((index, cell, str(error)))
        if failed:
            # The distinct regions, with the names as written in place of those that are not known.
            names_of = [cell if value == BAD else value for cell, value in zip(values, parsed[:, 0], strict=True)]
            column = [value for value in dict.fromkeys(names_of) if value not in (None, TOTAL, ABROAD)]
            sums = np.bincount(codes, sizes, len(values)) if sizes is not None else np.zeros(len(values))
            parts = sums[[value not in (None, TOTAL) for value in parsed[:, 0]]].sum()
            shares = {values[index]: sums[index] / parts for index, _, _ in failed if parts}
            questions = Questions(name, item, self.source, self.context.regions, column, shares)
        for index, cell, cure in failed:
            fault = self._fault(item, cell, cure, None if rows is None else int(rows[firsts[index]]), counts[index] - 1)
            kind = "faults in the names of regions" if item.kind == "region" else f"faults in {item.name}"
            if rows is not None and self.context.log.has_room(self.sheet.file, kind):
                is_grouped = cells[0] is not None and 2 * counts[index] >= len(cells)
                fault = questions.about(fault, values[index], is_grouped)
            self.context.log.fault(kind, fault)
        return {field: parsed[codes, position] for position, field in enumerate(names)}

    def _value(self, item: Field, cell: Cell, is_period: bool) -> Cell | tuple[int, int]:
        context = self.context
        if cell == TOTAL:
            return TOTAL
        if item.kind == "region" and context.is_region(cell):
            return context.regions.find(cell)
        if item.kind == "region" and self.source.field("migrants") and context.is_abroad(cell):
            return ABROAD
        # NA is the code of Naples, and x may be an indicator's name.
        is_name = item.kind == "text" or (item.kind in ("region", "label") and plain(cell) in ("na", "x"))
        if cell is None or (is_missing(cell) and not (is_name and item.required)):
            if item.required:
                raise ValueError("Fill it in. If a blank means the same as above, say fill_down = true in [[layouts]].")
            return None
        if item.kind in ("sex", "residence", "age"):
            found = parse_category(item.kind, cell)
            return TOTAL if found is None and item.required else found
        if item.kind != "text" and not self.source.records:
            total = context.is_nation(cell) if item.kind == "region" else is_total(cell)
            if total:
                return TOTAL if item.required else None
        if item.kind == "year":
            if is_period and self.source.field("migrants") and looks_like_year(cell):
                return parse_year(cell, context.calendar) - 1, parse_year(cell, context.calendar)
            return parse_period(cell, context.calendar) if is_period else parse_year(cell, context.calendar)
        if item.kind == "region" and context.regions:
            return context.regions.find(cell)
        if item.choices and plain(cell) not in item.choices:
            raise ValueError(f"{did_you_mean(plain(cell), item.choices)}Write one of {', '.join(item.choices)}.")
        return plain(cell) if item.choices else label_of(cell)

    def _fault(self, item: Field, cell: Cell, cure: str, row: int | None, more: int) -> Fault:
        text = label_of(cell)
        if item.kind == "region" and self.context.is_region(cell):
            problem = f'the region "{text}" is ambiguous'
        elif is_missing(cell):
            problem = f"the {item.name} is missing"
        elif item.kind == "region":
            problem = f'unknown region "{text}"'
        else:
            problem = f'"{text}" is not understood as the {item.name}'
        others = f" (and in {more:,} more {'row' if more == 1 else 'rows'})" if more else ""
        return Fault(f"{problem}{others}.", cure, self.sheet.file, self.sheet.name, row or None)

    def with_totals_spread(self, columns: dict[str, Cells]) -> dict[str, Cells]:
        """In a row that says "total", a required label that is left blank says so too."""
        needed = [name for name in columns if name != WITHIN_YEAR]
        needed = [name for name in needed if (item := self.source.field(name)) is None or item.required]
        blank = {name: pd.isna(columns[name]) for name in needed}
        if self.source.records or not any(mask.any() for mask in blank.values()):
            return columns
        sums = np.zeros(len(columns[needed[0]]), dtype=bool)
        for name in needed:
            codes, values = distinct(columns[name])
            sums |= np.array([self.context.is_nation(cell) for cell in values])[codes]
        spread = {name: columns[name].copy() for name in needed}
        for name, column in spread.items():
            column[blank[name] & sums] = TOTAL
        return columns | spread

    def joined(self, name: str, columns: list[int], cells: Cells) -> Cells:
        """The cells of several columns as one: a state's code and a county's, or two ends of ages."""
        if len(columns) == 1:
            return cells[:, columns[0]]
        texts = pd.DataFrame(cells[:, columns]).map(text_of)
        if name != "region" or not all(texts[column].str.isdecimal().all() for column in texts):
            return np.array([("-" if name == "age" else " ").join(row) for row in texts.to_numpy()], dtype=object)
        if any(texts[column].str.len().nunique() > 1 for column in texts.columns[1:]):
            cure = "Use the file as it was published: a spreadsheet has dropped leading zeros."
            self.context.log.fault("codes", self.sheet.fault("the codes to be joined differ in length.", cure))
        return np.array(["".join(row) for row in texts.to_numpy()], dtype=object)
