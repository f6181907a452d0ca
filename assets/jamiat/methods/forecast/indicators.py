"""What a noisy yearly indicator says of each region: its trend and its level, in spite of gaps and breaks."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.forecast.trend import centred, spread

_BREAK_RATIO = 2.5
_OUTLIER_FACTOR = 3.0


class Lines(NamedTuple):
    """A line through each region's figures. Where a region has none, it spans no years and the rest is NaN."""

    slope: Vector
    span: Vector
    level: Vector
    noise: Vector
    """The variance that the indicator's yearly noise gives the slope."""


def relative_logs(values: pd.DataFrame) -> pd.DataFrame:
    """An indicator (regions by years) in logs, less each year's common movement.

    What moves all regions alike, such as inflation or an extra school grade, drops out. Zeros are gaps, and so is a
    year that repeats the one before in every region: it is a copy, and no sign that the shares stood still.
    """
    table = values.where(values > 0).dropna(axis=1, how="all")
    moves = (table - table.ffill(axis=1).shift(axis=1)).abs().max()
    table = table[table.columns[moves != 0]]
    latest, common = np.full(len(table), np.nan), 0.0
    result = np.log(table.to_numpy(float))
    for column in result.T:
        steps = (column - latest)[~np.isnan(column - latest)]
        common = float(np.median(steps)) if steps.size else common
        column -= common
        latest = np.where(np.isnan(column), latest, column)
    return pd.DataFrame(result, table.index, table.columns)


def outliers(logs: Matrix) -> Mask:
    """Figures more than `_OUTLIER_FACTOR` times off the median of the five nearest in their row."""
    width = min(5, logs.shape[1])
    if width < 3:
        return np.zeros(logs.shape, bool)
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(logs, width, axis=1))
    count = (~np.isnan(windows)).sum(axis=2, keepdims=True)
    medians = np.where(count >= 3, np.take_along_axis(windows, count // 2, axis=2), np.nan)[:, :, 0]
    nearest = np.clip(np.arange(logs.shape[1]) - width // 2, 0, medians.shape[1] - 1)
    far: Mask = np.abs(logs - medians[:, nearest]) > np.log(_OUTLIER_FACTOR)
    return far


def _breaks(logs: Matrix, years: Vector) -> Mask:
    """The steps from one year to the next that scatter the regions `_BREAK_RATIO` times more than is usual.

    Such a step is a new definition, or a series set back on a census, and not a change of population.
    """
    scatter = np.array([spread(step) for step in np.diff(logs).T]) / np.sqrt(np.diff(years))
    moving = scatter[scatter > 1e-9]
    found: Mask = scatter > _BREAK_RATIO * (np.median(moving) if moving.size else np.inf)
    return found


def lines(logs: pd.DataFrame, start: int) -> Lines:
    """From `relative_logs`, each region's least-squares line since `start`, with its level in that year.

    It takes a new intercept after each break, so every year helps to smooth the noise.
    """
    values, years = logs.to_numpy(), logs.columns.to_numpy(float) - start
    values = np.where(outliers(values), np.nan, values)
    segments = np.concatenate([[0], np.cumsum(_breaks(values, years))])[: len(years)]
    dates = np.where(np.isnan(values) | (years < 0), np.nan, years)
    moment, inertia = np.zeros((2, len(values)))
    first_date, first_value = np.full((2, len(values)), np.nan)
    for segment in np.unique(segments[years >= 0]):
        chosen = (years >= 0) & (segments == segment)
        x, y = dates[:, chosen], values[:, chosen]
        middle = _row_mean(x)
        moment += np.nansum((x - middle[:, None]) * y, axis=1)
        inertia += np.nansum((x - middle[:, None]) ** 2, axis=1)
        first_date = np.where(np.isnan(first_date), middle, first_date)
        first_value = np.where(np.isnan(first_value), _row_mean(y), first_value)
    inertia[inertia == 0] = np.nan
    slope, noise = moment / inertia, _noise(values, years) / inertia
    span = np.fmax.reduce(dates, axis=1, initial=0) - np.fmin.reduce(dates, axis=1, initial=np.inf)
    return Lines(centred(slope), np.where(inertia > 0, span, 0), first_value - slope * first_date, noise)


def _noise(logs: Matrix, years: Vector) -> float:
    """The variance of a figure, from how far each lies off the line between the years on either side of it."""
    before, after = np.diff(years)[:-1], np.diff(years)[1:]
    part = after / (before + after)
    off = logs[:, 1:-1] - part * logs[:, :-2] - (1 - part) * logs[:, 2:]
    return spread(off / np.sqrt(1 + part**2 + (1 - part) ** 2)) ** 2


def _row_mean(values: Matrix) -> Vector:
    count = (~np.isnan(values)).sum(axis=1)
    mean: Vector = np.nansum(values, axis=1) / np.where(count > 0, count, np.nan)
    return mean
