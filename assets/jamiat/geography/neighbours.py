"""Finds neighbours whose populations jump in opposite directions, as they do if land has passed between them."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from jamiat.methods.leaps import opposite_jumps

_FEWEST_REGIONS = 5
_MOST_SIBLINGS = 20
"""In a parent with more regions, two of them are seldom neighbours."""
_SLIVER = 0.02
"""Outlines that were simplified one by one touch if they come this near, for the width of the smaller."""
_COLUMNS = ["region", "neighbour", "start_year", "end_year", "before", "after", "neighbour_before", "neighbour_after"]


def _are_neighbours(one: str, other: str, outlines: Mapping[str, str], parents: Mapping[str, str]) -> bool:
    """Whether two regions' outlines touch or, if either has none, whether they have one parent."""
    if one not in outlines or other not in outlines:
        return one in parents and parents[one] == parents.get(other)
    import shapely

    first, second = (shapely.from_geojson(outlines[region]) for region in (one, other))
    return bool(first.distance(second) <= _SLIVER * np.sqrt(min(first.area, second.area)))


def neighbours_jumps(people: pd.DataFrame, outlines: Mapping[str, str], parents: Mapping[str, str]) -> pd.DataFrame:
    """Each region that falls with the neighbour that rises, from regions by censuses, with NaN for no figure."""
    people, siblings = people.where(people > 0), Counter(parents.values())
    parents = {region: parent for region, parent in parents.items() if siblings[parent] <= _MOST_SIBLINGS}
    rates = people.apply(np.log).diff(axis=1).iloc[:, 1:] / np.diff(people.columns)
    rates -= rates.median()
    own = rates.shift(axis=1).fillna(rates.shift(-1, axis=1)).fillna(0)
    rows = []
    for start, end in pairwise(map(int, people.columns)):
        if len(pair := people[[start, end]].dropna()) < _FEWEST_REGIONS:
            continue
        regions, counts, trend = pair.index, pair.to_numpy(), own.loc[pair.index, end].to_numpy()
        for loser, gainers in opposite_jumps(counts[:, 0], counts[:, 1], end - start, trend):
            near = (other for other in gainers if _are_neighbours(regions[loser], regions[other], outlines, parents))
            if (gainer := next(near, None)) is not None:
                rows.append((regions[loser], regions[gainer], start, end, *counts[loser], *counts[gainer]))
    return pd.DataFrame(rows, columns=_COLUMNS)
