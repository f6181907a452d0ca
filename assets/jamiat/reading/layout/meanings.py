"""What the words of a heading, a title or a file name say: a field, a year, a sex, a unit."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache

from jamiat.reading.cells.categories import TOTALS, WORDS, is_total, parse_category
from jamiat.reading.cells.cell import Cell, label_of
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.names import words
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.words import any_of, headings_of, joined, phrases
from jamiat.reading.cells.years import parse_period, parse_year
from jamiat.reading.kinds.fields import Source

PERIOD = "period"
"""Stands for start_year and end_year together."""
YEAR_OR_AGE = "year or age"

_LONGEST_PHRASE = 5
_PERIOD_NAMES = phrases(PERIOD, "headings")
_FILLERS = phrases("fillers")
_SCALE = re.compile(
    rf"(?P<not>(?:{any_of('no_scale', 'units')}|\d)[ _]*)?"
    rf"(?:(?<![^\W_]){any_of('before', 'units')}[ _]+)?(?<![^\W_])"
    rf"(?:(?P<thousand>{any_of('thousand', 'units')}|['’]000s?|000['’]?s|[x×] ?1,?000|1,?000s|(?<=\()1?,?000(?=\)))"
    rf"|{any_of('million', 'units')}){any_of('after', 'units')}?(?![^\W_])",
    re.IGNORECASE,
)
_TO = any_of("ranges")
_YEARS = re.compile(rf"(?<!\d)(\d{{4}}) ?(?:[-–/_]|{_TO}) ?(?:\d{{4}}|\d\d)(?!\d)|(?<!\d)(\d{{4}})(?!\d)")
_AGES = re.compile(rf"(?<!\d)\d{{1,3}} ?(?:(?:[-–_]|{_TO}) ?\d{{1,3}}(?!\d)|\+|_?plus)")


@dataclass
class Heading:
    """`labels` holds cells yet to be parsed, by field. `rest` is the text that means nothing known."""

    text: str
    fields: list[str] = field(default_factory=list)
    labels: dict[str, Cell] = field(default_factory=dict)
    scale: float | None = None
    total: bool = False
    rest: str = ""

    @property
    def is_plain(self) -> bool:
        """Whether it names fields and says nothing else."""
        return bool(self.fields) and not (self.labels or self.rest)


def scale_in(text: str) -> tuple[float | None, str]:
    """1000 for a text that says "in thousands" (not "per thousand"), and the text without those words."""
    for match in _SCALE.finditer(text):
        after_a_year = re.search(r"\d{4}[ _]*$", text[: match.end("not")]) if match["not"] else None
        if not match["not"] or after_a_year:
            left = text[: match.end("not") if after_a_year else match.start()]
            return 1e3 if match["thousand"] else 1e6, f"{left} {text[match.end() :]}"
    return None, text


@cache
def _vocabulary(source: Source) -> dict[str, tuple[str, str]]:
    """By phrase: ("field", its name), (a field, its value), ("total", "") or ("filler", "")."""
    known = dict.fromkeys(() if source.field("indicator") else _FILLERS, ("filler", ""))
    known |= dict.fromkeys(TOTALS, ("total", ""))
    if source.field("start_year") and source.field("end_year"):
        known |= dict.fromkeys(_PERIOD_NAMES, ("field", PERIOD))
    for item in source.fields:
        known |= {phrase: (item.name, phrase) for phrase in WORDS.get(item.kind, ())}
    known |= {alias: ("field", item.name) for item in source.fields for alias in headings_of(source.name, item.name)}
    return known | {joined(item.name): ("field", item.name) for item in source.fields}


@dataclass(frozen=True)
class Interpreter:
    """Reads headings for one kind of table. Without `dated`, a year in a heading is just part of its text."""

    source: Source
    context: Context
    dated: bool = True

    def heading(self, parts: Iterable[Cell]) -> Heading:
        """The meaning of a column's headings, from the top row down."""
        texts = [label_of(part) for part in parts]
        found = Heading(" ".join(texts))
        if len(texts) < 2 or not self._read_phrase(found.text, found):
            for text in texts:
                if not self._read_phrase(text, found) and not self._read_label(text, found):
                    self._read_words(text, found)
        found.fields = list(dict.fromkeys(found.fields))
        return found

    def years_in(self, text: str) -> list[tuple[str, str]]:
        """Each year or period that stands in a text, with its field."""
        found = []
        for match in _YEARS.finditer(text):
            for piece in filter(None, (match[0], *re.findall(r"\d{4}", match[0]))):
                if name := self._time(piece):
                    found.append((name, piece))
                    if piece == match[0]:
                        break
        return found

    def phrases_in(self, text: str) -> list[tuple[str, str]]:
        """The meaning of each phrase of a text, longest first. An unknown word is ("rest", the word)."""
        known, left = (_vocabulary(self.source), words(text.replace("%", " percent ").replace("٪", " percent ")))
        found = []
        while left:
            sizes = range(min(_LONGEST_PHRASE, len(left)), 0, -1)
            size = next((size for size in sizes if "".join(left[:size]) in known), 1)
            found.append(known.get("".join(left[:size]), ("rest", left[0])))
            left = left[size:]
        return found

    def _read_phrase(self, text: str, found: Heading) -> bool:
        kind, name = _vocabulary(self.source).get(joined(text), ("", ""))
        if kind != "field" or re.search("[%٪]", text):
            return False
        found.fields.append(name)
        return True

    def _read_label(self, text: str, found: Heading) -> bool:
        if self.source.records:
            return False
        pairs = self.source.field("origin") is not None
        has_regions = pairs or self.source.field("region") is not None
        time = self._time(text)
        age = self.source.field("age") and not is_total(text) and _parses(lambda: parse_category("age", text))
        abroad = self.source.field("migrants") and self.context.is_abroad(text)
        if abroad or (has_regions and (pairs or not is_number(text)) and self.context.is_region(text)):
            _label(found, "region", text)
        elif time or age:
            _label(found, YEAR_OR_AGE if time and age else time or "age", text)
        elif self.context.is_nation(text) and not (found.rest and self.source.field("indicator")):
            found.total = True
        elif self.source.field("sex") and joined(text) in ("m", "f"):
            _label(found, "sex", text)
        else:
            return False
        return True

    def _time(self, text: str) -> str | None:
        calendar = self.context.calendar
        if self.dated and self.source.field("year") and _parses(lambda: parse_year(text, calendar)):
            return "year"
        if self.dated and self.source.field("start_year") and _parses(lambda: parse_period(text, calendar)):
            return PERIOD
        return None

    def _read_words(self, text: str, found: Heading) -> None:
        scale, left = scale_in(text)
        found.scale = scale or found.scale
        if len(years := self.years_in(left)) == 1 and not self.source.records:
            _label(found, *years[0])
            left = left.replace(years[0][1], " ")
        if self.source.field("age") and (age := _AGES.search(left)):
            _label(found, "age", age[0])
            left = left.replace(age[0], " ")
        meanings = self.phrases_in(left)
        if any(kind == "rest" for kind, _ in meanings):
            rest = text if left == text else re.sub(r"\(\W*\)|\[\W*\]|(?<=[ _])[ _]+", "", left).strip(" _-,:")
            found.rest = f"{found.rest} {rest}".strip()
            return
        for kind, value in meanings:
            if kind == "field":
                found.fields.append(value)
            elif kind == "total":
                found.total = True
                found.rest = f"{found.rest} {text}" if found.rest else ""
            elif kind != "filler":
                _label(found, kind, value)


def _label(found: Heading, name: str, value: str) -> None:
    if found.labels.setdefault(name, value) != value:
        found.rest = found.text


def _parses(parse: Callable[[], object]) -> bool:
    try:
        parse()
    except ValueError:
        return False
    return True
