"""SDMX-CSV 1.0 and 2, the two long exports that are built like it, and Eurostat's TSV.

SDMX-CSV is specified at https://github.com/sdmx-twg/sdmx-csv, and the TSV in Eurostat's "API - FAQ - TSV data format".
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from jamiat.reading.cells.cell import Cell, Cells, distinct, text_of
from jamiat.reading.cells.numbers import Mark, scan
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.formats.standards.cube import (
    MISSING,
    Cube,
    DamageError,
    Dimension,
    meaning_of,
    refuse_first,
    refuse_too_large,
)

_SERIES_KEY = re.compile(r"(\w+(?:,\w+)*)\\(\w+)|(\w+(?:,\w+)+)/(TIME_PERIOD)")
_FLAGGED = re.compile(r"(:|-?[\d.]+(?:[eE][-+]?\d+)?)\s*([a-zA-Z@| ]*)")
_ALIKE = ({"REF_DATE", "GEO", "UOM", "SCALAR_ID", "VALUE"}, {"TIME", "GEO", "VALUE", "FLAG AND FOOTNOTES"})
_MULTIPLES = {0: "", 3: "thousand", 6: "million"}


@dataclass(frozen=True)
class _Component:
    """A column of codes and, with `labels=name`, the column of their names."""

    id: str
    name: str
    cells: Cells
    names: Cells | None = None
    is_labelled: bool = False
    """With `labels=both`, a cell is "code: name"."""

    def dimension(self) -> Dimension:
        if self.names is not None:
            return replace(Dimension.of_pairs(self.name, self.cells, self.names), id=self.id)
        found = Dimension.of_column(self.id, self.cells)
        pieces = [text.partition(": ") for text in found.labels]
        if self.is_labelled or all(mark and " " not in code for code, mark, _ in pieces[:-1]):
            codes, labels = [code for code, _, _ in pieces], [label or code for code, _, label in pieces]
            return replace(found, name=self.name, codes=codes, labels=labels)
        return found

    def codes(self) -> Cells:
        dimension = self.dimension()
        return dimension.spread(dimension.codes)


def read_csv(sheet: Sheet) -> Cube | None:
    """The cube of an SDMX-CSV message, or None if the sheet is not one."""
    ids = _ids(sheet)
    is_sdmx = "OBS_VALUE" in ids and (ids[0] in ("DATAFLOW", "STRUCTURE") or bool({"TIME_PERIOD", "TIME"} & {*ids}))
    return _cube(sheet, ids, is_sdmx=True) if is_sdmx and len(sheet.rows) > 1 else None


def read_alike(sheet: Sheet) -> Cube | None:
    """The same for Statistics Canada's CSV and that of Eurostat's former Data Explorer, whose figure is VALUE."""
    ids = _ids(sheet)
    is_alike = any(wanted <= set(ids) for wanted in _ALIKE)
    return _cube(sheet, ids, is_sdmx=False) if is_alike and len(sheet.rows) > 1 else None


def _ids(sheet: Sheet) -> list[str]:
    return [re.split(r":|\[", text_of(cell))[0].strip().upper() for cell in sheet.cells[0]]


def _cube(sheet: Sheet, ids: list[str], is_sdmx: bool) -> Cube:
    body, rows = sheet.cells[1:], sheet.rows[1:]
    refuse_first(pd.notna(body[:, [not name for name in ids]]).any(axis=1), rows, "has more cells than the header")
    components = _components(sheet.cells[0], ids, body)
    by_id = {component.id.upper(): component for component in components}
    if (value := by_id.get("OBS_VALUE" if is_sdmx else "VALUE")) is None or len(by_id) < len(components):
        raise DamageError("the header does not give each component one column", int(sheet.rows[0]))
    if "ACTION" in by_id:
        refuse_first(by_id["ACTION"].codes() == "D", rows, "deletes figures, so this is a list of changes")
    before = components[: [component.id for component in components].index(value.id)]
    # Attributes follow the figure. Without the structure's definition, nothing else tells them from dimensions.
    keys = [c for c in components if c is not value and not meaning_of(c.id, "columns")]
    keys = [c for c in keys if meaning_of(c.id, "roles") or any(c is other for other in before)]
    dimensions = [key.dimension() for key in keys if pd.notna(key.cells).any()]
    if {"DGUID", "GEO"} <= by_id.keys():
        places = Dimension.of_pairs("GEO", by_id["DGUID"].cells, by_id["GEO"].cells)
        dimensions = [places if dimension.id == "GEO" else dimension for dimension in dimensions]
    flags = [component.codes() for component in components if meaning_of(component.id, "columns") == "status"]
    title = text_of(by_id["STRUCTURE_NAME"].cells[0]) if "STRUCTURE_NAME" in by_id else ""
    title = title or text_of(body[0, min(int(ids[0] == "STRUCTURE"), len(ids) - 1)]).partition(": ")[2] * is_sdmx
    cube = Cube(dimensions, value.cells, rows, _joined(flags), title, int(sheet.rows[0]))
    for component in components:
        if meaning_of(component.id, "columns") == "multiplier":
            cube = _multiplied(cube, component.codes(), "," if sheet.delimiter == ";" else ".")
    return _observations(cube, by_id.get("VALID_TO"))


def _components(header: Cells, ids: list[str], body: Cells) -> list[_Component]:
    found, index = [], 0
    while index < len(ids):
        code, mark, name = text_of(header[index]).partition(":")
        has_names = "STRUCTURE_NAME" in ids and meaning_of(ids[index], "columns") != "fixed" and index + 1 < len(ids)
        if has_names:
            found.append(_Component(code, text_of(header[index + 1]) or code, body[:, index], body[:, index + 1]))
        elif code:
            found.append(_Component(code.split("[")[0], name.strip() or code, body[:, index], None, bool(mark)))
        index += 1 + has_names
    return found


def _joined(flags: list[Cells]) -> Cells | None:
    filled = [column for column in flags if pd.notna(column).any()]
    if len(filled) < 2:
        return filled[0] if filled else None
    return np.array([" ".join(filter(None, row)) or None for row in zip(*filled, strict=True)], dtype=object)


def _multiplied(cube: Cube, cells: Cells, mark: Mark) -> Cube:
    """Thousands and millions become part of the unit, so that sums are judged as rounded. Other powers are applied."""
    at, codes = distinct(cells)
    words = {"units": 0, "thousands": 3, "millions": 6, "": 0}
    known = [int(text) if re.fullmatch(r"-?\d\d?", text) else words.get(text.lower()) for text in map(text_of, codes)]
    refuse_first(
        np.array([power is None for power in known])[at], cube.rows, "has a multiplier that is no power of ten"
    )
    powers, values = np.array([power or 0 for power in known])[at], cube.values.copy()
    for index in np.flatnonzero(~np.isin(powers, list(_MULTIPLES))):
        if (number := scan(values[index]).under(mark if "," in str(values[index]) else ".")) is not None:
            values[index] = round(number * 10.0 ** powers[index], 6)
    if not np.isin(powers, (3, 6)).any():
        return replace(cube, values=values)
    units = [d for d in cube.dimensions if meaning_of(d.id, "roles") == "unit"]
    names = units[0].spread([meaning_of(label, "units") or label for label in units[0].labels]) if units else None
    texts = [f"{_MULTIPLES.get(p, '')} {'' if names is None else names[i] or ''}".strip() for i, p in enumerate(powers)]
    others = [dimension for dimension in cube.dimensions if all(dimension is not unit for unit in units)]
    return replace(cube, values=values, dimensions=[*others, Dimension.of_column("unit", np.array(texts, object))])


def _observations(cube: Cube, valid_to: _Component | None) -> Cube:
    """Without figures that a later version replaced, and rows that only carry attributes."""
    partial = np.zeros(len(cube.rows), dtype=bool)
    for dimension in cube.dimensions:
        if meaning_of(dimension.id, "roles") in ("region", "year", "sex", "age"):
            partial |= pd.isna(dimension.spread(dimension.labels))
    refuse_first(partial & pd.notna(cube.values), cube.rows, "has a figure, but not all of its dimensions")
    return cube.only(~partial if valid_to is None else ~partial & pd.isna(valid_to.cells))


def read_tsv(sheet: Sheet) -> Cube | None:
    """The cube of Eurostat's TSV, or None if the sheet is not one. The flags after a figure are its status."""
    key = _SERIES_KEY.fullmatch(text_of(sheet.cells[0, 0]))
    if not key or min(sheet.cells.shape) < 2:
        return None
    names, across = (key[1] or key[3]).split(","), key[2] or key[4]
    if not any(meaning_of(name, "roles") == "year" for name in (*names, across)):
        return None
    header, body, rows = sheet.cells[0, 1:], sheet.cells[1:, 1:], sheet.rows[1:]
    refuse_too_large(body.size, len(names) + 1, sheet.file)
    refuse_first(pd.notna(body[:, pd.isna(header)]).any(axis=1), rows, "has more cells than the header")
    refuse_first(pd.isna(body).any(axis=1), rows, "lacks a cell")
    keys = [text_of(cell).split(",") for cell in sheet.cells[1:, 0]]
    refuse_first(np.array([len(k) != len(names) for k in keys]), rows, f"does not start with {len(names)} codes")
    down = [Dimension.of_column(name, column) for name, column in zip(names, np.array(keys, object).T, strict=True)]
    dimensions = [replace(dimension, at=np.repeat(dimension.at, len(header))) for dimension in down]
    dimensions.append(Dimension.of_column(across, np.tile(header, len(rows))))
    codes, cells = distinct(body.ravel())
    parts = np.array([_flagged(cell) for cell in cells], dtype=object)[codes]
    return Cube(dimensions, parts[:, 0], np.repeat(rows, len(header)), parts[:, 1], header_row=int(sheet.rows[0]))


def _flagged(cell: Cell) -> tuple[Cell, str | None]:
    if not isinstance(cell, str) or not (match := _FLAGGED.fullmatch(cell)):
        return cell, None
    figure = MISSING if match[1] == ":" else scan(match[1]).point
    return (cell, None) if figure is None else (figure, match[2].strip() or None)
