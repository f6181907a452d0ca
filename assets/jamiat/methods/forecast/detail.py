"""The width of the 80% interval for a part of a population: its households, or a broad age group."""

from typing import NamedTuple

import numpy as np

from jamiat.methods.arrays import Matrix


class DetailWidths(NamedTuple):
    """The part of the population's own width that a measure `shares`, and what it adds `at_ten_years`."""

    shares: float
    at_ten_years: float

    def __call__(self, whole: Matrix, ahead: Matrix) -> Matrix:
        """From the width of the `whole` population, so many years `ahead` of the measure's last count."""
        width: Matrix = np.hypot(self.shares * whole, self.at_ten_years * np.maximum(ahead, 0) / 10)
        return width


# Children hang on fertility, and the old seldom move. No run of regional counts has tested that of households.
DETAIL = {
    "under_15": DetailWidths(1.0, 0.10),
    "working_age": DetailWidths(1.0, 0.02),
    "aged_65_plus": DetailWidths(0.6, 0.02),
    "households": DetailWidths(1.0, 0.05),
}
