"""The cohort engine's CPU time over that of multiplying its array, and a whole run's over the imports.

python benchmarks/cohort.py [--engine]

The figures are made up: 3,000 regions for 30 years. Exits with 1 if a limit is passed.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from jamiat.methods.cohort import Pool, Rates, person_years, project, survival_ratios
from jamiat.methods.cohort.standards import AGES, DEATH_RATES, FERTILITY, MOBILITY
from pipeline import ROOT, cost

REGIONS, YEARS, ROUNDS = 3000, 30, 5


def made_up():
    """A pyramid by single age, and rates that differ in every cell."""
    random = np.random.default_rng(0)
    lived = person_years(DEATH_RATES * random.uniform(0.8, 1.2, (REGIONS, 1, 1)), AGES)
    people = lived * random.lognormal(5.5, 1, (REGIONS, 1, 1)) * random.uniform(0.9, 1.1, lived.shape)
    arriving = people * random.uniform(0.5, 1.5, (REGIONS, 1, 1))
    pool = Pool(0.1 * MOBILITY * random.uniform(0.5, 1.5, people.shape), arriving / arriving.sum(axis=0))
    fertility = FERTILITY * random.uniform(1.3, 2.6, (REGIONS, 1))
    return people, Rates(survival_ratios(lived, AGES), fertility, 0.004 * MOBILITY * people, moves=pool)


def least_seconds(*functions):
    """Of each function, in turns."""

    def seconds(function):
        start = time.process_time()
        function()
        return time.process_time() - start

    return np.min([[seconds(function) for function in functions] for _ in range(ROUNDS)], axis=0)


def engine(people, rates):
    def multiply():
        for _ in range(YEARS):
            people * rates.survival

    unit, used = least_seconds(multiply, lambda: project(people, [rates] * YEARS))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"The engine: {used:.2f} CPU seconds, {used / unit:.0f} times a multiplication a year, {megabytes:,.0f} MB.")
    return used / unit <= 100 and megabytes <= 1000


def imports():
    """CPU seconds of importing the dependencies, with one thread for linear algebra as jamiat has."""
    before, command = os.times(), [sys.executable, "-c", "import dagster, pandas, duckdb, statsmodels.api"]
    subprocess.run(command, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def whole_run(people, rates, folder):
    starts, years = np.arange(0, 90, 5), [2000, 2010, 2020]
    counts = np.add.reduceat(project(people, [rates] * 20).people[::10], starts, axis=-1)
    ages = [*(f"{age}-{age + 4}" for age in starts[:-1]), "85+"]
    levels = {"year": years, "region": [f"r{n}" for n in range(REGIONS)], "sex": ["female", "male"], "age": ages}
    index = pd.MultiIndex.from_product(levels.values(), names=levels)
    (folder / "census").mkdir()
    pd.DataFrame({"population": counts.ravel().round().astype(int)}, index).to_csv(folder / "census/made_up.csv")
    (folder / "dataset.toml").write_text(f'name = "Made-up"\ncalendar = "gregorian"\nhorizon = {years[-1] + YEARS}\n')
    unit = min(imports() for _ in range(2))
    with tempfile.TemporaryDirectory() as out:
        used, megabytes = cost(ROOT, out, "run", folder)
    print(f"A whole run: {used:.1f} CPU seconds, {used / unit:.1f} times the imports, {megabytes:,.0f} MB.")
    return used / unit <= 15 and megabytes <= 2000


if __name__ == "__main__":
    arrays = made_up()
    with tempfile.TemporaryDirectory() as scratch:
        met = [engine(*arrays), "--engine" in sys.argv or whole_run(*arrays, Path(scratch))]
    sys.exit(not all(met))
