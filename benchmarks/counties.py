"""Iran's counties: the hindcast of docs/counties.md, and their build against the provinces'.

    python benchmarks/counties.py

The builds alternate, and the ratio is the median of the pairs. It fails if a figure falls short of that page's.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from jamiat.tables.dataset import Dataset

IRAN = Path(__file__).parent.parent / "data" / "iran"
PAIRS = 3


def build(*options):
    """The CPU seconds of a first build, and the size of its report."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as out:
        program = Path(sys.executable).with_name("jamiat")
        subprocess.run([program, "run", IRAN, "--out", out, *options], check=True, capture_output=True)
        size = (Path(out) / "report.html").stat().st_size
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, size


if __name__ == "__main__":
    scores = Dataset(IRAN, 1385, "county").table("accuracy").query("launch_year == 1390").set_index("method")
    print(scores[["mape", "coverage"]].round(2))
    pairs = [(build("--level", "county"), build()) for _ in range(PAIRS)]
    cost, size = statistics.median(county[0] / province[0] for county, province in pairs), pairs[0][0][1]
    print(f"The counties take {cost:.2f} times the provinces' CPU time, and their report has {size / 1e6:.1f} MB.")
    mape, coverage = scores.loc["recommended", ["mape", "coverage"]]
    sys.exit(not (mape < 4.7 and 72 <= coverage <= 88 and cost <= 2 and size < 5e6))
