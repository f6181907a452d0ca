"""The stage that tells which way an origin-by-destination matrix is turned."""

from dataclasses import replace

from jamiat.faults import Answer
from jamiat.reading.layout.draft import Draft, Scene
from jamiat.reading.layout.plan import fields_across

_OPPOSITE = {"origin": "destination", "destination": "origin"}


def oriented(scene: Scene, draft: Draft) -> Draft:
    """The regions down the side as origins and those across as destinations, or the reverse."""
    if not scene.source.field("origin") or "region" not in fields_across(draft.figures):
        return draft
    side = next((name for name in ("region", *_OPPOSITE) if name in draft.labels), None)
    if side is None:
        raise scene.error("no column names the regions of the rows.", "Put their names in the first column.")
    across = _end_across(scene, draft, draft.labels[side][0])
    labels = {name: columns for name, columns in draft.labels.items() if name != side}
    figures = [
        column.with_labels({across if name == "region" else name: cell for name, cell in column.heading.labels.items()})
        for column in draft.figures
    ]
    return replace(draft, labels=labels | {_OPPOSITE[across]: draft.labels[side]}, figures=figures)


def _end_across(scene: Scene, draft: Draft, side: int) -> str:
    if scene.layout.across:
        return scene.layout.across
    if down := next((end for end in _OPPOSITE if end in draft.labels), None):
        return _OPPOSITE[down]
    above = {cell for cell in scene.sheet.cells[: scene.header.stop, side + 1 :].ravel() if isinstance(cell, str)}
    headings = (scene.interpreter.heading([cell]) for cell in above)
    if len(said := {heading.fields[0] for heading in headings if heading.is_plain} & set(_OPPOSITE)) == 1:
        return said.pop()
    # A distance is much the same both ways, but a flow is not.
    if draft.corner.fields == list(_OPPOSITE) or scene.source.field("km"):
        return "destination"
    problem = "it is not clear whether the rows of this matrix are origins or destinations."
    cure = 'Head the first column "origin" or "destination", or say in [[layouts]] which are across: across = "...".'
    answers = (Answer(f"The rows are {down}s", {"across": across}) for down, across in _OPPOSITE.items())
    raise scene.error(problem, cure, *answers)
