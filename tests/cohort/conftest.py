"""A made-up land whose true rates are known, written out as a dataset."""

from typing import ClassVar

import numpy as np
import pytest

from jamiat.methods.cohort import Rates, person_years, project, survival_ratios
from jamiat.tables.dataset import Dataset
from jamiat.tables.graph import MAKER
from support import MADE_UP_SETTINGS, write_files

AGES = np.arange(101)
REGIONS = ("north", "south")


class Remembering(Dataset):
    """Runs a step once for all the datasets in which it has the same files, settings and inputs."""

    results: ClassVar = {}

    def result(self, step):
        if step.name not in self._results:
            files = tuple((file.name, file.read()) for file in self.files_of(step))
            inputs = tuple(id(self.result(MAKER[table])) for table in step.inputs)
            key = (step.name, files, repr(self.settings_of(step)), inputs)
            self._results[step.name] = self.results.get(key) or self.results.setdefault(key, self.run(step, self.table))
        return self._results[step.name]


class Land:
    """From 2000 to 2030, fertility is 1.6 in the north and 2.4 in the south. Each year 500 of the young go north."""

    death_rates = np.array([[1], [1.4]]) * (0.0004 + 2.5e-5 * np.exp(0.097 * AGES))
    pattern = ((AGES >= 20) & (AGES < 40)) / 20
    movers = ((AGES >= 20) & (AGES < 30)) * np.array([25, -25])[:, None, None]

    def __init__(self, folder):
        self.folder, lived = folder, person_years(self.death_rates, AGES)
        self.life_expectancy = lived.sum(axis=1)
        start = np.array([5000, 4000])[:, None, None] * lived * (1 + 0.3 * np.exp(-(((AGES - 15) / 8) ** 2)))
        rates = Rates(survival_ratios(lived, AGES), np.outer([1.6, 2.4], self.pattern), self.movers)
        self.truth = project(start, [rates] * 30)

    def census(self, *years):
        starts = range(0, 90, 5)
        lines = [
            f"{region},{year},{sex},{'85+' if age == 85 else f'{age}-{age + 4}'},{people:.0f}\n"
            for year in years
            for region, sexes in zip(REGIONS, self.truth.people[year - 2000], strict=True)
            for sex, single in zip(("female", "male"), sexes, strict=True)
            for age, people in zip(starts, np.add.reduceat(single, starts), strict=True)
        ]
        return "region,year,sex,age,population\n" + "".join(lines)

    def events(self, years):
        """Rows of region, year, births and deaths."""
        births, deaths = self.truth.births.round().astype(int), self.truth.deaths.round().astype(int)
        return [(name, y, births[y - 2001, i], deaths[y - 2001, i]) for y in years for i, name in enumerate(REGIONS)]

    def dataset(self, files=None, years=(2005, 2010), settings=""):
        basics = {"dataset.toml": MADE_UP_SETTINGS + settings, "census/ages.csv": self.census(*years)}
        return Remembering(write_files(self.folder, basics | (files or {})))


@pytest.fixture
def land(tmp_path):
    return Land(tmp_path)
