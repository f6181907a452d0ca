"""The years or periods to offer for a table that states none clearly."""

import re
from datetime import date

from jamiat.faults import TYPED, Answer
from jamiat.reading.cells.cell import distinct, label_of
from jamiat.reading.cells.words import any_of, phrases, split_up
from jamiat.reading.cells.years import looks_like_year, parse_year
from jamiat.reading.layout.body import Body
from jamiat.reading.layout.meanings import PERIOD, Interpreter
from jamiat.reading.layout.plan import Plan

_DOWNLOADS = dict.fromkeys(phrases("downloads"), True)
_NO_YEARS = re.compile(
    rf"\d{{4}}[-_.]\d\d[-_.]\d\d|\d\d[-_.]\d\d[-_.]\d{{4}}|{any_of('unnamed_sheets')}[\W_]*\d+", re.IGNORECASE
)
"""The stamp of a download, and the number of a table."""
_MOST = 4


def likely_times(name: str, body: Body, plan: Plan, interpreter: Interpreter, names: list[str]) -> list[Answer]:
    """The answers to "which year?". `names` are those of the sheet and the file."""
    texts = [(_NO_YEARS.sub(" ", text), f'the name "{text}"') for text in names]
    texts += [(text, f"row {row}") for row, text in (body.titles | body.footnotes).items()]
    for index, heading in plan.others.items():
        if len(values := distinct(body.sheet.cells[:, index])[1]) == 2:
            texts.append((label_of(values[0]), f'the column "{heading}"'))
    found: dict[str, str] = {}
    for text, where in texts:
        for year in filter(looks_like_year, re.findall(r"(?<!\d)\d{4}(?!\d)", text)):
            found.setdefault(year, where)
    if name == PERIOD:
        named = [span for text in names for kind, span in interpreter.years_in(text) if kind == PERIOD]
        if len(named) == 1 and len(found) <= 2 and _is_sure(named[0][:4], names, interpreter):
            return [Answer(f"{named[0]}, as in {found[named[0][:4]]}", {"set": {name: named[0]}}, safe=True)]
        spans = [f"{int(year) - length}-{year}" for year in list(found)[:2] for length in (1, 5)]
        typed = Answer("Type the period, as FIRST-LAST", {"set": {name: TYPED}})
        return [*(Answer(f"The period {span}", {"set": {name: span}}) for span in spans), typed]
    answers = [
        Answer(f"{year}, as in {where}", {"set": {name: year}}, len(found) == 1 and _is_sure(year, names, interpreter))
        for year, where in list(found.items())[:_MOST]
    ]
    return [*answers, Answer("Type the year", {"set": {name: TYPED}})]


def _is_sure(year: str, names: list[str], interpreter: Interpreter) -> bool:
    """Whether a name gives the year of the figures, as "admpop_2020" does, and not that of a download."""
    own = [text for text in names if year in _NO_YEARS.sub(" ", text)]
    if not own or any(meaning for _, meaning in split_up(own[0], _DOWNLOADS)):
        return False
    calendar = interpreter.context.calendar
    try:
        return 0 < parse_year(date.today().isoformat(), calendar) - parse_year(year, calendar) < 80
    except ValueError:
        return False
