"""Reads a sheet of any layout into rows of one key each."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import Fault, InputError
from jamiat.reading.cells.cell import BAD, TOTAL, Cells, column_letter, distinct, label_of
from jamiat.reading.cells.context import Context
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.log import Log
from jamiat.reading.kinds.options import Layout, merged
from jamiat.reading.layout.body import Body, body_of
from jamiat.reading.layout.meanings import Interpreter
from jamiat.reading.layout.measures import is_event
from jamiat.reading.layout.plan import OTHER, WITHIN_YEAR, Plan, refuse_twins
from jamiat.reading.layout.questions import stand_in_year, trial_answer
from jamiat.reading.layout.roles import plan_sheet
from jamiat.reading.layout.scales import scale_in
from jamiat.reading.layout.surroundings import Supplied, supplied
from jamiat.reading.layout.tidying import tidied
from jamiat.reading.rows.blanks import refuse_unfilled_groups, with_wholes_named
from jamiat.reading.rows.details import Details
from jamiat.reading.rows.figures import Figures, parse_figures
from jamiat.reading.rows.flows import are_yearly, is_diagonal, marked_unknown, refuse_absent_regions
from jamiat.reading.rows.labels import LabelParser
from jamiat.reading.rows.leftovers import check_others, check_second_name, telling_namesakes
from jamiat.reading.rows.times import Times
from jamiat.reading.rows.totals import check_totals

__all__ = ["HINT", "OTHER", "Table"]

HINT = "hint: "
"""Starts the name of a column that may show how the regions lie within each other."""
_MOST_HINTS, _MOST_OTHERS = 12, 30


class Table:
    """A sheet whose layout is understood. Making one raises InputError if it is not."""

    def __init__(self, sheet: Sheet, source: Source, layout: Layout, context: Context) -> None:
        self.source, self.layout, self.context, self._given = source, layout, context, sheet
        self._interpreter = Interpreter(source, context, renamed=layout.rename)
        if source.field("year") and not source.records:
            sheet = tidied(sheet, layout, context.calendar)
        self._whole = sheet
        with self._looking_further():
            self.plan: Plan = plan_sheet(sheet, layout, self._interpreter)
            self.body: Body = body_of(sheet, self.plan, layout, context, source.records)
            self.supplied: Supplied = supplied(self.body, self.plan, layout, self._interpreter)

    def rows(self) -> pd.DataFrame:
        """The rows, without the totals, which are checked. Faults in cells go to the log."""
        with self._looking_further():
            times = Times(self.source, self.layout, self.context, self._counts_events())
            sheet, self.plan = times.chosen(self.body.sheet, self.plan)
            self.body = replace(self.body, sheet=sheet)
            return self._rows()

    @contextmanager
    def _looking_further(self) -> Iterator[None]:
        """Adds to a question the faults that would come next, so that one check gives them all."""
        try:
            yield
        except InputError as error:
            keys = before = self.layout.model_dump(exclude_unset=True)
            for answer in filter(None, (trial_answer(fault, self.context.calendar) for fault in error.faults)):
                keys = merged(keys, answer)
            if keys == before:
                raise
            log, further = Log(), list[Fault]()
            try:
                Table(self._given, self.source, Layout.model_validate(keys), replace(self.context, log=log)).rows()
            except InputError as later:
                further += later.faults
            # They hold only if the question is answered as expected, so none is itself a question yet.
            further = [fault.asking() for fault in (*further, *log.faults()) if fault not in error.faults]
            year = str(stand_in_year(self.context.calendar))
            raise InputError(*error.faults, *(fault for fault in further if year not in fault.problem)) from None

    def _counts_events(self) -> bool:
        """Whether the figures are moves, births or the like, which add up over times and kinds of people."""
        if not self.source.field("indicator"):
            own = {self._figure(position) for position in range(len(self.plan.figures))}
            return not self.source.is_stock and all(f.kind == "count" for f in self.source.figures if f.name in own)
        names = [column.heading.labels.get("indicator") for column in self.plan.figures]
        names += [
            cell for i in self.plan.labels.get("indicator", ()) for cell in distinct(self.body.sheet.cells[:, i])[1]
        ]
        names = [name for name in (*names, self.supplied.labels.get("indicator")) if name is not None]
        return bool(names) and all(is_event(label_of(name)) for name in names)

    def _rows(self) -> pd.DataFrame:
        sheet = self.body.sheet
        check_others(sheet, self.plan, self._interpreter)
        if not (self.source.records or self.layout.fill_down):
            refuse_unfilled_groups(sheet, self.plan)
        parser = LabelParser(sheet, self.source, self.layout, self.context)
        across, blocks = self._across(parser)
        figures, scale = self._figures(blocks)
        given = np.full((len(sheet.rows), max(blocks, default=0) + 1), self.source.records)
        for values in figures.values():
            given |= ~np.isnan(values)
        wanted = np.asarray(given.any(axis=1))
        sheet = sheet.only(wanted)
        first = next(iter(figures.values()), None)
        sizes = None if first is None else np.nan_to_num(first[wanted], posinf=0).sum(axis=1)
        down = self._down(parser, sheet, sizes)
        blank = ~given[wanted] & ~is_diagonal(down, across)
        missing = int(blank.sum() + given[~wanted].size)
        self._remark(missing)
        row, block = np.nonzero(given[wanted])
        columns = {name: values[row] for name, values in down.items()}
        columns |= {name: values[block] for name, values in across.items()}
        key = [name for name in self.source.key if name in columns]
        sound = np.logical_and.reduce([columns[name] != BAD for name in columns if not name.startswith((OTHER, HINT))])
        frame = pd.DataFrame(columns, dtype=object).assign(
            **{name: np.where(np.isinf(v), np.nan, v)[wanted][row, block] for name, v in figures.items()},
            file=sheet.file,
            sheet=sheet.name,
            row=sheet.rows[row],
        )
        complete = sound.all() and not any(np.isinf(values).any() for values in figures.values())
        frame = frame[sound]
        if self.source.name == "census":
            frame["indent"] = frame["row"].map(sheet.indents).fillna(0).astype(int) if sheet.indents else 0
        lacks_flows = missing and self.source.field("migrants") and not self.layout.missing_is_zero
        if lacks_flows and are_yearly(sheet, self.plan):
            refuse_absent_regions(frame, sheet)
        if not self.source.records:
            summed = [f"{OTHER}{text}" for text in self.plan.summed.values()] + [WITHIN_YEAR] * (WITHIN_YEAR in frame)
            key += [f"{HINT}{text}" for text in self.plan.beside.values()]
            frame = Details(sheet, self.layout, self._interpreter, self._counts_events()).settled(frame, key, summed)
        if self.source.name == "census" and (answer := telling_namesakes(sheet, self.plan)):
            self.context.log.namesakes[sheet.file, sheet.name] = answer
        frame = check_totals(frame, self.source, scale, self.context.log, bool(complete))
        return pd.concat([frame, self._unknown_flows(across, blocks, frame)]) if lacks_flows else frame

    def _unknown_flows(self, across: dict[str, Cells], blocks: list[int], known: pd.DataFrame) -> pd.DataFrame:
        """A row with no figure for each pair that is marked as not known."""
        marked = marked_unknown(self.body.sheet.cells[:, [column.index for column in self.plan.figures]], self.layout)
        has_marks = np.asarray(marked.any(axis=1))
        sheet, (row, column) = self.body.sheet.only(has_marks), np.nonzero(marked[has_marks])
        if not len(row):
            return known[:0]
        # A row without figures need not make sense.
        down = self._down(LabelParser(sheet, self.source, self.layout, replace(self.context, log=Log())), sheet)
        labels = {name: values[row] for name, values in down.items()}
        labels |= {name: values[np.array(blocks)[column]] for name, values in across.items()}
        key = [name for name in self.source.key if name in labels]
        pairs = pd.DataFrame(labels, dtype=object)[key].assign(file=sheet.file, sheet=sheet.name, row=sheet.rows[row])
        is_new = ~pd.concat([known[key], pairs[key]]).duplicated().to_numpy()[len(known) :]
        return pairs[is_new & ~pairs[key].isin([BAD, TOTAL]).any(axis=1) & (pairs["origin"] != pairs["destination"])]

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
        """By field, the figures of each row and block; and the largest factor applied to them."""
        sheet, figures, largest = self.body.sheet, {}, 1.0
        by_row = np.full(len(sheet.rows), self.supplied.scale or 1.0)
        if self.plan.unit is not None and self.layout.scale is None:
            codes, units = distinct(sheet.cells[:, self.plan.unit])
            by_row = np.array([scale_in(label_of(unit))[0] or self.supplied.scale or 1.0 for unit in units])[codes]
        for item in self.source.figures:
            own = [position for position in range(len(blocks)) if self._figure(position) == item.name]
            columns = [self.plan.figures[position] for position in own]
            if not columns:
                continue
            scale = np.ones((len(sheet.rows), len(columns)))
            if item.is_scalable:
                by_column = np.array([self.layout.scale or column.heading.scale or 0.0 for column in columns])
                scale = np.where(by_column > 0, by_column, by_row[:, None])
            values = parse_figures(sheet, [c.index for c in columns], scale, item, self.layout, self.context.log)
            figures[item.name] = np.full((len(sheet.rows), max(blocks) + 1), np.nan)
            figures[item.name][:, [blocks[position] for position in own]] = values
            largest = max(largest, scale.max(initial=1.0))
            if item.required and self.source.records:
                for index in np.flatnonzero(np.isnan(values[:, 0])):
                    self.context.log.fault("gaps", sheet.fault(f"the {item.name} is missing.", "Fill it in.", index))
        return figures, largest

    def _down(self, parser: LabelParser, sheet: Sheet, sizes: Figures | None = None) -> dict[str, Cells]:
        """The labels of each row."""
        cells = {name: parser.joined(name, columns, sheet.cells) for name, columns in self.plan.labels.items()}
        if "region" in cells and not self.source.records:
            cells["region"] = with_wholes_named(cells["region"], sheet, self.plan, self.context)
        labels: dict[str, Cells] = {}
        for name, column in parser.with_totals_spread(cells).items():
            labels |= parser.parse(name, column, sheet.rows, sizes)
        for name, cell in self.supplied.labels.items():
            constant = parser.parse(name, np.array([cell], dtype=object), None)
            labels |= {field: np.repeat(value, len(sheet.rows)) for field, value in constant.items()}
        for index in self.plan.second_names if "region" in labels else ():
            check_second_name(sheet, index, labels["region"], self.context)
        # A wide table's further columns are other figures, and only a list of regions needs them all.
        first = dict(list(self.plan.others.items())[: None if self.source.records else _MOST_OTHERS])
        others = {index: text for index, text in (first | self.plan.summed).items() if text}
        labels |= {f"{OTHER}{text}": sheet.cells[:, index] for index, text in others.items()}
        return labels | {f"{HINT}{text}": sheet.cells[:, index] for index, text in self._hints().items()}

    def _hints(self) -> dict[int, str]:
        """By column, the headings of those beside the regions, and of the others before the figures that go unused."""
        plan = self.plan
        if self.source.name != "census":
            return plan.beside
        used = {*plan.summed, plan.unit, *(i for columns in plan.labels.values() for i in columns)}
        used |= {index for index, text in plan.others.items() if text}
        first = min((column.index for column in plan.figures), default=0)
        unused = [
            index
            for index in range(first)
            if index not in used and not re.search(r"\d{4}", str(plan.header.parts[index]))
        ]
        columns = dict.fromkeys([*plan.second_names, *unused][:_MOST_HINTS])
        return {i: " ".join(map(label_of, plan.header.parts[i])) or column_letter(i) for i in columns} | plan.beside

    def _remark(self, missing: int) -> None:
        sheet, log = self.body.sheet, self.context.log
        if not len(sheet.rows):
            log.warn("no_rows", f"{sheet}: no row holds a figure.")
        for check, message in self.supplied.warnings:
            log.warn(check, message)
        if missing > 0 and self.source.field("migrants"):
            message = (
                f"{sheet}: {missing:,} flows are blank or missing. Gravity models leave out those marked as unknown, "
                "and elsewhere they all count as no moves."
            )
            log.warn("missing_flows", f"{message} If nobody moved, say in [[layouts]]: missing_is_zero = true.")
        elif missing > 0 and self.layout.add_up:
            log.warn(
                "missing_parts", f"{sheet}: {missing:,} figures are missing, so the sums that lack them are too low."
            )
        elif missing > 0:
            log.note("missing_figures", f"{sheet}: {missing:,} blank or missing figures are left out.")
        if self.supplied.remarks:
            log.note("read_from_captions", f"{sheet}: {'; '.join(self.supplied.remarks)}.")
