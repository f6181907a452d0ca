"""What `vital/` and `registry/` give, and what is refused. All figures are made up."""

import pytest
from numpy.testing import assert_allclose

from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset
from lands import warned
from support import MADE_UP_SETTINGS, write_files


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,total_fertility\n2011,1.8\n2012,18", "row 3: total_fertility cannot be 18"),
        ("year,life_expectancy\n2011,7.5", "row 2: life_expectancy is 7.5"),
        ("year,births\n2011,-5", "row 2: births is negative"),
        ("year,births\n2011,9000\n2012,900000", "row 3: births is 900,000, out of all proportion"),
        ("year,deaths\n2011,8", "row 2: deaths is 8, out of all proportion"),
        ("region,year,net_migration\nnorth,2011,-900000", "row 2: net_migration is -900,000"),
        ("year,sex,deaths\n2011,male,4000", "row 2: deaths is given for only one sex"),
        ("year,age,fertility_rate\n2011,20-29,0.1\n2011,30-39,95", "row 3: fertility_rate is 95"),
        ("year,age,fertility_rate\n2011,20-39,0.1\n2011,70-74,0.1", "row 3: .*only women aged 10 to 59"),
        ("year,age,fertility_share\n2011,15-29,40\n2011,30-49,30", "row 2: .*adds up to 70"),
        ("year,age,death_rate\n2011,0-19,0.001\n2011,20-49,0.9\n2011,50+,0.04", "row 3: death_rate is 0.9"),
        ("year,age,death_rate\n2011,0-49,0.001\n2011,50+,0", "row 3: .*live for ever"),
        ("year,age,death_rate\n2011,0-19,0.001\n2011,50+,0.04", "row 2: .*leaves out or repeats ages before 50"),
    ],
)
def test_an_impossible_figure_is_refused_with_its_cell(land, text, message):
    with pytest.raises(InputError, match=f"vital/v.csv, {message}"):
        land.dataset({"vital/v.csv": text}).table("vital_figures")


def test_a_rate_for_all_ages_is_total_fertility_or_is_left_out_with_a_warning(land):
    data = land.dataset({"vital/v.csv": "year,fertility rate,death rate\n2011,1.9,10.5\n"})
    assert data.table("vital_figures")[["measure", "value"]].to_numpy().tolist() == [["total_fertility", 1.9]]
    assert warned(data, "vital_figures").keys() == {"crude_rates_left_out"}


def test_where_regions_merge_their_events_are_added_and_their_rates_averaged(tmp_path):
    files = {
        "dataset.toml": MADE_UP_SETTINGS + "boundary_year = 2010\n",
        "census/population.csv": "region,year,population\na,2000,1000\nb,2000,3000\nb,2010,4400\n",
        "boundary_changes.csv": "year,kind,from_region,to_region\n2005,merge,a,b\n",
        "vital/v.csv": "region,year,births,life_expectancy\na,2002,10,70\nb,2002,40,74\n",
    }
    assert_allclose(Dataset(write_files(tmp_path, files)).table("vital_figures")["value"], [50, 73])


def test_an_indicator_that_cannot_be_births_is_passed_over_with_a_warning(land):
    data = land.dataset(
        {"registry/r.csv": "region,year,indicator,value\nnorth,2011,births,11.5\nsouth,2011,births,14\n"}
    )
    assert data.table("vital_figures").empty and warned(data, "vital_figures").keys() == {"implausible_events"}


def test_births_and_deaths_that_fall_together_are_those_of_a_part_of_a_year(land):
    def last_year(births, deaths):
        text = f"year,births,deaths\n2010,9000,8000\n2011,9000,8000\n2012,{births},{deaths}\n"
        return land.dataset({"vital/v.csv": text}).table("vital_figures").groupby("measure")["end_year"].max().tolist()

    assert last_year(6750, 6000) == [2011, 2011] and last_year(8900, 6000) == [2012, 2012]


def test_figures_of_one_year_from_two_files_are_each_credited_to_their_own(land):
    data = land.dataset({"vital/a.csv": "year,deaths\n2011,9000\n", "vital/b.csv": "year,tfr\n2010,2\n2011,1.9\n"})
    credits = data.table("vital_figures").query("end_year == 2011")[["measure", "file", "row"]]
    assert credits.to_numpy().tolist() == [["deaths", "vital/a.csv", 2], ["total_fertility", "vital/b.csv", 3]]
    assert data.table("clean_vital")["year"].tolist() == [2010, 2011]
