"""What planners ask of a population: its broad age groups, median age, dependency, fertility and life expectancy."""

from collections.abc import Mapping

import numpy as np

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort import hazards as hz
from jamiat.methods.cohort.fertility import total_fertility
from jamiat.methods.cohort.outlook import Year


def structure(people: Matrix, groups: Mapping[str, tuple[int, int]]) -> dict[str, Vector]:
    """Of each region and lastly the nation. `groups` are ages from and to, inclusive, and `working_age` is one."""
    ages = people.sum(axis=1)
    ages = np.vstack([ages, ages.sum(axis=0)])
    under = np.cumsum(ages, axis=1)
    found = {"population": under[:, -1]} | {name: ages[:, a : b + 1].sum(axis=1) for name, (a, b) in groups.items()}
    half, rows = under[:, -1] / 2, np.arange(len(ages))
    middle = (under < half[:, None]).sum(axis=1)
    median = middle + 1 - _over(under[rows, middle] - half, ages[rows, middle])
    dependants = np.maximum(found["population"] - found["working_age"], 0)
    return found | {"median_age": median, "dependency_ratio": 100 * _over(dependants, found["working_age"])}


def rates(year: Year) -> dict[str, Vector]:
    """A year's total fertility and life expectancy, of each region and lastly the nation."""
    fertility = np.append(year.rates.fertility.sum(axis=1), total_fertility(year.rates.fertility, year.start))
    own = np.broadcast_to(hz.expectancy(year.hazards), (len(year.start), 2))
    lives = np.vstack([own, hz.expectancy(hz.pooled(year.hazards, year.start))])
    by_sex = {"life_expectancy_female": lives[:, 0], "life_expectancy_male": lives[:, 1]}
    return {"total_fertility": fertility, "life_expectancy": hz.both_sexes(lives), **by_sex}


def _over(part: Vector, whole: Vector) -> Vector:
    return part / np.where(whole > 0, whole, np.nan)
