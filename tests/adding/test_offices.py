"""Statistical offices' own downloads, read in place. The expected figures are those that the offices print."""

import os

import pandas as pd
import pytest

from jamiat.faults import InputError
from support import IRAN, MADE_UP_SETTINGS, OUTSIDE, needs_outside, write_files

pytestmark = needs_outside
KOREA = (
    "서울특별시 부산광역시 대구광역시 인천광역시 광주광역시 대전광역시 울산광역시 세종특별자치시 경기도 강원도 "
    "충청북도 충청남도 전라북도 전라남도 경상북도 경상남도 제주특별자치도"
)


LARGE = {"cz-obce", "in-pca", "ph-psgc", "sc-births", "sc-nrs", "uk-ons", "us-alldata", "wb-wdi"}


def download(office):
    if office in LARGE and not os.environ.get("ALL_OFFICES"):
        pytest.skip("the largest downloads are added only if ALL_OFFICES is set")
    return next((OUTSIDE / "offices" / office).iterdir())


def people(dataset, year, place=None):
    """The people of the nation, of a region, or of an area that holds regions."""
    rows, within = dataset.table("population").query("year == @year"), dataset.table("area_regions")
    named = dataset.table("clean_regions").query("name == @place")["region"]
    places = [place, *named, *within.loc[within["area"] == place, "region"]]
    return (rows[rows["region"].isin(places)] if place else rows)["population"].sum()


WORLD_BANKS_GROUPS = (
    '"World", "*income*", "IDA*", "IBRD*", "*dividend", "*small states", "* Asia*", "Euro*", "Central Europe*", '
    '"Sub-Saharan*", "Middle East*", "Latin America*", "North America", "OECD*", "*(HIPC)", "Fragile*", '
    '"Least developed*", "Arab World"'
)
IRANS_STACKED_TABLES = [
    'sheets = "*1399*"',
    'figures = "B5:D"',
    'region = "title in A"',
    'pattern.region = ["*استان {region} به تفکیک*", "*جمعیت {region} به تفکیک*"]',
    'age = "column A"',
    'sex = "row 4"',
    "year = 1399",
    "scale = 1000",
]
CENSUSES = [
    ("au-abs", [], 2021, 8, 25_680_562, "Tasmania", 567_239, "sex"),
    ("br-sidra-uf2", [], 2020, 27, 211_755_692, "Acre", 894_470, ""),
    ("ca-statcan-full", [], 2021, 13, 38_226_498, "Yukon", 43_250, ""),
    ("de-genesis-laender", [], 2018, 16, 83_019_213, "Bayern", 13_076_721, ""),
    ("ie-px", [], 2006, 26, 4_111_333, "Carlow", 49_174, "sex"),
    ("in-pca", [], 2011, 640, 1_210_854_977, "KERALA", 33_406_061, "sex residence"),
    ("js-galicia", [], 2011, 4, 2_772_927, "Lugo", 348_067, "sex age"),
    ("ng-codps", [], 2020, 37, 204_909_220, "ABIA", 3_878_977, "sex age"),
    ("pl-crel", [], 2023, 16, 37_636_508, "DOLNOŚLĄSKIE", 2_879_271, "sex age"),
    ("sc-nrs", [], 2022, 32, 5_447_700, "Aberdeen City", 224_190, "sex age"),
    ("uk-nomis", [], 2020, 9, 56_550_138, "London", 9_002_488, "sex age"),
    ("uk-ons", [], 2019, 379, 66_796_807, "Adur", 64_301, "sex age"),
    ("us-dcg", [], 2020, 64, 5_773_714, "Baca County, Colorado", 3_506, ""),
    ("us-nst-xlsx", [], 2019, 51, 328_239_523, "Alabama", 4_903_185, ""),
    ("ch-bfs", ['ignore = "column E"'], 2024, 27, 9_051_029, "Zürich", 1_620_020, ""),
    ("cz-obce", ['region = "column B"'], 2020, 6258, 10_693_939, "Praha", 1_324_277, "sex"),
    ("es-ine-px", ["year = 2023"], 2023, None, 95_258, None, 95_258, "sex age"),
    ("ir-abadi", ["year = 1395"], 1395, 1, 1_429_475, None, 1_429_475, "sex county"),
    ("kr-kosis", ["year = 2023"], 2023, None, 51_377_213, "서울특별시", 9_409_466, "sex"),
    ("ph-psgc", ['where."Geographic Level" = "Reg"'], 2020, 17, 109_033_245, "MIMAROPA Region", 3_228_558, ""),
]
ROUNDED = [
    ("ie-pea04", [], 2023, 8, pytest.approx(5_281_600, abs=8 * 50), "Dublin", 1_501_500, ""),
    ("za-mye", [], 2019, 9, pytest.approx(58_775_022, abs=9 / 2), "Eastern Cape", 6_712_276, "sex age"),
    (
        "ir-ages",
        IRANS_STACKED_TABLES,
        1399,
        31,
        pytest.approx(84_038_000, abs=31 * 500),
        "آذربایجان شرقی",
        4_051_000,
        "sex age",
    ),
]
"""The office prints the nation, and rounds each region by itself."""


@pytest.mark.parametrize("case", CENSUSES + ROUNDED, ids=lambda case: case[0])
def test_a_census_gives_the_printed_figures_under_yes_and_these_lines(add, case):
    office, lines, year, regions, nation, place, count, details = case
    dataset = add(download(office), layout=lines)
    assert regions in (None, dataset.table("population")["region"].nunique())
    assert (people(dataset, year), people(dataset, year, place)) == (nation, count)
    assert dataset.table("clean_census")[details.split()].notna().any().all()


def test_groups_of_countries_that_overlap_are_named_in_the_recipe(add):
    dataset = add(download("wb-wdi"), layout=[f"totals = [{WORLD_BANKS_GROUPS}]", 'years = "2016"'])
    assert people(dataset, 2016, "Iran, Islamic Rep.") == 80_277_428
    (warning,) = (note.message for note in dataset.notes("clean_census") if note.check == "printed_total")
    assert '"World" of population for 2016 is 7,442,135,578' in warning


def test_eurostats_figures_are_all_read_and_every_year_is_kept_with_no_change_proposed(add, capsys):
    dataset = add(download("eu-tsv"))
    assert set(dataset.table("population")["year"]) == {2017, 2018}
    assert set(dataset.table("partial_censuses")["year"]) == {*range(2008, 2017), 2019}
    assert "suggest" not in capsys.readouterr().out
    census = dataset.table("clean_census").set_index(["region", "year"])
    assert census.loc[("BE10", 2011), ["population", "status"]].tolist() == [1_136_778, "b"]
    assert census.loc[("FR10", 2019), ["population", "status"]].tolist() == [12_244_807, "p"]
    assert census.query("year == 2019 and region.str.startswith('AT')")["population"].sum() == 8_858_775


def test_irelands_seven_censuses_are_kept_with_tipperary_joined(add):
    dataset = add(download("ie-px"))
    assert dataset.table("population")["year"].nunique() == 7
    assert (people(dataset, 1971), people(dataset, 1971, "Tipperary")) == (2_893_172, 53_129 + 67_371)


def test_icelands_flows_find_the_regions_of_its_census(add):
    census = add(download("is-pxweb"))
    assert (people(census, 2017), people(census, 2017, "Westfjords")) == (338_349, 6_870)
    flows = add(download("is-od")).table("clean_migration").query("end_year == 2016")
    assert flows["migrants"].sum() == 4_503
    assert flows.set_index(["origin", "destination"])["migrants"]["Suðurnes", "Capital region"] == 369


def test_koreas_yearly_flows_start_when_every_province_exists(add, land):
    write_files(land, made_up_census(KOREA.split()))
    flows = add(download("kr-od")).table("clean_migration")
    assert flows["end_year"].min() == 2012
    flows = flows.query("start_year == 2014")
    assert (flows["migrants"].sum(), flows.query("origin != destination")["migrants"].sum()) == (7_755_286, 2_551_424)


def test_irans_weekly_deaths_are_added_up(add, land):
    files = {name: (IRAN / name).read_bytes() for name in ("regions.csv", "census/1395.csv")}
    write_files(land, files | {"dataset.toml": 'name = "Iran"\ncalendar = "solar_hijri"\nhorizon = 1420\n'})
    deaths = add(download("ir-nocr")).table("clean_registry").set_index("region")["value"]
    assert (deaths.sum(), deaths["east_azerbaijan"], deaths["ardabil"]) == (359_549, 21_263, 6_367)


def names_in(office, first, last):
    """A made-up census of the places that a download names in its first column."""
    path = download(office)
    table = pd.read_csv(path, header=None) if path.suffix == ".csv" else pd.read_excel(path, header=None)
    return made_up_census(table[0].dropna()[first:last])


def made_up_census(names):
    rows = "".join(f"{name},{3_000_000 + 1371 * number**2}\n" for number, name in enumerate(names))
    return {"dataset.toml": MADE_UP_SETTINGS, "census/2015.csv": f"region,population\n{rows}"}


def test_kenyas_births_need_their_block(add, land):
    write_files(land, names_in("ke-births", 4, None))
    births = add(download("ke-births"), layout=['figures = "B5:B"', 'indicator = "births"']).table("registry")
    assert (births["value"].sum(), births.set_index("region")["value"]["NAIROBI CITY"]) == (1_340_468, 135_229)


def test_turkeys_deaths_are_the_first_column_under_each_year(add, land):
    write_files(land, names_in("tr-deaths", 4, 85))
    recipe = ['figures = "D8:"', 'year = "row 3"', 'pattern.year = "{year}(*)"', 'where."row 5" = "Toplam*"']
    dataset = add(download("tr-deaths"), None, "registry", [*recipe, 'indicator = "deaths"', 'skip = "Diğer*"'])
    deaths = dataset.table("registry").set_index(["year", "region"])["value"]
    assert (deaths[2017].sum(), deaths[2017, "Adana"], len(deaths)) == (411_483, 10_286, 9 * 81)


def test_three_months_of_births_do_not_pass_for_a_year_and_the_states_flows_need_a_recipe(add):
    assert people(add(download("us-alldata")), 2019) == 331_433_217
    births = add(download("us-alldata"), source="vital").table("clean_vital").query("region != 'Puerto Rico'")
    assert (births["year"].min(), births.query("year == 2019")["births"].sum()) == (2011, 3_791_712)
    recipe = ['figures = "J12:DQ"', 'origin = "row 7"', 'where."row 8" = "Estimate"', 'period = "2016-2017"']
    flows = add(download("us-mig"), layout=[*recipe, 'skip = "Puerto Rico"']).table("clean_migration")
    flows = flows.set_index(["origin", "destination"])["migrants"]
    assert (flows.sum(), flows["Alabama", "Alaska"]) == (7_471_493, 942)


def test_of_sheets_on_two_geographies_the_finer_is_read_in_whole_years(add):
    add(download("sc-nrs"))
    births = add(download("sc-births")).table("registry").query("indicator == 'Births registered'")
    last = births[births["year"] == births["year"].max()].set_index(["year", "region"])["value"]
    assert (last.sum(), last[2022, "Glasgow City"]) == (46_959, 6_112)


def test_rates_are_refused_as_rates(add):
    with pytest.raises(InputError, match="these figures are rates"):
        add(download("ir-mavalid"))
