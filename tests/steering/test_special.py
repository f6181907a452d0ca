"""Special populations. All figures are made up."""

import pytest
from numpy.testing import assert_allclose

from jamiat.faults import InputError
from lands import assert_one_story, assumed, pyramids, warned, wide

HEADER = "region,kind,year,sex,age,population\n"
FIXED = {
    "census/homes.csv": "region,year,households\nnorth,2010,350000\nsouth,2010,270000\n",
    "scenarios/closed.toml": 'migration = "none"',
}


def test_those_who_come_keep_their_ages_and_have_no_children_or_households(land):
    told = "region,year,net_migration\n" + "".join(
        f"{r},{y},0\n" for r in ("north", "south") for y in range(2011, 2031)
    )
    before = land.dataset(FIXED | {"vital/v.csv": told})
    assert_one_story(before)
    before.table("scenario_households")
    data = land.dataset(
        {
            "special_populations/s.csv": HEADER + "south,students,2020,female,20-24,5000\n",
            "vital/v.csv": told.replace("south,2020,0", "south,2020,5000"),
        }
    )
    more = (pyramids(data) - pyramids(before))["south"].groupby(["year", "sex", lambda key: 20 <= key[-1] < 25]).sum()
    assert_allclose(more.xs(("female", True), level=(1, 2)).loc[2020:], 5000, atol=10)
    assert more.loc[:2019].abs().max() < 1e-6 and more.xs(False, level=2).abs().max() < 20
    for value, table in (("births", "components"), ("households", "scenario_households")):
        assert_allclose(wide(data, value, table), wide(before, value, table), rtol=2e-4)
    assert_allclose(wide(data, "net_migration", scenario="closed").loc[2011:], 0, atol=1e-6)
    assert_one_story(data)


def test_a_region_keeps_the_whole_of_a_prison_that_opens(land):
    before = wide(land.dataset(), "population")
    data = land.dataset({"special_populations/s.csv": HEADER + "south,prison,2020,male,,4000\n"})
    shares = (wide(data, "population") - before).loc[2020]
    assert shares["south"] - shares["north"] == pytest.approx(4000, rel=0.1)


def test_a_published_fertility_is_that_of_all_women_and_a_target_that_of_the_others(land):
    files = {"vital/v.csv": "region,year,total_fertility\nnorth,2010,1.6\nnorth,2011,1.6\nnorth,2025,1.9\n"}
    before = land.dataset(files)
    data = land.dataset({"special_populations/s.csv": HEADER + "north,students,,female,20-29,20000\n"})
    assert_allclose(wide(data, "births").loc[2011], wide(before, "births").loc[2011], rtol=0.03)
    tfr = assumed(data, "total_fertility").loc["north"]
    assert tfr.loc[2011, "value"] > 1.8 and tfr.loc[2011, "basis"] == "derived"
    assert tfr.loc[2025, "value"] == pytest.approx(1.9) and not warned(data)


def test_each_file_is_a_kind_and_a_total_of_kinds_is_not_added(land):
    files = {
        "special_populations/students.csv": "region,age,population\nnorth,18-24,3000\n",
        "special_populations/others.csv": "region,kind,population\nnorth,army,700\nnorth,nuns,30\nnorth,Total,730\n",
    }
    assert sorted(land.dataset(files).table("special_populations")["population"]) == [30, 700, 3000]


def test_more_of_an_age_than_were_counted_are_cut_with_a_warning(land):
    data = land.dataset({"special_populations/s.csv": HEADER + "north,soldiers,,male,19,50000\n"})
    assert "In north" in warned(data, "special_populations")["special_populations_cut"]
    assert_one_story(data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "north,a,,,,500\nnorth,b,,,,5000000",
            "row 3: the special populations of north come to 5,000,500, but it has only",
        ),
        ("north,a,,,,5000\nnorth,a,,,18-24,3000", "row 2: this is taken for a total of 5,000, but its parts are 3,000"),
        ("north,a,,,,500\nnorth,b,,,,100\nnorth,total,,,,900", "row 4: this is taken for a total of 900"),
        ("north,a,,,18-24,500\nnorth,a,,,20-24,50", "row 3: the ages 20-24 overlap"),
        ("north,a,,,,500\nnorth,a,2020,,,50", "row 2: other rows give north by year"),
    ],
)
def test_an_impossible_one_is_refused(land, text, message):
    with pytest.raises(InputError, match=message):
        land.dataset({"special_populations/s.csv": HEADER + text}).table("special_populations")
