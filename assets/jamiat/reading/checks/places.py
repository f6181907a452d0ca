"""The places that a census's rows are about, and their figures side by side."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jamiat.faults import few
from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.levels.chance import Places
from jamiat.reading.apply.choosing import IGNORED, OTHER, OTHER_NAME
from jamiat.reading.cells.cell import TOTAL, text_of
from jamiat.reading.cells.names import loose
from jamiat.reading.kinds.log import place_of
from jamiat.reading.kinds.sources import CENSUS

DETAILS = ["sex", "residence", "age"]
_CELL = ["year", "boundary_year", *DETAILS]
_NAMED = 5
_MOST_CELLS = 8


@dataclass(frozen=True)
class Census:
    """A place is a name, or a second or later use of it: namesakes are apart until the levels are known.

    The frames refer to each other by number.
    """

    rows: pd.DataFrame
    """The rows as read, with their `page`, which numbers the sheets, and their `place`: -1 for a sheet's one total."""
    places: pd.DataFrame
    """The first row of each place, with its `label`, and `namesake`, the first place of the same name."""
    every_figure: pd.DataFrame
    """A row for each `value`, with its labels, `measure`, `place` and `page`. `cell` numbers all that but the place."""

    @cached_property
    def figures(self) -> pd.DataFrame:
        """Each place's figures once. Where a short file revises a long one, the long one's are those that add up."""
        return self.every_figure[self.every_figure["place"] >= 0].drop_duplicates(["place", "cell"])

    @property
    def totals(self) -> pd.DataFrame:
        """The figures of the sheets' totals."""
        return self.every_figure[self.every_figure["place"] < 0]

    @cached_property
    def clues(self) -> list[list[str]]:
        """The further columns of the sheets, as each place's text."""
        names = (name for name in map(str, self.places) if name.startswith((OTHER, IGNORED, OTHER_NAME)))
        return [[text_of(cell) if pd.notna(cell) else "" for cell in self.places[name]] for name in names]

    def names(self, places: Any) -> str:
        """The first of some places, for a message."""
        return few([f'"{label}"' for label in self.places["label"].iloc[places].unique()], _NAMED)

    def where(self, place: Any) -> tuple[str, str | None, int]:
        """The first row of a place."""
        return place_of(self.places.iloc[place].to_dict())

    @cached_property
    def telling_cells(self) -> Places:
        """A few cells to look for levels in: years with different places first, then other years, then detail."""
        cells = self.figures.groupby("cell").agg(
            count=("place", "size"), mark=("place", "sum"), sum=("value", "sum"), year=("year", "first")
        )
        cells = cells.sort_values(["count", "sum"], ascending=False, kind="stable")
        years = cells[cells["count"] > 1].drop_duplicates("year").sort_values("year", ascending=False)
        unlike = years.drop_duplicates(["count", "mark"])
        spread = years.iloc[:: -(-len(years) // _MOST_CELLS) or 1]
        chosen = pd.Index([*unlike.index[: _MOST_CELLS - 2], *spread.index, *cells.index[: 2 * _MOST_CELLS]])
        return np.asarray(chosen.unique()[:_MOST_CELLS], dtype=np.intp)

    @cached_property
    def matrix(self) -> Matrix:
        """A row for each place, and a column for each of the telling cells."""
        column = pd.Index(self.telling_cells).get_indexer(pd.Index(self.figures["cell"]))
        values, given = np.full((len(self.places), len(self.telling_cells)), np.nan), self.figures[column >= 0]
        values[given["place"], column[column >= 0]] = given["value"]
        return values

    @cached_property
    def sizes(self) -> Vector:
        """Each place's figure in the first telling cell, or else its largest."""
        largest = np.nan_to_num(self.matrix).max(axis=1, initial=0)
        return np.where(np.isnan(self.matrix[:, 0]), largest, self.matrix[:, 0]) if self.matrix.size else largest

    @cached_property
    def within_own_total(self) -> Mask:
        """The counties of regions that have figures of their own, unless they exceed those and so hold levels."""
        regions, values = self.places["region"], pd.DataFrame(self.matrix)
        is_county = self.places["county"].notna().to_numpy()
        if not is_county.any():
            return is_county
        own = values[~is_county].groupby(regions[~is_county]).max().reindex(regions).to_numpy()
        counties = values[is_county].groupby(regions[is_county]).sum().reindex(regions).to_numpy()
        has_own = (~np.isnan(own) | np.isnan(self.matrix)).all(axis=1)
        return np.asarray(is_county & has_own & ~(counties > own * 1.001).any(axis=1))

    @cached_property
    def repeats(self) -> Mask:
        """The places that have the name of an earlier one, and its figures too."""
        first, values = self.places["namesake"].to_numpy(), self.matrix
        same = (np.isnan(values) | (values == values[first])).all(axis=1)
        return np.asarray(same & (first != self.places.index) & (self.places["region"] != TOTAL))

    @cached_property
    def printed_total(self) -> Matrix:
        """The total in each telling cell that a single sheet gives. That of one of several may be a province's."""
        pages = self.rows.groupby("year")["page"].nunique()
        totals = self.totals.drop_duplicates("cell").set_index("cell").reindex(self.telling_cells)
        return np.where(pages.reindex(totals["year"]).to_numpy() == 1, totals["value"], np.nan)

    @property
    def has_total(self) -> bool:
        """Whether a single sheet prints the total of all the places."""
        return not np.isnan(self.printed_total).all()


def census_of(rows: pd.DataFrame) -> Census:
    """The places and figures of some typed rows, which still hold the totals over regions."""
    rows = rows.reset_index(drop=True)
    page, cell = _numbered(rows, ["file", "sheet"]), _numbered(rows, _CELL)
    rows = rows.assign(page=page, name=_names(rows))
    long = _one_figure_a_row(rows, cell)
    turn = long.groupby([page[long["line"]], rows["name"].to_numpy()[long["line"]], long["cell"]]).cumcount()
    rows["turn"] = turn.groupby(long["line"]).max().reindex(rows.index, fill_value=0)
    is_total = rows["region"] == TOTAL
    one_total = is_total & (rows["turn"].where(is_total, 0).groupby(page).transform("max") == 0)
    rows["table"] = np.where(is_total, page, _tables(rows[~is_total], int(page.max()) + 1)[page])
    rows["place"] = -1
    rows.loc[~one_total, "place"] = _numbered(rows[~one_total], ["table", "name", "turn"])
    places = rows[~one_total].drop_duplicates("place").set_index("place")
    places = places.assign(
        label=places["county"].fillna(places["region"]).replace(TOTAL, "total"),
        namesake=places.index.to_series().groupby(places["name"]).transform("first"),
    )
    labels = rows[["region", "county", "year", *DETAILS, "scale", "place", "page", "file", "sheet", "row"]]
    measures = np.array([item.name for item in CENSUS.figures], dtype=object)[long["cell"] % len(CENSUS.figures)]
    figures = labels.iloc[long["line"]].reset_index(drop=True)
    figures = figures.assign(cell=long["cell"], value=long["value"], measure=measures)
    figures = figures[~_strays(figures)].reset_index(drop=True)
    order = np.argsort(-np.bincount(figures["page"])[figures["page"]], kind="stable")
    return Census(rows, places, figures.astype({"year": int}).iloc[order])


def _strays(figures: pd.DataFrame) -> Mask:
    """A place's only figure in a year, if it is for one sex and repeats another place's. It counts nobody."""
    is_only = ~figures.duplicated(["place", "year", "measure"], keep=False) & figures["sex"].notna()
    if not is_only.any():
        return np.asarray(is_only)
    return np.asarray(is_only & (~is_only).groupby([figures["cell"], figures["value"]]).transform("any"))


def _numbered(rows: pd.DataFrame, key: list[str]) -> Places:
    return np.asarray(rows.groupby(key, dropna=False, sort=False).ngroup(), dtype=np.intp)


def _names(rows: pd.DataFrame) -> Places:
    counties = rows["county"].map({county: loose(county) for county in rows["county"].dropna().unique()})
    return _numbered(rows[["region"]].assign(county=counties), ["region", "county"])


def _one_figure_a_row(rows: pd.DataFrame, cell: Places) -> pd.DataFrame:
    values = rows[[item.name for item in CENSUS.figures]].to_numpy(float)
    line, figure = np.nonzero(~np.isnan(values))
    return pd.DataFrame({"line": line, "cell": cell[line] * values.shape[1] + figure, "value": values[line, figure]})


def _tables(rows: pd.DataFrame, pages: int) -> Places:
    """For each sheet, the first whose places it shares. One with mostly other names may be another level."""
    table, first_table = np.arange(pages), dict[int, int]()
    sizes: dict[int, int] = {}
    page: Any
    for page, names in rows.drop_duplicates(["page", "name"]).groupby("page")["name"]:
        shared = Counter(first_table[name] for name in names if name in first_table)
        alike = [other for other, count in shared.most_common() if 2 * count >= min(len(names), sizes[other])]
        own = table[page] = alike[0] if alike else page
        sizes[own] = max(sizes.get(own, 0), len(names))
        first_table |= {name: own for name in names if name not in first_table}
    return table
