"""The doubly constrained gravity fit beside pyfixest's `fepois`, on the flows between US counties.

    pip install -e ".[bench]"
    python benchmarks/gravity.py DATASET [--sizes 400 1500 all]

Each fit runs in a process of its own, on one thread, after a small fit that loads and compiles all it needs.
CPU time is that of the fit with its checks and robust standard errors, from data already in the shape that
the library asks for. Memory is the peak of the whole process. It fails unless the two agree to 1e-8.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import in_new_process, peak_megabytes

from jamiat.methods.distance import great_circle
from jamiat.methods.gravity import Observed, distance_term, fit_gravity
from jamiat.methods.shapes import pair_matrix

AGREEMENT = 1e-8
WARM_UP_REGIONS = 40


def load(dataset, size):
    """Flows and kilometres between the first `size` regions."""
    regions = pd.read_csv(dataset / "regions.csv", dtype={"region": str}).iloc[:size]
    moves = pd.read_csv(dataset / "migration" / "flows.csv.gz", dtype={"origin": str, "destination": str})
    km = great_circle(regions["lat"].to_numpy(), regions["lon"].to_numpy())
    return pair_matrix(moves, "migrants", regions["region"]), km


def with_jamiat(flows, km):
    def fit():
        found = fit_gravity(Observed(flows, distance_term(km)))
        return found.coefficients.iloc[0], found.std_errors.iloc[0]

    return fit


def with_pyfixest(flows, km):
    import pyfixest

    # It would drop the regions without flows itself, at a cost in time.
    useful = np.outer(flows.any(axis=1), flows.any(axis=0)) & ~np.eye(len(km), dtype=bool)
    origin, destination = np.nonzero(useful)
    pairs = pd.DataFrame({"y": flows[useful], "x": np.log(km[useful]), "o": origin, "d": destination})

    def fit():
        found = pyfixest.fepois("y ~ x | o + d", pairs, vcov="hetero", copy_data=False, store_data=False)
        return found.coef().iloc[0], found.se().iloc[0]

    return fit


def measure(prepare, dataset, size):
    prepare(*load(dataset, WARM_UP_REGIONS))()
    fit = prepare(*load(dataset, size))
    started = time.process_time()
    estimate, error = fit()
    return time.process_time() - started, peak_megabytes(), estimate, error


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dataset", type=Path, help="a dataset with regions.csv and migration/flows.csv.gz")
    parser.add_argument("--sizes", nargs="+", default=["400", "1500", "all"])
    arguments = parser.parse_args()
    print("| Regions | jamiat | pyfixest | CPU ratio | `log_distance` | Gap in it | Gap in its error |")
    print("|---|---|---|---|---|---|---|")
    for label in arguments.sizes:
        size = None if label == "all" else int(label)
        cpu, memory, estimate, error = in_new_process(measure, with_jamiat, arguments.dataset, size)
        peer = in_new_process(measure, with_pyfixest, arguments.dataset, size)
        print(
            f"| {label} | {cpu:.2f} s, {memory:.0f} MB | {peer[0]:.1f} s, {peer[1]:.0f} MB "
            f"| {peer[0] / cpu:.0f} | {estimate:.6f} | {abs(estimate - peer[2]):.0e} "
            f"| {abs(error - peer[3]):.0e} |",
            flush=True,
        )
        if not abs(estimate - peer[2]) < AGREEMENT:
            sys.exit(f"The coefficients differ by more than {AGREEMENT}.")


if __name__ == "__main__":
    main()
