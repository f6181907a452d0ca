"""What a dataset knows of its people, as arrays: censuses by age, registered events, and rates by year."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.splitting import split_ages


@dataclass(frozen=True, eq=False)
class Census:
    """A pyramid in its own age groups. A region that is not `counted` by age has the shape of the others."""

    year: int
    ages: Vector
    counts: Matrix
    counted: Mask
    rebased: bool = False
    """Whether most of the nation is counted on another basis than at the census before."""
    heaping: float | None = None
    """Whipple's index, where the single ages were so heaped that they have been smoothed."""

    def holds_most(self, regions: Mask) -> bool:
        """Whether most of the people live in these regions."""
        return bool(self.counts[regions].sum() > self.counts.sum() / 2)

    @cached_property
    def people(self) -> Matrix:
        """The pyramid by single years of age."""
        return split_ages(self.counts, self.ages)


@dataclass(frozen=True, eq=False)
class Dated:
    """`values` at `dates`, along the first axis. The second is the regions, NaN for one with none, or the nation."""

    dates: Vector
    values: Matrix

    def at(self, year: float) -> Matrix:
        """On straight lines between the dates, and flat outside them."""
        place = float(np.interp(year, self.dates, np.arange(len(self.dates))))
        before, part = int(place), place % 1
        values: Matrix = self.values[before]
        return values if part == 0 else values + part * (self.values[before + 1] - values)

    @property
    def filled(self) -> Mask:
        """The regions that have figures."""
        filled: Mask = ~np.isnan(self.values[-1].reshape(self.values.shape[1], -1)).all(axis=1)
        return filled

    @property
    def last(self) -> float:
        """The last date."""
        return float(self.dates[-1])


@dataclass(frozen=True)
class Given:
    """One kind of rate, for the nation, for some regions, or both."""

    nation: Dated | None = None
    regions: Dated | None = None

    def __bool__(self) -> bool:
        return self.nation is not None or self.regions is not None


@dataclass(frozen=True)
class Events:
    """Registered births or deaths by year: the nation's, and the regions' with NaN for a gap."""

    nation: Mapping[int, float] = field(default_factory=dict)
    regions: Mapping[int, Vector] = field(default_factory=dict)

    @property
    def years(self) -> list[int]:
        """The years that have any, in order."""
        return sorted({*self.nation, *self.regions})

    def first_after(self, census: Census) -> int | None:
        """The first year after a census in which most of its people have their events registered."""
        sizes = census.counts.sum(axis=(1, 2))
        later = (year for year in self.years if year > census.year)
        return next((year for year in later if census.holds_most(~np.isnan(self.counts(year, sizes)))), None)

    def between(self, earlier: Census, later: Census) -> float:
        """The nation's events from one census to the next, or NaN if a year or a region lacks them."""
        sizes = later.counts.sum(axis=(1, 2)) + 1
        return float(sum(self.counts(year, sizes).sum() for year in range(earlier.year + 1, later.year + 1)))

    def counts(self, year: int, expected: Vector) -> Vector:
        """Each region's events, or NaN. Those with no figure share the rest of the nation's as `expected`."""
        own = self.regions.get(year, np.full(len(expected), np.nan))
        lacking = np.isnan(own)
        if year not in self.nation or not expected[lacking].sum() > 0:
            return own
        rest = max(self.nation[year] - np.nansum(own), 0)
        return np.where(lacking, expected * rest / expected[lacking].sum(), own)


@dataclass(frozen=True)
class Constants:
    """The assumptions that a dataset may change."""

    migration_kept: float = 0.7
    international_kept: float = 1.0
    fertility_trend_kept: float = 0.5
    mortality_decline: float = 0.015
    pace_only: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Known:
    """The `censuses` by age are in order, and the last is the base. Rates are by single years of age."""

    censuses: tuple[Census, ...]
    births: Events = field(default_factory=Events)
    deaths: Events = field(default_factory=Events)
    total_fertility: Given = field(default_factory=Given)
    fertility_pattern: Given = field(default_factory=Given)
    death_rates: Given = field(default_factory=Given)
    """By sex and age."""
    life_expectancy: Given = field(default_factory=Given)
    """Female, male and both, with NaN for those not given."""
    net_migration: Given = field(default_factory=Given)
    """Persons a year."""
    moves: Dated | None = None
    """Each region's yearly gain in a table of flows, which may lack a part of the nation's."""
    constants: Constants = field(default_factory=Constants)

    @property
    def base(self) -> Census:
        """The last census by age."""
        return self.censuses[-1]

    @cached_property
    def registered_to(self) -> int:
        """The last year with registered births or deaths, or else that of the base."""
        return max([self.base.year, *self.births.years, *self.deaths.years])

    def balance(self, earlier: Census, later: Census) -> float:
        """The nation's yearly net migration between two censuses, as its change less births plus deaths; or NaN."""
        if later.rebased or not (earlier.counted & later.counted).all():
            return np.nan
        natural = self.births.between(earlier, later) - self.deaths.between(earlier, later)
        return float(later.counts.sum() - earlier.counts.sum() - natural) / (later.year - earlier.year)
