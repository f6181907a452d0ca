"""Gives each column of a sheet its part: labels, figures, or none."""

from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import InputError
from jamiat.reading.categories import joined, phrases
from jamiat.reading.cells import TOTAL, label_of
from jamiat.reading.header import Header, has_figures, possible_headers
from jamiat.reading.headings import YEAR_OR_AGE, Heading, Interpreter
from jamiat.reading.mapping import find_columns, label_names, mapped_headings
from jamiat.reading.matrix import orient
from jamiat.reading.numbers import is_number
from jamiat.reading.options import Layout, matches
from jamiat.reading.plan import FigureColumn, Plan
from jamiat.reading.raw import Sheet
from jamiat.reading.values import Sample

_REMARKS = phrases(
    "note, notes, comment, comments, remark, remarks, source, sources, footnote, no, row, index, id, "
    "unnamed 0, ردیف, شماره, توضیح, توضیحات, ملاحظات, منبع, ماخذ"
)
_CODES = phrases("code, fips, geoid, iso, iso code, کد")


def plan_sheet(sheet: Sheet, layout: Layout, interpreter: Interpreter) -> Plan:
    """The plan under the first header that makes sense. If none does, the likeliest one's fault is raised."""
    failure, most_named, failed_until = None, 0, 0
    for header in possible_headers(sheet, layout, interpreter):
        named = sum(interpreter.heading(parts).is_plain for parts in header.parts)
        if header.start < failed_until and named < most_named:
            continue
        try:
            return _Planner(sheet, header, layout, interpreter).plan()
        except InputError as error:
            is_likely = layout.header_row or not has_figures(sheet.cells[header.start])
            if named > most_named or (failure is None and is_likely):
                failure, most_named, failed_until = error, named, header.stop
    if failure:
        raise failure
    names = ", ".join(item.name for item in interpreter.source.fields if item.required or item.is_figure)
    cure = f"Start with a row that names the columns ({names}), between commas, semicolons or tabs."
    raise InputError(sheet.fault("no header row is found.", cure))


class _Planner:
    def __init__(self, sheet: Sheet, header: Header, layout: Layout, interpreter: Interpreter) -> None:
        self.sheet, self.header, self.layout, self.interpreter = sheet, header, layout, interpreter
        self.source, self.context = interpreter.source, interpreter.context
        self.sample = Sample(sheet.cells[header.stop :], self.context)
        self.result = Plan(header)
        self.corner = Heading("")
        self.mapped = mapped_headings(sheet, header, layout, interpreter)
        self.named = {index for name in layout.where for index in find_columns(name, sheet, header)}
        ignored = {index for name in layout.ignore for index in find_columns(name, sheet, header)}
        filled = np.count_nonzero(pd.notna(sheet.cells[header.stop :]), axis=0)
        used = [i for i, parts in enumerate(header.parts) if parts or filled[i]]
        own = {i: self._heading(i, interpreter) for i in used}
        if any(heading.is_plain and heading.fields == ["year"] for heading in (own | self.mapped).values()):
            undated = replace(interpreter, dated=False)
            own = {i: self._heading(i, undated) for i in used}
        headings = self.mapped | {i: heading for i, heading in own.items() if i not in self.mapped}
        self.left = {i: h for i, h in headings.items() if i not in ignored and not self._is_skipped(i, h)}

    def plan(self) -> Plan:
        self._take_labels()
        if self.source.records:
            self._take_code()
        else:
            self._take_regions()
            self._take_labels_by_values()
        if any(index in self.mapped for index in self.left):
            self.left = {index: heading for index, heading in self.left.items() if index in self.mapped}
        self._take_figures()
        if self.source.field("origin") and "region" in self.result.across:
            orient(self.sheet, self.result, self.corner, self.layout, self.interpreter)
        self._complete_figures()
        self._leave_others()
        self._check_complete()
        return self.result

    def _heading(self, index: int, interpreter: Interpreter) -> Heading:
        """Above the names of regions, "Year" or "Population" speaks of the columns to its right."""
        heading = interpreter.heading(self.header.parts[index])
        of_others = {"year", *(item.name for item in self.source.figures)}
        is_corner = (heading.scale or of_others & set(heading.fields)) and not self.source.records
        if is_corner and self.sample.holds_names(index):
            return Heading(heading.text, rest=heading.text)
        return heading

    def _fail(self, problem: str, cure: str) -> InputError:
        return InputError(self.sheet.fault(problem, cure, self.header.stop - 1))

    def _is_skipped(self, index: int, heading: Heading) -> bool:
        cells = (*self.header.parts[index], *heading.labels.values())
        return any(matches(pattern, label_of(cell)) for pattern in self.layout.skip for cell in cells)

    def _naming(self, name: str) -> list[int]:
        """The columns headed by a field's name: those mapped to it, or its own name before aliases."""
        found = [i for i, heading in self.left.items() if heading.is_plain and heading.fields == [name]]
        return [i for i in found if i in self.mapped] or sorted(
            found, key=lambda i: joined(self.left[i].text) != joined(name)
        )

    def _take(self, name: str, *columns: int) -> None:
        self.result.labels[name] = list(columns)
        for index in columns:
            del self.left[index]

    def _take_labels(self) -> None:
        for name in label_names(self.source):
            found = self._naming(name)
            if found and found[0] in self.mapped:
                self._take(name, *found)
            elif found and (self.source.records or name not in ("region", "county")):
                if len(found) > 1 and joined(self.left[found[0]].text) == joined(self.left[found[1]].text):
                    raise self._fail(f'two columns are headed "{self.left[found[0]].text}".', "Remove one.")
                self._take(name, found[0])

    def _take_code(self) -> None:
        """In a list of regions with no `region` column, the code or else the name is the region."""
        labels = self.result.labels
        if "region" not in labels and self.source.field("name"):
            if codes := [i for i, heading in self.left.items() if joined(heading.text) in {*_CODES, "id"}]:
                self._take("region", codes[0])
            elif names := labels.get("name") or labels.get("name_fa"):
                labels["region"] = names

    def _take_regions(self) -> None:
        labels, sample = self.result.labels, self.sample
        wanted = self.source.field("region") or self.source.field("origin")
        if wanted and not {"region", "origin", "destination"} & set(labels):
            named, counties = self._naming("region"), self._naming("county")
            unnamed = [i for i, h in self.left.items() if h.rest or not h.text or len(h.fields) > 1]
            unnamed = [
                i for i in unnamed if "region" not in self.left[i].labels and i not in {*self.mapped, *self.named}
            ]
            coded = [i for i in unnamed if joined(self.left[i].text) in _CODES or sample.is_padded(i)]
            worded = [i for i in unnamed if sample.is_text(i) and joined(self.left[i].text) not in _REMARKS]
            chosen = sample.region_column(named, counties, worded, coded)
            if chosen is not None:
                self.corner = self.left[chosen]
                self._take("region", chosen)
                seconds = [i for i in dict.fromkeys(named + worded + coded) if i != chosen]
                self.result.second_names = [i for i in seconds if sample.share_known(i) > 0.8]
                self.left = {i: h for i, h in self.left.items() if i not in self.result.second_names}
        if "county" not in labels and (counties := self._naming("county")):
            self._take("county", counties[0])

    def _take_labels_by_values(self) -> None:
        for index, heading in list(self.left.items()):
            if index in self.mapped or not heading.rest or joined(heading.text) in _REMARKS:
                continue
            free = [f for f in self.source.fields if f.name not in self.result.labels]
            if found := next((f for f in free if self.sample.holds(index, f.kind)), None):
                self._take(found.name, index)
            elif self.result.unit is None and self.sample.holds_units(index):
                self.result.unit = index
                del self.left[index]

    def _take_figures(self) -> None:
        names = [item.name for item in self.source.figures]
        labels, headings = self.result.labels, self.left.values()
        of_indicators = self.source.field("indicator") and "indicator" not in labels
        of_indicators = of_indicators and not any(h.is_plain and h.fields[0] in names for h in headings)
        of_regions = any("region" in heading.labels for heading in headings)
        of_ages = "year" in labels or any("age" in heading.labels for heading in headings)
        plainly_named = {h.fields[0] for h in headings if h.is_plain}
        for index, heading in list(self.left.items()):
            if YEAR_OR_AGE in heading.labels:
                heading.labels["age" if of_ages else "year"] = heading.labels.pop(YEAR_OR_AGE)
            aside = joined(heading.text) in _REMARKS | _CODES and index not in self.mapped
            is_named = heading.rest and not aside and not self.sample.is_text(index)
            if is_named and of_regions and "region" not in heading.labels:
                heading.labels["region"], heading.rest = heading.rest, ""
            elif is_named and of_indicators:
                heading.labels["indicator"], heading.rest = heading.rest, ""
            figures = [name for name in heading.fields if name in names]
            about = set(heading.fields) - {*names, *heading.labels}
            about -= {"origin", "destination"} if "region" in heading.labels else set()
            vague = not (figures or heading.labels or heading.total) and bool(plainly_named & set(names))
            if heading.text and not (heading.rest or about or vague or len(figures) > 1):
                self.result.figures.append(FigureColumn(index, heading, figures[0] if figures else None))
                del self.left[index]

    def _complete_figures(self) -> None:
        """Every column of figures gets a value for each field that the headings give."""
        across = self.result.across
        if twice := across & set(self.result.labels):
            cure = "Keep one of the two, or leave columns out in a [[layouts]] entry with ignore = [...]."
            raise self._fail(f"both a column and the headings give the {min(twice)}.", cure)
        needed = {name for name in across if (item := self.source.field(name)) is None or item.required}
        for column in list(self.result.figures):
            heading = column.heading
            lacking = needed - set(heading.labels)
            if lacking and heading.total:
                heading.labels |= dict.fromkeys(lacking, TOTAL)
            elif lacking and "indicator" in heading.labels:
                self.result.figures.remove(column)
                self.left[column.index] = heading
            elif lacking:
                cure = f'Add it to the heading, or say in [[layouts]]: ignore = ["{heading.text}"].'
                raise self._fail(f'the column "{heading.text}" has no {min(lacking)}, as the others have.', cure)

    def _leave_others(self) -> None:
        last = max(index for index, parts in enumerate(self.header.parts) if parts)
        for index, heading in self.left.items():
            if is_number(heading.text) and not self.source.records:
                cure = "Start the table with a row that names its columns, and write years in four digits."
                raise self._fail(f'"{heading.text}" is not a heading that is understood.', cure)
            is_remark = joined(heading.text) in _REMARKS or index in self.named
            if not is_remark and (heading.text or index > last or not self.sample.counts_rows(index)):
                self.result.others[index] = heading.text

    def _check_complete(self) -> None:
        given = {*self.result.labels, *self.result.across, *self.layout.set, *(c.figure for c in self.result.figures)}
        wanted = [f for f in self.source.fields if f.required and (self.source.records or f.kind == "region")]
        lacking = [item.name for item in wanted if item.name not in given]
        if not self.source.records and not self.result.figures:
            lacking.append(self.source.figures[0].name)
        if lacking:
            texts = [" ".join(map(label_of, parts)) for parts in self.header.parts if parts]
            found = ", ".join(f'"{text}"' for text in texts[:8]) + (", ..." if texts[8:] else "")
            cure = f'Rename a column, or name it in a [[layouts]] entry: columns.{lacking[0]} = "its heading".'
            raise self._fail(f"no column is recognised as {' or as '.join(lacking)}, among {found}.", cure)
