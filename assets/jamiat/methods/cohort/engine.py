"""Moves a pyramid forward by births, deaths and migration, with the timing of Preston, Heuveline and Guillot (2001).

Half of a step's migration happens at its start and half at its end, each at the ages of that moment. Between them
everyone ages, and some die. Births come from the mean of the women at the start and at the end.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jamiat.methods.arrays import Matrix, Vector


@dataclass(frozen=True)
class Flows:
    """Yearly `rates` of moving, as origins by destinations by sex by age. The last two axes may have length one.

    With origins by destinations alone, a `profile` by age, or by sex and age, multiplies them.
    """

    rates: Matrix
    profile: Matrix | float = 1.0

    @property
    def leaving(self) -> Matrix:
        """The yearly rate of leaving each region."""
        total = self.rates.sum(axis=1)
        leaving: Matrix = (total[:, None, None] if total.ndim == 1 else total) * self.profile
        return leaving

    def net(self, people: Matrix) -> Matrix:
        """A year's arrivals less departures."""
        movers = people * self.profile
        if self.rates.ndim == 2:
            arrivals = np.tensordot(self.rates, movers, axes=(0, 0))
        else:
            arrivals = np.einsum("od...,o...->d...", self.rates, movers)
        net: Matrix = arrivals - people * self.leaving
        return net


@dataclass(frozen=True)
class Pool:
    """People leave at the yearly rates `leaving`, and each region takes its share `arriving` of each sex and age."""

    leaving: Matrix
    arriving: Matrix

    def net(self, people: Matrix) -> Matrix:
        """A year's arrivals less departures."""
        leavers = people * self.leaving
        net: Matrix = np.subtract(self.arriving * leavers.sum(axis=0), leavers, out=leavers)
        return net


@dataclass(frozen=True)
class Rates:
    """What happens in one step. Each array has the pyramid's shape, or one that broadcasts to it."""

    survival: Matrix
    """The share who live to enter each group, as `survival_ratios` gives it."""
    fertility: Matrix
    """Yearly births of both sexes per woman, by age or by region and age."""
    net_migrants: Matrix | None = None
    """Persons a year. A group cannot lose more people than it has."""
    emigration: Matrix | None = None
    """The yearly rate of leaving all the regions."""
    moves: Flows | Pool | None = None
    boys_per_girl: float = 1.05


class Step(NamedTuple):
    """The pyramid at the end of a step, and each region's events in it."""

    people: Matrix
    births: Vector
    deaths: Vector
    net_migration: Vector


class Projection(NamedTuple):
    """`people` holds the first pyramid and one more for each step. The events are steps by regions."""

    people: Matrix
    births: Matrix
    deaths: Matrix
    net_migration: Matrix


def project(people: Matrix, rates: Sequence[Rates], years: int = 1) -> Projection:
    """Take a step of so many `years` for each of `rates`. The age groups must be as wide as the step."""
    people = np.asarray(people, float)
    if people.ndim != 3 or people.shape[1] != 2 or people.shape[2] < 3:
        raise ValueError("people must be regions by two sexes by three or more age groups.")
    if not years > 0:
        raise ValueError("A step must be a year or more.")
    _require("people", people, people.shape, 0, np.inf)
    for each in {id(each): each for each in rates}.values():
        _check(each, people.shape, years)
    pyramids, events = np.empty((len(rates) + 1, *people.shape)), np.empty((3, len(rates), len(people)))
    pyramids[0] = people
    for number, each in enumerate(rates):
        pyramids[number + 1], *events[:, number] = advance(pyramids[number], each, years)
    return Projection(pyramids, *events)


def advance(people: Matrix, rates: Rates, years: int = 1) -> Step:
    """One step, with no check of its arguments."""
    start = _migrated(people, rates, years / 2)
    end = aged(start)
    end *= rates.survival
    # The women at the end are the survivors, and as many migrants again as came at the start.
    women = start[:, 0] + np.maximum(end[:, 0] + start[:, 0] - people[:, 0], 0)
    births = np.einsum("ra,ra->r", women, np.broadcast_to(rates.fertility, women.shape)) * (years / 2)
    by_sex = np.array([1, rates.boys_per_girl]) / (1 + rates.boys_per_girl)
    end[..., 0] = births[:, None] * by_sex * np.broadcast_to(rates.survival, end.shape)[..., 0]
    after = _migrated(end, rates, years / 2)
    before, started, survived, ended = (np.einsum("rsa->r", each) for each in (people, start, end, after))
    return Step(after, births, np.maximum(started + births - survived, 0), started - before + ended - survived)


def aged(people: Matrix) -> Matrix:
    """Everyone one group older, with the first group empty."""
    older = np.empty_like(people)
    older[..., 0], older[..., 1:] = 0, people[..., :-1]
    older[..., -1] += people[..., -1]
    return older


def _migrated(people: Matrix, rates: Rates, years: float) -> Matrix:
    if rates.moves is None and rates.net_migrants is None and rates.emigration is None:
        return people
    change = np.zeros_like(people) if rates.moves is None else rates.moves.net(people)
    if rates.net_migrants is not None:
        change += rates.net_migrants
    if rates.emigration is not None:
        change -= people * rates.emigration
    change *= years
    change += people
    return np.maximum(change, 0, out=change)


def _check(rates: Rates, shape: tuple[int, ...], years: int) -> None:
    _require("survival", rates.survival, shape, 0, 1)
    _require("fertility", rates.fertility, (shape[0], shape[2]), 0, 1)
    _require("boys_per_girl", np.array(rates.boys_per_girl), (), 0.5, 2)
    if rates.net_migrants is not None:
        _require("net_migrants", rates.net_migrants, shape, -np.inf, np.inf)
    if rates.emigration is not None:
        _require("emigration", rates.emigration, shape, 0, 2 / years)
    if isinstance(rates.moves, Flows):
        pairs = (shape[0], *shape)[: 2 if rates.moves.rates.ndim == 2 else 4]
        if rates.moves.rates.shape[:2] != pairs[:2] or rates.moves.rates.ndim != len(pairs):
            raise ValueError("The rates of flows must be origins by destinations, alone or by sex and age.")
        _require("the rates of flows", rates.moves.rates, pairs, 0, np.inf)
    if isinstance(rates.moves, Pool):
        _require("arriving", rates.moves.arriving, shape, 0, 1)
        if not np.allclose(np.broadcast_to(rates.moves.arriving, shape).sum(axis=0), 1):
            raise ValueError("The regions' shares of the pool must add up to 1 for each sex and age.")
    if rates.moves is not None:
        _require("the rate of leaving", rates.moves.leaving, shape, 0, 2 / years)


def _require(name: str, values: Matrix, shape: tuple[int, ...], low: float, high: float) -> None:
    values = np.asarray(values)
    if values.ndim > len(shape) or any(n not in (1, m) for n, m in zip(values.shape[::-1], shape[::-1], strict=False)):
        raise ValueError(f"{name} has the shape {values.shape}, which does not fit {shape}.")
    least, most = values.min(), values.max()
    if not (low <= least and most <= high and np.isfinite([least, most]).all()):
        cell = tuple(np.argwhere(~(np.isfinite(values) & (values >= low) & (values <= high)))[0].tolist())
        raise ValueError(f"{name} is {values[cell]:g} at {list(cell)}: it must be a number from {low:g} to {high:g}.")
