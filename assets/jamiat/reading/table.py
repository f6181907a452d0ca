"""Reads a sheet of any layout into rows of one key each."""

import numpy as np
import pandas as pd

from jamiat.faults import InputError
from jamiat.reading.body import Body, body_of
from jamiat.reading.captions import Supplied, supplied
from jamiat.reading.cells import Cells, column_letter, distinct, is_missing, label_of
from jamiat.reading.context import Context
from jamiat.reading.figures import Figures, parse_figures
from jamiat.reading.headings import Interpreter, scale_in
from jamiat.reading.labels import BAD, LabelParser
from jamiat.reading.numbers import is_number
from jamiat.reading.options import Layout
from jamiat.reading.plan import Plan, plan_sheet, refuse_twins
from jamiat.reading.raw import Sheet
from jamiat.reading.spec import Source
from jamiat.reading.totals import check_totals

OTHER = "other: "
"""Starts the name of a column that the file has and the source does not."""


class Table:
    """A sheet whose layout is understood. Making one raises InputError if it is not."""

    def __init__(self, sheet: Sheet, source: Source, layout: Layout, context: Context) -> None:
        self.source, self.layout, self.context = source, layout, context
        interpreter = Interpreter(source, context)
        self.plan: Plan = plan_sheet(sheet, layout, interpreter)
        self.body: Body = body_of(sheet, self.plan, layout, context, source.records)
        self.supplied: Supplied = supplied(self.body, self.plan, layout, interpreter)
        self._whole = sheet

    def rows(self) -> pd.DataFrame:
        """The rows, without the totals, which are checked. Faults in cells go to the log."""
        sheet = self.body.sheet
        self._check_others()
        parser = LabelParser(sheet, self.source, self.layout, self.context)
        across, blocks = self._across(parser)
        figures, scale = self._figures(blocks)
        given = np.full((len(sheet.rows), max(blocks, default=0) + 1), self.source.records)
        for values in figures.values():
            given |= ~np.isnan(values)
        self._remark(int((~given).sum()))
        wanted = given.any(axis=1)
        sheet = sheet.only(wanted)
        down = self._down(parser, sheet)
        row, block = np.nonzero(given[wanted])
        columns = {name: values[row] for name, values in down.items()}
        columns |= {name: values[block] for name, values in across.items()}
        sound = np.logical_and.reduce([values != BAD for values in columns.values()])
        frame = pd.DataFrame(columns, dtype=object).assign(
            **{name: np.where(np.isinf(v), np.nan, v)[wanted][row, block] for name, v in figures.items()},
            file=sheet.file,
            sheet=sheet.name,
            row=sheet.rows[row],
        )
        complete = sound.all() and not any(np.isinf(values).any() for values in figures.values())
        return check_totals(frame[sound], self.source, scale, self.context.log, bool(complete))

    def _across(self, parser: LabelParser) -> tuple[dict[str, Cells], list[int]]:
        """The labels of each block of columns that share them, and the block of each column of figures."""
        columns = self.plan.figures
        header_row = np.full(len(columns), self._whole.rows[self.plan.header.stop - 1])
        labels: dict[str, Cells] = {}
        for name in sorted(self.plan.across):
            cells = np.array([column.heading.labels.get(name) for column in columns], dtype=object)
            labels |= parser.parse(name, cells, header_row)
        keys = [tuple(values[i] for values in labels.values()) for i in range(len(columns))]
        keys = [(*key, i) if BAD in key else key for i, key in enumerate(keys)]
        refuse_twins(self._whole, self.plan, [(*key, self._figure(i)) for i, key in enumerate(keys)])
        firsts = {key: i for i, key in reversed(list(enumerate(keys)))}
        order = sorted(firsts.values())
        block_of = {keys[i]: block for block, i in enumerate(order)}
        return {name: values[order] for name, values in labels.items()}, [block_of[key] for key in keys]

    def _figure(self, position: int) -> str | None:
        return self.plan.figures[position].figure or self.supplied.figure

    def _figures(self, blocks: list[int]) -> tuple[dict[str, Figures], float]:
        """By field, the figures of each row and block; and the largest factor that they were multiplied by."""
        sheet, figures, largest = self.body.sheet, {}, 1.0
        by_row = np.full(len(sheet.rows), self.supplied.scale or 1.0)
        if self.plan.unit is not None and self.layout.scale is None:
            codes, units = distinct(sheet.cells[:, self.plan.unit])
            by_row = np.array([scale_in(label_of(unit))[0] or 1.0 for unit in units])[codes]
        for item in self.source.figures:
            own = [position for position in range(len(blocks)) if self._figure(position) == item.name]
            columns = [self.plan.figures[position] for position in own]
            if not columns:
                continue
            scale = np.ones((len(sheet.rows), len(columns)))
            if item.is_scalable:
                by_column = np.array([self.layout.scale or column.heading.scale or 0.0 for column in columns])
                scale = np.where(by_column > 0, by_column, by_row[:, None])
            values = parse_figures(
                sheet, [c.index for c in columns], scale, item, self.layout, self.context.log
            )
            figures[item.name] = np.full((len(sheet.rows), max(blocks) + 1), np.nan)
            figures[item.name][:, [blocks[position] for position in own]] = values
            largest = max(largest, scale.max(initial=1.0))
            if item.required and self.source.records:
                for index in np.flatnonzero(np.isnan(values[:, 0])):
                    self.context.log.fault(
                        "gaps", sheet.fault(f"the {item.name} is missing.", "Fill it in.", index)
                    )
        return figures, largest

    def _down(self, parser: LabelParser, sheet: Sheet) -> dict[str, Cells]:
        """The labels of each row."""
        labels: dict[str, Cells] = {}
        for name, columns in self.plan.labels.items():
            labels |= parser.parse(name, parser.joined(name, columns, sheet.cells), sheet.rows)
        for name, cell in self.supplied.labels.items():
            constant = parser.parse(name, np.array([cell], dtype=object), None)
            labels |= {field: np.repeat(value, len(sheet.rows)) for field, value in constant.items()}
        for index in self.plan.second_names if "region" in labels else ():
            self._check_second_name(sheet, index, labels["region"])
        return labels | {f"{OTHER}{text}": sheet.cells[:, i] for i, text in self.plan.others.items() if text}

    def _check_second_name(self, sheet: Sheet, column: int, regions: Cells) -> None:
        codes, values = distinct(sheet.cells[:, column])
        found = [self.context.regions.candidates(cell) for cell in values]
        second = np.array([next(iter(names)) if len(names) == 1 else None for names in found], dtype=object)[
            codes
        ]
        for index in np.flatnonzero(pd.notna(second) & (second != regions)):
            if self.context.is_region(regions[index]) and not regions[index].startswith("\0"):
                letter = column_letter(column)
                problem = (
                    f"the row is for {regions[index]}, but its column {letter} stands for {second[index]}."
                )
                cure = f'Mend the row, or say in [[layouts]]: ignore = ["column {letter}"].'
                self.context.log.fault("rows with two regions", sheet.fault(problem, cure, index))

    def _check_others(self) -> None:
        """Refuse what would change the meaning of a figure if it were left out."""
        sheet, parts = self.body.sheet, self.plan.header.parts
        interpreter, log = Interpreter(self.source, self.context), self.context.log
        last = max(index for index, heading in enumerate(parts) if heading)
        for column, heading in self.plan.others.items():
            codes, values = distinct(sheet.cells[:, column])
            if not heading:
                spilt = column > last and sheet.delimiter is not None
                stray = np.array([not is_missing(cell) and (spilt or is_number(cell)) for cell in values])
                cure = (
                    "Quote any number or name that holds the delimiter, give the column a heading, or say in "
                    f'[[layouts]]: ignore = ["column {column_letter(column)}"].'
                )
                for index in np.flatnonzero(stray[codes]):
                    problem = f'"{label_of(sheet.cells[index, column])}" stands in a column with no heading.'
                    log.fault("cells with no heading", sheet.fault(problem, cure, index))
            elif len(values) < 10 and any(c.figure is None for c in self.plan.figures):
                named = {name for cell in values for name in interpreter.heading([cell]).fields}
                if named & {item.name for item in self.source.figures} - {self.supplied.figure}:
                    cure = f'Choose the rows of one in [[layouts]], with where."{heading}" = ... and figure = ...'
                    raise InputError(sheet.fault(f'the column "{heading}" says what each figure is.', cure))

    def _remark(self, missing: int) -> None:
        sheet, log = self.body.sheet, self.context.log
        filled = {i: text for i, text in self.plan.others.items() if pd.notna(sheet.cells[:, i]).any()}
        others = [f'"{text}"' if text else column_letter(i) for i, text in filled.items()]
        if others and not self.source.field("name"):
            listed = ", ".join(others[:8]) + (", ..." if others[8:] else "")
            message = f"{sheet}: columns that are not recognised are left out: {listed}."
            log.warn(
                "unknown_columns", f"{message} If they do not matter, list them in [[layouts]] under ignore."
            )
        if not len(sheet.rows):
            log.warn("no_rows", f"{sheet}: no row holds a figure.")
        if missing and not self.source.field("origin"):
            log.note("missing_figures", f"{sheet}: {missing:,} blank or missing figures are left out.")
        if self.supplied.remarks:
            log.note("read_from_captions", f"{sheet}: {'; '.join(self.supplied.remarks)}.")
