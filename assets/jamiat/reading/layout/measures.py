"""Whether the figures are what the source counts: a title or a unit may say that they are shares, rates or births."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from jamiat.faults import Answer, Fault, few, quoted
from jamiat.reading.cells.cell import distinct, label_of, plain
from jamiat.reading.cells.dates import MONTHS
from jamiat.reading.cells.numbers import scan
from jamiat.reading.cells.words import headings_of, joined, meanings, phrases, split_up
from jamiat.reading.layout.body import NOTE, Body
from jamiat.reading.layout.meanings import Interpreter, with_signs_spelt
from jamiat.reading.layout.plan import Plan
from jamiat.reading.layout.scales import scale_in

COUNTED = {"census": "population", "national": "population", "migration": "migrants"}
"""The sources whose figures are people, and the figure of each."""
UNKNOWN_UNIT, SOME_PEOPLE = "unit_not_understood", "some_people_only"
"""The checks whose warnings `jamiat add` turns into questions."""

_BRACKET = re.compile(r"[(\[（]([^)\]）]+)[)\]）]")
_NOUNS = {"share": "shares", "rate": "rates or averages", "density": "densities", "event": "events such as births"}
_WORDS = dict.fromkeys(phrases("conjunctions"), "and") | meanings("measures")
_WORDS |= dict.fromkeys({"population", "households", "migrants", *headings_of("", "population")}, "people")
_PERSONS = phrases("persons", "units") | phrases("fillers") | headings_of("", "unit")
_HARMLESS = dict.fromkeys(
    chain(
        (*_PERSONS, *MONTHS, *_WORDS, "region", "county", "year", "age", "sex"),
        *map(phrases, ("harmless", "about_a_year", "unnamed_sheets")),
        *(headings_of("", name) for name in ("region", "county", "year", "age", "sex", "part_of_year")),
        *(phrases(size, "places") for size in ("wide", "narrow", "any")),
    ),
    True,
)
_SOME_PEOPLE = dict.fromkeys(phrases("some_people"), True)
_LARGEST_RATE = 100_000
_OPENING, _SHORT = 5, 6
_TITLE = 150
"""What stands in a title's row beyond so many characters is a link or a remark."""


@dataclass(frozen=True)
class _Caption:
    text: str
    row: int | None
    is_title: bool = False


def measure_in(text: str) -> str | None:
    """The share, rate, density or event that a text speaks of, if any."""
    return next((kind for kind in _kinds(text) if kind in _NOUNS), None)


def is_event(name: str) -> bool:
    """Whether an indicator is a number of events, and no rate of them."""
    return {kind for kind in _kinds(name) if kind in _NOUNS} == {"event"}


def is_of_some_people(text: str) -> bool:
    """Whether a title speaks of the unemployed, foreigners or the like."""
    return any(found for _, found in split_up(text[:_TITLE], _SOME_PEOPLE))


def is_of_persons(unit: str) -> bool:
    """Whether a unit is persons, or a multiple of them."""
    return all(meaning for _, meaning in split_up(scale_in(unit)[1], dict.fromkeys(_PERSONS, True)))


def other_measures(body: Body, plan: Plan, interpreter: Interpreter, names: list[str]) -> Iterator[Fault]:
    """The faults of a table that says it holds something else. `names` are those of its sheet and file."""
    figure, sheet = COUNTED[interpreter.source.name], body.sheet
    units = [] if plan.unit is None else [label_of(cell) for cell in distinct(sheet.cells[:, plan.unit])[1][:-1]]
    if plan.unit is not None and any(map(measure_in, units)) and (counts := list(filter(is_of_persons, units))):
        heading = " ".join(map(label_of, plan.header.parts[plan.unit]))
        answer = Answer(f'Read the rows in "{counts[0]}" only', {"where": {heading: counts[:1]}}, safe=True)
        yield sheet.fault(f"it mixes the units {few(units, 5)}.", f"Say in [[layouts]]: {answer}.").asking(answer)
        return
    is_named = all(column.figure for column in plan.figures)
    captions = _captions(body, plan)
    of_people = is_named or any("people" in _kinds(caption.text) for caption in captions)
    if not of_people and not any("people" in _kinds(name) for name in names):
        captions += [_Caption(name, None) for name in names]
    # A title may well name the columns that are left out, too.
    elsewhere = {measure_in(heading) for heading in plan.others.values()}
    for caption in captions:
        kind = _subject(caption.text, of_people, is_named)
        if (
            kind
            and kind not in elsewhere
            and (kind == "event" or not _are_large(body, plan))
            and (kind, figure) != ("event", "migrants")
        ):
            answer = Answer(f"They are numbers of {'people' if figure == 'population' else figure}", {"figure": figure})
            cure = "Use the table of counts." if kind != "event" else "Put the file in registry/, which takes events."
            problem = f"{quoted(caption.text)} says that these figures are {_NOUNS[kind]}, not the {figure}."
            fault = Fault(problem, cure, sheet.file, sheet.name, caption.row or None)
            # A word that is not understood may be the one that matters.
            doubt = f" If the words mean something else, say what the figures are in [[layouts]]: {answer}."
            yield replace(fault, cure=cure + doubt, answers=(answer,)) if _unknown(caption.text, interpreter) else fault
            return


def words_not_understood(body: Body, plan: Plan, interpreter: Interpreter) -> Iterator[tuple[str, str]]:
    """The check and the warning for the titles and units whose words might change what the figures are."""
    texts = [c.text for c in _captions(body, plan) if c.is_title and _unknown(c.text, interpreter)]
    settled = f'If not, say figure = "{COUNTED[interpreter.source.name]}".'
    brackets = [
        piece for text in texts for piece in _BRACKET.findall(text[:_TITLE]) if not re.search(r"\d|^[A-Z]+$", piece)
    ]
    units = [piece for piece in brackets if len(piece.split()) < 4 and _unknown(piece, interpreter)]
    # A column that says "foreign" in every row is as good as a title.
    constant = [c.text for c in _captions(body, plan) if c.row is None and len(c.text.split()) <= _SHORT]
    if some := [text for text in texts + constant if is_of_some_people(text)]:
        yield (
            SOME_PEOPLE,
            f"{body.sheet}: {quoted(some[0])} may speak of some people only. If so, use another table. {settled}",
        )
    elif units and not any(scale_in(caption.text)[0] for caption in _captions(body, plan)):
        cure = f"If it is a unit, give its factor in [[layouts]] as scale. {settled}"
        yield UNKNOWN_UNIT, f"{body.sheet}: {quoted(units[0])} in the title is not understood. {cure}"
    elif texts:
        cure = f"If it speaks of a unit or of some people only, say so in [[layouts]] with scale or set. {settled}"
        listed = " or ".join(map(quoted, texts[:3]))
        yield "words_not_understood", f"{body.sheet}: not every word of {listed} is understood. {cure}"


def _are_large(body: Body, plan: Plan) -> bool:
    """Whether some figure is beyond any share, rate or density, whatever the title mentions."""
    cells = body.sheet.cells[:200, [column.index for column in plan.figures[:20]]].ravel()
    return any(min((value for value in scan(cell) if value is not None), default=0) > _LARGEST_RATE for cell in cells)


def _unknown(text: str, interpreter: Interpreter) -> bool:
    """Whether a text has words that are in no list, and that name neither the country nor a region."""
    context, text = interpreter.context, scale_in(text)[1]
    known = {phrase for name in context.country if name for phrase, _ in split_up(name, {})}
    known |= {phrase for phrase, meaning in split_up(with_signs_spelt(text), _HARMLESS) if meaning}
    words = (word for kind, word in interpreter.phrases_in(text) if kind == "rest" and not word.isdecimal())
    left = (word for word in words if len(word) > 1 and not any(word in phrase for phrase in known))
    return not context.is_region(text) and not all(map(context.is_region, left))


def _captions(body: Body, plan: Plan) -> list[_Caption]:
    """The titles, the short footnotes, the corner, the units, and the columns that say one thing throughout."""
    sheet = body.sheet
    first = sheet.rows[0] if len(sheet.rows) else 0
    found = [_Caption(text, row, True) for row, text in body.titles.items() if row < first and not _is_coded(text)]
    found += [_Caption(text, row) for row, text in body.footnotes.items() if len(text.split()) <= _SHORT]
    found += [_Caption(label_of(part), None) for i in plan.labels.get("region", ()) for part in plan.header.parts[i]]
    for index in (*plan.others, *([] if plan.unit is None else [plan.unit])):
        if index == plan.unit or (len(sheet.rows) > 1 and (sheet.cells[:, index] == sheet.cells[0, index]).all()):
            texts = (label_of(cell) for cell in distinct(sheet.cells[:, index])[1] if isinstance(cell, str))
            found += [_Caption(text, None, index == plan.unit) for text in texts]
    return [caption for caption in found if not NOTE.match(plain(caption.text))]


def _is_coded(text: str) -> bool:
    """A row of codes may stand above the row of headings."""
    return "_" in text and text.isupper()


def _kinds(text: str) -> list[str | None]:
    # "5% sample" and "95 per cent" say nothing of the unit.
    text = re.sub(r"(?<![\d.,])\d\d?(?:[.,]\d+)? ?(?:[%٪]|per ?cent)", " ", text)
    return [meaning for phrase, meaning in split_up(with_signs_spelt(text), _WORDS) if not phrase.isdecimal()]


def _subject(text: str, of_people: bool, is_named: bool) -> str | None:
    """The measure that a caption is about, rather than one that it lists beside the people or mentions in passing."""
    kinds = _kinds(text)
    for index, kind in enumerate(kinds):
        since = kinds.index("people") if "people" in kinds[:index] else max(index - 2, 0)
        listed = "and" in kinds[since:index] or (is_named and "and" in kinds[index + 1 : index + 3])
        if kind in _NOUNS and not (listed and "people" in kinds) and (index < _OPENING or not of_people):
            return kind
    apart = re.findall(r"[(\[（]([^)\]）]*)|[,:;] ?([^,:;]*)$", text)
    short = (piece for pair in apart for piece in pair if len(joined(piece)) < 25 and "and" not in _kinds(piece))
    return next(filter(None, map(measure_in, short)), None)
