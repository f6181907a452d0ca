"""The regions of a dataset and all their names: from regions.csv, or else from the figures themselves."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import Fault, InputError, place
from jamiat.reading.cells.categories import is_total
from jamiat.reading.cells.cell import is_missing, label_of
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.names import OWN_COLUMNS, Gazetteer, loose, words
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.words import phrases
from jamiat.reading.kinds import limits, sources
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.log import Log, place_of
from jamiat.reading.read import read_rows, read_sources
from jamiat.reading.rows.sheet_rows import OTHER
from jamiat.reading.rows.totals import TOLERANCE

_CODE_WORDS = {*phrases("codes"), "codes"}
_FEWEST_PARTS = 3

NO_CENSUS = Fault(
    "there are no census figures.",
    "Put a table with the columns region, year and population in this folder.",
    "census/",
)


def gazetteer(names: pd.DataFrame | None) -> Gazetteer:
    """The gazetteer of a table of names, if there is one."""
    if names is None:
        return Gazetteer()
    return Gazetteer(zip(names["name"], names["region"], names["given_as"], strict=True))


def read_regions(
    raw_regions: pd.DataFrame,
    raw_census: pd.DataFrame,
    raw_boundaries: pd.DataFrame,
    raw_changes: pd.DataFrame,
    context: Context,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The regions, and the table of their names."""
    (listed,) = read_sources(raw_regions, [sources.REGIONS], context)
    listed = listed[~listed["region"].map(is_total).astype(bool)]
    _refuse_too_many(len(listed), "regions.csv")
    _check_unique(listed, context.log)
    context.log.raise_faults()
    names = list(dict.fromkeys(_names(listed)))
    areas = _unchecked(raw_boundaries, sources.BOUNDARIES, context)
    changes = _unchecked(raw_changes, sources.BOUNDARY_CHANGES, context)
    named = [*areas["area"], *changes["from_region"], *changes["to_region"]]
    if listed.empty:
        named = [*_in_the_census(raw_census, context), *areas["region"], *named]
    known = Gazetteer(names)
    added = _distinct([name for name in dict.fromkeys(named) if not known.candidates(name)])
    _refuse_too_many(len(listed) + len(added), "census/" if listed.empty else "regions.csv")
    if added and not listed.empty:
        message = f"The boundary files name areas that regions.csv does not list: {', '.join(added[:12])}."
        context.log.note("areas_added", message)
    regions = pd.concat([listed, pd.DataFrame({"region": added}, dtype="str")], ignore_index=True)
    names += [(code, code, "region") for code in added]
    table = pd.DataFrame(names, columns=["name", "region", "given_as"])
    return regions.assign(name=regions["name"].fillna(regions["region"])), table


def _refuse_too_many(count: int, file: str) -> None:
    if count > limits.REGIONS:
        problem = f"there are {count:,} regions, and the limit is {limits.REGIONS:,}."
        raise InputError(Fault(problem, "Use larger regions, with the small ones in a column county.", file))


def _check_unique(listed: pd.DataFrame, log: Log) -> None:
    first: dict[str, tuple[str, str | None, int]] = {}
    for row in listed.to_dict("records"):
        if (earlier := first.setdefault(row["region"].casefold(), place_of(row))) != place_of(row):
            problem = f'the region "{row["region"]}" is in {place(*earlier)} too.'
            log.fault("repeated regions", Fault(problem, "Give each region one row.", *place_of(row)))


def _names(listed: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    for column in (*OWN_COLUMNS, *(name for name in listed.columns if name.startswith(OTHER))):
        cells = [(cell, code) for cell, code in zip(listed[column], listed["region"], strict=True) if pd.notna(cell)]
        heading = column.removeprefix(OTHER)
        if column in OWN_COLUMNS:
            yield from ((cell, code, column) for cell, code in cells)
        elif _CODE_WORDS & set(words(heading)) or not all(is_number(c) or is_missing(c) for c, _ in cells):
            pieces = ((piece, code) for cell, code in cells for piece in re.split(r"[|;؛]", label_of(cell)))
            yield from (
                (piece.strip(), code, heading) for piece, code in pieces if not is_missing(piece.strip() or None)
            )


def _unchecked(raw: pd.DataFrame, source: Source, context: Context) -> pd.DataFrame:
    """The rows with their regions as named. Their faults are left for the source's own step to report."""
    return read_rows(raw, [source], replace(context, log=Log()))[0]


def _in_the_census(raw: pd.DataFrame, context: Context) -> list[str]:
    log = Log()
    (census,) = read_rows(raw, [sources.CENSUS], replace(context, log=log))
    if census.empty:
        log.raise_faults()
        raise InputError(NO_CENSUS)
    _refuse_a_hidden_total(census)
    return list(census["region"].unique())


def _refuse_a_hidden_total(census: pd.DataFrame) -> None:
    """With no list of regions, a row for the country under its own name would count everyone twice."""
    figures = census.dropna(subset="population").drop_duplicates(list(sources.CENSUS.key))
    like = figures.groupby(["year", "sex", "residence", "age", "boundary_year"], dropna=False)["population"]
    is_half = np.isclose(2 * figures["population"], like.transform("sum"), rtol=TOLERANCE, atol=0)
    always = (like.transform("size").gt(_FEWEST_PARTS) & is_half).groupby(figures["region"]).transform("all")
    for row in figures[always & (figures["population"] > 0)].head(1).to_dict("records"):
        name = row["region"]
        cure = (
            f'If it is the total, say in [[layouts]]: rename.region = {{ "{name}" = "total" }}. '
            "If it is a region, list the regions in regions.csv."
        )
        raise InputError(Fault(f'"{name}" equals all the other regions together.', cure, *place_of(row)))


def _distinct(names: list[str]) -> list[str]:
    """One code for all the spellings of a name: the first or, for a number, the one with leading zeros."""
    chosen: dict[str, str] = {}
    for name in names:
        earlier = chosen.setdefault(loose(name), name)
        if name.isdecimal() and len(name) > len(earlier):
            chosen[loose(name)] = name
    return list(chosen.values())
