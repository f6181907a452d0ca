"""Figures by age that change with the years."""

from dataclasses import dataclass

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.series import interpolate


@dataclass(frozen=True, eq=False)
class Schedule:
    """Figures by age at some `dates`, which are the last axis. The first is the regions, or one row for them all."""

    dates: Vector
    values: Matrix
    is_given: bool = False

    def at(self, year: float) -> Matrix:
        """Those of a year, on straight lines between the dates."""
        return self.values[..., 0] if len(self.dates) == 1 else interpolate(self.values, self.dates, [year])[..., 0]
