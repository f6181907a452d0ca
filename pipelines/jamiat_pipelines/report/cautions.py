"""The warnings, notes and caveats: which figures and regions each concerns, and its wording for the reader."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate
from typing import Any, NamedTuple

from markupsafe import Markup

from jamiat.settings import YEARS
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.markup import own, tag
from jamiat_pipelines.report.words import phrases

# A check concerns the first topic whose pattern is found in "check_name table_name", or else the population.
_TOPICS = {
    "comparisons": r"comparison",
    "accuracy": r"migration_caveat|negative_estimate|^estimate_left_out|no_indicator_selected|correlation|hindcasts",
    "map": r"outline",
    "scenarios": r"scenario|expenditure",
    "gravity": r"gravity|three_regime|distance|covariates",
    "households": r"household|headship|families|heads",
    "residence": r"residence",
    "events": r"events|vital|components|assumptions",
    "ages": r"_by_age|age_accuracy",
    "migration": r"migra|transition",
}
_SOURCES = {
    "population": ("census", "national", "registry"),
    "map": ("outlines",),
    "migration": ("migration",),
    "gravity": ("migration", "distance"),
    "households": ("households",),
    "events": ("vital",),
    "scenarios": ("scenarios",),
    "comparisons": ("comparisons",),
}
ECONOMY = ("migration", "expenditure", "distance")
"""The sources of the economic scenarios."""
OF_THE_NATION = ("national_total",)
_NOT_OF_THE_RESULTS = ("map", "accuracy", "gravity", "migration", "comparisons")
_PLACE_COLUMNS = ("region", "area", "origin", "destination")
# Once the warnings beside a figure are this long, a link stands for the rest.
_LETTERS_BESIDE = 300
_MOST_ROWS_TOLD = 3
# Quotations, row numbers, paths and figures are each taken whole.
_WORD = re.compile(r'"[^"]*"|rows? \d+|[\w-]+(?:[./,][\w-]+)*/?')


class Caution(NamedTuple):
    """`message` is as the database has it, and `text` in the report's language. No `regions` means any."""

    check: str
    message: str
    text: str
    topic: str
    regions: tuple[str, ...]


class Cautions:
    """All that a build has to say."""

    def __init__(self, contents: Contents) -> None:
        self.contents, self.say = contents, contents.say
        self._files = [file for (file,) in contents.rows("SELECT file FROM meta.sources WHERE source <> 'dataset'")]
        self._regions_of: dict[str, list[str]] = dict(
            contents.rows("SELECT area, list(DISTINCT region ORDER BY region) FROM boundary_crosswalk GROUP BY area")
        )
        self._regions_of |= {region: [region] for region in contents.regions}
        self.warnings, self.notes = self._read("warning"), self._read("note")
        self.by_region: dict[str, list[Caution]] = defaultdict(list)
        for warning in self.warnings:
            for region in warning.regions if warning.topic not in _NOT_OF_THE_RESULTS else ():
                self.by_region[region].append(warning)

    def caveats(self, topic: str) -> list[str]:
        """What dataset.toml says of the sources that a topic rests on."""
        return self.contents.caveats(_SOURCES.get(topic, ()))

    def beside(self, topic: str, *sources: str) -> Markup | None:
        """A topic's first warnings, and the caveats on its sources and on these."""
        general_first = sorted(self.warnings, key=lambda warning: bool(warning.regions))
        texts = list(dict.fromkeys(warning.text for warning in general_first if warning.topic == topic))
        before = accumulate(map(len, texts), initial=0)
        items = [tag("li", text) for text, length in zip(texts, before, strict=False) if length < _LETTERS_BESIDE]
        if more := len(texts) - len(items):
            items.append(tag("li", tag("a", self.say("warnings.more", n=more), href="#warnings")))
        caveats = dict.fromkeys([*self.caveats(topic), *self.contents.caveats(sources)])
        items += [tag("li", own(text)) for text in caveats if not any(text in told for told in texts)]
        return tag("ul", items, class_="caveat") if items else None

    def _read(self, level: str) -> list[Caution]:
        query = "SELECT check_name, message, table_name, offending_rows FROM meta.checks WHERE level = ? ORDER BY rowid"
        found: dict[str, Caution] = {}
        for check, message, table, offending in self.contents.rows(query, level):
            rows = json.loads(offending or "[]")
            topic = next((t for t, pattern in _TOPICS.items() if re.search(pattern, f"{check} {table}")), "population")
            areas = list(dict.fromkeys(_values(rows, ["region", "neighbour"]) or _values(rows, _PLACE_COLUMNS)))
            regions = dict.fromkeys(region for area in areas for region in self._regions_of.get(area, ()))
            text = self._in_persian(check, message, rows, areas) if self.say.persian else self._named(message, areas)
            found.setdefault(message, Caution(check, message, text, topic, tuple(regions)))
        return list(found.values())

    def _named(self, message: str, areas: list[str]) -> str:
        """The message with names for codes. A code stays where it is to be typed, or may be a number or a word."""

        def name(word: re.Match[str]) -> str:
            code, years = word[0], YEARS[self.contents.settings["calendar"]]
            is_number = code.isdecimal() and (len(code) < 4 or (len(code) == 4 and int(code) in years))
            is_code = len(code) > 3 or (code in areas and len(code) > 2 - code.isupper())
            # "Tehran (tehran)" has its name already, and "North Bay" is not the code North.
            is_told = message[word.start() - 1 : word.end() + 1] == f"({code})" or code in in_names
            return self.contents.name(code) if is_code and not is_number and not is_told else code

        in_names = {word for area in areas if (own := self.contents.name(area)) in message for word in own.split()}
        return _WORD.sub(lambda word: name(word) if word[0] in self._regions_of else word[0], message)

    def _in_persian(self, check: str, message: str, rows: list[dict[str, Any]], areas: list[str]) -> str:
        """The check's sentence, and then what it concerns, from the offending rows and from the message."""
        say, wording = self.say, phrases("checks.toml")
        files = [file for file in self._files if file in message] or dict.fromkeys(_values(rows, ["file"]))
        rest = re.sub(r"\S*[/.][a-z]\S*|\brows? [\d, ]+", " ", message)
        in_message = [int(year) for year in re.findall(r"(?<![\d,.])\d{4}(?![,.]?\d)", rest)]
        years = _values(rows, ["year", "start_year", "end_year"]) or in_message
        years = sorted({int(year) for year in years if year in YEARS[self.contents.settings["calendar"]]})
        about = {
            "rows": self._rows_told(wording["rows"].get(check), rows),
            "regions": [self.contents.name(area) for area in areas or self._named_in(message)],
            "years": [*map(say.year, years)],
            "quoted": [
                f"«\u2068{text}\u2069»" for text in dict.fromkeys(re.findall(r'"([^"]+)"', message.split(". ")[0]))
            ],
            "percents": [
                say.brief(float(n), unit="%") for n in re.findall(r"([+-]?\d+(?:\.\d+)?)%(?! interval)", message)
            ],
            "methods": [name for key, name in self._methods() if re.search(rf"\b{key}\b", message)],
            "files": [f"\u2066{file}\u2069" for file in files],
            "row_numbers": [say.year(int(row)) for row in re.findall(r", row (\d+)", message)],
        }
        if about["rows"]:
            about["regions"] = about["years"] = about["percents"] = []
        details = [wording["about"][key].format(say.few(values)) for key, values in about.items() if values]
        sentence = wording["checks"].get(check, wording["about"]["unknown"].format(check))
        return f"{sentence} {'؛ '.join(details)}." if details else str(sentence)

    def _rows_told(self, template: str | None, rows: list[dict[str, Any]]) -> list[str]:
        """The first rows in the check's own words, if it has some and the rows have what they need."""

        def written(column: str, value: Any) -> str:
            if isinstance(value, str):
                return self.contents.name(value)
            return self.say.year(value) if column.endswith("year") else self.say.number(value)

        columns = re.findall(r"{(\w+)}", template or "")
        if not template or len(rows) > _MOST_ROWS_TOLD or any(row.get(c) is None for row in rows for c in columns):
            return []
        return [template.format(**{column: written(column, row[column]) for column in columns}) for row in rows]

    def _named_in(self, message: str) -> list[str]:
        """The regions that a message without rows names. A code that is a number or a short word may be anything."""
        words = dict.fromkeys(re.findall(r"[^\W\d]\w{3,}", message))
        return [word for word in words if word in self._regions_of]

    def _methods(self) -> list[tuple[str, str]]:
        return [(key, names["fa"]) for key, names in phrases()["methods"].items() if key != "recommended"]


def _values(rows: list[dict[str, Any]], columns: Iterable[str]) -> list[Any]:
    return [row[column] for column in columns for row in rows if row.get(column) is not None]
