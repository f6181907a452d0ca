"""The Statistical Centre of Iran's census workbooks: a sheet for each county, by age, sex and residence."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from jamiat.faults import Fault, InputError
from jamiat.reading.cells.categories import UNKNOWN_AGE, UNSETTLED, age_bounds, is_total, parse_category
from jamiat.reading.cells.cell import Cell, Mask, column_letter, label_of, plain
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.words import joined
from jamiat.reading.cells.years import looks_like_year, parse_year
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.options import Layout
from jamiat.reading.kinds.sources import POPULATION
from jamiat.reading.layout.header_rows import column_parts
from jamiat.reading.layout.surroundings import names_of
from jamiat.reading.rows.figures import Figures, parse_figures
from jamiat.reading.rows.totals import shown

_RESIDENCES = (None, "urban", "rural", UNSETTLED)
_SEXES = (None, "male", "female")
_CELLS = [(residence, sex) for residence in _RESIDENCES for sex in _SEXES]
_TITLE = joined("جمعیت برحسب سن")
_AGE = joined("سن")
_TOP_ROWS = 4

_category = lru_cache(maxsize=4096)(parse_category)


@dataclass(frozen=True)
class CountySheet:
    """`columns` holds the column of each residence and sex, in the order of `_CELLS`."""

    sheet: Sheet
    title: str
    ages: int
    columns: list[int]


def as_county_sheet(sheet: Sheet) -> CountySheet | None:
    """The rows under the header, if a sheet has the Centre's title and its twelve columns."""
    for top, row in enumerate(sheet.cells[1:_TOP_ROWS], 1):
        ages = next((i for i, cell in enumerate(row) if joined(label_of(cell)) == _AGE), None)
        title = " ".join(label_of(cell) for cell in sheet.cells[:top].ravel() if cell is not None)
        if ages is None or _TITLE not in joined(title):
            continue
        try:
            found = {
                (_category("residence", parts[0]), _category("sex", parts[-1])): index
                for index, parts in enumerate(column_parts(sheet.cells[top : top + 2]))
                if parts and index != ages
            }
        except ValueError:
            return None
        if set(found) == set(_CELLS):
            return CountySheet(sheet.only(slice(top + 2, None)), title, ages, [found[key] for key in _CELLS])
    return None


def read_county(found: CountySheet, layout: Layout, context: Context) -> pd.DataFrame:
    """The finest cells of a county, once they add up to every subtotal. The unsettled are added to rural."""
    code, county = _county(found)
    region, year = _region(found.sheet, code, layout, context), _year(found.sheet, layout, context)
    sheet = found.sheet.only(pd.notna(found.sheet.cells[:, found.columns]).any(axis=1) | _are_ages(found))
    ages = [_age(sheet, index, cell) for index, cell in enumerate(sheet.cells[:, found.ages])]
    zeros = layout.model_copy(update={"missing_is_zero": True})
    figures = parse_figures(sheet, found.columns, np.ones((1, 1)), POPULATION, zeros, context.log)
    if np.isinf(figures).any():
        raise InputError
    cube = figures.reshape(len(ages), len(_RESIDENCES), len(_SEXES))
    finest = _finest(sheet, ages, figures, found.columns)
    _refuse_gaps(sheet, cube[:, :, 0], cube[:, :, 1:].sum(axis=2), found.columns[::3], "men and women")
    _refuse_gaps(sheet, cube[:, 0], cube[:, 1:].sum(axis=1), found.columns[:3], "the kinds of residence")
    cells = np.stack([cube[finest, 1, 1:], cube[finest, 2:, 1:].sum(axis=1)], axis=1)
    columns = {
        "age": np.repeat(np.array(ages, dtype=object)[finest], 4),
        "residence": np.tile(np.array(["urban", "urban", "rural", "rural"], dtype=object), len(finest)),
        "sex": np.tile(np.array(["male", "female"], dtype=object), 2 * len(finest)),
        "population": cells.ravel(),
        "row": np.repeat(sheet.rows[finest], 4),
    }
    given: dict[str, Cell] = {"boundary_year": None, "status": layout.set.get("status")}
    if "boundary_year" in layout.set:
        given["boundary_year"] = _parsed_year(sheet, layout.set["boundary_year"], context)
    constants = {"region": region, "county": county, "year": year, "file": sheet.file, "sheet": sheet.name}
    return pd.DataFrame(columns | constants | {name: value for name, value in given.items() if value})


def _county(found: CountySheet) -> tuple[str | None, str | None]:
    """The county's code, if it has one, and its name. A sheet for the whole province has no county."""
    bracket = re.search(r"\(([^()]+)\)\W*$", found.title)
    text = label_of(bracket[1] if bracket else found.sheet.name)
    code = re.search(r"(?<!\d)\d{4}(?!\d)", plain(f"{text} {found.sheet.name or ''}"))
    name = re.sub(r"^شهرستان ", "", label_of(re.sub(r"[\d:]", " ", text)))
    if not name:
        raise InputError(found.sheet.fault("the title does not name the county.", "Add its name in brackets."))
    return code[0] if code else None, None if is_total(name) or name.startswith("استان ") else name


def _region(sheet: Sheet, county_code: str | None, layout: Layout, context: Context) -> str:
    ending = re.search(r"(?<!\d)\d\d$", plain(names_of(sheet.file)[0]))
    code = layout.set.get("region") or (county_code[:2] if county_code else ending[0] if ending else None)
    if code is None:
        cure = "End the file's name with the province's two digits, or say in [[layouts]]: set.region = ..."
        raise InputError(Fault("nothing says which province these counties are in.", cure, sheet.file))
    try:
        return context.regions.find(code) if context.regions else code
    except ValueError as error:
        cure = "Give the Statistical Centre's two-digit codes in a column `code` of regions.csv."
        raise InputError(sheet.fault(f'no one region has the code "{code}".', cure)) from error


def _year(sheet: Sheet, layout: Layout, context: Context) -> int:
    year = layout.set.get("year") or next(filter(looks_like_year, names_of(sheet.file)[1:]), None)
    if year is None:
        cure = "Move the workbook to a subfolder named for its census, such as census/1395/."
        raise InputError(Fault("nothing gives the year of these figures.", cure, sheet.file))
    return _parsed_year(sheet, year, context)


def _parsed_year(sheet: Sheet, year: str, context: Context) -> int:
    try:
        return parse_year(year, context.calendar)
    except ValueError as error:
        raise InputError(sheet.fault(f'"{year}" is not understood as a year.', str(error))) from error


def _are_ages(found: CountySheet) -> Mask:
    """A row with no figures is an age at which there is nobody, or else a footnote."""
    texts = map(label_of, found.sheet.cells[:, found.ages])
    return np.array([len(text) < 20 and "ساله" in text for text in texts], dtype=bool)


def _age(sheet: Sheet, index: int, cell: Cell) -> str | None:
    try:
        return _category("age", cell)
    except ValueError as error:
        raise InputError(sheet.fault(f'"{label_of(cell)}" is not understood as the age.', str(error), index)) from error


def _finest(sheet: Sheet, ages: list[str | None], figures: Figures, columns: list[int]) -> list[int]:
    """The rows that no other row lies within. The others must be their sums, or their repeats."""
    first = {age: index for index, age in reversed(list(enumerate(ages)))}
    _refuse_gaps(sheet, figures, figures[[first[age] for age in ages]], columns, "the same age above")
    low, high = np.array([_span(age) for age in ages]).T
    once = np.isin(np.arange(len(ages)), list(first.values()))
    holds = (low[:, None] <= low) & (high <= high[:, None]) & once
    finest = once & (holds.sum(axis=1) == 1)
    _refuse_gaps(sheet, figures, (holds & finest) @ figures, columns, "the ages within it")
    return np.flatnonzero(finest).tolist()


@lru_cache(maxsize=4096)
def _span(age: str | None) -> tuple[float, float]:
    if age is None or age == UNKNOWN_AGE:
        return -1, np.inf if age is None else -1
    low, high = age_bounds(age)
    return low or 0, np.inf if high is None else high


def _refuse_gaps(sheet: Sheet, printed: Figures, sums: Figures, columns: list[int], parts: str) -> None:
    cure = "Download the workbook again, or mend the cell with a [[corrections]] entry."
    faults = [
        sheet.fault(
            f"column {column_letter(columns[column])} has {shown(printed[row, column])}, "
            f"against {shown(sums[row, column])} for {parts}.",
            cure,
            row,
        )
        for row, column in np.argwhere(printed != sums)
    ]
    if faults:
        raise InputError(*faults)
