"""A made-up land whose true rates are known, written out as a dataset; and ways to look at its results."""

from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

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


def csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def wide(data, value, table="components", scenario="baseline"):
    return data.table(table).query("scenario == @scenario").pivot(index="year", columns="region", values=value)


def nation(data, value, scenario="baseline"):
    return data.table("national_indicators").query("scenario == @scenario").set_index("year")[value]


def bases(data, scenario="baseline"):
    return data.table("cohort_assumptions").query("scenario == @scenario").set_index("quantity")["basis"].to_dict()


def warned(data, *tables):
    """The messages of the warnings, by check: of these tables, or else of those of the cohorts."""
    tables = tables or ("vital_figures", "assumptions", "projections_by_age", "components")
    return {note.check: note.message for table in tables for note in data.notes(table) if note.level == "warning"}


def assert_one_story(data):
    """Ages and components add up to `recommended`, and each year's change to its components and its assumptions."""
    key = ["region", "year"]
    recommended = data.table("projections").query("method == 'recommended'").set_index(key)["population"]
    rows, single = data.table("components"), data.table("projections_by_single_age")
    for table in (data.table("projections_by_age"), *(each.query("scenario == 'baseline'") for each in (rows, single))):
        assert_allclose(table.groupby(key)["population"].sum(), recommended, atol=1e-4)
        assert table["population"].min() >= 0
    change = rows.groupby(["scenario", "region"])["population"].diff()
    assert change.notna().any()
    assert_allclose(change, rows["births"] - rows["deaths"] + rows["net_migration"], atol=1e-5)
    both = data.table("assumptions").query("quantity == 'net_migration'").merge(rows.dropna(), on=["scenario", *key])
    assert_allclose(both["value"], both["net_migration"], atol=1e-4)
    assert_allclose(single.groupby(["scenario", *key])["population"].sum(), rows["population"], atol=1e-4)
    assert single["population"].min() >= 0


def pyramids(data, scenario="baseline"):
    """By region, year, sex and single age."""
    rows = data.table("projections_by_single_age").query("scenario == @scenario")
    return rows.set_index(["region", "year", "sex", "age"])["population"]


def assumed(data, quantity, scenario="baseline", sex=None):
    """The rows of `assumptions` and `national_assumptions`, by region and year. The nation is "total"."""
    rows = pd.concat([data.table("assumptions"), data.table("national_assumptions").assign(region="total")])
    rows = rows[
        (rows["scenario"] == scenario) & (rows["quantity"] == quantity) & (rows["sex"].fillna("") == (sex or ""))
    ]
    return rows.set_index(["region", "year"]).sort_index()
