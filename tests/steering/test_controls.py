"""Results add up to `controls/`. All figures are made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from jamiat.faults import InputError
from jamiat.methods.raking import raked
from jamiat.tables.dataset import Dataset
from lands import assert_one_story, assumed, csv, nation, pyramids, warned, wide
from support import MADE_UP_SETTINGS, made_up

HEADER = "region,year,sex,age,population\n"


def test_raking_is_the_limit_of_iterative_proportional_fitting():
    table, down, across = np.array([[4.0, 1, 2], [1, 5, 3]]), np.array([9.0, 6]), np.array([3.0, 4, 8])
    sums = csr_array(np.vstack([np.kron(np.eye(2), np.ones(3)), np.kron(np.ones(2), np.eye(3))]))
    found, logs = raked(table.ravel(), sums, np.append(down, across))
    assert_allclose(found, table.ravel() * np.exp(sums.T @ logs))
    for _ in range(500):
        table = table * (down / table.sum(axis=1))[:, None]
        table = table * across / table.sum(axis=0)
    assert_allclose(found, table.ravel())


def test_a_tiny_remainder_takes_up_the_whole_gap():
    found, _ = raked(np.array([1e7, 100]), csr_array([[1.0, 1], [1, 0]]), np.array([1e7 + 300, 1e7]))
    assert_allclose(found, [1e7, 300], atol=1e-4)


def test_a_far_total_is_reached_without_a_jump_by_migrants_of_migrants_ages(land):
    free = land.dataset()
    total = round(nation(free, "population")[2025]) + 30_000
    data = land.dataset({"controls/c.csv": f"year,population\n2025,{total}\n2010,5\n"})
    assert nation(data, "population")[2025] == pytest.approx(total, abs=1e-3)
    added = (wide(data, "net_migration") - wide(free, "net_migration")).sum(axis=1)
    assert added.loc[2011:2025].between(1200, 2300).all() and added.loc[2026:].abs().max() < 1e-6
    by_age = (pyramids(data) - pyramids(free)).xs(2011, level="year").groupby("age").sum()
    assert 18 <= by_age.idxmax() <= 30
    assert assumed(data, "net_migration").loc[("north", 2020), "basis"] == "controls"
    assert data.table("projection_stages")["stage"].unique().tolist() == ["cohorts", "trend", "controls"]
    assert_one_story(data)


def test_controls_of_different_kinds_in_different_years_make_no_spike(land):
    free = nation(land.dataset(), "population")
    half = round(free[2025] / 2) + 20_000
    text = f"year,sex,population\n2020,,{round(free[2020]) + 40_000}\n2025,female,{half}\n2025,male,{half}\n"
    net = wide(land.dataset({"controls/c.csv": text}), "net_migration").sum(axis=1)
    assert net.loc[2011:2020].diff().abs().max() < 300 and net.loc[2021:2025].diff().abs().max() < 300


def test_a_control_beyond_the_horizon_draws_the_projection_towards_it(land):
    free = wide(land.dataset(), "population")
    data = wide(land.dataset({"controls/c.csv": "region,year,population\nnorth,2050,2000000\n"}), "population")
    assert data.index[-1] == 2030 and data["north"][2030] > 1.1 * free["north"][2030]
    assert_allclose(data["south"], free["south"], rtol=2e-3)


def test_a_control_in_thousands_is_met_with_a_warning(land):
    data = land.dataset({"controls/c.csv": "year,population\n2020,1500\n"})
    assert "Check their units" in warned(data)["controls_far"]


def test_controls_by_sex_and_age_are_met_and_their_infants_are_births(land):
    free = land.dataset()
    wanted = pyramids(free).groupby(["year", "sex", "age"]).sum().loc[2011:2020]
    year, age = (wanted.index.get_level_values(name) for name in ("year", "age"))
    wanted = (wanted * np.where(age < year - 2010, 0.8, 1) * np.where(age > 80, 1.05, 1)).round()
    files = {
        "controls/c.csv": wanted.reset_index().to_csv(index=False),
        "scenarios/same.toml": "[[fertility]]\nfrom_year = 2012\nchange = 0",
        "scenarios/more.toml": "[[fertility]]\nfrom_year = 2012\nchange = 0.5",
    }
    data = land.dataset(files)
    assert_allclose(pyramids(data).groupby(["year", "sex", "age"]).sum().loc[2011:2020], wanted, atol=1e-3)
    assert_allclose((wide(data, "births") / wide(free, "births")).loc[2011:2020], 0.8, atol=0.005)
    assert_allclose(pyramids(data, "same"), pyramids(data), atol=1e-5)
    assert (wide(data, "births", scenario="more") > 1.2 * wide(data, "births")).loc[2012:].all(axis=None)
    assert_one_story(data)


def test_a_group_and_a_parent_are_controlled_by_age(land):
    files = {
        "regions.csv": "region,parent\nnorth,up\nsouth,down\n",
        "controls/c.csv": "region,group,year,age,population\nup,,2012,20-29,130000\n,rim,2012,60+,150000\n",
    }
    people = pyramids(land.dataset(files, settings='[groups]\nrim = ["south"]\n')).xs(2012, level="year")
    by_age = people.groupby(["region", "age"]).sum()
    assert_allclose([by_age["north"].loc[20:29].sum(), by_age["south"].loc[60:].sum()], [130_000, 150_000])


def test_a_region_with_a_figure_of_its_own_gives_way_last_and_else_is_named(land):
    total = round(nation(land.dataset(), "population")[2011]) + 5000
    files = {
        "vital/v.csv": "region,year,net_migration\nnorth,2011,700\n",
        "controls/c.csv": f"year,population\n2011,{total}\n",
    }
    data = land.dataset(files)
    assert wide(data, "net_migration").loc[2011, "north"] == pytest.approx(700) and not warned(data)
    data = land.dataset({"controls/c.csv": "region,year,population\nnorth,2011,900000\n"})
    assert "vital/v.csv, row 2 gives 700" in warned(data)["figures_not_met"]


def test_without_ages_the_totals_of_regions_parents_and_groups_are_met_in_estimates_too(tmp_path):
    pupils = [
        (region, year, "pupils", 100 + year % 100)
        for region in ("north", "south", "west")
        for year in (2000, 2010, 2012)
    ]
    files = {
        "dataset.toml": MADE_UP_SETTINGS + '[groups]\nrim = ["north", "west"]\n',
        "regions.csv": "region,parent\nnorth,upper\nsouth,upper\nwest,lower\nupper,\nlower,\n",
        "registry/r.csv": csv("region,year,indicator,value", pupils),
        "controls/a.csv": "region,year,population\nupper,2020,4000\nsouth,2012,2222\n",
        "controls/b.csv": "year,sex,population\n2020,male,3400\n2020,female,3600\n",
        "controls/c.csv": "group,year,population\nrim,2020,4500\n",
    }
    data = Dataset(made_up(tmp_path, files))
    found = data.table("projections").query("method == 'recommended'").set_index(["year", "region"])["population"]
    assert_allclose(found[2020], [1500, 2500, 3000])
    estimate = data.table("estimates").query("method == 'recommended' and year == 2012")["population"]
    assert_allclose(estimate, found[2012])
    assert found[2012, "south"] == pytest.approx(2222)
    assert abs(found[2021, "north"] / found[2020, "north"] - 1) < 0.02


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "total,2020,,,2000000\nnorth,2020,,,1200000\nsouth,2020,,,900000",
            "row .*cannot hold beside controls/c.csv, row",
        ),
        ("total,2020,,,1000000\nnorth,2020,,,1200000", "row [23]: .*cannot hold beside controls/c.csv, row [23]"),
        ("north,2020,,0-14,100000\nnorth,2020,,0-4,150000", "north, aged 0-14 is 100,000"),
        ("nort,2020,,,100", 'row 2: unknown region "nort"'),
        ("north,2020,,unknown,100", "row 2: the age is unknown"),
        ("north,2020,male,20-24,100", "row 2: .*special populations alone are 5,000"),
    ],
)
def test_controls_that_cannot_hold_are_refused_with_their_rows(land, text, message):
    files = {
        "controls/c.csv": HEADER + text,
        "special_populations/s.csv": "region,sex,age,population\nnorth,male,20-24,5000\n",
    }
    with pytest.raises(InputError, match=message):
        land.dataset(files).table("controls")


@pytest.mark.parametrize("ages", [{"100+": 9, "100": 5, "101+": 4}, {"100": 5, "101+": 4}, {"95-104": 7, "105+": 2}])
def test_the_ages_over_100_count_once(land, ages):
    data = land.dataset({"controls/c.csv": csv("year,age,population", [(2020, *each) for each in ages.items()])})
    assert data.table("controls")["population"].tolist() == [9]


def test_a_control_for_some_ages_needs_a_census_by_age(tmp_path):
    with pytest.raises(InputError, match=r"row 2: this control is for some sexes or ages"):
        Dataset(made_up(tmp_path, {"controls/c.csv": HEADER + "north,2020,,0-14,300"})).table("controls")
