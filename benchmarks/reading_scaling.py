"""How the time and memory of reading grow with the size of a file. The figures are made up."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from gravity import in_new_process, peak_megabytes
from jamiat.tables.dataset import Dataset

SETTINGS = 'name = "Made-up land"\ncalendar = "gregorian"\nhorizon = 2030\n'
SIZES = {"registry": (250, 1000, 4000), "migration": (500, 1000, 2000)}


def write(folder: Path, source: str, regions: int) -> None:
    """A long registry of 250 figures a region, or a full matrix of flows."""
    codes, random = [f"r{index}" for index in range(regions)], np.random.default_rng(0)
    for name in ("census", source):
        (folder / name).mkdir()
    (folder / "dataset.toml").write_text(SETTINGS)
    pd.DataFrame({"region": codes, "population": 10**6}).to_csv(folder / "census/2000.csv", index=False)
    if source == "migration":
        flows = pd.DataFrame(random.integers(0, 1000, (regions, regions)), codes, codes)
        flows.to_csv(folder / "migration/1990-2000.csv", index_label="origin")
    else:
        names = ["region", "year", "indicator"]
        index = pd.MultiIndex.from_product([codes, range(2000, 2025), list("abcdefghij")], names=names)
        pd.DataFrame({"value": random.integers(0, 10**5, len(index))}, index).to_csv(folder / "registry/a.csv")


def measure(folder: Path, source: str) -> tuple[int, float, float]:
    """The figures read, the CPU seconds, and the growth of the peak memory."""
    dataset = Dataset(folder)
    dataset.table("clean_regions")
    memory, start = peak_megabytes(), time.process_time()
    figures = len(dataset.table(f"clean_{source}"))
    return figures, time.process_time() - start, peak_megabytes() - memory


def main() -> None:
    """Print each size's time and memory as a multiple of the smallest's."""
    print("source     figures     size   time  memory")
    for source, sizes in SIZES.items():
        first = None
        for regions in sizes:
            with tempfile.TemporaryDirectory() as folder:
                in_new_process(write, Path(folder), source, regions)
                found = in_new_process(measure, Path(folder), source)
            first = first or found
            ratios = "".join(f"{value / base:6.1f}x" for value, base in zip(found, first, strict=True))
            print(f"{source:10}{found[0]:10,} {ratios}   ({found[1]:.1f} s, {found[2] / 1e3:.1f} GB)")


if __name__ == "__main__":
    main()
