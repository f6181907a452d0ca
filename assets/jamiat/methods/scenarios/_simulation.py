"""Runs natural growth, the economy and migration forward, a year at a time.

Migration pivots on the observed rates: each is multiplied by what the fitted gravity model says of the change
in its terms. So only pairs with migrants are held, and a pair in which nobody moved stays empty.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.scenarios._economy import Accounts, Assumptions, Economy, bounded, ratio


@dataclass(frozen=True)
class Course:
    """The projection that the baseline must keep to, with the years after the launch down and the regions across.

    An `urban_share` of NaN is left to the simulation.
    """

    population: Matrix
    urban_share: Matrix
    natural_growth: Matrix


@dataclass(frozen=True)
class Country:
    """The regions at the launch, and the yearly `rates` of moving in each pair of `origins`, `destinations`.

    Incomes are per head, in any units: only their ratios count. `past_income` is that of the time when the
    rates were observed. An `urban_share` of NaN is unknown. A region without people stays empty. With a
    `course`, the natural growth of each year is the course's.
    """

    population: Vector
    urban_share: Vector
    natural_growth: Vector
    income: Vector
    past_income: Vector
    origins: NDArray[np.intp]
    destinations: NDArray[np.intp]
    rates: Vector
    course: Course | None = None

    def yearly_growth(self, years: int) -> Matrix:
        """The rates of natural growth, as years by regions."""
        return np.tile(self.natural_growth, (years, 1)) if self.course is None else self.course.natural_growth


@dataclass(frozen=True)
class Policy:
    """Departures from the baseline, with years down. Start from `Policy.none` and change it in place."""

    spending: Matrix
    """Years by sector (urban, rural) by region: extra government spending, as a share of output."""
    income_growth: Matrix
    natural_growth: Matrix
    """Years by region: added to the yearly rate."""
    distance: Matrix
    """Years by pair: the new distance over the old."""
    membership: dict[str, Matrix] = field(default_factory=dict)
    """By group, years by region: 1 for a region that has joined, -1 for one that has left."""

    @classmethod
    def none(cls, country: Country, years: int) -> "Policy":
        """The baseline."""
        shape = (years, len(country.population))
        distance = np.ones((years, len(country.rates)))
        return cls(np.zeros((years, 2, shape[1])), np.zeros(shape), np.zeros(shape), distance)

    def is_possible(self, country: Country) -> bool:
        """Whether it leaves some population, income and distance in every year."""
        growth = np.append(country.yearly_growth(len(self.distance)) + self.natural_growth, self.income_growth)
        return bool((growth > -1).all() and (self.distance > 0).all())


@dataclass(frozen=True)
class Path:
    """Regions by years, from the launch on. `migrants` are each pair's total over all the years.

    `income` is real, per head, with the nation at the launch as 1. It and `unemployment` are those that the
    year's migrants respond to, and are NaN in an empty region.
    """

    population: Matrix
    urban_population: Matrix
    net_migration: Matrix
    income: Matrix
    unemployment: Matrix
    migrants: Vector
    unexplained: Matrix | None = None
    """Years by sector by region: the net migrants whom the course has, beyond those simulated."""


def simulate(
    country: Country, responses: Mapping[str, float], assumed: Assumptions, policy: Policy, baseline: Path | None = None
) -> Path:
    """Each year the population grows, the economy turns, and people move to town and then between regions.

    `responses` are gravity coefficients by term: `income_gap` for log(destination's income / origin's) and,
    if the policy changes them, `log_distance`, and `origin_` and `destination_` with the name of a group.

    If the country has a course, migrants are added each year to keep to it. A scenario passes the `baseline`
    so made, and gets the same migrants: it then leaves the course only by what its policy does.
    """
    if not (country.population.sum() > 0 and (country.income > 0).all() and (country.past_income > 0).all()):
        raise ValueError("A simulation needs some people, and an income above zero in every region.")
    if not policy.is_possible(country):
        raise ValueError("Growth rates must stay above -1, and distances above zero.")
    urban = np.where(np.isnan(country.urban_share), assumed.urban_share, country.urban_share)
    people = country.population * np.array([urban, 1 - urban])
    towns = people[0] > 0
    income = country.income / np.average(country.income, weights=country.population)
    national_growth = float(np.average(country.natural_growth, weights=country.population))
    economy = Economy(people, income, national_growth, assumed)
    launch_gap = _urban_gap(economy.launch.income, people)
    productivity = np.ones(len(income))
    moves = _Moves(country, responses)
    migrants = np.zeros(len(country.rates))
    rows = [(country.population, people[0], np.zeros(len(income)), *_regional(economy.launch, people))]
    unexplained = np.zeros(policy.spending.shape)
    for year, rate in enumerate(country.yearly_growth(len(policy.distance)) + policy.natural_growth):
        people = people * (1 + rate)
        residents = people.sum(axis=0)
        productivity = productivity * (1 + assumed.productivity_growth) * (1 + policy.income_growth[year])
        accounts = economy.advance(people, policy.spending[year])
        income, unemployment = _regional(accounts, people)
        income *= productivity

        pull = bounded(_urban_gap(accounts.income, people) / launch_gap) ** responses["income_gap"]
        to_town = people[1] * (1 - (1 - assumed.rural_exit) ** pull) * towns
        people = people + np.outer([1, -1], to_town)

        leaving, shares = moves.chances(income, policy, year)
        flows = (residents * leaving)[country.origins] * shares
        arrivals = np.bincount(country.destinations, flows, len(residents))
        people = people * (1 - leaving) + arrivals * np.array([towns, ~towns])
        migrants += flows
        if baseline is not None and baseline.unexplained is not None:
            unexplained[year] = np.maximum(baseline.unexplained[year], -people)
        elif country.course is not None:
            unexplained[year] = _off_course(people, country.course, year)
        people = people + unexplained[year]
        net = arrivals - residents * leaving + unexplained[year].sum(axis=0)
        rows.append((people.sum(axis=0), people[0], net, income, unemployment))
    population, in_towns, net, incomes, unemployed = np.transpose(rows, (1, 2, 0))
    return Path(population, in_towns, net, incomes, unemployed, migrants, unexplained)


def _off_course(people: Matrix, course: Course, year: int) -> Matrix:
    urban = np.where(
        np.isnan(course.urban_share[year]), ratio(people[0], people.sum(axis=0), 1), course.urban_share[year]
    )
    gap: Matrix = course.population[year] * np.array([urban, 1 - urban]) - people
    return gap


def _regional(accounts: Accounts, people: Matrix) -> tuple[Vector, Vector]:
    """Income per head and unemployment, over both sectors."""
    residents, employed = people.sum(axis=0), (accounts.employment * people).sum(axis=0)
    return ratio(accounts.income.sum(axis=0), residents, np.nan), 1 - ratio(employed, residents, np.nan)


def _urban_gap(income: Matrix, people: Matrix) -> Vector:
    """Todaro's expected income, pay x the chance of a job, is income per head: urban over rural."""
    per_head = ratio(income, people)
    gap: Vector = per_head[0] / per_head[1]
    return gap


class _Moves:
    """The chances of moving between regions."""

    def __init__(self, country: Country, responses: Mapping[str, float]) -> None:
        self._country, self._responses = country, responses
        inhabited = country.population > 0
        self._rates = country.rates * (inhabited[country.origins] & inhabited[country.destinations])
        self._leaving = np.minimum(self._by_origin(self._rates), 1)

    def chances(self, income: Vector, policy: Policy, year: int) -> tuple[Vector, Vector]:
        """The share of each region that leaves, and the share of its leavers that each pair takes.

        The terms scale the hazard of leaving, not the chance, so that no response can overdraw a region.
        """
        country, responses = self._country, self._responses
        pull = responses["income_gap"] * np.log(np.nan_to_num(income, nan=1) / country.past_income)
        push = -pull
        for group, change in policy.membership.items():
            push = push + responses[f"origin_{group}"] * change[year]
            pull = pull + responses[f"destination_{group}"] * change[year]
        rates = self._rates * bounded(np.exp(push[country.origins] + pull[country.destinations]))
        if (changed := policy.distance[year] != 1).any():
            rates[changed] *= policy.distance[year, changed] ** responses["log_distance"]
        totals = self._by_origin(rates)
        leaving = 1 - (1 - self._leaving) ** ratio(totals, self._leaving)
        return leaving, ratio(rates, totals[country.origins], 0)

    def _by_origin(self, rates: Vector) -> Vector:
        return np.bincount(self._country.origins, rates, len(self._country.population)).astype(float)
