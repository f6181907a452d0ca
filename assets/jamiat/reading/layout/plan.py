"""The part that each column of a sheet plays."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from jamiat.faults import Answer, InputError
from jamiat.reading.cells.cell import Cell, column_letter, label_of
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.layout.header_rows import Header
from jamiat.reading.layout.meanings import Heading

OTHER = "other: "
"""Starts the name of a column that the file has and the source does not."""
WITHIN_YEAR = f"{OTHER}the dates of a year"


@dataclass
class FigureColumn:
    """A column of figures. `figure` is None if its heading does not say of what."""

    index: int
    heading: Heading
    figure: str | None

    def with_labels(self, labels: dict[str, Cell]) -> "FigureColumn":
        """The column, with these labels in place of its heading's."""
        return replace(self, heading=replace(self.heading, labels=labels))


def fields_across(figures: list[FigureColumn]) -> set[str]:
    """The fields that the headings of some columns give."""
    return {name for column in figures for name in column.heading.labels}


@dataclass
class Plan:
    """`labels` gives, by field, the columns that are joined to make it. `others` are not recognised.

    The rows are added up over the `summed` columns. Those `beside` the regions hold their codes, levels or parents.
    """

    header: Header
    labels: dict[str, list[int]] = field(default_factory=dict)
    figures: list[FigureColumn] = field(default_factory=list)
    others: dict[int, str] = field(default_factory=dict)
    second_names: list[int] = field(default_factory=list)
    unit: int | None = None
    summed: dict[int, str] = field(default_factory=dict)
    beside: dict[int, str] = field(default_factory=dict)

    @property
    def across(self) -> set[str]:
        """The fields that the headings give."""
        return fields_across(self.figures)


def refuse_twins(sheet: Sheet, plan: Plan, meanings: list[tuple[Cell, ...]]) -> None:
    """Refuse two columns of figures with the same meaning."""
    for meaning, count in Counter(meanings).items():
        if count > 1:
            one, two, *_ = (c for c, other in zip(plan.figures, meanings, strict=True) if other == meaning)
            problem = (
                f'the columns {column_letter(one.index)} ("{one.heading.text}") and '
                f'{column_letter(two.index)} ("{two.heading.text}") are read as the same figure.'
            )
            answers = [
                Answer(f"Read column {column_letter(kept.index)}", {"ignore": [f"column {column_letter(other.index)}"]})
                for kept, other in ((one, two), (two, one))
            ]
            answers = [*_longer_series(plan, meanings, one, two), *answers]
            cure = f"Mend a heading, or say in [[layouts]]: {answers[0]}."
            if upper := _upper_headings(sheet, plan.header, one.index, two.index):
                problem += f" The headings above them are not understood: {upper}."
                cure = 'Translate those in [[layouts]], as in rename.sex = { "..." = "male" }.'
                answers = []
            raise InputError(sheet.fault(problem, cure, plan.header.stop - 1).asking(*answers))


def _longer_series(plan: Plan, meanings: list[tuple[Cell, ...]], *twins: FigureColumn) -> Iterator[Answer]:
    """Where a census stands beside the estimate for its year, the yearly estimates are the series to keep."""
    stems = [re.sub(r"\d{4}", "", column.heading.text) for column in plan.figures]
    short, long = sorted((re.sub(r"\d{4}", "", column.heading.text) for column in twins), key=stems.count)
    kept = {meaning for meaning, stem in zip(meanings, stems, strict=True) if stem == long}
    own = zip(plan.figures, meanings, stems, strict=True)
    again = [column.heading.text for column, meaning, stem in own if stem == short and meaning in kept]
    if short and stems.count(long) > max(stems.count(short), 2) and all(column.figure for column in twins):
        yield Answer(f'Read "{long}", which has more years', {"ignore": again}, safe=True)


def _upper_headings(sheet: Sheet, header: Header, *columns: int) -> str:
    """The headings that span these columns in the row above the header, if they differ."""
    above = sheet.cells[header.start - 1] if header.start else []
    spanning = [next((cell for cell in above[column::-1] if cell is not None), None) for column in columns]
    return "" if len(set(spanning)) < 2 else " and ".join(f'"{label_of(cell)}"' for cell in spanning if cell)
