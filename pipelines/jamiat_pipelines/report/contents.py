"""What every section needs of the database: rows, settings, the regions' names and the caveats."""

import json
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from jamiat.settings import Caveats
from jamiat_pipelines.report.words import Words
from jamiat_pipelines.sql import Connection, rows_of

# Up to this many regions, each has its row in the analysts' tables. Of more, only the largest do.
_ALL_SHOWN = 60
_LARGEST_SHOWN = 24


class Contents:
    """A finished database, read in one language: by default, that of its build."""

    def __init__(self, connection: Connection, language: str | None = None) -> None:
        self._connection = connection
        self.settings = {key: json.loads(value) for key, value in self.rows("FROM meta.settings")}
        self.cohorts: dict[str, Any] = self.settings.get("cohorts", {})
        self.say = Words(language or self.settings["language"], self.settings.get("level"))
        self.title = one_line((self.say.persian and self.settings["name_fa"]) or self.settings["name"])
        self.censuses: list[int] = [year for (year,) in self.rows("SELECT DISTINCT year FROM population ORDER BY 1")]
        self.last_census = self.censuses[-1]
        self.official_estimates = self._read_official_estimates()
        query = f"SELECT region FROM population WHERE year = {self.last_census} ORDER BY population DESC, region"
        self.regions: list[str] = [region for (region,) in self.rows(query)]
        self.shown = self.regions if len(self.regions) <= _ALL_SHOWN else self.regions[:_LARGEST_SHOWN]
        self._filled = {name for (name,) in self.rows("SELECT table_name FROM meta.tables WHERE row_count > 0")}
        self._names = self._read_names()
        partial = (
            self.rows("SELECT DISTINCT year FROM partial_censuses ORDER BY 1") if self.has("partial_censuses") else []
        )
        self.partial_censuses: list[int] = [year for (year,) in partial]

    def has(self, table: str) -> bool:
        """Whether a result is there, and has rows."""
        return f"main.{table}" in self._filled

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        return rows_of(self._connection, query, *parameters)

    def columns(self, query: str, *parameters: object) -> dict[str, Any]:
        """A query's columns as arrays. A null figure is NaN."""
        found = self._connection.execute(query, parameters).fetchnumpy()
        return {
            name: np.ma.filled(a.astype(float), np.nan) if isinstance(a, np.ma.MaskedArray) else a
            for name, a in found.items()
        }

    def frame(self, query: str, *parameters: object) -> pd.DataFrame:
        return self._connection.execute(query, parameters).df()

    def wide(self, query: str, *parameters: object) -> pd.DataFrame:
        """A query for region, year and a figure, with the regions down and the years across."""
        rows = self.frame(query, *parameters)
        return rows.pivot(index="region", columns="year", values=rows.columns[-1])

    def name(self, region: str, otherwise: str | None = None) -> str:
        return self._names.get(region) or one_line(otherwise or region)

    def label(self, name: str) -> str:
        """What to call a group, a scenario or another projection."""
        words = name.replace("_", " ")
        return self._in_persian(name) or words[:1].upper() + words[1:]

    def description(self, name: str, text: str | None) -> str | None:
        """A scenario's own description, unless it is in Latin letters and a Persian name stands in for it."""
        return None if text and text.isascii() and self._in_persian(name) else text

    def largest_only(self) -> str | None:
        """The sentence that says so, if not every region is shown."""
        if len(self.shown) == len(self.regions):
            return None
        return self.say("page.largest", shown=len(self.shown), regions=self.say.number(len(self.regions)))

    def caveats(self, sources: Iterable[str]) -> list[str]:
        """What dataset.toml says to bear in mind about these source folders."""
        caveats = Caveats.model_validate(self.settings["caveats"])
        texts = [caveats.about(source, "fa" if self.say.persian else "en") for source in dict.fromkeys(sources)]
        return [text for text in texts if text]

    def _read_official_estimates(self) -> list[int]:
        """The years in census/ that were no census: all but the `census_years`.

        Without that setting, they are those of a yearly series, and those whose rows mostly have the status estimate.
        """
        if (listed := self.settings.get("census_years")) is not None:
            return [year for year in self.censuses if year not in listed]
        query = """SELECT year FROM clean.census WHERE population IS NOT NULL GROUP BY year
                   HAVING 2 * count_if(regexp_matches(status, '(?i)estimat|برآورد')) > count(*)"""
        said = {year for (year,) in self.rows(query)}
        return [year for year in self.censuses if year in said or {year - 1, year + 1} & set(self.censuses)]

    def _in_persian(self, name: str) -> str | None:
        found: str | None = self.settings.get("names_fa", {}).get(name)
        return found if self.say.persian else None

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
