"""The faults of a header that lacks a needed column, each with the columns that might be it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise, permutations
from typing import Any

from jamiat.faults import TYPED, Answer, Fault, few
from jamiat.reading.cells.cell import column_letter, label_of
from jamiat.reading.cells.words import joined
from jamiat.reading.layout.draft import CODES, REMARKS, Draft, Scene
from jamiat.reading.layout.figure_columns import shared_words
from jamiat.reading.layout.meanings import PERIOD
from jamiat.reading.layout.measures import is_of_some_people, measure_in
from jamiat.reading.layout.places import goes_with_regions, is_level
from jamiat.reading.layout.sections import SECTION
from jamiat.settings import YEARS, Calendar

_MOST = 8


def name_of(scene: Scene, index: int) -> str:
    """A column as a layout names it: by its heading, if that is its alone."""
    parts = scene.header.parts[index]
    text = " ".join(map(label_of, parts))
    is_plain = text and scene.header.parts.count(parts) == 1 and not re.search(r"[*{]", text)
    return text if is_plain else f"column {column_letter(index)}"


def lacking(scene: Scene, draft: Draft, name: str) -> Fault:
    """The fault that no column is the field `name`."""
    item = scene.source.field(name)
    answers = _figures(scene, draft, name) if item and item.is_figure else _labels(scene, draft, name)
    texts = [" ".join(map(label_of, parts)) for parts in scene.header.parts if parts]
    found = ", ".join(f'"{text}"' for text in texts[:_MOST]) + (", ..." if texts[_MOST:] else "")
    cure = f'Rename a column, or name it in a [[layouts]] entry: columns.{name} = "its heading".'
    unknown = dict.fromkeys(f'"{heading.rest}"' for heading in draft.left.values() if heading.labels and heading.rest)
    if item and item.is_figure and len(unknown) > 1:
        cure += f' If {few(list(unknown), 3)} are sexes or ages, name each: columns."{name} male" = "... {{year}}".'
    if scene.source.name == "census" and answers and "set" in answers[0].layout:
        cure += " Totals for the whole country belong in national/."
    if answers and "figure" in answers[0].layout:
        cure = f"If {answers[0].meaning}, say in [[layouts]]: {answers[0]}."
    (fault,) = scene.error(f"no column is recognised as {name}, among {found}.", cure).faults
    return fault.asking(*answers[:_MOST])


def stand_in_year(calendar: Calendar) -> int:
    """A year that no table has, to read on with until the right one is given."""
    return YEARS[calendar][-1]


def trial_answer(fault: Fault, calendar: Calendar) -> Mapping[str, Any] | None:
    """Keys under which to look for the faults behind this one: its safe or only answer, or else any year."""
    year = stand_in_year(calendar)
    stand_ins = {"year": str(year), PERIOD: f"{year - 1}-{year}"}
    for answer in fault.answers:
        if typed := [name for name in stand_ins if answer.layout == {"set": {name: TYPED}}]:
            return {"set": {typed[0]: stand_ins[typed[0]]}}
        if answer.safe or (len(fault.answers) == 1 and "columns" in answer.layout):
            return answer.layout
    return None


def _shown(scene: Scene, index: int) -> str:
    return f"{name_of(scene, index)}: {', '.join(map(label_of, scene.sample.values(index)[:3]))}, ..."


def _labels(scene: Scene, draft: Draft, name: str) -> list[Answer]:
    sample = scene.sample
    columns = [index for index in draft.left if sample.is_text(index) or sample.is_padded(index)]
    columns.sort(key=lambda index: (-sample.share_known(index), sample.is_coded(index), -len(sample.values(index))))
    # Beside codes and flags, the one column of names can be nothing else.
    names = [index for index in columns if not sample.is_coded(index) and len(sample.values(index)) > 1]
    names = [i for i in names if draft.left[i].text != SECTION and not is_level(draft.left[i].text)]
    is_sure = name == "region" and len(names) == 1 and not scene.interpreter.context.regions
    answers = [
        Answer(_shown(scene, i), {"columns": {name: name_of(scene, i)}}, is_sure and i in names) for i in columns
    ]
    if columns or scene.source.records:
        return answers
    own, typed = (scene.sheet.name or "").strip(), Answer(f"It is all for one {name}", {"set": {name: TYPED}})
    is_named = name == "region" and own and scene.interpreter.heading([own]).rest and not re.search(r"\d", own)
    is_known = scene.interpreter.context.is_region(own)
    by_sheet = Answer(f'It is all for "{own}", as its sheet is called', {"set": {name: own}}, is_known)
    return [by_sheet, typed] if is_named or (is_known and name == "region") else [typed]


def _as_sexes(name: str, patterns: list[str]) -> list[Answer]:
    """Two unknown words beside the years may be the sexes, and a third their total, which comes first or last."""
    answers = []
    for total in patterns[::2] if patterns[2:] else [None]:
        for male, female in permutations(pattern for pattern in patterns if pattern != total):
            columns = {f"{name} male": male, f"{name} female": female} | ({f"{name} total": total} if total else {})
            said = (f'"{text.replace("{year}", "").strip()}" is {key.split()[-1]}' for key, text in columns.items())
            answers.append(Answer(", ".join(said), {"columns": columns}))
    return answers if all("{year}" in pattern for pattern in patterns) else []


def _figures(scene: Scene, draft: Draft, name: str) -> list[Answer]:
    if shared := shared_words(scene, draft):
        meaning = f'"{" ".join(shared)}" means the {name}'
        return [] if measure_in(" ".join(shared)) else [Answer(meaning, {"figure": name})]
    patterns: dict[str, Answer] = {}
    for index, heading in draft.left.items():
        is_aside = joined(heading.text) in REMARKS | CODES or goes_with_regions(heading.text)
        if not (is_aside or scene.sample.is_text(index) or scene.sample.is_padded(index) or measure_in(heading.text)):
            year = label_of(heading.labels.get("year"))
            pattern = heading.text.replace(year, "{year}") if year else name_of(scene, index)
            meaning = _shown(scene, index) + (" (and its like for other years)" if year else "")
            patterns.setdefault(pattern, Answer(meaning, {"columns": {name: pattern}}))
    answers = list(patterns.values())
    if scene.source.field("sex") and "sex" not in draft.labels and len(answers) in (2, 3):
        return [*_as_sexes(name, list(patterns)), *answers]
    # The one column of numbers, under a long heading that says "total population".
    words = scene.interpreter.phrases_in(next(iter(patterns), "")) if len(patterns) == 1 else []
    is_sure = any(one[0] == "total" and two == ("field", name) for one, two in pairwise(words[-3:]))
    # PxWeb heads it with the table's title, "Population, by region and year", which names the other columns.
    title = joined(next(iter(patterns), ""))
    named = sum(joined(label_of(parts[-1])) in title for parts in scene.header.parts if parts)
    is_sure |= named > 2 and ("field", name) in words[:2] and not is_of_some_people(next(iter(patterns)))
    return [replace(answer, safe=is_sure) for answer in answers]
