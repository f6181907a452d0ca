"""How the gravity and scenario steps grow in CPU time and memory with the number of regions.

    python benchmarks/gravity_scaling.py DATASET [--sizes 300 600 1200 3000]

Each size runs in a process of its own, on one thread, on the first regions of the dataset. The time includes
validating the step's tables, and memory is the peak of the process so far. The scenario is made up.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import pandas as pd
from measuring import in_new_process, peak_megabytes

from jamiat.tables.dataset import Dataset
from jamiat.tables.graph import MAKER

SCENARIO = "[[distance]]\nfrom_year = {year}\nfactor = 0.9\n"
WARM_UP_REGIONS = 40


def cut(dataset, size, folder):
    """A dataset of the first `size` regions."""
    regions = pd.read_csv(dataset / "regions.csv", dtype=str).iloc[:size]
    for name in ("regions.csv", "census/population.csv", "migration/flows.csv.gz"):
        rows = pd.read_csv(dataset / name, dtype=str)
        inside = rows.filter(["region", "origin", "destination"]).isin(list(regions["region"])).all(axis=1)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        rows[inside].to_csv(folder / name, index=False)
    shutil.copyfile(dataset / "dataset.toml", folder / "dataset.toml")
    (folder / "scenarios").mkdir()
    (folder / "scenarios" / "roads.toml").write_text(SCENARIO.format(year=Dataset(folder).settings.basics.horizon - 10))
    return Dataset(folder)


def time_steps(dataset):
    cells = []
    for name in ("gravity_flows", "scenario_paths"):
        for needed in MAKER[name].inputs:
            dataset.table(needed)
        started = time.process_time()
        rows = len(dataset.table(name))
        cells += [f"{time.process_time() - started:.2f} s, {peak_megabytes():.0f} MB", f"{rows:,}"]
    return cells


def measure(dataset, size):
    with tempfile.TemporaryDirectory() as folder:
        time_steps(cut(dataset, WARM_UP_REGIONS, Path(folder, "small")))
        return time_steps(cut(dataset, size, Path(folder, "measured")))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dataset", type=Path, help="a dataset laid out as us_counties is")
    parser.add_argument("--sizes", nargs="+", type=int, default=[300, 600, 1200, 3000])
    arguments = parser.parse_args()
    print("| Regions | Gravity step | Rows of `gravity_flows` | Scenario step | Rows of `scenario_paths` |")
    print("|---|---|---|---|---|")
    for size in arguments.sizes:
        print(f"| {size:,} | {' | '.join(in_new_process(measure, arguments.dataset, size))} |", flush=True)


if __name__ == "__main__":
    main()
