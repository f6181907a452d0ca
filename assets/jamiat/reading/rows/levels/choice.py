"""Chooses the level that the results are on: the finest that is complete, or the one that the user names."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, few
from jamiat.files import SETTINGS_FILE
from jamiat.methods.arrays import Mask
from jamiat.methods.levels.chance import Places
from jamiat.methods.levels.find import Levels
from jamiat.reading.cells.cell import plain
from jamiat.reading.kinds.log import Log
from jamiat.reading.rows.levels import clues
from jamiat.reading.rows.levels.finding import FINEST, names_of, where
from jamiat.reading.rows.levels.places import Census

_MOST_WORDS = 12


@dataclass(frozen=True)
class Choice:
    """The places of a level, those that hold them, and why it was chosen."""

    kept: Mask
    above: Mask
    reason: str


def chosen(census: Census, levels: Levels, sums: pd.DataFrame, wish: str | None, log: Log) -> Choice:
    """The level to use. `sums` are the subtotals, compared with their parts."""
    deepest = int(levels.depth.max())
    if wish and wish != FINEST:
        if (kept := _named(census, levels, wish)) is not None:
            return _choice(levels, kept, f'level "{wish}", as dataset.toml says')
        log.fault("levels", _no_such_level(census, levels, wish))
    people = sums[(sums["figure"] == "population") & (sums["depth"] > 0)]
    year = people.groupby(["place", "year"])["found"]
    lacking = people[(year.transform("count") == 0) | (people["verdict"] == "short")]
    if len(lacking) and not wish:
        kept = _at_depth(levels, int(lacking["depth"].min()))
        years = census.rows.groupby("place")["year"].nunique().reindex(census.places.index)
        if (years[kept & levels.is_sum] >= years[~levels.is_sum].max()).all():
            first = lacking.iloc[0]
            log.warn(
                "incomplete_level",
                f"{where(census, first['place'])}: the rows within {names_of(census, lacking['place'].unique())} "
                f"do not make up the whole in {first['year']}, so the results are on the level above them.",
            )
            return _choice(levels, kept, "the finest level that is complete")
    return _choice(levels, _at_depth(levels, deepest + 1), "the finest level")


def _at_depth(levels: Levels, depth: int) -> Mask:
    kept = (levels.depth == depth) | ((levels.depth < depth) & ~levels.is_sum)
    kept[levels.surplus] = False
    return np.asarray(kept)


def _choice(levels: Levels, kept: Mask, reason: str) -> Choice:
    unplaced = levels.is_sum & ~np.isin(np.arange(len(kept)), levels.parent)
    tiers_above = levels.is_sum & (levels.depth < levels.depth[kept].max()) & unplaced.any()
    return Choice(kept, (holders(levels.parent, kept) | tiers_above) & ~kept, reason)


def holders(parent: Places, places: Mask) -> Mask:
    """The places that hold any of these, at any depth."""
    found, above = np.zeros(len(parent), dtype=bool), parent[places]
    while len(above := np.unique(above[above >= 0])):
        found[above], above = True, parent[above]
    return found


def _named(census: Census, levels: Levels, wish: str) -> Mask | None:
    """The places of a level given by its number, or by its word in a column. Where a branch has none, its top."""
    columns = (np.array([plain(text) == plain(wish) for text in column]) for column in _level_columns(census))
    named = next((named for named in columns if named.any()), None)
    if named is None:
        return _at_depth(levels, int(wish)) if wish.isdecimal() and 0 < int(wish) <= levels.depth.max() else None
    if not np.isin(np.flatnonzero(levels.is_sum), levels.parent).all():
        return _at_depth(levels, int(levels.depth[named].min()))
    above = holders(levels.parent, named)
    kept = ~above & ((levels.parent < 0) | above[levels.parent])
    kept[levels.surplus] = False
    return np.asarray(kept)


def _level_columns(census: Census) -> list[list[str]]:
    return [column for column in clues.hints(census.places) if 1 < len(set(column)) <= _MOST_WORDS]


def _no_such_level(census: Census, levels: Levels, wish: str) -> Fault:
    numbers = range(1, int(levels.depth.max()) + 1)
    answers = [Answer(f"{_at_depth(levels, n).sum():,} regions", {"level": str(n)}) for n in reversed(numbers)]
    words = [f'"{word}"' for column in _level_columns(census) for word in dict.fromkeys(column) if word]
    choices = few([f"{answer.layout['level']} ({answer.meaning})" for answer in answers] + words, _MOST_WORDS)
    cure = (
        f"Its levels are {choices}: mend level in [[layouts]]. "
        "To add regions up to areas that the census does not print, use boundaries.csv."
    )
    return Fault(f'the census has no level "{wish}".', cure, SETTINGS_FILE)
