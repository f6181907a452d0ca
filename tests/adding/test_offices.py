"""Fifteen offices' own downloads, read in place. The expected figures are those that the offices print."""

import pytest

from jamiat.faults import InputError
from support import IRAN, MADE_UP_SETTINGS, OUTSIDE, needs_outside, write_files

pytestmark = needs_outside
KOREA = (
    "서울특별시 부산광역시 대구광역시 인천광역시 광주광역시 대전광역시 울산광역시 세종특별자치시 경기도 강원도 "
    "충청북도 충청남도 전라북도 전라남도 경상북도 경상남도 제주특별자치도"
)


def download(office):
    return next((OUTSIDE / "offices" / office).iterdir())


def people(dataset, year, place=None):
    """The people of the nation, of a region, or of an area that holds regions."""
    rows, within = dataset.table("population").query("year == @year"), dataset.table("area_regions")
    places = [place, *within.loc[within["area"] == place, "region"]]
    return (rows[rows["region"].isin(places)] if place else rows)["population"].sum()


@pytest.mark.parametrize(
    ("office", "year", "regions", "nation", "place", "count"),
    [
        ("au-abs", 2021, 8, 25_680_562, "Tasmania", 567_239),
        ("br-sidra-uf2", 2020, 27, 211_755_692, "Acre", 894_470),
        ("ca-statcan-full", 2021, 13, 38_226_498, "Yukon", 43_250),
        ("de-genesis-laender", 2018, 16, 83_019_213, "Bayern", 13_076_721),
        ("in-pca", 2011, 640, 1_210_854_977, "KERALA", 33_406_061),
        ("ng-codps", 2020, 37, 204_909_220, "ABIA", 3_878_977),
        ("uk-ons", 2019, 379, 66_796_807, "Adur", 64_301),
        ("us-dcg", 2020, 64, 5_773_714, "Baca County, Colorado", 3_506),
    ],
)
def test_a_census_needs_no_answer(add, office, year, regions, nation, place, count):
    dataset = add(download(office))
    assert dataset.table("population")["region"].nunique() == regions
    assert (people(dataset, year), people(dataset, year, place)) == (nation, count)


@pytest.mark.parametrize(
    ("office", "nation", "place", "count"),
    [("kr-kosis", 51_377_213, "서울특별시", 9_409_466), ("es-ine-px", 95_258, None, 95_258)],
)
def test_a_census_that_states_no_year_needs_that_one_answer(add, land, office, nation, place, count):
    with pytest.raises(InputError, match="nothing gives the year"):
        add(download(office))
    assert not land.exists()
    dataset = add(download(office), layout=["set.year = 2023"])
    assert (people(dataset, 2023), people(dataset, 2023, place)) == (nation, count)


def test_eurostats_figures_are_all_read_and_the_results_use_the_years_with_every_region(add):
    dataset = add(download("eu-tsv"))
    assert set(dataset.table("population")["year"]) == {2017, 2018}
    census = dataset.table("clean_census").set_index(["region", "year"])
    assert census.loc[("BE10", 2011), ["population", "status"]].tolist() == [1_136_778, "b"]
    assert census.loc[("FR10", 2019), ["population", "status"]].tolist() == [12_244_807, "p"]
    assert census.query("year == 2019 and region.str.startswith('AT')")["population"].sum() == 8_858_775


def test_icelands_flows_find_the_regions_of_its_census(add):
    census = add(download("is-pxweb"))
    assert (people(census, 2017), people(census, 2017, "Westfjords")) == (338_349, 6_870)
    flows = add(download("is-od")).table("clean_migration").query("end_year == 2016")
    assert flows["migrants"].sum() == 4_503
    assert flows.set_index(["origin", "destination"])["migrants"]["Suðurnes", "Capital region"] == 369


def test_koreas_yearly_flows_start_when_every_province_exists(add, land):
    made_up = "".join(f"{name},{3_000_000 + 1371 * number**2}\n" for number, name in enumerate(KOREA.split()))
    write_files(land, {"dataset.toml": MADE_UP_SETTINGS, "census/2015.csv": f"region,population\n{made_up}"})
    flows = add(download("kr-od")).table("clean_migration")
    assert flows["end_year"].min() == 2012
    flows = flows.query("start_year == 2014")
    assert (flows["migrants"].sum(), flows.query("origin != destination")["migrants"].sum()) == (7_755_286, 2_551_424)


def test_irans_weekly_deaths_are_added_up(add, land):
    files = {name: (IRAN / name).read_bytes() for name in ("regions.csv", "census/1395.csv")}
    write_files(land, files | {"dataset.toml": 'name = "Iran"\ncalendar = "solar_hijri"\nhorizon = 1420\n'})
    deaths = add(download("ir-nocr")).table("clean_registry").set_index("region")["value"]
    assert (deaths.sum(), deaths["east_azerbaijan"], deaths["ardabil"]) == (359_549, 21_263, 6_367)
