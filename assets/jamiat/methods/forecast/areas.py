"""Sums of regions, with intervals that allow for the regions' errors moving together."""

import numpy as np

from jamiat.methods.arrays import Mask, Matrix
from jamiat.methods.forecast.result import Forecast

CORRELATION = 0.2


def area_widths(forecast: Forecast, members: Mask, correlation: float = CORRELATION) -> Matrix:
    """The log widths of areas by years. `members` is areas by regions.

    The nation's error is common to all. Beyond that, the shares of any two regions of an area err with this
    `correlation`. What an area gains the rest of the nation loses, so it is no less sure than that rest.
    """
    people = forecast.population.to_numpy(float)
    nation = np.zeros(people.shape[1]) if forecast.national_width is None else forecast.national_width
    errors = forecast.share_width(nation) * people

    def together(parts: Mask) -> Matrix:
        variance: Matrix = (1 - correlation) * (parts @ errors**2) + correlation * (parts @ errors) ** 2
        return np.sqrt(variance)

    sums = members @ people
    size = np.where(sums > 0, sums, np.nan)
    share = np.fmin(np.minimum(together(members), together(~members)) / size, np.log(people.sum(axis=0) / size))
    widths: Matrix = np.hypot(np.nan_to_num(np.maximum(share, 0)), nation)
    return widths
