"""The workbook of `jamiat export assumptions`, which a person changes and saves in the dataset's `assumptions/`."""

import json
from pathlib import Path
from typing import Any

import xlsxwriter

from jamiat.faults import Fault, InputError
from jamiat.tables.cohort.sources import AS_EXPORTED
from jamiat.tables.steering.edits import HEADINGS
from jamiat_pipelines.sql import Connection, rows_of

# Each sheet's quantity, sex and decimals.
_SHEETS = {
    "total fertility": ("total_fertility", None, 3),
    "life expectancy, women": ("life_expectancy", "female", 2),
    "life expectancy, men": ("life_expectancy", "male", 2),
    "net migration": ("net_migration", None, 0),
}
_MARKS: dict[str, dict[str, Any]] = {
    "edited": {"bg_color": "#fff2a8"},
    "given": {"bold": True},
    "registered": {"bold": True},
    "": {},
}
_ABOUT = (
    "The assumptions of the baseline projection. Each figure is that of the year that ends in its column's.",
    "",
    "Change any figures, save this workbook in the dataset's folder assumptions/, and run jamiat again.",
    "A figure that you change holds in its year. All the others go on following the data.",
    "Change the nation's, and the regions share the change. Change a region's, and the nation follows.",
    "To take a change back, empty its cell.",
    "",
    "Yellow figures are your earlier changes, which still hold. Save this workbook in place of the one that had them.",
    "Bold figures are given or registered in the dataset. The others are assumed.",
    f'The last sheet, "{AS_EXPORTED}", is how jamiat tells what you changed. Leave it as it is.',
)
_QUERY = """
    SELECT coalesce(region, 'total'), coalesce(name, ?), list(year ORDER BY year), list(value ORDER BY year),
           list(basis ORDER BY year)
    FROM (FROM assumptions UNION ALL BY NAME FROM national_assumptions) LEFT JOIN regions USING (region)
    WHERE scenario = 'baseline' AND quantity = ? AND sex IS NOT DISTINCT FROM ?
      AND year > (SELECT max(year) FROM population)
    GROUP BY region, name ORDER BY region IS NOT NULL, name, region
"""


def write_assumptions(database: Connection, path: Path) -> None:
    """A sheet for each quantity, with the nation and the regions down and the projected years across."""
    settings = {key: json.loads(value) for key, value in rows_of(database, "FROM meta.settings")}
    boundaries = settings["target_year"] or rows_of(database, "SELECT max(year) FROM population")[0][0]
    found = {title: rows_of(database, _QUERY, settings["name"], *about[:2]) for title, about in _SHEETS.items()}
    if not all(found.values()):
        cure = "They need a census by age, and a horizon after the last census."
        raise InputError(Fault("these results have no assumptions to change.", cure))
    with path.open("wb") as stream, xlsxwriter.Workbook(stream) as book:
        about = book.add_worksheet("read me")
        about.write_column(0, 0, _ABOUT)
        about.set_column(0, 0, 110)
        years = found["net migration"][0][2]
        sheets = {title: _sheet(book, title, years) for title in (*_SHEETS, AS_EXPORTED)}
        before, lines = sheets[AS_EXPORTED], 0
        before.protect()
        for title, (quantity, sex, decimals) in _SHEETS.items():
            look = {"num_format": "#,##0" + "." * bool(decimals) + "0" * decimals}
            styles = {basis: book.add_format(look | mark) for basis, mark in _MARKS.items()}
            for line, (code, label, _, values, bases) in enumerate(found[title], start=1):
                lines += 1
                for sheet, row in ((sheets[title], line), (before, lines)):
                    sheet.write_row(row, 0, [code, label, quantity, sex, boundaries])
                for column, (value, basis) in enumerate(zip(values, bases, strict=True), start=len(HEADINGS)):
                    # With more digits than are shown, so that typing the figure that is shown pins it.
                    shown = round(value, decimals + 5)
                    sheets[title].write_number(line, column, shown, styles.get(basis, styles[""]))
                    if basis != "edited":
                        before.write_number(lines, column, shown)


def _sheet(book: Any, title: str, years: list[int]) -> Any:
    sheet = book.add_worksheet(title)
    sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
    sheet.write_row(0, 0, [*HEADINGS, *years], book.add_format({"bold": True, "bottom": 1}))
    sheet.set_column(0, len(HEADINGS) - 1, 15)
    sheet.set_column(1, 1, 26)
    sheet.set_column(len(HEADINGS), len(HEADINGS) + len(years), 10)
    sheet.freeze_panes(1, 2)
    return sheet
