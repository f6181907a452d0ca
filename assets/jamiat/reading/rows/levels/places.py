"""The places that a census's rows are about, and their figures side by side."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix
from jamiat.methods.levels.chance import Places
from jamiat.reading.cells.cell import TOTAL
from jamiat.reading.cells.names import loose
from jamiat.reading.kinds.sources import CENSUS

_CELL = ["year", "boundary_year", "sex", "residence", "age"]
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
    cells: pd.DataFrame
    """Each `figure` of each year, sex, residence and age."""
    figures: pd.DataFrame
    """The `value` of each `place` in each `cell`, and its `page` and `line` among the rows."""
    totals: pd.DataFrame
    """The same for the sheets' totals."""

    @cached_property
    def telling_cells(self) -> Places:
        """A few cells to look for levels in: years with different places first, then other years, then detail."""
        cells = self.figures.groupby("cell").agg(count=("place", "size"), mark=("place", "sum"), sum=("value", "sum"))
        cells = cells.join(self.cells).sort_values(["count", "sum"], ascending=False, kind="stable")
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
    def repeats(self) -> Mask:
        """The places that have the name of an earlier one, and its figures too."""
        first, values = self.places["namesake"].to_numpy(), self.matrix
        same = (np.isnan(values) | (values == values[first])).all(axis=1)
        return np.asarray(same & (first != self.places.index) & (self.places["region"] != TOTAL))

    @cached_property
    def printed_total(self) -> Matrix:
        """The total in each telling cell that a single sheet gives. That of one of several may be a province's."""
        pages = self.rows.groupby("year")["page"].nunique()
        totals = self.totals.drop_duplicates("cell").set_index("cell")["value"].reindex(self.telling_cells)
        alone = pages.reindex(self.cells["year"].iloc[self.telling_cells]).to_numpy() == 1
        return np.where(alone, totals, np.nan)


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
    long = long.assign(place=rows["place"].to_numpy()[long["line"]], page=page[long["line"]])
    # Where a short file revises a long one, the long one's figures are those that add up.
    figures = long[long["place"] >= 0].sort_values(
        "page", key=lambda pages: -pages.map(pages.value_counts()), kind="stable"
    )
    firsts = rows.loc[np.unique(cell, return_index=True)[1], _CELL]
    cells = firsts.merge(pd.DataFrame({"figure": [item.name for item in CENSUS.figures]}), how="cross")
    return Census(rows, places, cells, figures.drop_duplicates(["place", "cell"]), long[long["place"] < 0])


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
