"""The part that each column of a sheet plays."""

from collections import Counter
from dataclasses import dataclass, field

from jamiat.faults import InputError
from jamiat.reading.cells import Cell, column_letter
from jamiat.reading.header import Header
from jamiat.reading.headings import Heading
from jamiat.reading.raw import Sheet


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
