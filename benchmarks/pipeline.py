"""CPU time of the commands, over that of importing the dependencies in the same run.

python benchmarks/pipeline.py [LARGE_DATASET]

With a large dataset, also its whole build in CPU seconds and memory. Exits with 1 if a target is missed.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

JAMIAT = str(Path(sys.executable).with_name("jamiat"))
IMPORTS = (sys.executable, "-c", "import dagster, pandas, duckdb, statsmodels.api")
ROUNDS = 3


def cost(*command):
    """CPU seconds and peak megabytes of a command with its children."""
    # jamiat sets this for itself, so the yardstick gets it too.
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main(scratch, large):
    out = scratch / "out"
    cases = {
        "The whole Iran build, report included": (6, JAMIAT, "run", "--out", out),
        "A run with nothing to do": (0.5, JAMIAT, "run", "--out", out),
        "`jamiat sql`": (0.25, JAMIAT, "sql", "FROM population", "--out", out),
        "`jamiat --help`": (0.25, JAMIAT, "--help"),
    }
    yardstick, seconds = [], {name: [] for name in cases}
    for _ in range(ROUNDS):
        shutil.rmtree(out, ignore_errors=True)
        yardstick.append(cost(*IMPORTS)[0])
        for name, (_, *command) in cases.items():
            seconds[name].append(cost(*command)[0])
    unit = statistics.median(yardstick)
    print(f"The imports take {unit:.2f} CPU seconds (medians of {ROUNDS} rounds).\n")
    print("| Command | Times the imports | At most |\n|---|---|---|")
    met = []
    for name, (target, *_) in cases.items():
        ratio = statistics.median(seconds[name]) / unit
        met.append(ratio <= target)
        print(f"| {name} | {ratio:.2f} | {target} |")
    if large:
        cpu, megabytes = cost(JAMIAT, "run", large, "--out", scratch / "large")
        report = (scratch / "large" / "report.html").stat().st_size / 1e6
        met.append(cpu <= 60 and megabytes <= 2000 and report <= 10)
        print(f"\n{large.name}: {cpu:.1f} CPU seconds ({cpu / unit:.1f} times the imports), {megabytes:,.0f} MB")
        print(f"of memory, and a report of {report:.1f} MB. At most 60 seconds, 2,000 MB and 10 MB.")
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(not main(Path(folder), Path(sys.argv[1]) if sys.argv[1:] else None))
