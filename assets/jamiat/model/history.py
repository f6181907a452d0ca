"""The censuses as trends are to see them: without their undercounts, and without the steps that are not growth."""

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Vector
from jamiat.methods.growth import correct_undercount
from jamiat.methods.series import break_mask, centred, log_growth, ratio, row_mean, spread
from jamiat.model.settings import POPULATION, Breaks, Growth

# A register that is set back on a census steps by this part of the nation or more, and by so many times the usual
# scatter of its growth. The step is judged against so many intervals, if it falls within so many years.
_MIN_REBASING = 0.01
_REBASING_DEVIATIONS = 6.0
_NEIGHBOURS = 5
_MAX_REBASING_SPAN = 2
# Where some regions begin with no history, a fall of so many robust deviations is not taken for decline.
_SPLIT_DEVIATIONS = 3.0


def corrected(census: pd.DataFrame, growth: Growth) -> pd.DataFrame:
    """The censuses, regions by years, each raised by its undercount."""
    missed = np.array([growth.undercount.get(year, 0) for year in map(int, census.columns)])
    return pd.DataFrame(correct_undercount(census.to_numpy(float), missed), census.index, census.columns)


def steps(census: pd.DataFrame, growth: Growth, breaks: Breaks, census_steps: pd.DataFrame) -> Mask:
    """Regions by intervals: where the change is not growth, by `[[breaks]]`, the checks, or a register's rebasing.

    Of `census_steps`, a mere leap stays, unless it is from or to nobody: it may be real growth, and a trend must not
    fall when a count rises.
    """
    ends = census.columns[1:]
    stepped = break_mask(ends, len(census), breaks.of(POPULATION, census.index))
    stepped |= rebasings(corrected(census, growth)) != 0
    if not census_steps.empty:
        rows = census.index.get_indexer(pd.Index(census_steps["region"]))
        columns, counts = ends.get_indexer(pd.Index(census_steps["end_year"])), census.to_numpy()
        is_growth = (census_steps["cause"] == "leap") & (counts[rows, columns] > 0) & (counts[rows, columns + 1] > 0)
        stepped[rows, columns] |= ~is_growth.to_numpy()
    return stepped


def unknown_changes(census: pd.DataFrame, is_unknown: Mask) -> Mask:
    """The intervals that `is_unknown`, and the steep falls of other regions in them, which may be splits."""
    rates = np.where(is_unknown, np.nan, log_growth(census.to_numpy(float), census.columns.to_numpy(float)))
    found = is_unknown.copy()
    for column in np.flatnonzero(is_unknown.any(axis=0)):
        found[:, column] |= centred(rates[:, column]) < -_SPLIT_DEVIATIONS * spread(rates[:, column])
    return found


def comparable(census: pd.DataFrame, growth: Growth, stepped: Mask) -> pd.DataFrame:
    """The censuses, with the earlier ones moved onto the basis of the last."""
    launch = int(census.columns[-1])
    counts = corrected(census, growth) * (1 - growth.undercount.get(launch, 0))
    counts[launch] = census[launch]
    return _spliced(counts, stepped)


def rebasings(census: pd.DataFrame) -> Vector:
    """By interval, the step in the nation's log total where a yearly count leaves its path, and else 0."""
    years = census.columns.to_numpy(float)
    spans, rates = np.diff(years), np.nan_to_num(log_growth(census.sum().to_numpy(float)[None], years)[0])
    if len(rates) < _NEIGHBOURS:
        return np.zeros(len(rates))
    first = np.clip(np.arange(len(rates)) - _NEIGHBOURS // 2, 0, len(rates) - _NEIGHBOURS)
    usual = np.median(np.lib.stride_tricks.sliding_window_view(rates, _NEIGHBOURS), axis=1)[first]
    steps = (rates - usual) * spans
    least = max(_MIN_REBASING, _REBASING_DEVIATIONS * spread(np.diff(rates)) / np.sqrt(2))
    return np.where((spans <= _MAX_REBASING_SPAN) & (np.abs(steps) > least), steps, 0.0)


def _spliced(census: pd.DataFrame, stepped: Mask) -> pd.DataFrame:
    """The counts with each `stepped` interval (regions by intervals) given ordinary growth, by moving all before it.

    Ordinary is the other regions' median in that interval, or else in those around it, plus the region's usual lead.
    With no ordinary interval to go by, the counts stay as they are.
    """
    if not stepped.any() or stepped.all():
        return census
    counts, years = census.to_numpy(float), census.columns.to_numpy(float)
    rates = log_growth(counts, years)
    sound = pd.DataFrame(np.where(stepped, np.nan, rates))
    common = sound.median().interpolate(limit_direction="both").fillna(0).to_numpy()
    ordinary = common + np.nan_to_num(row_mean(sound.to_numpy() - common))[:, None]
    moved = counts.copy()
    for end in range(len(years) - 1, 0, -1):
        as_counted = counts[:, end - 1] * ratio(moved[:, end], counts[:, end])
        as_usual = moved[:, end] * np.exp(-ordinary[:, end - 1] * (years[end] - years[end - 1]))
        moved[:, end - 1] = np.where(stepped[:, end - 1], as_usual, as_counted)
    return pd.DataFrame(moved, census.index, census.columns)
