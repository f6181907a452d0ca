"""Gives each column of a sheet its part, stage by stage: labels, figures, or none."""

from jamiat.faults import InputError
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.words import joined
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.options import Layout
from jamiat.reading.layout import figure_columns, label_columns, questions
from jamiat.reading.layout.draft import REMARKS, Draft, Scene, first_draft
from jamiat.reading.layout.header_rows import has_figures, possible_headers
from jamiat.reading.layout.meanings import Interpreter
from jamiat.reading.layout.places import goes_with_regions
from jamiat.reading.layout.plan import Plan


def plan_sheet(sheet: Sheet, layout: Layout, interpreter: Interpreter) -> Plan:
    """The plan under the first header that makes sense. If none does, the likeliest one's fault is raised."""
    failure, most_named, failed_until = None, 0, 0
    for header in possible_headers(sheet, layout, interpreter):
        named = sum(interpreter.heading(parts).is_plain for parts in header.parts)
        if header.start < failed_until and named < most_named:
            continue
        try:
            return _plan(Scene.of(sheet, header, layout, interpreter))
        except InputError as error:
            is_likely = layout.header_row or not has_figures(sheet.cells[header.start])
            # The first row of figures may well hold a word such as "population".
            is_first_row = not is_likely and failure is not None and header.start == failed_until
            if (named > most_named and not is_first_row) or (failure is None and is_likely):
                failure, most_named, failed_until = error, named, header.stop
    if failure:
        raise failure
    names = ", ".join(item.name for item in interpreter.source.fields if item.required or item.is_figure)
    cure = f"Start with a row that names the columns ({names}), between commas, semicolons or tabs."
    raise InputError(sheet.fault("no header row is found.", cure))


def _plan(scene: Scene) -> Plan:
    draft = first_draft(scene)
    for stage in (*label_columns.STAGES, *figure_columns.STAGES):
        draft = stage(scene, draft)
    others = _others(scene, draft)
    has_regions = "region" in draft.labels and not scene.source.records
    beside = {index: text for index, text in others.items() if has_regions and goes_with_regions(text)}
    others = {index: text for index, text in others.items() if index not in beside}
    plan = Plan(scene.header, draft.labels, draft.figures, others, draft.second_names, draft.unit, draft.summed, beside)
    _refuse_incomplete(scene, draft, plan)
    return plan


def _others(scene: Scene, draft: Draft) -> dict[int, str]:
    """The columns that no stage has taken, but for remarks and the numbers of the rows."""
    last = max(index for index, parts in enumerate(scene.header.parts) if parts)
    others = {}
    for index, heading in draft.left.items():
        if is_number(heading.text) and not scene.source.records:
            cure = "Start the table with a row that names its columns, and write years in four digits."
            raise scene.error(f'"{heading.text}" is not a heading that is understood.', cure)
        is_remark = joined(heading.text) in REMARKS or index in scene.filtered
        if not is_remark and (heading.text or index > last or not scene.sample.counts_rows(index)):
            others[index] = heading.text
    return others


def _refuse_incomplete(scene: Scene, draft: Draft, plan: Plan) -> None:
    source = scene.source
    given = {*plan.labels, *plan.across, *scene.layout.set, *(column.figure for column in plan.figures)}
    wanted = [item for item in source.fields if item.required and (source.records or item.kind == "region")]
    lacking = [item.name for item in wanted if item.name not in given]
    if not source.records and not plan.figures:
        lacking.append(source.figures[0].name)
    if lacking:
        raise InputError(*(questions.lacking(scene, draft, name) for name in lacking))
