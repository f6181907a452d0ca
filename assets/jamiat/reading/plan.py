"""Gives each column of a sheet its part: it says what the rows are about, it holds figures, or it is left out."""

from collections import Counter
from dataclasses import dataclass, field, replace

import pandas as pd

from jamiat.faults import InputError
from jamiat.reading.categories import joined, phrases
from jamiat.reading.cells import Cell, column_letter, label_of
from jamiat.reading.header import Header, possible_headers
from jamiat.reading.headings import YEAR_OR_AGE, Heading, Interpreter
from jamiat.reading.mapping import find_columns, label_names, mapped_headings
from jamiat.reading.numbers import is_number
from jamiat.reading.options import Layout, matches
from jamiat.reading.raw import Sheet
from jamiat.reading.values import Sample

TOTAL = "\0total"
"""Marks a total where a region, a year or an indicator would stand."""

_REMARKS = phrases(
    "note, notes, comment, comments, remark, remarks, source, sources, footnote, no, row, index, id, "
    "unnamed 0, ردیف, شماره, توضیح, توضیحات, ملاحظات, منبع, ماخذ"
)
_CODES = phrases("code, fips, geoid, iso, iso code, کد")


@dataclass
class FigureColumn:
    """A column of figures. `figure` is None if its heading does not say of what."""

    index: int
    heading: Heading
    figure: str | None


@dataclass
class Plan:
    """`labels` gives, by field, the columns that are joined to make it. `others` are not recognised."""

    header: Header
    labels: dict[str, list[int]] = field(default_factory=dict)
    figures: list[FigureColumn] = field(default_factory=list)
    others: dict[int, str] = field(default_factory=dict)
    second_names: list[int] = field(default_factory=list)
    unit: int | None = None

    @property
    def across(self) -> set[str]:
        """The fields that the headings give."""
        return {name for column in self.figures for name in column.heading.labels}


def plan_sheet(sheet: Sheet, layout: Layout, interpreter: Interpreter) -> Plan:
    """The plan under the first header that makes sense. If none does, the likeliest one's fault is raised."""
    failures = []
    for header in possible_headers(sheet, layout, interpreter):
        try:
            return _Planner(sheet, header, layout, interpreter).plan()
        except InputError as error:
            headings = [interpreter.heading(parts) for parts in header.parts if parts]
            failures.append(((sum(heading.is_plain for heading in headings), len(headings)), error))
    if failures:
        raise max(failures, key=lambda failure: failure[0])[1]
    names = ", ".join(item.name for item in interpreter.source.fields if item.required or item.is_figure)
    cure = f"Start the table with a row that names its columns ({names}), with commas, semicolons or tabs between."
    raise InputError(sheet.fault("no header row is found.", cure))


class _Planner:
    def __init__(self, sheet: Sheet, header: Header, layout: Layout, interpreter: Interpreter) -> None:
        self.sheet, self.header, self.layout = sheet, header, layout
        self.source, self.context = interpreter.source, interpreter.context
        self.sample = Sample(sheet.cells[header.stop :], self.context)
        self.result = Plan(header)
        self.corner = Heading("")
        self.mapped = mapped_headings(sheet, header, layout, interpreter)
        self.named = {index for name in layout.where for index in find_columns(name, sheet, header)}
        ignored = {index for name in layout.ignore for index in find_columns(name, sheet, header)}
        filled = pd.notna(sheet.cells[header.stop :]).any(axis=0)
        used = {i: parts for i, parts in enumerate(header.parts) if parts or filled[i]}
        own = {i: interpreter.heading(parts) for i, parts in used.items()}
        if any(heading.is_plain and heading.fields == ["year"] for heading in (own | self.mapped).values()):
            undated = replace(interpreter, dated=False)
            own = {i: undated.heading(parts) for i, parts in used.items()}
        headings = self.mapped | {i: heading for i, heading in own.items() if i not in self.mapped}
        self.left = {i: h for i, h in headings.items() if i not in ignored and not self._is_skipped(i, h)}

    def plan(self) -> Plan:
        self._take_labels()
        if self.source.records:
            self._take_code()
        else:
            self._take_regions()
            self._take_labels_by_values()
        if any(
            not heading.is_plain or heading.fields[0] not in self.result.labels
            for heading in self.mapped.values()
        ):
            self.left = {index: heading for index, heading in self.left.items() if index in self.mapped}
        self._take_figures()
        self._orient_matrix()
        self._complete_figures()
        self._leave_others()
        self._check_complete()
        return self.result

    def _fail(self, problem: str, cure: str) -> InputError:
        return InputError(self.sheet.fault(problem, cure, self.header.stop - 1))

    def _is_skipped(self, index: int, heading: Heading) -> bool:
        cells = (*self.header.parts[index], *heading.labels.values())
        return any(matches(pattern, label_of(cell)) for pattern in self.layout.skip for cell in cells)

    def _naming(self, name: str) -> list[int]:
        """The columns headed by a field's name: those mapped to it, or else its own name before its aliases."""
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
            unnamed = [i for i in unnamed if "region" not in self.left[i].labels and i not in self.mapped]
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
            if (
                heading.rest
                and not aside
                and not self.sample.is_text(index)
                and (of_regions or of_indicators)
            ):
                if "region" in heading.labels and not of_indicators:
                    continue
                name = "region" if of_regions and "region" not in heading.labels else "indicator"
                heading.labels[name], heading.rest = heading.rest, ""
            figures = [name for name in heading.fields if name in names]
            about = set(heading.fields) - {*names, *heading.labels}
            about -= {"origin", "destination"} if "region" in heading.labels else set()
            vague = not (figures or heading.labels or heading.total) and bool(plainly_named & set(names))
            if heading.text and not (heading.rest or about or vague or len(figures) > 1):
                self.result.figures.append(FigureColumn(index, heading, figures[0] if figures else None))
                del self.left[index]

    def _orient_matrix(self) -> None:
        labels = self.result.labels
        sides = {"origin": "destination", "destination": "origin"}
        if not self.source.field("origin") or "region" not in self.result.across:
            return
        across = self.layout.across or next((sides[name] for name in sides if name in labels), None)
        down = next((labels.pop(name) for name in ("region", *sides) if name in labels), None)
        if down is None:
            raise self._fail(
                "no column names the regions of the rows.", "Put their names in the first column."
            )
        above = [
            joined(label_of(c)) for row in self.sheet.cells[: self.header.stop] for c in row[down[0] + 1 :]
        ]
        for name in sides:
            item = self.source.field(name)
            if item and not across and {joined(alias) for alias in (name, *item.aliases)} & set(above):
                across = name
        if not across and (self.corner.fields == list(sides) or self.source.field("km")):
            across = "destination"
        if not across:
            cure = 'Head the first column "origin" or "destination", or say in [[layouts]]: across = "destination".'
            raise self._fail(
                "it is not clear whether the rows of this matrix are origins or destinations.", cure
            )
        labels[sides[across]] = down
        for column in self.result.figures:
            if "region" in column.heading.labels:
                column.heading.labels[across] = column.heading.labels.pop("region")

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
                raise self._fail(
                    f'the column "{heading.text}" has no {min(lacking)}, as the others have.', cure
                )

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
        given = {
            *self.result.labels,
            *self.result.across,
            *self.layout.set,
            *(c.figure for c in self.result.figures),
        }
        wanted = [f for f in self.source.fields if f.required and (self.source.records or f.kind == "region")]
        lacking = [item.name for item in wanted if item.name not in given]
        if not self.source.records and not self.result.figures:
            lacking.append(self.source.figures[0].name)
        if lacking:
            texts = [" ".join(map(label_of, parts)) for parts in self.header.parts if parts]
            found = ", ".join(f'"{text}"' for text in texts[:8]) + (", ..." if texts[8:] else "")
            cure = (
                f'Rename a column, or name it in a [[layouts]] entry: columns.{lacking[0]} = "its heading".'
            )
            raise self._fail(f"no column is recognised as {' or as '.join(lacking)}, among {found}.", cure)


def refuse_twins(sheet: Sheet, plan: Plan, meanings: list[tuple[Cell, ...]]) -> None:
    """Refuse two columns of figures with the same meaning."""
    for meaning, count in Counter(meanings).items():
        if count > 1:
            one, two, *_ = (c for c, other in zip(plan.figures, meanings, strict=True) if other == meaning)
            problem = (
                f'the columns {column_letter(one.index)} ("{one.heading.text}") and '
                f'{column_letter(two.index)} ("{two.heading.text}") are read as the same figure.'
            )
            cure = f'Mend a heading, or say in [[layouts]]: ignore = ["column {column_letter(two.index)}"].'
            raise InputError(sheet.fault(problem, cure, plan.header.stop - 1))
