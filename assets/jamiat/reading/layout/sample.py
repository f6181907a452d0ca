"""Tells what a column holds from its values, where its heading does not say."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from jamiat.reading.cells.categories import WORDS, is_total, parse_category
from jamiat.reading.cells.cell import Cell, Cells, is_missing, label_of, plain
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.dates import may_be_a_date
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.layout.scales import scale_in

_ROWS = 500
_ENOUGH = 50


class Sample:
    """Rows from all over a table. Rows with a single cell, such as footnotes, are not among them."""

    def __init__(self, body: Cells, context: Context, has_figures: bool) -> None:
        self._context = context
        rows = np.concatenate([body[:_ROWS], body[_ROWS :: len(body) // _ROWS + 1]])
        self._rows = list(rows[pd.notna(rows).sum(axis=1) > 1])
        # A legend below the figures has rows of several cells, too.
        ends = (end for end in range(len(self._rows), 0, -1) if any(map(is_number, self._rows[end - 1][1:])))
        self._rows = self._rows[: next(ends, None)] if has_figures else self._rows
        self._values: dict[int, list[Cell]] = {}
        self._is_text: dict[int, bool] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def count(self, column: int, fits: Callable[[Cell], bool]) -> int:
        """In how many rows a column's cell fits."""
        return sum(fits(row[column]) for row in self._rows)

    def values(self, column: int) -> list[Cell]:
        """The distinct cells of a column that are not missing."""
        if column not in self._values:
            cells = dict.fromkeys(row[column] for row in self._rows)
            self._values[column] = [cell for cell in cells if not is_missing(cell)]
        return self._values[column]

    def combinations(self, columns: list[int]) -> set[tuple[Cell, ...]]:
        """The distinct rows of some columns."""
        return {tuple(row[columns]) for row in self._rows}

    def is_text(self, column: int) -> bool:
        """Whether most of a column is not numbers."""
        if column not in self._is_text:
            values = self.values(column)[:_ENOUGH]
            self._is_text[column] = 2 * sum(map(is_number, values)) < len(values)
        return self._is_text[column]

    def holds_names(self, column: int) -> bool:
        """Whether a column holds names of regions or, if none are known yet, words without digits."""
        if self._context.regions:
            return self.is_text(column) and self.share_known(column) > 0.8
        values = self.values(column)
        return bool(values) and not any(re.search(r"\d", plain(cell)) for cell in values)

    def holds_words(self, column: int) -> bool:
        """Whether every row of a column has words, and none a digit."""
        if any(re.search(r"\d", plain(cell)) for cell in self.values(column)):
            return False
        return len(self) > 2 and not self.count(column, is_missing)

    def is_padded(self, column: int) -> bool:
        """Whether a column holds codes with leading zeros."""
        cells = (row[column] for row in self._rows)
        return any(cell[0] in "0۰٠" and cell[1:].isdecimal() for cell in cells if isinstance(cell, str) and cell)

    def is_coded(self, column: int) -> bool:
        """Whether a column holds codes rather than names."""
        return all(
            re.fullmatch(r"\S*\d\S*|[A-Z]{1,3}|[a-z]{1,2}", label_of(cell)) for cell in self.values(column)[:_ENOUGH]
        )

    def years(self, column: int) -> set[int]:
        """The years of a column that holds nothing but years or dates."""
        values, calendar = self.values(column), self._context.calendar
        if not all(looks_like_year(cell) or may_be_a_date(cell, calendar) for cell in values):
            return set()
        return {int(year) for cell in values for year in re.findall(r"\d{4}", plain(cell))[:1]}

    def counts_rows(self, column: int) -> bool:
        """Whether a column just numbers the rows."""
        texts = [plain(cell) for cell in self.values(column)[:_ROWS]]
        numbers = [int(text) for text in texts if text.isdecimal() and len(text) < 9]
        return len(numbers) == len(texts) and (column == 0 or numbers == list(range(1, len(numbers) + 1)))

    def holds(self, column: int, kind: str) -> bool:
        """Whether a column is all sexes, all kinds of residence, or all age groups."""
        if kind not in WORDS or not self.is_text(column):
            return False
        values = [cell for cell in self.values(column) if not is_total(cell)]
        if not any(len(label_of(cell)) > 1 for cell in values) or not self.parses(column, kind):
            return False
        parsed = (parse_category(kind, cell) for cell in values)
        return kind != "age" or any(label and label.startswith("0-") for label in parsed)

    def parses(self, column: int, kind: str) -> bool:
        """Whether every value of a column is a sex, a kind of residence, or an age."""
        try:
            for cell in self.values(column):
                parse_category(kind, cell)
        except ValueError:
            return False
        return True

    def holds_units(self, column: int) -> bool:
        """Whether a column says, in a word or two, which rows are in thousands or millions."""
        texts = [label_of(cell) for cell in self.values(column)] if self.is_text(column) else []
        return any(scale_in(text)[0] for text in texts) and all(len(text.split()) <= 4 for text in texts)

    def share_known(self, column: int) -> float:
        """The share of a column's values that name a region."""
        if not self._context.regions:
            return 0.0
        values = [cell for cell in self.values(column) if not self._context.is_nation(cell)]
        return sum(map(self._context.is_region, values)) / len(values) if values else 0.0

    def region_column(self, named: list[int], counties: list[int], worded: list[int], coded: list[int]) -> int | None:
        """The column of regions, among those headed as regions or counties, or holding words or codes."""
        if not self._context.regions:
            only = coded[:1] or (worded if len(worded) == 1 else [])
            return next(iter(named + counties + only), None)
        # Names are surer than codes, and a county may well have the name of a province.
        groups = (sorted(named, key=lambda column: not self.is_text(column)), worded, coded, counties)
        for columns, least in zip(groups, (0.3, 0.5, 0.5, 0.5), strict=True):
            best = max(columns, key=self._share_certain, default=None)
            if best is not None and self.share_known(best) >= least:
                return best
        return named[0] if named else next((i for i in worded if self.share_known(i) > 0), None)

    def _share_certain(self, column: int) -> float:
        values = self.values(column)
        return sum(len(self._context.regions.candidates(cell)) == 1 for cell in values) / max(len(values), 1)
