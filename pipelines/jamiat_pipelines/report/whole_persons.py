"""Rounding to whole persons so that regions add up to their parents and the nation, and parts to their whole."""

from collections import defaultdict

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat_pipelines.report.places import NATION, Place


def whole(figures: pd.DataFrame, places: list[Place]) -> pd.DataFrame:
    """The nation is rounded, and each area's whole number is shared out to those in it by largest remainders.

    So the nation, each parent and each region is less than one person from its figure. A group is its regions' sum.
    """
    exact = _summed(figures.fillna(0).to_numpy(), places).round(6)
    rounded = exact.round()
    inside = defaultdict(list)
    for number, place in enumerate(places):
        if place.kind in ("region", "parent"):
            inside[place.within[-1] if place.within else NATION].append(number)
    # The nation is first in the list, and each parent comes before the parents in it.
    for area, members in sorted(inside.items()):
        floors = np.floor(exact[members])
        ranks = (floors - exact[members]).argsort(axis=0, kind="stable").argsort(axis=0)
        rounded[members] = floors + (ranks < rounded[area] - floors.sum(axis=0))
    return _like(figures, _summed(rounded, places))


def whole_parts(parts: list[pd.DataFrame], total: pd.DataFrame, places: list[Place]) -> list[pd.DataFrame]:
    """Parts that add up to `whole(total)` wherever their figures add up to `total`. Each is within two persons."""
    total = total[parts[0].columns]
    running = np.cumsum([part.to_numpy() for part in parts], axis=0)
    rounded = np.array([whole(pd.DataFrame(sums), places).to_numpy() for sums in running])
    rounded[-1] = np.where(np.abs(running[-1] - total.to_numpy()) < 0.01, whole(total, places), rounded[-1])
    rounded = np.minimum.accumulate(rounded[::-1])[::-1]
    steps = np.nan_to_num(np.diff(rounded, axis=0, prepend=0))
    return [_like(part, _summed(values, places)) for part, values in zip(parts, steps, strict=True)]


def _summed(values: Matrix, places: list[Place]) -> Matrix:
    return np.array([values[place.regions].sum(axis=0) for place in places])


def _like(figures: pd.DataFrame, values: Matrix) -> pd.DataFrame:
    return pd.DataFrame(values, columns=figures.columns).where(figures.notna())
