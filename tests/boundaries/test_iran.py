"""The bundled dataset on three sets of boundaries, against the official counts."""

import pytest

from jamiat.tables.dataset import Dataset
from support import IRAN

TOTALS = {
    1355: 33_708_744,
    1365: 49_445_010,
    1370: 55_837_163,
    1375: 60_055_478,
    1385: 70_495_782,
    1390: 75_149_669,
    1395: 79_926_270,
}


def people(dataset):
    return dataset.table("population").set_index(["region", "year"])["population"]


@pytest.mark.parametrize(("target", "regions", "first"), [(None, 24, 1355), (1378, 28, 1365), (1395, 31, 1385)])
def test_each_census_that_can_be_placed_keeps_its_total(target, regions, first):
    population = Dataset(IRAN, target).table("population")
    by_year = population.groupby("year")["population"]
    assert by_year.sum().to_dict() == {year: total for year, total in TOTALS.items() if year >= first}
    assert set(by_year.size()) == {regions}
    assert population["exact"].all()


def test_later_provinces_go_back_to_those_of_1365(iran):
    # The 1365 counts of the migration report, which the 28 provinces of the growth paper must add up to.
    expected = {"east_azerbaijan": 4_114_084, "tehran": 8_712_087, "zanjan": 1_588_600, "mazandaran": 3_419_346}
    assert {region: people(iran)[region, 1365] for region in expected} == expected


def test_tabas_goes_back_to_khorasan_by_its_count(iran):
    assert people(iran)["yazd", 1385] == 924_386
    assert people(iran)["khorasan", 1390] == 7_594_321
    ledger = iran.table("boundary_ledger").query("table_name == 'population' and county == 'Tabas'")
    assert ledger[["year", "area", "region", "amount"]].to_numpy().tolist() == [
        [1385, "yazd", "khorasan", 66_432],
        [1390, "yazd", "khorasan", 69_658],
    ]


def test_the_pupils_of_tabas_move_by_its_share_of_the_population(iran):
    pupils = iran.table("registry").query("indicator == 'primary_pupils'")
    yazd = pupils[pupils["region"] == "yazd"].set_index("year")
    assert yazd.index[~yazd["exact"]].tolist() == list(range(1381, 1392))
    assert yazd.loc[1386, "value"] == pytest.approx(77_386 * 924_386 / 990_818)
    assert pupils.groupby("year")["value"].sum()[[1381, 1391]].tolist() == pytest.approx([7_028_924, 6_850_992])


def test_the_shortfall_of_1375_is_reported(iran):
    (note,) = iran.notes("national_totals")
    assert note.level == "warning"
    assert "1375" in note.message and "10 short" in note.message


def test_todays_boundaries_carve_out_alborz_and_leave_out_what_cannot_be_divided():
    today = Dataset(IRAN, 1395)
    assert people(today)["alborz", 1385] == 2_076_991
    assert people(today)["south_khorasan", 1385] == 636_420 + 66_432
    assert "1355, 1365, 1370, 1375" in today.notes("population")[0].message
    for table in ("migration", "distances", "expenditure"):
        assert today.table(table).empty
        assert today.notes(table)[0].check == "not_on_target"
