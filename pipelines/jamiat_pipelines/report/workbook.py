"""The workbook's first sheets: tables fit to publish, with the regions down and the years across."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import Any

import pandas as pd

from jamiat.methods.shapes import years_of
from jamiat_pipelines.report.borrowed import borrowed
from jamiat_pipelines.report.cautions import Cautions
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.figures import Figures
from jamiat_pipelines.report.places import NATION, Place
from jamiat_pipelines.report.sections.opening import assumptions, basis, conditional, not_censuses
from jamiat_pipelines.report.sheets import Sheet, sheets
from jamiat_pipelines.sql import Connection

# By topic, the results that its sheets set out.
_RESULTS = {
    "population": {"population", "estimates", "projections", "aggregates"},
    "events": {"components", "planning_indicators"},
    "ages": {"planning_indicators", "projections_by_age"},
    "households": {"households", "household_projections"},
    "residence": {"population_by_residence", "projections_by_residence"},
    "scenarios": {"cohort_scenarios", "scenario_households", "scenario_paths"},
    "comparisons": {"comparisons"},
}
_ALTERNATIVES = ("scenarios", "comparisons")
_HEADING_ROW = 3
_MOST_WARNINGS = 20


def add_tables(book: Any, connection: Connection, results: Collection[str]) -> list[tuple[str, str]]:
    """Add to an XlsxWriter workbook the tables that set out these results. Gives each sheet's name and title."""
    topics = {topic for topic, names in _RESULTS.items() if names & set(results)}
    if not topics:
        return []
    figures = Figures(Contents(connection))
    writer = _Writer(book, figures)
    wanted = (sheet for sheet in sheets(figures) if sheet.topic in topics)
    return [writer.write(number, sheet) for number, sheet in enumerate(wanted, start=1)]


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
        self.borrowed = borrowed(figures.contents)
        self._styles: dict[str, Any] = {}

    def style(self, **properties: object) -> Any:
        key = str(properties)
        if key not in self._styles:
            self._styles[key] = self.book.add_format(properties)
        return self._styles[key]

    def write(self, number: int, sheet: Sheet) -> tuple[str, str]:
        say, contents = self.say, self.figures.contents
        years = sheet.years or sorted({year for table in sheet.tables.values() for year in years_of(table)})
        across = next(iter(sheet.tables.values())).columns.tolist() if sheet.years else years
        what = say(f"workbook.{sheet.name}")
        name = f"{say.year(number)} {what}"
        if limits := contents.cohorts.get(sheet.name):
            what += f" ({say.years(*limits)})"
        title = say("workbook.title", what=what, name=contents.title, years=say.years(years[0], years[-1]))
        page = self._page(name, len(across))
        page.write_string(0, 0, title, self.style(bold=True, font_size=14))
        page.write_string(1, 0, say.listed(basis(contents)), self.style(font_color="#5c6672"))
        for column, year in enumerate([] if sheet.years or sheet.topic in _ALTERNATIVES else years, start=2):
            kind = say(f"kinds.{self.figures.kind(year, sheet.topic)}")
            page.write_string(_HEADING_ROW - 1, column, kind, self.style(align="right", font_color="#5c6672"))
        heading = {"bold": True, "top": 1, "bottom": 1, "bg_color": "#f3f6f9"}
        page.write_row(_HEADING_ROW, 0, [say("page.region"), say("workbook.code")], self.style(**heading))
        page.write_row(_HEADING_ROW, 2, across, self.style(**heading, align="right"))
        line = _HEADING_ROW + 1
        for caption, table in sheet.tables.items():
            if caption:
                page.write_string(line, 0, caption, self.style(bold=True, font_size=12, font_color="#1f66a8"))
                line += 1
            self._rows(page, line, table.reindex(columns=across), sheet)
            line += len(self.order) + 1
        for below, note in enumerate(self._notes(sheet)):
            page.write_string(line + below, 0, note, self.style(font_color="#5c6672", font_size=9))
        return name, title

    def _page(self, name: str, columns: int) -> Any:
        page = self.book.add_worksheet(name)
        if self.say.persian:
            page.right_to_left()
        page.set_column(0, 0, min(max(len(place.name) for place in self.figures.places) + 10, 48))
        page.set_column(1, 1, min(max(len(place.code) for place in self.figures.places) + 2, 24))
        page.set_column(2, columns + 1, 13)
        page.freeze_panes(_HEADING_ROW + 1, 1)
        page.hide_gridlines(2)
        page.set_landscape()
        page.repeat_rows(_HEADING_ROW - 1, _HEADING_ROW)
        page.repeat_columns(0)
        return page

    def _apportioned(self, table: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
        return (self.figures.people["apportioned"].reindex(columns=table.columns) == 1) & (sheet.topic != "comparisons")

    def _rows(self, page: Any, first: int, table: pd.DataFrame, sheet: Sheet) -> None:
        values, apportioned = table.to_numpy().tolist(), self._apportioned(table, sheet).to_numpy().tolist()
        for line, number in enumerate(self.order, start=first):
            place = self.figures.places[number]
            name = {"nation": self.say("workbook.total"), "group": f"{place.name} ({self.say('kinds.group')})"}
            look = {"bold": place.kind in ("nation", "parent"), "top": int(place.kind == "group")}
            page.write_string(line, 0, name.get(place.kind, place.name), self.style(**look, indent=len(place.within)))
            page.write_string(line, 1, "" if place.kind == "nation" else place.code, self.style(**look))
            styles = [self.style(**look, num_format=sheet.form, italic=italic) for italic in (False, True)]
            for column, (value, inexact) in enumerate(zip(values[number], apportioned[number], strict=True), start=2):
                if not math.isnan(value):
                    page.write_number(line, column, value, styles[inexact])

    def _naming(self, text: str, regions: list[str]) -> str:
        contents = self.figures.contents
        named = self.say.few([contents.name(region) for region in regions])
        return f"{self.say('workbook.every_region') if len(regions) == len(contents.regions) else named}: {text}"

    def _notes(self, sheet: Sheet) -> list[str]:
        say, figures = self.say, self.figures
        warnings = list(dict.fromkeys(w.text for w in self.cautions.warnings if w.topic == sheet.topic))
        is_apportioned = any(self._apportioned(table, sheet).any(axis=None) for table in sheet.tables.values())
        notes = [
            say(f"workbook.{sheet.remark}"),
            say("workbook.groups") if figures.places[-1].kind == "group" else None,
            say("workbook.apportioned") if is_apportioned else None,
            *(self._naming(text, regions) for name, text, regions in self.borrowed if name == sheet.name),
            not_censuses(figures.contents),
            *(assumptions(figures) if sheet.topic not in _ALTERNATIVES else []),
            conditional(figures) if sheet.remark == "ranges" else None,
            *self.cautions.caveats(sheet.topic),
            *warnings[:_MOST_WARNINGS],
            say("workbook.source") if sheet.topic not in _ALTERNATIVES else None,
        ]
        return [note for note in notes if note]
