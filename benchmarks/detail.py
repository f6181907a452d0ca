"""What migration by age and group quarters do to the hindcasts, for docs/methods/cohorts.md.

python benchmarks/detail.py
"""

import sys
import tempfile
from pathlib import Path

from jamiat.tables.dataset import Dataset

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from references import finnish_detail, group_quarters, job

NEAR = "method == 'recommended' and year - launch_year <= 15"

if __name__ == "__main__":
    for name, detail in (("finland", finnish_detail()), ("washington", group_quarters())):
        for tables in ({}, detail):
            with tempfile.TemporaryDirectory() as folder:
                data = Dataset(job(name, Path(folder), tables))
                shares = data.table("accuracy").query(f"task == 'projection' and {NEAR}")["share_mape"].mean()
                misplaced = data.table("age_accuracy").query(NEAR)["misplaced"].mean()
            print(f"{name:<12}{shares:6.2f}{misplaced:6.2f}  {', '.join(tables)}")
