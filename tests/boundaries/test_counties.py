"""`--level county`: the counties add up to their regions' own projection."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset
from lands import assert_one_story, pyramids
from running import SETTINGS, jamiat, rows
from support import IRAN, made_up


def by_parent(data, table, *by, value="population"):
    own = data.table(table).merge(data.table("area_regions"))
    return own.groupby(["area", *by])[value].sum()


def with_counties(land, files=None):
    """The made-up land, with a young town and an old countryside in each region. Both towns are named Bridge."""
    lines = ["region,county,year,sex,age,population"]
    for line in land.census(2005, 2010).splitlines()[1:]:
        region, year, sex, age, people = line.split(",")
        town = round(int(people) * (0.6 if age[:3] in ("20-", "25-") else 0.4))
        lines += [
            f"{region},Bridge,{year},{sex},{age},{town}",
            f"{region},{region},{year},{sex},{age},{int(people) - town}",
        ]
    homes = "region,year,households\nnorth,2010,350000\nsouth,2010,270000\n"
    land.dataset({"census/ages.csv": "\n".join(lines), "census/homes.csv": homes} | (files or {}))
    return Dataset(land.folder, level="county")


def test_the_counties_of_a_census_add_up_to_their_regions_and_move_with_them(land):
    data = with_counties(land, {"vital/v.csv": "region,year,net_migration,deaths\nnorth,2011,9000,9500\n"})
    regions = Dataset(land.folder)
    assert len(data.table("regions")) == 4
    assert_allclose(by_parent(data, "projections_by_single_age", "year", "sex", "age"), pyramids(regions), atol=1e-3)
    for name in ("births", "deaths", "net_migration"):
        assert_allclose(
            by_parent(data, "components", "year", value=name), regions.table("components")[name].fillna(0), atol=1e-3
        )
    assert_allclose(
        by_parent(data, "household_projections", "year", value="households"),
        regions.table("household_projections")["households"],
    )
    north = data.table("aggregates").query("area == 'north' and year == 2030")[["population", "lower", "upper"]]
    own = regions.table("projections").query("method == 'recommended' and region == 'north' and year == 2030")
    assert_allclose(north, own[north.columns])
    assert_one_story(data)


def test_the_command_line_runs_counties_without_ages_and_builds_again_for_new_regional_data(tmp_path):
    parts = {"north": (400, 800), "south": (1000, 1100), "west": (2900,)}
    census = "".join(
        f"{region},{region}{n},2010,{people}\n" for region, own in parts.items() for n, people in enumerate(own)
    )
    folder, out = (
        made_up(tmp_path / "land", {"census/counties.csv": "region,county,year,population\n" + census}),
        tmp_path / "out",
    )
    assert jamiat("check", folder, "--level", "county") == 0
    query = (
        "SELECT sum(population) FROM projections WHERE method = 'recommended' AND year = 2020 AND region LIKE 'north_'"
    )
    for total in (1500, 1700):
        made_up(folder, {"controls/c.csv": f"region,year,population\nnorth,2020,{total}\n", "dataset.toml": SETTINGS})
        assert jamiat("run", folder, "--level", "county", "--out", out) == 0
        assert rows(out, query)[0][0] == pytest.approx(total)


def test_a_region_with_no_counties_at_their_last_census_is_its_own(tmp_path):
    text = "region,county,year,population\nnorth,a,2010,400\nnorth,b,2010,800\nnorth,a,2000,300\nnorth,b,2000,700\n"
    data = Dataset(made_up(tmp_path, {"census/c.csv": text + "south,c,2000,500\nsouth,d,2000,1500\n"}), level="county")
    assert data.table("regions")["name"].tolist() == ["a", "b", "south", "west"]
    assert data.table("population").groupby("year")["population"].sum().tolist() == [6000, 6200]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "the dataset has no counties"),
        (
            {
                "counties/regions.csv": "region,parent\na,north\nb,south\nc,west\n",
                "counties/census/c.csv": "region,year,population\na,2010,700\nb,2010,2100\nc,2010,2900\n",
            },
            "counties/census/c.csv, row 2: the counties of north add up to 700 in 2010, but it has 1,200",
        ),
    ],
)
def test_counties_that_are_not_all_there_are_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        Dataset(made_up(tmp_path, files), level="county").table("population")


def test_irans_429_counties_add_up_to_its_31_provinces_and_all_age():
    data = Dataset(IRAN, level="county")
    assert len(data.table("regions")) == 429 and data.above.target_year == 1395
    provinces = data.above.table("projections_by_age").set_index(["region", "year", "sex", "age_from"])["population"]
    assert_allclose(by_parent(data, "projections_by_age", "year", "sex", "age_from"), provinces, atol=1, rtol=0)
    old = data.table("planning_indicators").set_index(["year", "region"]).eval("aged_65_plus / population")
    assert (old[1420] > old[1395]).all()
    counts = pd.concat([data.table("partial_censuses"), data.table("population")]).groupby("year")["population"].sum()
    assert_allclose(counts, data.above.table("population").groupby("year")["population"].sum())
