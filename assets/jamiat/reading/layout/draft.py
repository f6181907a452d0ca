"""What the stages of planning work with: the scene, which is fixed, and the draft, which each takes and returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from jamiat.faults import Answer, InputError
from jamiat.reading.cells.cell import label_of
from jamiat.reading.cells.words import phrases
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.options import Layout, matches
from jamiat.reading.layout.header_rows import Header
from jamiat.reading.layout.meanings import Heading, Interpreter
from jamiat.reading.layout.named_columns import find_columns, mapped_headings
from jamiat.reading.layout.plan import FigureColumn
from jamiat.reading.layout.sample import Sample

REMARKS = phrases("remarks")
CODES = phrases("codes")


@dataclass(frozen=True)
class Scene:
    """A sheet under one possible header.

    The layout gives the `mapped` columns a meaning, and picks rows by the `filtered` ones.
    """

    sheet: Sheet
    header: Header
    layout: Layout
    interpreter: Interpreter
    sample: Sample
    mapped: Mapping[int, Heading]
    filtered: frozenset[int]

    @classmethod
    def of(cls, sheet: Sheet, header: Header, layout: Layout, interpreter: Interpreter) -> "Scene":
        """The scene of a sheet and a header."""
        sample = Sample(sheet.cells[header.stop :], interpreter.context, not interpreter.source.records)
        mapped = mapped_headings(sheet, header, layout, interpreter)
        filtered = frozenset(index for name in layout.where for index in find_columns(name, sheet, header))
        return cls(sheet, header, layout, interpreter, sample, mapped, filtered)

    @property
    def source(self) -> Source:
        """The kind of table that the sheet is read as."""
        return self.interpreter.source

    def error(self, problem: str, cure: str, *answers: Answer) -> InputError:
        """A fault of the header."""
        return InputError(self.sheet.fault(problem, cure, self.header.stop - 1).asking(*answers))


@dataclass(frozen=True)
class Draft:
    """A plan in the making. `left` are the columns with no part yet, and `corner` is the heading of the regions."""

    left: dict[int, Heading]
    labels: dict[str, list[int]] = field(default_factory=dict)
    figures: list[FigureColumn] = field(default_factory=list)
    second_names: list[int] = field(default_factory=list)
    unit: int | None = None
    summed: dict[int, str] = field(default_factory=dict)
    corner: Heading = field(default_factory=lambda: Heading(""))

    def without(self, *columns: int) -> "Draft":
        """The draft in which these columns are no longer left."""
        return replace(self, left={index: heading for index, heading in self.left.items() if index not in columns})

    def with_label(self, name: str, *columns: int) -> "Draft":
        """The draft in which these columns give the field `name`."""
        return replace(self.without(*columns), labels=self.labels | {name: list(columns)})


def first_draft(scene: Scene) -> Draft:
    """The meaning of every column that is in use, and that the layout does not leave out."""
    sheet, header = scene.sheet, scene.header
    ignored = {index for name in scene.layout.ignore for index in find_columns(name, sheet, header)}
    filled = np.count_nonzero(pd.notna(sheet.cells[header.stop :]), axis=0)
    used = [index for index, parts in enumerate(header.parts) if parts or filled[index]]
    own = {index: _heading(scene, index, scene.interpreter) for index in used}
    if any(heading.is_plain and heading.fields == ["year"] for heading in {**own, **scene.mapped}.values()):
        undated = replace(scene.interpreter, dated=False)
        own = {index: _heading(scene, index, undated) for index in used}
    headings = {**scene.mapped, **{index: heading for index, heading in own.items() if index not in scene.mapped}}
    return Draft(
        {i: heading for i, heading in headings.items() if i not in ignored and not _is_skipped(scene, i, heading)}
    )


def _heading(scene: Scene, index: int, interpreter: Interpreter) -> Heading:
    """Above the names of regions, "Year" or "Population" speaks of the columns to its right."""
    heading, sample = interpreter.heading(scene.header.parts[index]), scene.sample
    of_others = {"year", *(item.name for item in scene.source.figures)}
    is_corner = (heading.scale or heading.total or of_others & set(heading.fields)) and not scene.source.records
    is_empty = heading.fields == ["year"] and not heading.labels and len(sample) > 0 and not sample.values(index)
    if is_corner and (is_empty or sample.holds_names(index) or sample.holds_words(index)):
        return Heading(heading.text, unknown=(heading.text,))
    return heading


def _is_skipped(scene: Scene, index: int, heading: Heading) -> bool:
    cells = (*scene.header.parts[index], *heading.labels.values())
    return any(matches(pattern, label_of(cell)) for pattern in scene.layout.skip for cell in cells)
