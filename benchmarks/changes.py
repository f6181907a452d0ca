"""The boundary changes that `jamiat add` proposes, against real ones whose history is withheld.

python benchmarks/changes.py
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from jamiat.reading.detect.boundary_changes import propose_changes
from jamiat.tables.dataset import Dataset
from support import IRAN, OUTSIDE


def score(label, dataset, with_names=True):
    totals = dataset.table("clean_census_totals").query("figure == 'population' and county.isna()")
    people = totals.pivot_table(index="area", columns="year", values="value")
    regions = dataset.table("clean_regions").set_index("region")
    names, parents = (regions[column].dropna().to_dict() if with_names else {} for column in ("name", "parent"))
    true = set(dataset.table("clean_boundary_changes")[["from_region", "to_region"]].itertuples(index=False))
    proposals, cells = propose_changes(people, names, parents), [len(true)]
    for chosen in (proposals, [change for change in proposals if change.is_sure]):
        links = {(old, new) for change in chosen for old, _ in change.before for new, _ in change.after if old != new}
        cells += [len(links), len(links & true)]
    print(f"| {label} | {' | '.join(map(str, cells))} |")


if __name__ == "__main__":
    score("Iran's counties, 1385-95", Dataset(IRAN, level="county"))
    norway = Dataset(OUTSIDE / "jobs" / "norway")
    score("Norway's municipalities, 2006-21", norway)
    score("The same, by codes alone", norway, with_names=False)
