"""Mortality as hazards: minus the log of the one-year survival ratios, by sex and single age."""

from collections.abc import Callable

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.engine import aged
from jamiat.methods.cohort.life_table import person_years, survival_ratios
from jamiat.methods.cohort.splitting import in_groups
from jamiat.methods.cohort.standards import AGES, DEATH_RATES, SENSITIVITY

_NEWBORN = np.array([100, 105]) / 205


def hazards_of(death_rates: Matrix) -> Matrix:
    """From central death rates by single age."""
    return -np.log(np.clip(survival_ratios(person_years(death_rates, AGES), AGES), 1e-3, 1 - 1e-9))


def single_death_rates(grouped: Matrix, ages: Vector) -> Matrix:
    """Death rates by sex and single age that have the standard's shape within groups, and the `grouped` rates."""
    group = np.searchsorted(ages, AGES, side="right") - 1
    middles = (ages + np.append(ages[1:], ages[-1] + 10) - 1) / 2
    smoothly = np.array([np.interp(AGES, middles, unit) for unit in np.eye(len(ages))])
    rates = np.broadcast_to(DEATH_RATES, (*grouped.shape[:-1], len(AGES)))
    for spread in (smoothly, smoothly, *[np.eye(len(ages))[:, group]] * 3):
        lived = person_years(rates, AGES) + 1e-12
        implied = in_groups(lived * rates, ages) / in_groups(lived, ages)
        rates = rates * np.exp(np.log(np.maximum(grouped, 1e-7) / implied) @ spread)
    return rates


def expectancy(hazards: Matrix) -> Matrix:
    """Life expectancy at birth, for each sex."""
    lived = np.exp(-np.cumsum(hazards[..., :-1], axis=-1))
    years: Matrix = lived.sum(axis=-1) + lived[..., -1] / np.expm1(np.maximum(hazards[..., -1], 0.05))
    return years


def both_sexes(by_sex: Matrix) -> Matrix:
    """The mean over the newborn of a figure with the sexes along its last axis."""
    mean: Matrix = by_sex @ _NEWBORN
    return mean


def shifted(hazards: Matrix, level: Matrix) -> Matrix:
    """The hazards at a higher or lower `level`, which has their shape without the ages."""
    return hazards * np.exp(level[..., None] * SENSITIVITY)


def level_for(falling: Callable[[Matrix], Matrix], wanted: Matrix) -> Matrix:
    """The levels at which a figure that falls with mortality is as `wanted`, by Newton's method. 0 for NaN."""
    level = np.zeros(np.shape(wanted))
    for _ in range(20):
        now = falling(level)
        slope = np.minimum((falling(level + 1e-4) - now) / 1e-4, -1e-12)
        change = np.clip(np.nan_to_num((wanted - now) / slope), -0.7, 0.7)
        level, before = np.clip(level + change, -5, 4), level
        if np.abs(level - before).max() < 1e-6:
            break
    return level


def with_expectancy(hazards: Matrix, wanted: Matrix) -> Matrix:
    """The hazards, shifted to the life expectancies `wanted`: female, male and both, with NaN for any."""
    by_sex, both = wanted[..., :2], np.where(np.isnan(wanted[..., :2]).any(axis=-1), wanted[..., 2], np.nan)
    hazards = shifted(hazards, level_for(lambda level: expectancy(shifted(hazards, level)), by_sex))
    free = np.isnan(by_sex)
    level = level_for(lambda level: both_sexes(expectancy(shifted(hazards, level[..., None] * free))), both)
    return shifted(hazards, level[..., None] * free)


def at_risk(people: Matrix) -> Matrix:
    """Those to whom each of a year's hazards applies, taking the births to be as many as the infants."""
    exposed = aged(people)
    exposed[..., 0] = people[..., 0]
    return exposed


def pooled(hazards: Matrix, people: Matrix) -> Matrix:
    """The hazards of all the regions together."""
    if len(hazards) == 1:
        return hazards
    exposed = at_risk(people) + 1e-12
    mean: Matrix = (hazards * exposed).sum(axis=0, keepdims=True) / exposed.sum(axis=0)
    return mean


def survivors(people: Matrix, hazards: Matrix, years: int) -> Matrix:
    """Those of `people` who are alive so many years later, at their ages then."""
    survival = np.exp(-hazards)
    for _ in range(years):
        people = aged(people) * survival
    return people
