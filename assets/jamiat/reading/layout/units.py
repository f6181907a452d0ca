"""Finds the unit of a table whose title, footnote or corner says "in thousands"."""

import re
from dataclasses import replace

from jamiat.faults import Answer, Fault, InputError
from jamiat.reading.cells.cell import plain
from jamiat.reading.cells.words import any_of
from jamiat.reading.kinds.fields import Source
from jamiat.reading.layout.body import Body
from jamiat.reading.layout.plan import FigureColumn, Plan
from jamiat.reading.layout.scales import scale_in

_MILES = re.compile(rf"(?<![a-z]){any_of('miles', 'units')}(?![a-z])")
_SHORT_FOOTNOTE = 6


def stated_scale(body: Body, plan: Plan, source: Source, figure: str | None, names: list[str]) -> float | None:
    """The factor for the columns whose headings give none. `names` are those of the sheet and file."""
    sheet = body.sheet
    first = sheet.rows[0] if len(sheet.rows) else 0
    beside = [i for columns in plan.labels.values() for i in columns]
    beside += [index for index in plan.others if not any(sheet.cells[:, index])]
    # Each text, with its row and with whether it clearly speaks for the whole table.
    texts: list[tuple[str, int | None, bool]] = [(text, row, row < first) for row, text in body.titles.items()]
    texts += [(text, row, len(text.split()) <= _SHORT_FOOTNOTE) for row, text in body.footnotes.items()]
    texts += [(text, None, False) for text in names]
    texts += [(str(part), None, True) for index in beside for part in plan.header.parts[index]]
    kinds: dict[tuple[str, str], list[FigureColumn]] = {}
    for column in plan.figures:
        if (item := source.field(column.figure or figure or "")) and item.is_scalable:
            kinds.setdefault((item.name, str(column.heading.labels.get("indicator"))), []).append(column)
    for text, row, _ in texts:
        if source.field("km") and _MILES.search(plain(text)):
            answer = Answer("Turn miles into kilometres", {"scale": 1.609344})
            problem, cure = "these distances seem to be in miles.", f"Say in [[layouts]]: {answer}."
            raise InputError(Fault(problem, cure, sheet.file, sheet.name, row).asking(answer))
    said = [(text, row, is_clear, scale) for text, row, is_clear in texts if (scale := scale_in(text)[0])]
    if not said or all(column.heading.scale for columns in kinds.values() for column in columns):
        for columns in kinds.values():
            scaled = [column.heading.text for column in columns if column.heading.scale]
            if 0 < len(scaled) < len(columns):
                raise _which(sheet.fault(f'"{scaled[0]}" gives a unit, but the like columns do not.', ""), scaled[0])
        return None
    text, row, _, scale = said[0]
    if len(kinds) > 1 or not any(entry[2] for entry in said) or len({entry[3] for entry in said}) > 1:
        problem = f'"{text}" gives a unit, but not clearly for all the figures.'
        raise _which(Fault(problem, "", sheet.file, sheet.name, row or None), text)
    return scale


def _which(fault: Fault, text: str) -> InputError:
    factor = int(scale_in(text)[0] or 1)
    scaled, unscaled = (
        Answer(f"Multiply all by {factor:,}", {"scale": factor}),
        Answer("Read them as they stand", {"scale": 1}),
    )
    cure = f"Give the factor in a [[layouts]] entry: {scaled}, or {unscaled} to read them as they stand."
    return InputError(replace(fault, cure=cure).asking(scaled, unscaled))
