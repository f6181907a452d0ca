"""How each cohort changed between the censuses beyond its deaths: yearly rates of net migration by sex and age.

A rate is continuous, and belongs to the age reached at the end of the year. The nation's start from none, and a
region's from those that keep its age structure relative to the nation's. Both are then corrected, so that the cohorts
of each census come to the count of the next. With one census there is nothing to correct.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.hazards import survivors
from jamiat.methods.cohort.splitting import in_groups
from jamiat.methods.cohort.standards import AGES, MOBILITY, OLDEST
from jamiat.methods.series import ratio, recency_weights
from jamiat.model.pyramids import Pyramid
from jamiat.model.schedule import Schedule

HALF_LIFE = 5.0
"""Of the past's weight: of two five-year intervals, the later counts double."""
VERY_OLD: Vector = np.interp(AGES, [75, 90], [0, 1])
"""By age, the part of the nation's rates that is no migration, but an error in the life table or in the ages."""
# A cohort is taken as if it had so many more people, who fare as expected.
_EXPECTED_PEOPLE = 100.0
# A bump in a region's ages counts as lasting once it is so many times the variance that chance gives it.
_BUMP_VARIANCES = 4.0
# The penalties on a correction's roughness by age and on its size, beside a weight of 50 for a five-year cohort.
_SMOOTHING = 1.0
_RIDGE = 0.1


class Interval(NamedTuple):
    """Two censuses by age, and the cohorts that both count."""

    earlier: Pyramid
    later: Pyramid

    @property
    def years(self) -> int:
        """Its length."""
        return self.later.year - self.earlier.year

    @property
    def middle(self) -> float:
        """The middle one of its years."""
        return (self.earlier.year + self.later.year + 1) / 2

    @property
    def counted(self) -> Mask:
        """The regions that have people, and ages, at both censuses."""
        earlier, later = (census.counted & census.counts.any(axis=(1, 2)) for census in self)
        both: Mask = earlier & later
        return both

    @property
    def ages(self) -> Vector:
        """The cohorts' youngest ages at its end: the groups of the coarser census, of five years or more."""
        first, second = (census.ages[census.ages % 5 == 0] for census in self)
        bounds = first + self.years if np.diff(first).mean() > np.diff(second).mean() else second
        oldest = min(first[-1] + self.years, second[-1], OLDEST)
        return np.union1d([self.years], bounds[(bounds > self.years) & (bounds <= oldest)])

    def cohorts(self, hazards: Matrix) -> tuple[Matrix, Matrix]:
        """By region, the cohorts' survivors under these `hazards`, and their count."""
        expected = survivors(self.earlier.people, hazards, self.years)
        return in_groups(expected, self.ages), in_groups(self.later.people, self.ages)

    def national_cohorts(self, hazards: Matrix) -> tuple[Matrix, Matrix]:
        """The same for the `counted` regions together."""
        start, end = (np.tensordot(self.counted, census.people, 1) for census in self)
        return in_groups(survivors(start, hazards, self.years), self.ages), in_groups(end, self.ages)

    def passage(self) -> Matrix:
        """Cohorts by single ages: the part of the interval that each spends reaching each age."""
        ago = AGES - AGES[:, None]
        weights = self.later.people.sum(axis=(0, 1)) + 1e-9
        passed = in_groups(((ago >= 0) & (ago < self.years)) * weights, self.ages) / in_groups(weights, self.ages)
        found: Matrix = passed.T / self.years
        return found


def intervals(censuses: Sequence[Pyramid]) -> list[Interval]:
    """Those between the censuses."""
    return [Interval(*pair) for pair in pairwise(censuses)]


def national_rates(censuses: Sequence[Pyramid], hazards: Schedule) -> Matrix:
    """The nation's rates, by sex and age."""
    spans = intervals(censuses)
    errors = [_log_ratio(*span.national_cohorts(hazards.at(span.middle)[0])) for span in spans]
    return _spread_over_ages(spans, errors) if spans else np.zeros((2, len(AGES)))


def relative_structure(censuses: Sequence[Pyramid]) -> Matrix:
    """The log of each age's part of a region over its part of the nation, without the bumps that chance would give."""
    dates = np.array([census.year for census in censuses], float)
    # Each census has half the weight of the intervals on either side of it.
    weights = np.convolve(recency_weights(dates, HALF_LIFE), [1, 1]) if len(dates) > 1 else np.ones(1)
    people = expected = np.zeros(censuses[-1].people.shape)
    for weight, census in zip(weights, censuses, strict=True):
        nation, sizes = census.people.sum(axis=0), census.people.sum(axis=(1, 2)) * census.counted
        people = people + weight * census.people * census.counted[:, None, None]
        expected = expected + weight * sizes[:, None, None] * ratio(nation, nation.sum())
    near = (np.abs(AGES - AGES[:, None]) <= 2).astype(float)
    smooth = _log_ratio(expected @ near, people @ near)
    bump = np.log((people + 1) / (expected * np.exp(smooth) + 1))
    chance = _BUMP_VARIANCES / (np.minimum(people, expected * np.exp(smooth)) + 1)
    structure: Matrix = smooth + bump**3 / (bump**2 + chance)
    return structure


def regional_rates(censuses: Sequence[Pyramid], structure: Matrix, national: Matrix, hazards: Schedule) -> Matrix:
    """Each region's rates on top of the `national` ones."""
    spans = intervals(censuses)
    rates, errors = np.diff(structure, axis=-1, prepend=structure[..., :1]), []
    for span in spans:
        loss = hazards.at(span.middle)[0] - national
        expected, counts = span.cohorts(loss - rates)
        expected = expected * ratio(*span.national_cohorts(loss)[::-1])
        errors.append(_log_ratio(expected, counts) * span.counted[:, None, None])
    return rates + _spread_over_ages(spans, errors) if spans else rates


def _log_ratio(expected: Matrix, counts: Matrix) -> Matrix:
    return np.log((counts + _EXPECTED_PEOPLE) / (expected + _EXPECTED_PEOPLE))


def _spread_over_ages(spans: Sequence[Interval], errors: Sequence[Matrix]) -> Matrix:
    """The yearly rates that best add up, along each cohort's way, to its log error of closure.

    This is penalised least squares: the rates are smooth, and larger at the ages when people move or die.
    """
    dates = np.array([spans[0].earlier.year, *(span.later.year for span in spans)], float)
    weights = recency_weights(dates, HALF_LIFE)
    slopes = np.diff(np.eye(len(AGES)), axis=0)
    scatter = MOBILITY + np.interp(AGES, [50, 90], [0.2, 1])
    normal = _SMOOTHING * slopes.T @ slopes + _RIDGE * np.diag(1 / scatter**2)
    moments = np.zeros((*errors[0].shape[:-1], len(AGES)))
    for span, weight, error in zip(spans, weights, errors, strict=True):
        passage = span.passage()
        weighted = 10 * weight * np.minimum(np.diff(span.ages, append=np.inf), 10)[:, None] * passage
        normal, moments = normal + passage.T @ weighted, moments + error / span.years @ weighted
    rates: Matrix = moments @ np.linalg.inv(normal)
    rates[..., 0] = 0
    return rates
