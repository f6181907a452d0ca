"""Each year's fertility: from registered births, given rates, or the children per woman of the censuses."""

from dataclasses import dataclass, replace

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.engine import aged
from jamiat.methods.cohort.known import Census, Dated, Known
from jamiat.methods.cohort.levels import STALE_AFTER, Differences, follow, speaks_for_the_nation, with_regions
from jamiat.methods.cohort.standards import FERTILITY

_POSSIBLE = (0.1, 12)
_CHILDHOOD = 5
_TREND_DAMPING = 0.9
_TREND_SPAN = 5
_CONVERGENCE = 0.98
# A fall goes on until total fertility is this low. Below it fertility swings, and its last trend says nothing.
_SETTLED = np.log(1.8)


@dataclass(frozen=True)
class Fertility:
    """What is known of fertility up to some year, as the log of the nation's total fertility by date.

    `counted` comes from the censuses' children, and `registered` from births.
    """

    known: Known
    counted: dict[float, float]
    registered: dict[float, float]
    differences: Differences
    differences_year: int

    @classmethod
    def at_base(cls, known: Known, hazards: Matrix, gains: Matrix) -> "Fertility":
        """From all that is dated up to the last census by age. `gains` are the yearly rates of net migration."""
        base, none = known.base, np.zeros(len(known.base.counts))
        self = cls(known, {}, {}, Differences(none, none), base.year)
        for census in known.censuses[-2:]:
            children, per_unit = self._children(census, gains - hazards)
            level = np.clip(children.sum() / (per_unit.sum() + 1e-9), *_POSSIBLE)
            counted = self.counted | {census.year - (_CHILDHOOD - 1) / 2: float(np.log(level))}
            self = replace(self, counted=counted, differences=Differences(children / 2, level * per_unit / 2))
            # Only the last year before an earlier census is wanted, for the trend.
            near = [year for year in known.births.years if 0 <= census.year - year <= 2]
            for year in near if census is base else near[-1:]:
                self = self.learn(year, _older(census.people[:, 0], census.year - year + 0.5))
        return replace(self, differences_year=base.year)

    def learn(self, year: int, women: Matrix) -> "Fertility":
        """With the registered births of a year, if it has any, to `women` by region and age."""
        if year not in self.known.births.years:
            return self
        per_unit = (women * self.pattern(year)).sum(axis=1)
        counts = self.known.births.counts(year, per_unit * self.differences.ratios)
        if speaks_for_the_nation(counts, per_unit):
            level = float(np.log(np.clip(np.nansum(counts) / per_unit[~np.isnan(counts)].sum(), *_POSSIBLE)))
            self = replace(self, registered=self.registered | {year: level})
        if year not in self.known.births.regions:
            return self
        differences = self.differences.learn(counts, per_unit * np.exp(self._national(year)))
        return replace(self, differences=differences, differences_year=year)

    def rates(self, year: int, people: Matrix) -> Matrix:
        """Births per woman by region and age, in the year that starts with `people` and ends in `year`."""
        pattern, base = self.pattern(year), self.known.base.year
        ratios = self.differences.ratios ** (_CONVERGENCE ** (year - self.differences_year))
        own = np.log(ratios / (total_fertility(ratios[:, None] * pattern, people) or 1)) + self._national(year)
        rates: Matrix = np.exp(with_regions(year, base, own, self._regions, self._national))[:, None] * pattern
        return rates

    def pattern(self, year: float) -> Matrix:
        """Each age's share of total fertility, for every region or for all alike."""
        given = self.known.fertility_pattern
        nation = FERTILITY[None] if given.nation is None else given.nation.at(year)
        own = nation if given.regions is None else given.regions.at(year)
        return np.where(np.isnan(own), nation, own)

    def completeness(self) -> float | None:
        """The births registered around the last census, over those that its children imply."""
        base, date = self.known.base, max(self.counted)
        near = [level for year, level in self.registered.items() if abs(year - date) <= 2]
        if not near and (year := self.known.births.first_after(base)) and year <= base.year + 2:
            near = [self.learn(year, mothers_in(base.people)).registered.get(year, self.counted[date])]
        return float(np.exp(np.mean(near) - self.counted[date])) if near else None

    @property
    def basis(self) -> str:
        """What the level rests on after the last registered year."""
        given, since = self._given, max(self.registered, default=self.known.base.year - STALE_AFTER)
        if given is not None and given.last > since:
            return "given_pace" if "fertility" in self.known.constants.pace_only else "given"
        return "given" if self._by_regions else "registered" if self._seen is self.registered else "censuses"

    @property
    def _given(self) -> Dated | None:
        return _logs(self.known.total_fertility.nation, self.known.base.year - STALE_AFTER)

    @property
    def _regions(self) -> Dated | None:
        since = max([self.known.base.year - STALE_AFTER, *(year + 1 for year in self.known.births.regions)])
        return _logs(self.known.total_fertility.regions, since)

    @property
    def _by_regions(self) -> bool:
        """Whether the regions that have given rates hold most of the nation."""
        given = self._regions
        return given is not None and self.known.base.holds_most(given.filled)

    @property
    def _seen(self) -> dict[float, float]:
        return self.registered if max(self.registered, default=0) >= max(self.counted) else self.counted

    def _national(self, year: float) -> Matrix:
        seen, given = self._seen, self._given
        since = max(seen)
        level = np.array([np.interp(year, sorted(seen), [seen[date] for date in sorted(seen)])])
        aims = None if "fertility" in self.known.constants.pace_only else given
        if aims is not None and seen is self.counted and aims.dates[0] <= self.known.base.year + 1:
            return aims.at(year)
        if year <= since:
            return level
        if given is not None and given.last > since:
            return follow(year, since, level, given.at, aims)
        if self._by_regions:
            return level
        years = _TREND_DAMPING * (1 - _TREND_DAMPING ** (year - since)) / (1 - _TREND_DAMPING)
        trend = self.known.constants.fertility_trend_kept * (_slope(seen) or _slope(self.counted))
        bounded: Matrix = np.clip(level + trend * years, np.minimum(level, _SETTLED), level)
        return bounded

    def _children(self, census: Census, change: Matrix) -> tuple[Vector, Vector]:
        """Each region's young children, and how many a total fertility of 1 would have left it.

        `change` is the yearly log change of a cohort, by which the mothers are taken back and the children on.
        """
        grown = np.cumsum(change, axis=-1)
        women, per_unit = census.people[:, 0] * np.exp(-grown[:, 0]), np.zeros(len(census.people))
        for age in range(_CHILDHOOD):
            mothers = _older(women, age + 0.5) * np.exp(grown[:, 0])
            per_unit += (mothers * self.pattern(census.year - age)).sum(axis=1) * np.exp(grown[..., age].mean(axis=1))
        return census.people[..., :_CHILDHOOD].sum(axis=(1, 2)), per_unit


def mothers_in(people: Matrix) -> Matrix:
    """The women by region and age, as the mean over the year that starts with `people`."""
    return (people[:, 0] + aged(people[:, 0])) / 2


def total_fertility(rates: Matrix, people: Matrix) -> float:
    """That of all the regions together, in the year that starts with `people`."""
    weights = mothers_in(people) + 1e-12
    return float(((rates * weights).sum(axis=0) / weights.sum(axis=0)).sum())


def _older(women: Matrix, years: float) -> Matrix:
    """At each age, the women who are a whole number of `years` and a half older."""
    padded = np.pad(women, ((0, 0), (0, int(years) + 1)))[:, int(years) :]
    return (padded[:, :-1] + padded[:, 1:]) / 2


def _logs(given: Dated | None, since: float) -> Dated | None:
    return None if given is None or given.last < since else Dated(given.dates, np.log(given.values))


def _slope(levels: dict[float, float]) -> float:
    """The yearly change up to the last date from the latest one that is five years before it, or else 0."""
    last = max(levels)
    first = max((date for date in levels if date <= last - _TREND_SPAN + 1), default=None)
    return 0.0 if first is None else (levels[last] - levels[first]) / (last - first)
