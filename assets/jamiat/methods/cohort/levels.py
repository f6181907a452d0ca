"""How a level of fertility or mortality goes on from its last observation, in the nation and in each region."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.known import Dated

# A region's events are taken as if it had this many more, at the nation's rates.
_NATIONAL_WORTH = 30.0
_FARTHEST = 4
_MEMORY = 0.7
# A given rate that is older than this at the census is no longer its level.
STALE_AFTER = 10


def follow(year: float, since: float, level: Matrix, course: Callable[[float], Matrix], aims: Dated | None) -> Matrix:
    """The log level in `year`, which was `level` in the year `since`.

    It makes straight for the next of the `aims`, and is then the `course` itself. With none ahead, it changes as
    the course does.
    """
    if aims is None or aims.last <= since:
        return level + course(year) - course(since)
    first = float(aims.dates[aims.dates > since][0])
    return course(year) if year >= first else level + (course(first) - level) * (year - since) / (first - since)


def with_regions(year: int, base: int, own: Matrix, given: Dated | None, nation: Callable[[float], Matrix]) -> Matrix:
    """The log levels `own`, but for the regions that are `given`. After their last date they move with the nation."""
    if given is None:
        return own
    values = given.at(year) + (nation(year) - nation(given.last) if year > given.last else 0)
    if year < given.dates[0]:
        values = own + (values - own) * (year - base) / (given.dates[0] - base)
    return np.where(np.isnan(values), own, values)


def speaks_for_the_nation(counts: Vector, expected: Vector) -> bool:
    """Whether the regions that have `counts` hold most of the events."""
    return bool(np.nansum(counts) > 0 and expected[~np.isnan(counts)].sum() > expected.sum() / 2)


@dataclass(frozen=True)
class Differences:
    """The regions' recent events, and those that the nation's rates would have given them."""

    observed: Vector
    expected: Vector

    def learn(self, observed: Vector, expected: Vector) -> "Differences":
        """With one more year, in which a region may have NaN."""
        seen = ~np.isnan(observed)
        return Differences(
            np.where(seen, _MEMORY * self.observed + observed, self.observed),
            np.where(seen, _MEMORY * self.expected + expected, self.expected),
        )

    @property
    def ratios(self) -> Vector:
        """Each region's level over the nation's."""
        ratios = (self.observed + _NATIONAL_WORTH) / (self.expected + _NATIONAL_WORTH)
        return np.clip(ratios, 1 / _FARTHEST, _FARTHEST)
