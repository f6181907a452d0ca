"""Too little data for a method is not an error: its rows are left out."""

import pytest

from jamiat.tables.dataset import Dataset
from support import IRAN, MADE_UP_SETTINGS, made_up

TABLES = (
    "growth_rates",
    "ratio_correlation_coefficients",
    "migration_summary",
    "three_regime_coefficients",
    "transition_probabilities",
    "household_ratios",
    "household_projections",
)
ALWAYS = {"migration_summary", "transition_probabilities", "household_ratios", "household_projections"}
CASES = {
    "one region": ({"a": [100, 120, 130]}, ALWAYS | {"growth_rates"}),
    "two regions": ({"a": [100, 120, 130], "b": [50, 40, 45]}, ALWAYS | {"growth_rates"}),
    "one census": ({"a": [100], "b": [50]}, ALWAYS),
    "empty regions": (
        {"a": [100, 120, 130], "b": [0, 0, 45], "c": [30, 20, 0], "d": [0, 0, 0]},
        ALWAYS | {"growth_rates", "ratio_correlation_coefficients"},
    ),
}


def thin(folder, counts):
    rows = [
        (region, 2020 - 10 * back, count)
        for region, series in counts.items()
        for back, count in enumerate(reversed(series))
    ]

    def table(header, line):
        return "\n".join([f"region,year,{header}", *(f"{r},{year},{line(n)}" for r, year, n in rows)])

    flows = "".join(f"a,{region},2010,2020,5\n" for region in counts)
    files = {
        "dataset.toml": MADE_UP_SETTINGS + "[three_regime]\nthresholds = [10, 20]\n",
        "census/population.csv": table("population,households", lambda n: f"{n},{n // 4}"),
        "registry/pupils.csv": table("indicator,value", lambda n: f"pupils,{n // 7}"),
        "expenditure/spending.csv": table("per_head", lambda n: n + 10),
        "migration/flows.csv": "origin,destination,start_year,end_year,migrants\n" + flows,
    }
    return Dataset(made_up(folder, files))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES)
def test_a_thin_dataset_fills_just_the_tables_that_it_can(tmp_path, case):
    counts, expected = CASES[case]
    dataset = thin(tmp_path, counts)
    assert {name for name in TABLES if not dataset.table(name).empty} == expected
    assert [note.check for note in dataset.notes("three_regime_coefficients")] == ["three_regime_left_out"]


def test_todays_provinces_get_everything_but_the_migration_results():
    dataset = Dataset(IRAN, boundaries=1395)
    empty = {name for name in TABLES if dataset.table(name).empty}
    assert empty == {"migration_summary", "three_regime_coefficients", "transition_probabilities"}
    assert dataset.table("household_projections")["region"].nunique() == 31
