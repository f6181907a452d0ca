"""Steps in a run of counts that are not growth, and the run with them taken out, so that no trend carries them on."""

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Vector
from jamiat.methods.forecast.trend import log_growth, row_mean, spread

_NEIGHBOURS = 5
_LONGEST_SPAN = 2
_LEAST_STEP = 0.01
_DEVIATIONS = 6.0


def rebasings(census: pd.DataFrame) -> Vector:
    """By interval, the step in the nation's log total where a yearly count leaves its path, and else 0.

    A register that is set back on a census does so: by 1% or more, and by far more than its other years vary.
    """
    years = census.columns.to_numpy(float)
    spans, rates = np.diff(years), np.nan_to_num(log_growth(census.sum().to_numpy(float)[None], years)[0])
    if len(rates) < _NEIGHBOURS:
        return np.zeros(len(rates))
    first = np.clip(np.arange(len(rates)) - _NEIGHBOURS // 2, 0, len(rates) - _NEIGHBOURS)
    usual = np.median(np.lib.stride_tricks.sliding_window_view(rates, _NEIGHBOURS), axis=1)[first]
    steps = (rates - usual) * spans
    least = max(_LEAST_STEP, _DEVIATIONS * spread(np.diff(rates)) / np.sqrt(2))
    return np.where((spans <= _LONGEST_SPAN) & (np.abs(steps) > least), steps, 0.0)


def spliced(census: pd.DataFrame, stepped: Mask) -> pd.DataFrame:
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
    steps = np.nan_to_num(np.where(stepped, rates - ordinary, 0)) * np.diff(years)
    since = np.cumsum(np.column_stack([steps, np.zeros(len(counts))])[:, ::-1], axis=1)[:, ::-1]
    return pd.DataFrame(counts * np.exp(since), census.index, census.columns)


def with_the_nation_kept(history: pd.DataFrame, census: pd.DataFrame) -> pd.DataFrame:
    """The `spliced` history, with the nation's counted growth given back in each interval where it changed under 1%.

    A new suburb's people come from other regions: its leap is no trend, but the nation's growth is.
    """
    ratios = np.nan_to_num(np.log(census.sum().where(census.sum() > 0) / history.sum()).to_numpy(float))
    lost = np.diff(ratios)
    since = np.cumsum(np.append(np.where(np.abs(lost) < _LEAST_STEP, lost, 0), 0)[::-1])[::-1]
    return history.mul(np.exp(-since))
