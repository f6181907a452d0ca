"""Finer detail against the totals that it overlaps. Figures are made up, except in the workbook tests."""

import shutil
import zipfile

import pandas as pd
import pytest

from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset
from support import MADE_UP_SETTINGS, OUTSIDE, copy_of_iran, made_up, needs_outside

WORKBOOKS = OUTSIDE / "iran_census" / "jalilian_iran2016census"
AGES = "region,year,sex,age,population\n"
COUNTIES = "region,county,year,population\n"


def ages(region="north", year=2010, *, each_sex):
    rows = (f"{region},{year},{sex},{age},{n}\n" for sex in ("male", "female") for age, n in each_sex.items())
    return "".join(rows)


def with_census(folder, **files):
    return Dataset(made_up(folder, {f"census/{name}.csv": text for name, text in files.items()}))


def test_detail_that_adds_up_is_kept_and_not_counted_again(tmp_path):
    dataset = with_census(tmp_path, ages=AGES + ages(each_sex={"0-14": 200, "15+": 400}))
    assert dataset.table("population")["population"].sum() == 12_200
    assert dataset.table("population_by_age")["population"].tolist() == [200, 400, 200, 400]


def test_a_subtotal_among_the_ages_is_checked_and_dropped(tmp_path):
    groups = {"0-14": 200, "0-4": 50, "5-14": 150, "15+": 400}
    by_age = with_census(tmp_path, ages=AGES + ages(each_sex=groups)).table("population_by_age")
    assert by_age["age_from"].tolist() == [0, 5, 15] * 2
    with pytest.raises(InputError, match="ages 0-14 are given as 200, but the ages within them add up to 201"):
        with_census(tmp_path, ages=AGES + ages(each_sex=groups | {"0-4": 51})).table("population")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AGES + ages(each_sex={"0-14": 200, "15+": 399}), r"detail.csv, row \d: .* is 1,198, but .*row 5 gives 1,200"),
        (AGES + ages(each_sex={"0-14": 200, "10+": 400}), r"ages 10\+ overlap ages 0-14"),
        (COUNTIES + "north,Hill,2010,700\nnorth,Dale,2010,501\n", "the sum of the counties from here is 1,201"),
    ],
)
def test_detail_that_contradicts_its_total_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        with_census(tmp_path, detail=text).table("population")


def test_two_breakdowns_with_the_same_total_must_agree_cell_by_cell(tmp_path):
    by_sex = "region,year,sex,population\nnorth,2010,male,601\nnorth,2010,female,599\n"
    with pytest.raises(InputError, match="the detail by sex"):
        with_census(tmp_path, ages=AGES + ages(each_sex={"0-14": 200, "15+": 400}), sexes=by_sex).table("population")


def test_a_tolerance_admits_rounded_detail(tmp_path):
    files = {
        "census/ages.csv": AGES + ages(each_sex={"0-14": 200, "15+": 399}),
        "dataset.toml": MADE_UP_SETTINGS + "[checks]\ndetail_tolerance = 0.002\n",
    }
    assert Dataset(made_up(tmp_path, files)).table("population_by_age")["population"].sum() == 1198


@pytest.mark.parametrize("text", [AGES + ages(each_sex={"15+": 400}), COUNTIES + "north,Hill,2010,700\n"])
def test_detail_of_part_of_a_region_is_left_out_with_a_warning(tmp_path, text):
    dataset = with_census(tmp_path, detail=text)
    assert dataset.table("population")["population"].sum() == 12_200
    assert dataset.table("population_by_age").empty
    assert [note.check for note in dataset.notes("clean_census_totals")] == ["partial_detail"]


def test_a_new_census_given_only_by_county_waits_until_every_region_is_there(tmp_path):
    north = COUNTIES + "north,Hill,2020,700\nnorth,Dale,2020,600\n"
    begun = with_census(tmp_path, north=north)
    assert set(begun.table("population")["year"]) == {2000, 2010}
    assert "no figures for south, west" in begun.notes("population")[0].message
    whole = with_census(tmp_path, rest=COUNTIES + "south,Hill,2020,2200\nwest,Port,2020,2800\n").table("population")
    assert whole.loc[whole["year"] == 2020, "population"].tolist() == [1300, 2200, 2800]


def test_regions_with_different_age_groups_get_the_finest_that_they_share(tmp_path):
    text = (
        AGES
        + ages(each_sex={"0-4": 50, "5-14": 150, "15+": 400})
        + ages("south", each_sex={"0-14": 50, "15-64": 900, "65+": 100})
    )
    by_age = with_census(tmp_path, ages=text).table("population_by_age").query("sex == 'male'")
    assert by_age[["age_from", "population"]].to_numpy().tolist() == [[0, 200], [15, 400], [0, 50], [15, 1000]]


def test_a_wide_gap_to_the_national_total_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"national/all.csv, row 2: the nation has 7,000 .* add up to 6,200"):
        Dataset(made_up(tmp_path, {"national/all.csv": "year,population\n2010,7000\n"})).table("national_totals")


@pytest.fixture(scope="module")
def with_workbooks(tmp_path_factory):
    folder = copy_of_iran(tmp_path_factory.mktemp("workbooks"))
    zipfile.ZipFile(WORKBOOKS / "population2016census.zip").extractall(folder / "census" / "1395")
    for ages in (folder / "census").glob("*_ages.csv"):
        ages.unlink()
    (folder / "census" / "1390").mkdir()
    shutil.copy(WORKBOOKS / "samples" / "census2011p21.xls", folder / "census" / "1390")
    return Dataset(folder)


@needs_outside
def test_the_census_workbooks_give_the_published_ages_and_leave_the_totals_alone(with_workbooks, iran):
    published = pd.read_csv(OUTSIDE / "iran_census" / "ihme_hierarchyutils" / "province_age5_sex.csv").query(
        "year == 1395"
    )
    parents = {
        "ardabil": "east_azerbaijan",
        "qom": "tehran",
        "alborz": "tehran",
        "qazvin": "zanjan",
        "golestan": "mazandaran",
    }
    region = published["province"].replace(parents).str.replace(r".*_khorasan", "khorasan", regex=True)
    age = published["age_group"].str.extract(r"(\d+)", expand=False).astype(int)
    ours = with_workbooks.table("population_by_age").query("year == 1395")
    regrouped = ours.groupby(["region", "sex", (ours["age_from"] // 5 * 5).clip(upper=80)])["population"].sum()
    assert regrouped.to_dict() == published.groupby([region, "sex", age])["population"].sum().to_dict()
    pd.testing.assert_frame_equal(with_workbooks.table("population"), iran.table("population"))


@needs_outside
def test_the_1390_workbook_of_yazd_gives_its_ages_without_tabas_and_none_for_khorasan(with_workbooks):
    by_age = with_workbooks.table("population_by_age").query("year == 1390")
    assert by_age.groupby("region")["population"].sum().to_dict() == {"yazd": 1_074_428 - 69_658}
    assert by_age["exact"].all()
    assert any("1390 for khorasan" in note.message for note in with_workbooks.notes("population_by_age"))
