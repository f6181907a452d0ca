"""What a scenario can change. Each kind is a block of its file: a lever of the simulation, or a demographic rate."""

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from jamiat.methods.arrays import Mask
from jamiat.methods.scenarios import Country, Policy
from jamiat.settings import Strict
from jamiat.tables.gravity.models import Covariates, LeftOutError


class Change(Strict):
    """In force from `from_year` to `to_year`, inclusive, in `regions`: all of them if it is not given."""

    from_year: int
    to_year: int | None = None
    regions: tuple[str, ...] | None = Field(default=None, min_length=1)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to_year is not None and self.to_year < self.from_year:
            raise ValueError("to_year must not be before from_year")
        return self


class Lever(Change):
    """A change that enters the `Policy` of the simulation."""

    def responses(self) -> tuple[str, ...]:
        """The gravity coefficients without which it could not move anybody."""
        return ()

    @abstractmethod
    def enter(self, policy: Policy, years: slice, where: Mask, country: Country, known: Covariates) -> None:
        """Add it to the policy, for these years and regions."""


class Spending(Lever):
    """`[[spending]]`: more government spending, or less, as a share of each sector's output."""

    urban: float = Field(default=0, ge=-1, le=1)
    rural: float = Field(default=0, ge=-1, le=1)

    @model_validator(mode="after")
    def _some_amount(self) -> Self:
        if not self.model_fields_set & {"urban", "rural"}:
            raise ValueError("Give urban, rural or both, as shares of output: 0.05 is five per cent")
        return self

    def responses(self) -> tuple[str, ...]:
        return ("income_gap",)

    def enter(self, policy: Policy, years: slice, where: Mask, country: Country, known: Covariates) -> None:
        policy.spending[years] += np.outer([self.urban, self.rural], where)


class Income(Lever):
    """`[[income]]`: yearly growth of real income on top of the baseline's."""

    growth: float = Field(ge=-0.25, le=0.25)

    def responses(self) -> tuple[str, ...]:
        return ("income_gap",)

    def enter(self, policy: Policy, years: slice, where: Mask, country: Country, known: Covariates) -> None:
        policy.income_growth[years, where] += self.growth


class NaturalGrowth(Lever):
    """`[[natural_growth]]`: a new yearly `rate`, or a `change` that is added to the rate."""

    rate: float | None = Field(default=None, ge=-0.1, le=0.1)
    change: float | None = Field(default=None, ge=-0.1, le=0.1)

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.rate is None) == (self.change is None):
            raise ValueError("Give either rate or change")
        return self

    def enter(self, policy: Policy, years: slice, where: Mask, country: Country, known: Covariates) -> None:
        if self.rate is None:
            policy.natural_growth[years, where] += self.change or 0
        else:
            policy.natural_growth[years, where] = self.rate - country.yearly_growth(len(policy.distance))[years, where]


class Distance(Lever):
    """`[[distance]]`: both ways between any two of `regions`, a `factor` on the distance, or the new `km`."""

    factor: float | None = Field(default=None, ge=0.01, le=100)
    km: float | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.factor is None) == (self.km is None):
            raise ValueError("Give either factor or km")
        if self.km is not None and len(self.regions or ()) != 2:
            raise ValueError("With km, regions must be the two ends of the road")
        return self

    def responses(self) -> tuple[str, ...]:
        return ("log_distance",)

    def enter(self, policy: Policy, years: slice, where: Mask, country: Country, known: Covariates) -> None:
        pairs = where[country.origins] & where[country.destinations]
        if not pairs.any():
            raise LeftOutError("no two regions of its [[distance]] exchanged migrants, so it has none to scale")
        if self.km is None:
            policy.distance[years, pairs] *= self.factor or 1
            return
        before = known.km[country.origins[pairs], country.destinations[pairs]]
        if not (before > 0).all():
            raise LeftOutError("the present length of its road is unknown. Give a factor in place of km")
        policy.distance[years, pairs] = self.km / before


class Membership(Lever):
    """`[[group]]`: whether `regions` are members of the group `name`."""

    name: str
    member: bool

    def responses(self) -> tuple[str, ...]:
        return (f"origin_{self.name}", f"destination_{self.name}")

    def enter(self, policy: Policy, years: slice, where: Mask, country: Country, known: Covariates) -> None:
        change = policy.membership.setdefault(self.name, np.zeros_like(policy.natural_growth))
        change[years, where] = self.member - known.members(self.name)[where]


class Rate(Change):
    """A change in an assumption of the cohorts: a new `value` or a `change`, which is `reached_in` some year."""

    quantity: ClassVar[str]
    value: float | None = None
    change: float | None = None
    reached_in: int | None = None

    @property
    def factor(self) -> float:
        """What the model gets for each one of its figures."""
        return 1.0

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.value is None) == (self.change is None):
            raise ValueError("Give either value or change")
        if self.reached_in is not None and self.reached_in < self.from_year:
            raise ValueError("reached_in must not be before from_year")
        return self


class Fertility(Rate):
    """`[[fertility]]`: total fertility, in children per woman."""

    quantity = "total_fertility"
    value: float | None = Field(default=None, ge=0, le=12)
    change: float | None = Field(default=None, ge=-6, le=6)


class LifeExpectancy(Rate):
    """`[[life_expectancy]]`: at birth, of both sexes, in years."""

    quantity = "life_expectancy"
    value: float | None = Field(default=None, ge=20, le=100)
    change: float | None = Field(default=None, ge=-30, le=30)


class NetMigration(Rate):
    """`[[net_migration]]`: persons a year, for the regions together."""

    quantity = "net_migration"
    value: float | None = Field(default=None, ge=-1e8, le=1e8)
    change: float | None = Field(default=None, ge=-1e8, le=1e8)


class Dwellings(Rate):
    """`[[dwellings]]`: net new dwellings a year, for the regions together. Of them, the part `vacant` stays empty."""

    quantity = "dwellings"
    value: float | None = Field(default=None, ge=-1e7, le=1e7)
    change: float | None = Field(default=None, ge=-1e7, le=1e7)
    vacant: float = Field(default=0, ge=0, lt=1)

    @property
    def factor(self) -> float:
        return 1 - self.vacant


class NoMigration(Rate):
    """`migration = "none"`: natural change only, from the last census on."""

    quantity = "no_migration"


KINDS: dict[str, type[Change]] = {
    "fertility": Fertility,
    "life_expectancy": LifeExpectancy,
    "net_migration": NetMigration,
    "dwellings": Dwellings,
    "spending": Spending,
    "income": Income,
    "natural_growth": NaturalGrowth,
    "distance": Distance,
    "group": Membership,
}
