"""What every section needs of the database: rows, settings, the regions' names, caveats and warnings."""

import json
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd
from markupsafe import Markup

from jamiat.settings import Caveats
from jamiat_pipelines.report.markup import english, own, paragraph, tag
from jamiat_pipelines.report.words import Words
from jamiat_pipelines.sql import Connection, rows_of

# Up to this many regions, each has its charts and rows. Of more, only the largest do.
_ALL_SHOWN = 60
_LARGEST_SHOWN = 24


class Contents:
    """A finished database, read in one language."""

    def __init__(self, connection: Connection, language: str) -> None:
        self._connection = connection
        self.say = Words(language)
        self.settings = {key: json.loads(value) for key, value in self.rows("FROM meta.settings")}
        self.census = self.wide("SELECT region, year, population FROM population")
        self.last_census = int(self.census.columns[-1])
        self.regions: list[str] = list(self.census.iloc[:, -1].sort_values(ascending=False, kind="stable").index)
        self.shown = self.regions if len(self.regions) <= _ALL_SHOWN else self.regions[:_LARGEST_SHOWN]
        self._names = self._read_names()

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        return rows_of(self._connection, query, *parameters)

    def frame(self, query: str, *parameters: object) -> pd.DataFrame:
        return self._connection.execute(query, parameters).df()

    def wide(self, query: str, *parameters: object) -> pd.DataFrame:
        """A query for region, year and a figure, with the regions down and the years across."""
        rows = self.frame(query, *parameters)
        return rows.pivot(index="region", columns="year", values=rows.columns[-1])

    def name(self, region: str) -> str:
        return self._names.get(region) or one_line(region)

    def largest_only(self) -> str | None:
        """The sentence that says so, if not every region is shown."""
        if len(self.shown) == len(self.regions):
            return None
        return self.say("page.largest", shown=len(self.shown), regions=self.say.number(len(self.regions)))

    def caveats(self, sources: Iterable[str]) -> Markup | None:
        """What dataset.toml says to bear in mind about these source folders."""
        caveats = Caveats.model_validate(self.settings["caveats"])
        texts = [caveats.about(source, "fa" if self.say.persian else "en") for source in dict.fromkeys(sources)]
        return paragraph(*(own(text) for text in texts if text), kind="caveat")

    def checks(self, level: str, *tables: str) -> list[tuple[str, str]]:
        """The names and messages of the warnings or notes on some tables, or on all."""
        query = "SELECT check_name, message, table_name FROM meta.checks WHERE level = ? ORDER BY rowid"
        found = self.rows(query, level)
        return list(dict.fromkeys((c, m) for c, m, on in found if not tables or on.split(".")[1] in tables))

    def messages(self, checks: list[tuple[str, str]], kind: str | None = "caveat") -> Markup | None:
        """A list of warnings or notes. They are English, so a Persian report heads each with its gist."""
        items = [tag("li", self.say.find("checks", check), english("p", text)) for check, text in checks]
        return tag("ul", items, class_=kind) if items else None

    def _read_names(self) -> dict[str, str]:
        """The names of the regions, and of the areas that went into them. A shared name gets the code after it."""
        name = "coalesce(name_fa, name)" if self.say.persian else "name"
        areas = self.rows(f"SELECT region, {name} FROM clean.regions")
        regions = self.rows(
            f"""SELECT region, if(count(*) OVER (PARTITION BY {name}) > 1, {name} || ' (' || region || ')', {name})
                FROM regions"""
        )
        return {region: one_line(text or region) for region, text in areas + regions}


def one_line(text: str) -> str:
    """A name without the control characters that XML forbids, or the marks that would turn the text around it."""
    return re.sub(r"[\x00-\x1f\u202a-\u202e\u2066-\u2069]", " ", text)
