"""The part that each column of a sheet plays."""

from collections import Counter
from dataclasses import dataclass, field, replace

from jamiat.faults import InputError
from jamiat.reading.cells.cell import Cell, column_letter
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.layout.header_rows import Header
from jamiat.reading.layout.meanings import Heading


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
            cure = f'Mend a heading, or say in [[layouts]]: ignore = ["column {column_letter(two.index)}"].'
            raise InputError(sheet.fault(problem, cure, plan.header.stop - 1))
