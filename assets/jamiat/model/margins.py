"""Figures that are sums over a pyramid's cells, in whatever areas, sexes and age groups they are given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.standards import AGES, SEXES
from jamiat.methods.raking import Sparse, raked
from jamiat.methods.shapes import cells

KEY = ["region", "sex", "age_from", "age_to"]
CELLS = len(SEXES) * len(AGES)


@dataclass(frozen=True, eq=False)
class Margins:
    """A series for each row of `keys`, in which a null region is the nation, and a null sex or age is all.

    `sums` are the series by the cells of a flattened pyramid, and `values` the series by years, with NaN for a gap.
    """

    keys: pd.DataFrame
    sums: Sparse
    values: Matrix
    places: np.ndarray
    """Each series' region by its position, which for the nation is after the last, and for an area -1."""

    @classmethod
    def of(
        cls,
        rows: pd.DataFrame,
        regions: pd.Index,
        years: Sequence[int] | Vector,
        areas: pd.DataFrame | None = None,
        size: int = CELLS,
    ) -> "Margins":
        """From rows with the `KEY`, a `year`, a `value`, and maybe a `measure`. Other years are passed over.

        `areas` pairs each `area` with its `region`s. A region has `size` cells, which is 1 without ages.
        """
        key = [name for name in ("measure", *KEY) if name in rows]
        series, columns = (
            rows.groupby(key, dropna=False, sort=False).ngroup(),
            pd.Index(years).get_indexer(pd.Index(rows["year"])),
        )
        keys, used = rows.loc[~series.duplicated(), key].reset_index(drop=True), columns >= 0
        values = np.full((len(keys), len(years)), np.nan)
        values[series[used], columns[used]] = rows["value"][used]
        places = np.where(keys["region"].isna(), len(regions), regions.get_indexer(pd.Index(keys["region"])))
        return cls(keys, _sums(keys, regions, areas, size), values, places)

    def only(self, chosen: Mask) -> "Margins":
        """Some of the series."""
        keys = self.keys[chosen].reset_index(drop=True)
        return Margins(keys, self.sums[np.flatnonzero(chosen)], self.values[chosen], self.places[chosen])

    def summed(self, people: Matrix) -> Vector:
        """Each series' sum over a pyramid."""
        sums: Vector = self.sums @ people.ravel()
        return sums

    def spread(self, figures: Vector | Mask) -> Matrix:
        """The pyramid in which each cell has the sum of the `figures` of the series that hold it."""
        pyramid: Matrix = (self.sums.T @ figures).reshape(-1, len(SEXES), len(AGES))
        return pyramid

    def rows(self, years: Sequence[int]) -> pd.DataFrame:
        """The figures as `of` takes them."""
        found = cells(series=range(len(self.keys)), year=years).assign(value=self.values.ravel())
        return found.dropna(subset="value").join(self.keys, on="series")


def raked_in_turn(values: Vector, wished: tuple[Sparse, Vector], given: tuple[Sparse, Vector]) -> Vector:
    """Raked to two sets of sums and their targets, and then to the `given` alone, so that the `wished` give way."""
    from scipy.sparse import vstack

    both, _ = raked(values, vstack([wished[0], given[0]], "csr"), np.append(wished[1], given[1]))
    # A wish that cannot be met would empty some cells, and no factor could fill them again.
    return raked(np.maximum(both, values / 1000), *given)[0]


def place_sums(regions: int, size: int = CELLS) -> Sparse:
    """The sums of each region and, lastly, the nation."""
    from scipy.sparse import eye_array, kron, vstack

    return kron(vstack([eye_array(regions), np.ones((1, regions))]), np.ones((1, size)), "csr")


def _sums(keys: pd.DataFrame, regions: pd.Index, areas: pd.DataFrame | None, size: int) -> Sparse:
    from scipy.sparse import csr_array

    own = pd.DataFrame({"area": regions, "region": regions})
    members = pd.concat([own, own.assign(area=""), None if areas is None else areas[~areas["area"].isin(regions)]])
    members = pd.DataFrame({"area": members["area"], "place": regions.get_indexer(pd.Index(members["region"]))})
    kinds = keys.groupby(KEY[1:], dropna=False, sort=False).ngroup()
    first = keys[~kinds.duplicated()]
    youngest, oldest = (first[name].to_numpy(float, na_value=np.nan)[:, None, None] for name in KEY[2:])
    sexes = first["sex"].astype("str").fillna("").to_numpy(object)[:, None, None]
    holds = ((sexes == "") | (sexes == np.array(SEXES, object)[:, None])) & ~(youngest > AGES) & ~(oldest < AGES)
    kind, cell = np.nonzero(holds.reshape(len(first), CELLS)[:, :size])
    pairs = pd.DataFrame({"series": range(len(keys)), "area": keys["region"].astype("str").fillna(""), "kind": kinds})
    pairs = pairs.merge(members.astype({"area": "str"})).drop(columns="area")
    pairs = pairs.merge(pd.DataFrame({"kind": kind, "cell": cell}))
    at = pairs["series"], pairs["place"] * size + pairs["cell"]
    return csr_array((np.ones(len(pairs)), at), shape=(len(keys), len(regions) * size))
