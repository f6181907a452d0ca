"""Lets the regions that a census knows only together share their group's change, so that apportioning shows none."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.splitting import in_groups
from jamiat.methods.cohort.standards import OLDEST
from jamiat.methods.series import components, ratio
from jamiat.methods.shapes import by_year, years_of
from jamiat.model.pyramids import Pyramid


class Record(NamedTuple):
    """The `counts` of every census, whole or not, as regions by years."""

    counts: pd.DataFrame
    is_unknown: Mask
    """Regions by intervals: where a census lacks the region, whose count is then only carried back."""
    own_part: Vector
    """Each region's part of the people on whom its last interval is measured."""


def group_numbers(groups: pd.DataFrame, regions: pd.Index, detail: str, *years: int) -> np.ndarray:
    """For each region, a number that it shares with those that are in its group in any of the `years`."""
    own = np.arange(len(regions))
    if groups.empty:
        return own
    rows = groups[(groups["detail"] == detail) & groups["year"].isin(years) & groups["region"].isin(regions)]
    members, numbers = regions.get_indexer(pd.Index(rows["region"])), rows.groupby(["year", "group"]).ngroup()
    return components(np.append(own, len(own) + numbers), np.append(own, members))[: len(own)]


def record(census: pd.DataFrame, partial: pd.DataFrame, groups: pd.DataFrame) -> Record:
    """From the last whole `census` back, each region changes as its group did. `partial` are the other censuses."""
    if len(partial) and len(partial := partial[partial["year"] < census.columns[-1]]):
        census = census.join(by_year(partial)).sort_index(axis=1)
    given, years, part = census.to_numpy(float, copy=True), years_of(census), np.ones(len(census))
    for column, year in enumerate(years):
        numbers = group_numbers(groups, census.index, "totals", year)
        given[np.isnan(given[:, column]) & (_sums(~np.isnan(given[:, column]), numbers) > 0), column] = 0
    counts, is_unknown = given.copy(), np.zeros((len(census), len(years) - 1), bool)
    for end in range(len(years) - 1, 0, -1):
        numbers = group_numbers(groups, census.index, "totals", *years[end - 1 : end + 1])
        before, after = _sums(given[:, end - 1], numbers), _sums(given[:, end], numbers)
        shares, is_unknown[:, end - 1] = ratio(counts[:, end], after, np.nan), np.isnan(before + after)
        shares = np.where(np.isnan(shares), 1 / _sums(np.ones(len(census)), numbers), shares)
        counts[:, end - 1] = np.where(is_unknown[:, end - 1], counts[:, end], before * shares)
        part = shares * ~is_unknown[:, -1] if end == len(years) - 1 else part
    return Record(pd.DataFrame(counts, census.index, census.columns), is_unknown, part)


def pooled(census: Pyramid, later: Pyramid, numbers: np.ndarray) -> Pyramid:
    """The `census` with each group's cohorts shared among its regions as at the `later` one."""
    if not (is_pooled := _sums(np.ones(len(numbers)), numbers) > 1).any():
        return census
    cohorts = later.people[..., np.minimum(np.arange(OLDEST + 1) + later.year - census.year, OLDEST)] + 1e-6
    people = _sums(census.people * census.counted[:, None, None], numbers) * cohorts / _sums(cohorts, numbers)
    counted = _sums(census.counted, numbers) > 0
    counts = np.where((is_pooled & counted)[:, None, None], in_groups(people, census.ages), census.counts)
    return replace(census, counts=counts, counted=counted)


def like_their_group(census: Pyramid, numbers: np.ndarray) -> Pyramid:
    """With each region's people spread over the sexes and ages as its group's are."""
    if len(set(numbers)) == len(numbers):
        return census
    sizes = census.counts.sum(axis=(1, 2))
    return replace(census, counts=_sums(census.counts, numbers) * ratio(sizes, _sums(sizes, numbers))[:, None, None])


def _sums(values: Matrix | Mask, numbers: np.ndarray) -> Matrix:
    """For each region, the sum over its group."""
    sums = np.zeros((numbers.max() + 1, *values.shape[1:]))
    np.add.at(sums, numbers, values)
    found: Matrix = sums[numbers]
    return found
