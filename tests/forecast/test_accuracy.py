"""The recommended methods against real censuses. benchmarks/accuracy.py prints the figures."""

import pandas as pd
import pytest

from jamiat.tables.dataset import Dataset
from support import OUTSIDE, needs_outside


def mean_scores(dataset, first_launch):
    rows = dataset.table("accuracy").query("task == 'projection' and year - launch_year <= 20")
    return rows[rows["launch_year"] >= first_launch].groupby("method")[["share_mape", "coverage"]].mean()


def test_irans_projections_beat_the_straight_line_with_honest_intervals(iran):
    scores = mean_scores(iran, 1365)
    assert scores.loc["straight_line", "share_mape"] == pytest.approx(5.26, abs=0.005)
    assert scores.loc["recommended", "share_mape"] <= 4.9
    assert 70 <= scores.loc["recommended", "coverage"] <= 90


@needs_outside
def test_the_us_states_projections_beat_the_straight_line_with_honest_intervals():
    scores = mean_scores(Dataset(OUTSIDE / "datasets" / "us_states"), 1960)
    assert scores.loc["straight_line", "share_mape"] == pytest.approx(6.64, abs=0.005)
    assert scores.loc["recommended", "share_mape"] < scores.loc["straight_line", "share_mape"]
    assert 70 <= scores.loc["recommended", "coverage"] <= 90


@needs_outside
def test_the_us_counties_estimates_of_2020_beat_the_straight_line_with_honest_intervals(counties):
    half = pd.read_csv(OUTSIDE / "datasets" / "us_counties_census_2020_half.csv", dtype={"region": str})
    estimates = counties.table("estimates")
    rows = estimates.merge(half.rename(columns={"population": "actual"})).set_index("method")
    errors = 100 * (rows["population"] / rows["actual"] - 1).abs().groupby("method").mean()
    assert errors["straight_line"] == pytest.approx(6.70, abs=0.005)
    assert errors["recommended"] <= 3.92
    best = rows.loc["recommended"]
    assert 0.7 <= best["actual"].between(best["lower"], best["upper"]).mean() <= 0.9
