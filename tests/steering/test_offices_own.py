"""Offices' own inputs and projections, steered as the offices would."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from jamiat.tables.dataset import Dataset
from lands import pyramids, warned
from references import AARGAU, aargau, finnish_projection, group_quarters, job
from running import jamiat, rows
from support import build, needs_outside

pytestmark = needs_outside


def only(folder, years):
    """With only these censuses, which are quicker to read and to hindcast."""
    path = folder / "census" / "population.csv.gz"
    pd.read_csv(path).query("year in @years").to_csv(path, index=False)
    return folder


def test_aargau_comes_within_one_per_cent_on_the_offices_inputs(tmp_path):
    assert jamiat("run", aargau(tmp_path / "aargau"), "--out", tmp_path / "out") == 0
    found = rows(
        tmp_path / "out", "SELECT region, population FROM projections WHERE method = 'recommended' AND year = 2055"
    )
    official = pd.read_csv(AARGAU / "published.csv").query("year == 2055").groupby("group")["population"].sum()
    assert dict(found) == pytest.approx(official.to_dict(), rel=0.01)


def test_finland_meets_the_official_nation_by_sex_and_age_and_is_compared_by_region(tmp_path):
    official, key = finnish_projection(), ["year", "sex", "age"]
    nation = official.groupby(key)["population"].sum()
    regions = official.groupby(["region", "year"], as_index=False)["population"].sum()
    folder = job(
        "finland",
        tmp_path / "finland",
        {"controls/nation.csv": nation.reset_index(), "comparisons/statfin.csv": regions},
    )
    out = build(only(folder, [2020, 2025]), tmp_path / "out")
    query = "SELECT year, sex, age, sum(population) FROM projections_by_single_age WHERE year > 2025"
    found = rows(out, f"{query} GROUP BY ALL ORDER BY ALL")
    assert_allclose([figure for *_, figure in found], nation.loc[2026:], atol=0.01)
    gaps = rows(out, "SELECT recommended / value FROM comparisons WHERE is_region AND year = 2045")
    assert len(gaps) == 19 and "statfin" in (out / "report.html").read_text(encoding="utf-8").lower()
    assert_allclose(gaps, 1, atol=0.1)


def test_washington_runs_with_its_group_quarters(tmp_path):
    data = Dataset(only(job("washington", tmp_path, group_quarters()), [2013, 2018, 2023]))
    whitman = pyramids(data)["Whitman"].groupby(["year", "age"]).sum().unstack()
    housed = data.table("special_populations").query("region == 'Whitman' and age_from == 21")["population"].sum()
    assert (whitman[21] > housed).all() and whitman[21].iloc[-1] > 3 * whitman[35].iloc[-1]
    assert "figures_not_met" not in warned(data)
