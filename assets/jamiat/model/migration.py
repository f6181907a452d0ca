"""Gross migration in the bi-regional model of Wilson (Demographic Research 46:32, 2022).

People leave each region at a rate, and arrive as its fixed share of a pool, which holds all who left and the nation's
net migrants. Where only net migration is known, both flows are made from it and a base turnover B: arrivals are B f and
departures B / f, with the f that gives the net figure. Moves come at the end of the year, at the ages then reached.

`flows` are a list of pyramids: arrivals and departures, and then immigrants and emigrants if those are kept apart.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.engine import totals_of
from jamiat.methods.cohort.standards import MOBILITY
from jamiat.methods.raking import Sparse
from jamiat.methods.series import ratio
from jamiat.model.margins import CELLS, Margins, raked_in_turn

MEASURES = {
    "in_migrants": (1, 0, 0, 0),
    "out_migrants": (0, 1, 0, 0),
    "immigrants": (0, 0, 1, 0),
    "emigrants": (0, 0, 0, 1),
    "in_migration_rate": (1, 0, 0, 0),
    "out_migration_rate": (0, 1, 0, 0),
    "immigration_rate": (0, 0, 1, 0),
    "emigration_rate": (0, 0, 0, 1),
    "net_internal_migration": (1, -1, 0, 0),
    "net_international_migration": (0, 0, 1, -1),
    "net_migration": (1, -1, 1, -1),
}
"""What each measure adds or subtracts of the four flows."""
# The yearly rate at which people of the most mobile age leave a region whose net migration is nil.
_TURNOVER = 0.05
_BALANCING_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Figures:
    """Given figures of the `MEASURES`, for a model of so many `flows`."""

    margins: Margins
    flows: int

    @cached_property
    def signs(self) -> Matrix:
        """The series by the four flows."""
        return np.array([MEASURES[name] for name in self.margins.keys["measure"]]).reshape(-1, 4)

    @cached_property
    def is_rate(self) -> Mask:
        """The series that are per person."""
        return self.margins.keys["measure"].str.endswith("_rate").to_numpy(bool)

    @cached_property
    def _sums(self) -> Sparse:
        return over_flows(self.margins.sums, self.signs[:, : self.flows])

    def of_flows(self, flows: list[Matrix], people: Matrix) -> Vector:
        """Each series as the `flows` of these `people` have it."""
        return ratio(self._sums @ np.ravel(flows), self._units(people), 0)

    def met(
        self,
        flows: list[Matrix],
        people: Matrix,
        figures: Vector,
        *wishes: tuple[Sparse, Vector],
        is_closed: bool = False,
    ) -> list[Matrix]:
        """The `flows` raked to the series' `figures`.

        As far as those allow, the pool keeps its balance at each age, which is nil if it `is_closed`,
        and the sums in `wishes` meet their targets.
        """
        from scipy.sparse import eye_array, hstack, vstack

        if np.isnan(figures).all() and not is_closed:
            return flows
        pool = over_flows(hstack([eye_array(CELLS)] * len(people)), np.array([(1, -1, 0, 0)[: self.flows]]))
        balance = pool @ np.ravel(flows) * (not is_closed) if self.flows > 2 else np.full(CELLS, np.nan)
        sums, targets = zip((pool, balance), *wishes, strict=True)
        found = raked_in_turn(
            np.ravel(flows), (vstack(sums), np.concatenate(targets)), (self._sums, figures * self._units(people))
        )
        return list(found.reshape(-1, *people.shape))

    def _units(self, people: Matrix) -> Vector:
        return np.where(self.is_rate, self.margins.summed(people), 1)


@dataclass(frozen=True, eq=False)
class Migration:
    """By region, sex and age, the rate of `leaving` and the share `arriving`; by sex and age, the pool's net rate."""

    leaving: Matrix
    arriving: Matrix
    abroad: Matrix
    international: tuple[Matrix, Matrix] | None = None
    """The yearly immigrants and the rate of emigration, where they are kept apart from the pool."""
    figures: Figures | None = None
    """Those of the projected years, to which the flows are raked."""

    @classmethod
    def of(cls, people: Matrix, flows: list[Matrix]) -> "Migration":
        """That which gives `people` these flows."""
        arrivals, departures, *apart = flows
        pool = arrivals.sum(axis=0)
        abroad = ratio(pool - departures.sum(axis=0), people.sum(axis=0), 0)
        international = (apart[0], ratio(apart[1], people, 0).clip(max=1)) if apart else None
        return cls(
            ratio(departures, people, 0).clip(max=1), ratio(arrivals, pool, 1 / len(people)), abroad, international
        )

    @classmethod
    def synthetic(cls, people: Matrix, flows: list[Matrix], totals: Vector) -> "Migration":
        """That of two `flows`, once they are scaled to net `totals` by region."""
        return cls.of(people, list(_scaled(people, flows[0], flows[1], totals, MOBILITY * (people.sum(axis=0) + 1e-9))))

    def flows(self, people: Matrix, column: int | None = None) -> list[Matrix]:
        """A year's flows, under the figures of that `column` of the years."""
        departures = people * self.leaving
        flows = [self.arriving * np.maximum(departures.sum(axis=0) + self.abroad * people.sum(axis=0), 0), departures]
        if self.international is not None:
            flows += [self.international[0], self.international[1] * people]
        if self.figures is None or column is None:
            return flows
        return self.figures.met(flows, people, self.figures.margins.values[:, column])


def synthetic_flows(people: Matrix, rates: Matrix | float, turnover: Matrix | None = None) -> list[Matrix]:
    """The arrivals and departures that change `people` at these continuous `rates`, around a base `turnover`."""
    turnover = (_TURNOVER * MOBILITY * people if turnover is None else turnover) + 1e-9
    arrivals, departures = _gross(turnover, turnover, people * np.expm1(rates))
    return [turnover * arrivals, np.minimum(turnover * departures, people)]


def over_flows(sums: Sparse, signs: Matrix) -> Sparse:
    """Sums over one pyramid as sums over a list of flows, each with its sign. The `signs` are sums by flows."""
    from scipy.sparse import hstack

    return hstack([sums.multiply(sign[:, None]) for sign in signs.T], "csr")


def net_of(flows: list[Matrix]) -> Matrix:
    """Arrivals less departures."""
    return reduce(np.add, flows[::2]) - reduce(np.add, flows[1::2])


def moved(people: Matrix, flows: list[Matrix], totals: Vector) -> Matrix:
    """The pyramid after these flows, scaled so that each region ends the year at its total."""
    usual = MOBILITY * (people.sum(axis=0) + 1e-9)
    mobile = flows[2].sum(axis=0) + 1e-9 * usual if flows[2:] else usual
    arrivals, departures = (reduce(np.add, flows[first::2]) for first in range(2))
    arrivals, departures = _scaled(people, arrivals, np.minimum(departures, people), totals - totals_of(people), mobile)
    after = people + arrivals - departures
    after[totals_of(after) <= 0] = usual
    # Where an age has too few people for its departures, the rest fall on everyone.
    after *= (totals / totals_of(after))[:, None, None]
    return after


def _scaled(people: Matrix, arrivals: Matrix, departures: Matrix, net: Vector, mobile: Matrix) -> tuple[Matrix, Matrix]:
    """The flows, raked to each region's `net` migration.

    What one region gains from another are the same people, so that leaves the nation's ages alone. A change in the
    nation's own net migration has the ages of `mobile`. Departures at a rate p give way only by p (1 - p): where
    nearly all of an age leave, as graduates do, a few more would else halve those who stay.
    """
    fixed = departures * ratio(departures, people, 0)
    coming, going = (each.reshape(len(people), -1) for each in (arrivals, departures - fixed))
    net, leavers = net + totals_of(fixed), going.sum(axis=1)
    balance = coming.sum(axis=0) - going.sum(axis=0)
    balance += (net.sum() - balance.sum()) * mobile.ravel() / mobile.sum()
    by_age, (more, fewer) = np.ones(len(balance)), _gross(coming.sum(axis=1), leavers, net)
    for _ in range(_BALANCING_ROUNDS):
        by_age = ratio(np.maximum(fewer @ going + balance, 0), more @ coming)
        more, fewer = _gross(coming @ by_age, leavers, net)
    arrivals = (coming * by_age * more[:, None]).reshape(people.shape)
    return arrivals, np.minimum(fixed + (going * fewer[:, None]).reshape(people.shape), people)


def _gross(arrivals: Matrix, departures: Matrix, net: Matrix) -> tuple[Matrix, Matrix]:
    """f and 1 / f, such that arrivals f - departures / f = net."""
    root = np.sqrt(net**2 + 4 * arrivals * departures)
    return ratio(root + net, 2 * arrivals), ratio(root - net, 2 * departures)
