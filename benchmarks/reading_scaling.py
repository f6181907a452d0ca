"""How the time and memory of reading grow with the size of a file. The figures are made up."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import in_new_process, peak_megabytes

SETTINGS = 'name = "Made-up land"\ncalendar = "gregorian"\nhorizon = 2030\n'
SIZES = {"census": (250, 1000, 4000), "registry": (250, 1000, 4000), "migration": (500, 1000, 2000)}


def write(folder: Path, source: str, regions: int) -> None:
    """A long census of 108 figures a region, a long registry of 250, or a full matrix of flows."""
    codes, random = [f"r{index}" for index in range(regions)], np.random.default_rng(0)
    for name in ("census", source):
        (folder / name).mkdir(parents=True, exist_ok=True)
    (folder / "dataset.toml").write_text(SETTINGS)
    if source == "census":
        ages = [*(f"{age}-{age + 4}" for age in range(0, 85, 5)), "85+"]
        labels = {"region": codes, "year": (2000, 2010, 2020), "sex": ("male", "female"), "age": ages}
        index = pd.MultiIndex.from_product(list(labels.values()), names=list(labels))
        pd.DataFrame({"population": random.integers(1, 10**4, len(index))}, index).to_csv(folder / "census/a.csv")
        return
    pd.DataFrame({"region": codes, "population": 10**6}).to_csv(folder / "census/2000.csv", index=False)
    if source == "migration":
        flows = pd.DataFrame(random.integers(0, 1000, (regions, regions)), codes, codes)
        flows.to_csv(folder / "migration/1990-2000.csv", index_label="origin")
    else:
        names = ["region", "year", "indicator"]
        index = pd.MultiIndex.from_product([codes, range(2000, 2025), list("abcdefghij")], names=names)
        pd.DataFrame({"value": random.integers(0, 10**5, len(index))}, index).to_csv(folder / "registry/a.csv")


def measure(folder: Path, source: str, code: Path | None = None) -> tuple[int, float, float]:
    """The figures read, the CPU seconds, and the growth of the peak memory. `code` is another version's checkout."""
    if code:
        sys.path.insert(0, str(code / "assets"))
    from jamiat.tables import dataset

    assert code is None or code.resolve() in Path(dataset.__file__).resolve().parents, f"{code} holds no jamiat"
    # Reading a tiny dataset first keeps the imports out of the figures.
    dataset.Dataset(folder / "tiny").table("clean_census")
    own = dataset.Dataset(folder)
    if source != "census":
        own.table("clean_regions")
    memory, start = peak_megabytes(), time.process_time()
    figures = len(own.table(f"clean_{source}"))
    return figures, time.process_time() - start, peak_megabytes() - memory


def main() -> None:
    """Print each size's time and memory as a multiple of the smallest's, and its time over another version's."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", default=list(SIZES), help=f"any of {', '.join(SIZES)}")
    parser.add_argument("--against", type=Path, help="a checkout of another version, such as the last release")
    options = parser.parse_args()
    print("source     figures     size   time  memory")
    for source in options.sources:
        first = None
        for regions in SIZES[source]:
            with tempfile.TemporaryDirectory() as name:
                folder = Path(name)
                write(folder / "tiny", "census", 3)
                in_new_process(write, folder, source, regions)
                found = in_new_process(measure, folder, source)
                other = options.against and in_new_process(measure, folder, source, options.against)
            first = first or found
            ratios = "".join(f"{value / base:6.1f}x" for value, base in zip(found, first, strict=True))
            against = f"  {found[1] / other[1]:.2f}x the other version's time" if other else ""
            print(f"{source:10}{found[0]:10,} {ratios}   ({found[1]:.1f} s, {found[2] / 1e3:.1f} GB){against}")


if __name__ == "__main__":
    main()
