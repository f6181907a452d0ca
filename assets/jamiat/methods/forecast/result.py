"""What every estimation and projection method gives."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix


@dataclass(frozen=True)
class Forecast:
    """Populations, regions by years, and the log `width` of their 80% intervals if the method has any.

    `past_launches` is the number of earlier launches whose errors set the widths.
    """

    population: pd.DataFrame
    width: Matrix | None = None
    past_launches: int = 0

    @classmethod
    def from_upper(cls, population: pd.DataFrame, upper: pd.DataFrame) -> "Forecast":
        """The forecast whose intervals end at `upper`. NaN there is a width of zero."""
        return cls(population, np.nan_to_num(np.log((upper / population).to_numpy(float))))

    @property
    def lower(self) -> pd.DataFrame:
        """The lower ends of the intervals, or NaN."""
        return self.population * (np.nan if self.width is None else np.exp(-self.width))

    @property
    def upper(self) -> pd.DataFrame:
        """The upper ends of the intervals, or NaN."""
        return self.population * (np.nan if self.width is None else np.exp(self.width))
