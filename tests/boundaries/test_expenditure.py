"""Preparing spending per head. Every figure here is made up."""

import pytest

from jamiat.tables.dataset import Dataset
from support import MADE_UP_CENSUS, made_up

SECTORS = "region,year,residence,per_household,household_size\nnorth,2010,urban,400,4\nnorth,2010,rural,200,5\n"


def spending(folder, text, files=None):
    dataset = Dataset(made_up(folder, {"expenditure/survey.csv": text} | (files or {})))
    return dataset, dataset.table("expenditure").set_index(["region", "year"])


def per_head(**years):
    rows = (f"{region},{year[1:]},{value}\n" for year, values in years.items() for region, value in values.items())
    return "region,year,per_head\n" + "".join(rows)


def test_town_and_country_are_combined_by_their_people(tmp_path):
    census = {"census/residence.csv": "region,year,residence,population\nnorth,2010,urban,900\nnorth,2010,rural,300\n"}
    _, table = spending(tmp_path, SECTORS, census)
    assert table.loc[("north", 2010), "per_head"] == pytest.approx((900 * 100 + 300 * 40) / 1200)


def test_town_and_country_are_not_combined_without_a_census_of_them(tmp_path):
    dataset, table = spending(tmp_path, SECTORS)
    assert table.empty
    assert dataset.notes("expenditure")[0].check == "partial_spending"


def test_a_regions_missing_year_follows_the_trend_of_the_others_and_is_marked(tmp_path):
    _, table = spending(
        tmp_path, per_head(y2000={"north": 10, "south": 20, "west": 30}, y2001={"south": 30, "west": 45})
    )
    assert table.loc[("north", 2001)].tolist() == [pytest.approx(15), "national_trend", 2001, False]
    assert table["filled"].notna().sum() == 1


def test_a_census_year_between_two_surveys_lies_on_the_line_between_them(tmp_path):
    _, table = spending(tmp_path, per_head(y2009={"north": 10}, y2013={"north": 30}))
    assert table.loc[("north", 2010)].tolist() == [pytest.approx(15), "neighbours", 2013, False]


def test_a_province_surveyed_as_one_is_split_by_a_later_years_ratios(tmp_path):
    files = {
        "boundary_changes.csv": "year,kind,from_region,to_region\n1995,split,south,north\n",
        "census/population.csv": MADE_UP_CENSUS,
    }
    text = per_head(y1990={"south": 40, "west": 7}, y2000={"north": 200, "south": 100, "west": 70})
    _, table = spending(tmp_path, text, files)
    then = table.xs(1990, level="year")
    assert then["per_head"].tolist() == pytest.approx([60, 30, 7])
    assert then["filled"].tolist()[:2] == ["later_ratios"] * 2
