"""Tells which way an origin-by-destination matrix is turned."""

from jamiat.faults import InputError
from jamiat.reading.headings import Heading, Interpreter
from jamiat.reading.options import Layout
from jamiat.reading.plan import Plan
from jamiat.reading.raw import Sheet

_OPPOSITE = {"origin": "destination", "destination": "origin"}


def orient(sheet: Sheet, plan: Plan, corner: Heading, layout: Layout, interpreter: Interpreter) -> None:
    """Make the regions down the side of a plan origins and those across destinations, or the reverse."""
    labels, row = plan.labels, plan.header.stop - 1
    across: str | None = layout.across
    across = across or next((_OPPOSITE[end] for end in _OPPOSITE if end in labels), None)
    down = next((labels.pop(name) for name in ("region", *_OPPOSITE) if name in labels), None)
    if down is None:
        problem = "no column names the regions of the rows."
        raise InputError(sheet.fault(problem, "Put their names in the first column.", row))
    if across is None:
        above = {cell for cell in sheet.cells[: row + 1, down[0] + 1 :].ravel() if isinstance(cell, str)}
        said = {h.fields[0] for cell in above if (h := interpreter.heading([cell])).is_plain} & set(_OPPOSITE)
        across = said.pop() if len(said) == 1 else None
    # A distance is much the same both ways, but a flow is not.
    if across is None and (corner.fields == list(_OPPOSITE) or interpreter.source.field("km")):
        across = "destination"
    if across is None:
        problem = "it is not clear whether the rows of this matrix are origins or destinations."
        cure = 'Head the first column "origin" or "destination", or say in [[layouts]]: across = "destination".'
        raise InputError(sheet.fault(problem, cure, row))
    labels[_OPPOSITE[across]] = down
    for column in plan.figures:
        if "region" in column.heading.labels:
            column.heading.labels[across] = column.heading.labels.pop("region")
