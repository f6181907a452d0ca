"""The figures of docs/methods/cohorts.md: the record by age, and Iran against the Statistical Centre.

python benchmarks/cohort_accuracy.py [DATASET ...]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from jamiat.tables.dataset import Dataset

ROOT = Path(__file__).parent.parent
FARTHEST = 12


def record(path):
    """Mean errors of the launches that both methods have: of the structure, the nation and the regions' shares."""
    data, case = Dataset(path), ["launch_year", "year"]

    def means(rows, value):
        near = rows[rows["year"] - rows["launch_year"] <= FARTHEST]
        return near.pivot(index=case, columns="method", values=value).dropna().mean()

    ages = data.table("age_accuracy")
    misplaced, mape = means(ages, "misplaced"), means(ages, "mape")
    both = "task == 'projection' and method in ('recommended', 'cohort_component')"
    sums = data.table("hindcasts").query(both).groupby([*case, "method"], as_index=False)["population"].sum()
    counted = sums["year"].map(data.table("population").groupby("year")["population"].sum())
    nation = means(sums.assign(error=100 * (sums["population"] / counted - 1).abs()), "error")
    shares = means(data.table("accuracy").query(both), "share_mape")
    ratios = {"ratio": misplaced, "mape ratio": mape}
    return (
        misplaced.to_dict()
        | {name: errors["recommended"] / errors["cohort_change"] for name, errors in ratios.items()}
        | {f"nation, {name}": error for name, error in nation.items()}
        | {f"shares, {name}": error for name, error in shares.items()}
    )


def iran():
    data = Dataset(ROOT / "data" / "iran")
    centre = pd.read_csv(ROOT / "tests/published/cohort/published_sci_national_projection_1396_1415.csv", index_col=0)
    ours = data.table("projections_by_residence").groupby(["year", "residence"])["population"].sum().unstack()
    total = ours.sum(axis=1)
    table = {
        "jamiat": total / 1e6,
        "Centre": centre["population_thousands"] / 1e3,
        "gap %": total / centre["population_thousands"] / 10 - 100,
        "urban %": 100 * ours["urban"] / total,
        "Centre's %": 100 * centre["urban_thousands"] / centre["population_thousands"],
    }
    print(pd.DataFrame(table).dropna().round(2).to_string(), *data.table("cohort_assumptions")["statement"], sep="\n")
    print(data.table("national_indicators").query("year == 1415").set_index("scenario")["population"].round())
    print(data.table("household_projections").groupby("year")["households"].sum()[[1400, 1420]].round())


if __name__ == "__main__":
    iran()
    if records := {Path(path).name: record(path) for path in sys.argv[1:]}:
        found = pd.DataFrame(records)
        print(found.assign(**{"geometric mean": np.exp(np.log(found).mean(axis=1))}).round(2).to_string())
