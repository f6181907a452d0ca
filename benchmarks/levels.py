"""Level finding: its false alarms on real tables, what it finds in made-up hierarchies, and how its time grows.

python benchmarks/levels.py [alarms] [hierarchies] [scaling] [steps]
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from hierarchies import ORDERS, as_csv, nation, outcome, printed, rough_table
from jamiat.faults import InputError
from jamiat.methods.leaps import find_leaps
from jamiat.tables.dataset import Dataset
from support import IRAN, OUTSIDE, made_up

SHAPES = ([(2, 6), (1, 6)], [(2, 4), (1, 4), (1, 4)], [(3, 10), (4, 14)])


def real_tables():
    """Each real dataset's population, by region and census. None of them has levels."""
    for path in (IRAN, *sorted(path.parent for path in (OUTSIDE / "datasets").glob("*/dataset.toml"))):
        yield path.name, Dataset(path).table("population").pivot(index="region", columns="year", values="population")


def verdict(values):
    return outcome(values, np.ones(len(values), dtype=bool))


def shown(counts):
    return " / ".join(str(counts[kind]) for kind in ("right", "fault", "warning", "missed"))


def alarms():
    rng, totals = np.random.default_rng(0), Counter()
    print("False alarms: the whole table, each census alone, and 100 draws of 4 to 60 regions in 1 to 3 censuses")
    for name, table in real_tables():
        values = table.to_numpy()
        found = {"whole": [values[:, -8:]], "census": list(values.T[:, :, None]), "draws": []}
        for _ in range(100):
            regions = rng.permutation(len(values))[: rng.choice([4, 6, 10, 20, 60])]
            found["draws"].append(values[regions, -rng.integers(1, 4) :])
        counts = Counter((kind, verdict(part)) for kind, parts in found.items() for part in parts)
        totals += counts
        print(f"  {name:24}{len(values):6,} regions  {[(*key, n) for key, n in counts.items() if key[1] != 'right']}")
    print("  in all:", dict(sorted(totals.items())))


def hierarchies():
    print("Made-up hierarchies with no codes or indentation, 120 in each row: right / fault / warning / missed")
    for orders in (("before", "after"), ("blocks",), ("shuffled", "by_size")):
        for censuses in (1, 2, 3):
            counts = Counter()
            for seed in range(120):
                rng = np.random.default_rng([seed, censuses])
                top = nation(rng, SHAPES[seed % 3], censuses, ragged=rng.random() < 0.3)
                places = printed(rng, top, rng.choice(orders), rng.random() < 0.5)
                counts[outcome(np.array([p.figures for p in places]), np.array([not p.parts for p in places]))] += 1
            print(f"  {' or '.join(orders):22}{censuses} censuses  {shown(counts)}")
    tables = [rough_table(seed) for seed in range(600)]
    for is_small in (False, True):
        counts = Counter(outcome(*table) for table in tables if (len(table[0]) < 12) == is_small)
        print(f"  rough, {'under 12 rows' if is_small else '12 rows or more':16} {shown(counts)}")


def scaling():
    print("CPU seconds to read a made-up census of three levels and three years, and their ratio to 1,000 regions")
    for order in ("flat", *ORDERS[::2], "shuffled"):
        times = []
        for provinces in (1, 3, 10):
            rng = np.random.default_rng(provinces)
            top = nation(rng, [(10 * provinces,) * 2, (10, 10), (8, 12)], 3)
            places = top.leaves if order == "flat" else printed(rng, top, order, True)
            with tempfile.TemporaryDirectory() as folder:
                dataset = Dataset(made_up(Path(folder), {"census/population.csv": as_csv(places)}))
                began = time.process_time()
                try:
                    census = dataset.table("clean_census")
                    result = "right" if census["population"].sum() == top.figures.sum() else "WRONG"
                except InputError:
                    result = "fault"
                times.append(time.process_time() - began)
            print(f"  {order:9}{len(top.leaves):7,} regions {times[-1]:6.2f} s  x{times[-1] / times[0]:4.1f}  {result}")


def steps():
    print("Steps found in the real tables; and of 100 slips put into the last census, those found")
    rng = np.random.default_rng(0)
    for name, table in real_tables():
        values, years, found = table.to_numpy(), table.columns.to_numpy(float), Counter()
        for _ in range(100):
            pair = rng.choice(len(values), 2, replace=False)
            one, other = values[pair, -1]
            moved = 0.3 * min(one, other)
            slips = {"digit": (one * 10, other), "swap": (other, one), "transfer": (one - moved, other + moved)}
            for slip, figures in slips.items():
                spoilt = values[:, -3:].copy()
                spoilt[pair, -1] = figures
                found[slip] += any(leap.end == 2 and leap.region in pair for leap in find_leaps(spoilt, years[-3:]))
        print(f"  {name:24}{len(find_leaps(values, years)):4} of {values[:, 1:].size:6,} changes  {dict(found)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (alarms, hierarchies, scaling, steps)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
