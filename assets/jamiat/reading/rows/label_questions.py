"""The answers to a label that is missing or not understood."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from jamiat.faults import TYPED, Answer, Fault
from jamiat.reading.cells.cell import Cell, label_of
from jamiat.reading.cells.names import Gazetteer
from jamiat.reading.cells.words import phrases, split_up
from jamiat.reading.kinds.fields import Field, Source

_VALUES = {"sex": ("male", "female"), "residence": ("urban", "rural")}
_ENDS = ("origin", "destination")
_FEW = 3
_ROUNDING, _NATION = 1e-4, 0.49
_NO_REGIONS = dict.fromkeys(phrases("abroad") | phrases("totals") | phrases("unknown", "age") | phrases("others"), True)


@dataclass(frozen=True)
class Questions:
    """Asks about the labels that give `name`. `column` holds their distinct values, and the unknown as written.

    `shares` gives each unknown label's share of all the figures.
    """

    name: str
    item: Field
    source: Source
    regions: Gazetteer
    column: list[Cell]
    shares: Mapping[Cell, float]

    def about(self, fault: Fault, cell: Cell, is_grouped: bool) -> Fault:
        """The fault with its answers. If `is_grouped`, most of the column is blank below a first label."""
        if cell is None:
            return fault.asking(Answer("A blank means the same as above", {"fill_down": True}, is_grouped))
        if self.item.kind == "region" and (columns := sorted(set(self.regions.candidates(cell).values()))):
            return fault.asking(*(Answer(f"Go by {column}", {"codes": column}) for column in columns if columns[1:]))
        values, sure = [*_VALUES.get(self.item.kind, self.item.choices)], None
        if self.item.kind == "region":
            sure = self._pairs.get(cell)
            values = [sure] if sure else self._likely(cell)
            fault = replace(fault, cure=self.regions.suggest(values) + fault.cure)
        why = ", the region that is left for it" if sure else ""
        answers = [self._renaming(f"It is {value}{why}", cell, value, value == sure) for value in values]
        answers.append(self._renaming(f"Type the {self.item.name} that it stands for", cell, TYPED))
        if self._is_the_total(cell):
            answers.insert(0, self._renaming("It is the total", cell, "total", safe=True))
        elif not self.source.records:
            answers.append(self._renaming("It is the total", cell, "total"))
        return fault.asking(*answers, Answer("Leave its figures out", {"skip": [label_of(cell)]}))

    def _is_the_total(self, cell: Cell) -> bool:
        """Whether the one unknown label has the sum of two or more others, or is the T of M, F and T."""
        is_sum = len(self.shares) == 1 and len(self.column) > 2 and abs(self.shares.get(cell, 0) - 0.5) < _ROUNDING
        return is_sum or (self.item.kind == "sex" and cell in ("T", "_T") and self.column == [cell])

    @cached_property
    def _pairs(self) -> dict[Cell, str]:
        """A label with half of the figures may be the nation, and "not stated" is no region under another name."""
        pairs = self.regions.by_elimination(self.column)
        is_no_region = any(meaning for cell in pairs for _, meaning in split_up(label_of(cell), _NO_REGIONS))
        unlike = (cell for cell, region in pairs.items() if region not in self.regions.nearest(cell))
        return {} if is_no_region or any(self.shares.get(cell, 0) > _NATION for cell in unlike) else pairs

    def _likely(self, cell: Cell) -> list[str]:
        """The similar regions; but if the column lacks only a few, those."""
        near, left = self.regions.nearest(cell), self.regions.unnamed(self.column)
        if len(left) > min(_FEW, len(self.column) / 2) or not left:
            return near
        return sorted(left, key=lambda region: region not in near)

    def _renaming(self, meaning: str, cell: Cell, value: str, safe: bool = False) -> Answer:
        names = _ENDS if self.name in _ENDS else (self.name,)
        return Answer(meaning, {"rename": {name: {label_of(cell): value} for name in names}}, safe)
