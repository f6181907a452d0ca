"""The workbook's first sheets: tables fit to publish, with the regions down and the years across."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jamiat_pipelines.report.cautions import Cautions
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.figures import Figures
from jamiat_pipelines.report.places import NATION, Place
from jamiat_pipelines.report.sections.opening import assumptions, basis, conditional
from jamiat_pipelines.report.whole_persons import whole, whole_parts
from jamiat_pipelines.sql import Connection

# By topic, the results that its sheets set out.
_RESULTS = {
    "population": {"population", "estimates", "projections", "aggregates"},
    "events": {"components"},
    "ages": {"planning_indicators", "projections_by_age"},
    "households": {"households", "household_projections"},
    "residence": {"population_by_residence", "projections_by_residence"},
}
_HEADING_ROW = 3
_MOST_WARNINGS = 20


class Sheet(NamedTuple):
    """`name` is a key of [workbook] in words.toml, and so is `remark`."""

    name: str
    topic: str
    values: pd.DataFrame
    remark: str = "whole"


def add_tables(book: Any, connection: Connection, results: Collection[str]) -> list[tuple[str, str]]:
    """Add to an XlsxWriter workbook the tables that set out these results. Gives each sheet's name and title."""
    topics = {topic for topic, names in _RESULTS.items() if names & set(results)}
    if not topics:
        return []
    figures = Figures(Contents(connection))
    writer = _Writer(book, figures)
    sheets = (sheet for sheet in _sheets(figures) if sheet.topic in topics and not sheet.values.empty)
    return [writer.write(number, sheet) for number, sheet in enumerate(sheets, start=1)]


def _sheets(figures: Figures) -> Iterator[Sheet]:
    places, people = figures.places, figures.people
    population = whole(people["population"], places)
    yield Sheet("population", "population", population)
    for end, outer in (("lower", np.minimum), ("upper", np.maximum)):
        ends = pd.DataFrame(outer(people[end].round(), population)).dropna(axis=1, how="all")
        yield Sheet(end, "population", ends, "ranges")
    if figures.events:
        births, deaths = (whole(figures.events[name], places) for name in ("births", "deaths"))
        yield Sheet("births", "events", births)
        yield Sheet("deaths", "events", deaths)
        change = population.diff(axis=1)[births.columns]
        yield Sheet("net_migration", "events", change - births + deaths, "balance")
    if ages := figures.ages:
        young, old = ages["under_15"], ages["aged_65_plus"]
        between = people["population"][young.columns] - young - old
        parts = whole_parts([young, between, old], people["population"], places)
        for name, part in zip(("under_15", "aged_15_to_64", "aged_65_plus"), parts, strict=True):
            yield Sheet(name, "ages", part, "parts")
        for name in ("primary_school_age", "secondary_school_age"):
            yield Sheet(name, "ages", whole(ages[name], places))
    if figures.households:
        yield Sheet("households", "households", whole(figures.households["households"], places))
    if living := figures.residence:
        parts = whole_parts(list(living.values()), people["population"], places)
        yield from (Sheet(name, "residence", part, "parts") for name, part in zip(living, parts, strict=True))


def _in_order(places: list[Place]) -> list[int]:
    """The nation, each parent followed by what is in it, and the groups; each by name."""
    inside = defaultdict(list)
    for number, place in sorted(
        enumerate(places[1:], start=1), key=lambda p: (p[1].kind == "group", p[1].name.casefold())
    ):
        inside[place.within[-1] if place.within else NATION].append(number)

    def below(area: int) -> list[int]:
        return [area, *(number for member in inside[area] for number in below(member))]

    return below(NATION)


class _Writer:
    """Every text goes through `write_string`, so that none can become a formula."""

    def __init__(self, book: Any, figures: Figures) -> None:
        self.book, self.figures, self.say = book, figures, figures.contents.say
        self.cautions, self.order = Cautions(figures.contents), _in_order(figures.places)
        self._styles: dict[str, Any] = {}

    def style(self, **properties: object) -> Any:
        key = str(properties)
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def write(self, number: int, sheet: Sheet) -> tuple[str, str]:
        say, contents, years = self.say, self.figures.contents, sheet.values.columns.to_numpy().tolist()
        what = say(f"workbook.{sheet.name}")
        name = f"{say.year(number)} {what}"
        if limits := contents.settings.get("cohorts", {}).get(sheet.name):
            what += f" ({say.years(*limits)})"
        title = say("workbook.title", what=what, name=contents.title, years=say.years(years[0], years[-1]))
        page = self._page(name, len(years))
        page.write_string(0, 0, title, self.style(bold=True, font_size=14))
        page.write_string(1, 0, say.listed(basis(contents)), self.style(font_color="#5c6672"))
        for column, year in enumerate(years, start=2):
            kind = say(f"kinds.{self.figures.kind(year)}")
            page.write_string(_HEADING_ROW - 1, column, kind, self.style(align="right", font_color="#5c6672"))
        heading = self.style(bold=True, top=1, bottom=1, bg_color="#f3f6f9")
        page.write_row(_HEADING_ROW, 0, [say("page.region"), say("workbook.code"), *years], heading)
        self._rows(page, sheet)
        for line, note in enumerate(self._notes(sheet), start=_HEADING_ROW + len(self.order) + 2):
            page.write_string(line, 0, note, self.style(font_color="#5c6672", font_size=9))
        return name, title

    def _page(self, name: str, years: int) -> Any:
        page = self.book.add_worksheet(name)
        if self.say.persian:
            page.right_to_left()
        page.set_column(0, 0, min(max(len(place.name) for place in self.figures.places) + 10, 48))
        page.set_column(1, 1, min(max(len(place.code) for place in self.figures.places) + 2, 24))
        page.set_column(2, years + 1, 13)
        page.freeze_panes(_HEADING_ROW + 1, 1)
        page.hide_gridlines(2)
        page.set_landscape()
        page.repeat_rows(_HEADING_ROW - 1, _HEADING_ROW)
        page.repeat_columns(0)
        return page

    def _rows(self, page: Any, sheet: Sheet) -> None:
        values = sheet.values.to_numpy().tolist()
        apportioned = (self.figures.people["apportioned"][sheet.values.columns] == 1).to_numpy().tolist()
        for line, number in enumerate(self.order, start=_HEADING_ROW + 1):
            place = self.figures.places[number]
            name = {"nation": self.say("workbook.total"), "group": f"{place.name} ({self.say('kinds.group')})"}
            look = {"bold": place.kind in ("nation", "parent"), "top": int(place.kind == "group")}
            page.write_string(line, 0, name.get(place.kind, place.name), self.style(**look, indent=len(place.within)))
            page.write_string(line, 1, "" if place.kind == "nation" else place.code, self.style(**look))
            styles = [self.style(**look, num_format="#,##0", italic=italic) for italic in (False, True)]
            for column, (value, inexact) in enumerate(zip(values[number], apportioned[number], strict=True), start=2):
                if not math.isnan(value):
                    page.write_number(line, column, value, styles[inexact])

    def _notes(self, sheet: Sheet) -> list[str]:
        say, figures = self.say, self.figures
        warnings = list(dict.fromkeys(w.text for w in self.cautions.warnings if w.topic == sheet.topic))
        notes = [
            say(f"workbook.{sheet.remark}"),
            say("workbook.groups") if figures.places[-1].kind == "group" else None,
            say("workbook.apportioned") if figures.people["apportioned"][sheet.values.columns].any(axis=None) else None,
            *assumptions(figures),
            conditional(figures) if sheet.remark == "ranges" else None,
            *self.cautions.caveats(sheet.topic),
            *warnings[:_MOST_WARNINGS],
            say("workbook.source"),
        ]
        return [note for note in notes if note]
