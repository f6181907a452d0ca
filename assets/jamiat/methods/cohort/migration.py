"""Net migration by age from the survival of cohorts between censuses, and the rates that carry it on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.engine import Pool, totals_of
from jamiat.methods.cohort.hazards import survivors
from jamiat.methods.cohort.known import Census, Constants
from jamiat.methods.cohort.splitting import in_groups
from jamiat.methods.cohort.standards import AGES, MOBILITY, OLDEST

# A cohort is taken as if it had this many more people, who fare as the nation's do.
_NATIONAL_WORTH = 30.0
_SMOOTHING = 3.0
_EARLIER_WEIGHT = 0.5
# The yearly rate at which people of the most mobile age leave any region, and others take their places.
_TURNOVER = 0.05
_FASTEST = 0.5
_VERY_OLD = 75


@dataclass(frozen=True, eq=False)
class Residual:
    """The cohorts alive at the `earlier` census: their `survivors` and their count, by their `ages` at the `later`.

    The `balance` is the nation's yearly net migration by its registered events, or NaN.
    """

    earlier: Census
    later: Census
    ages: Vector
    survivors: Matrix
    counts: Matrix
    balance: float

    @classmethod
    def between(cls, earlier: Census, later: Census, hazards: Matrix, balance: float) -> "Residual":
        """By forward survival. The cohorts are the groups of the census that has the wider ones, five years or more."""
        years = later.year - earlier.year
        first, second = (census.ages[census.ages % 5 == 0] for census in (earlier, later))
        bounds = first + years if np.diff(first).mean() > np.diff(second).mean() else second
        ages = np.union1d([years], bounds[(bounds > years) & (bounds <= min(first[-1] + years, second[-1], OLDEST))])
        expected, counts = in_groups(survivors(earlier.people, hazards, years), ages), in_groups(later.people, ages)
        if later.rebased:
            both = earlier.counted & later.counted
            expected *= counts[both].sum() / (expected[both].sum() or 1)
        return cls(earlier, later, ages, expected, counts, balance)

    @property
    def counted(self) -> Mask:
        """The regions that have ages at both censuses."""
        return self.earlier.counted & self.later.counted

    @property
    def mismatch(self) -> float:
        """How far the nation's cohorts are from their survivors, whether above or below, as a yearly part of them."""
        expected, counts = self.survivors[self.counted].sum(axis=0), self.counts[self.counted].sum(axis=0)
        gaps = np.abs(np.log((counts + _NATIONAL_WORTH) / (expected + _NATIONAL_WORTH)))
        return float(np.average(gaps, weights=expected + counts + 1) / (self.later.year - self.earlier.year))

    @property
    def net_migrants(self) -> float:
        """The nation's, a year."""
        return float((self.rates[0] * self._people).sum())

    @property
    def _people(self) -> Matrix:
        people: Matrix = (self.earlier.people.sum(axis=0) + self.later.people.sum(axis=0)) / 2
        return people

    @cached_property
    def rates(self) -> tuple[Matrix, Matrix]:
        """Yearly rates of net migration by single age: the nation's, and each region's on top of them."""
        expected, counts = self.survivors[self.counted].sum(axis=0), self.counts[self.counted].sum(axis=0)
        nation = (counts + _NATIONAL_WORTH) / (expected + _NATIONAL_WORTH)
        own = (self.counts / nation + _NATIONAL_WORTH) / (self.survivors + _NATIONAL_WORTH)
        spread = self._spread()
        abroad = np.log(nation) @ spread
        if not np.isnan(self.balance):
            # The rates of the very old are kept, since they mend the assumed pattern of mortality.
            abroad[:, :_VERY_OLD] = borne_out(abroad[:, :_VERY_OLD], self._people[:, :_VERY_OLD], self.balance)
            mobile = (self._people * MOBILITY).sum() or 1
            abroad += MOBILITY * (self.balance - (abroad * self._people).sum()) / mobile
        return abroad, (np.log(own) * self.counted[:, None, None]) @ spread

    def _spread(self) -> Matrix:
        """Cohorts by ages: gives the smooth yearly rates that add up, along each cohort's way, to its change."""
        years, oldest = self.later.year - self.earlier.year, int(self.ages[-1])
        ago = AGES[:, None] - AGES
        passed = np.where((ago == 0) | (ago == years), 0.5, (ago > 0) & (ago < years))
        weights = np.exp(-0.2 * np.maximum(AGES - oldest, 0))
        exposure = (in_groups(passed.T * weights, self.ages) / in_groups(weights, self.ages)).T
        # A narrow first cohort is mostly an artefact of the split.
        trust = np.minimum(np.diff(self.ages, append=oldest + 5) / 5, 1)[:, None] ** 2
        slopes = np.diff(np.eye(len(AGES)), axis=0)
        normal = exposure.T @ (trust * exposure) + _SMOOTHING * years / 5 * slopes.T @ slopes
        spread: Matrix = np.linalg.solve(normal, (trust * exposure).T).T
        # Over a year or two, what grouped ages show of their cohorts is mostly the error of splitting them.
        is_single = min(len(self.earlier.ages), len(self.later.ages)) > oldest
        return spread if is_single else spread * min(years / 5, 1)


@dataclass(frozen=True)
class Migration:
    """The yearly rates that are carried on: the nation's net gain from `abroad`, and the regions' own `gains`."""

    abroad: Matrix
    gains: Matrix
    pool: Pool | None

    @classmethod
    def carried_on(cls, residuals: Sequence[Residual], base: Census, constants: Constants) -> "Migration":
        """A part of the mean of past intervals. Those who leave a region join a pool, so that moves sum to zero."""
        if not residuals:
            return cls(np.zeros((2, len(AGES))), np.zeros_like(base.people), None)
        weights = _EARLIER_WEIGHT ** np.arange(len(residuals))[::-1]
        measured = [each.rates[0] for each in residuals if not each.later.rebased]
        nation = np.mean(measured or [np.zeros((2, len(AGES)))], axis=0)
        own = np.average([each.rates[1] for each in residuals], axis=0, weights=weights)
        abroad = np.clip(constants.international_kept * nation, -_FASTEST, _FASTEST)
        gains = np.clip(constants.migration_kept * own, -_FASTEST, _FASTEST)
        usual = sum(census.people / census.people.sum() for census in (residuals[-1].earlier, base)) + 1e-15
        arriving = usual * (_TURNOVER * MOBILITY + np.maximum(gains, 0) + 1e-9)
        pool = Pool(_TURNOVER * MOBILITY + np.maximum(-gains, 0), arriving / arriving.sum(axis=0))
        return cls(abroad, gains, pool)


def borne_out(rates: Matrix, people: Matrix, net: float) -> Matrix:
    """The nation's `rates` by sex and age, as far as its known `net` migrants bear them out.

    Rates that mostly cancel each other are the censuses' errors, and those of the wrong sign say nothing.
    """
    migrants = rates * people
    own = max(abs(migrants.sum()), np.abs(migrants).sum() / 2, 1e-9)
    return rates * float(np.clip(net * np.sign(migrants.sum()) / own, 0, 1))


def with_totals(people: Matrix, totals: Vector) -> Matrix:
    """The pyramid with each region's gap to its total made up by migrants, who are mostly young adults.

    What some regions gain and others lose is the same people, so it leaves the nation's ages as they are.
    """
    gaps = totals - totals_of(people)
    nation = people.sum(axis=0)
    mobile = people * MOBILITY
    weights = totals_of(mobile)
    if (empty := weights < 1e-6).any():
        mobile[empty] = (nation + 1e-9) * MOBILITY
        weights = totals_of(mobile)
    # No age gives up more than half of its people. What is then left of a gap falls on everyone.
    mobile *= np.maximum(gaps / weights, np.where(empty, 0, -0.5))[:, None, None]
    moved, usual = mobile.sum(axis=0), (nation + 1e-9) * MOBILITY
    result: Matrix = people + mobile
    result *= np.maximum(nation + usual * moved.sum() / usual.sum(), nation / 2) / np.maximum(nation + moved, 1e-300)
    sums = totals_of(result)
    result[sums == 0] = usual
    result *= (totals / np.where(sums > 0, sums, usual.sum()))[:, None, None]
    return result
