"""The workbook of assumptions, changed and put back. All figures are made up."""

import shutil

import openpyxl
import pytest
from numpy.testing import assert_allclose

from jamiat.faults import InputError
from lands import Land, assert_one_story, assumed, pyramids, warned, wide
from running import jamiat
from support import build


def exported(folder, out):
    build(folder, out)
    assert jamiat("export", "assumptions", "--out", out) == 0
    return out / "export" / "assumptions.xlsx"


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    land = Land(tmp_path_factory.mktemp("land"))
    land.dataset()
    return exported(land.folder, tmp_path_factory.mktemp("out"))


def changed(workbook, folder, changes):
    """Save the workbook into a dataset, with cells changed by sheet, region and year, and with comments."""
    book = openpyxl.load_workbook(workbook)
    for (title, region, year), value in changes.items():
        rows = list(book[title].rows)
        next(row for row in rows if row[0].value == region)[[cell.value for cell in rows[0]].index(year)].value = value
    book["net migration"].insert_cols(3)
    book["net migration"]["C3"] = book["total fertility"]["AZ3"] = "agreed by the board"
    book["total fertility"]["AZ1"] = "Comment"
    (folder / "assumptions").mkdir(exist_ok=True)
    book.save(folder / "assumptions" / "mine.xlsx")


def test_unchanged_it_gives_the_same_projection(land, workbook):
    before = pyramids(land.dataset())
    shutil.copytree(workbook.parent, land.folder / "assumptions")
    data = land.dataset()
    assert data.table("edits").empty and pyramids(data).equals(before)
    assert not warned(data, "clean_assumptions", "assumptions")


def test_a_changed_cell_holds_is_credited_and_survives_the_next_export(land, workbook, tmp_path_factory, capsys):
    before = land.dataset()
    changes = {
        ("total fertility", "south", 2020): 1.1,
        ("total fertility", "total", 2022): 2.5,
        ("total fertility", "north", 2022): 1.4,
        ("life expectancy, men", "north", 2021): 70,
        ("net migration", "north", 2025): -3000,
        ("net migration", "total", 2026): 9000,
        ("net migration", "south", 2027): None,
    }
    changed(workbook, land.folder, changes)
    data = land.dataset()
    tfr, net = assumed(data, "total_fertility"), assumed(data, "net_migration")
    credit = ["value", "basis", "file", "sheet", "row"]
    assert tfr.loc[("south", 2020), credit].tolist() == [
        pytest.approx(1.1),
        "edited",
        "assumptions/mine.xlsx",
        "total fertility",
        4,
    ]
    assert_allclose(tfr["value"][[("total", 2022), ("north", 2022)]], [2.5, 1.4])
    assert wide(data, "life_expectancy_male", "planning_indicators").loc[2021, "north"] == pytest.approx(70)
    assert_allclose(net["value"][[("north", 2025), ("total", 2026)]], [-3000, 9000])
    for quantity, years in (("total_fertility", [2020, 2022]), ("net_migration", [2025, 2026])):
        now, then = (
            assumed(each, quantity)["value"].drop(years, level="year").drop("total") for each in (data, before)
        )
        assert_allclose(now, then, atol=1e-6)
    assert not warned(data)
    assert_one_story(data)

    out = tmp_path_factory.mktemp("again")
    shutil.copy(exported(land.folder, out), land.folder / "assumptions" / "mine.xlsx")
    assert_allclose(pyramids(land.dataset()), pyramids(data), atol=1e-4)
    assert jamiat("explain", "projections", "--region", "south", "--year", 2021, "--out", out) == 0
    told = capsys.readouterr().out
    assert '2020: 1.10, as set in assumptions/ (assumptions/mine.xlsx, sheet "total fertility", row 4)' in told
    stages = data.table("projection_stages").query("region == 'south' and year == 2021")["population"]
    for figure in (wide(data, "births").loc[:2021, "south"].sum(), *stages.diff().dropna()):
        assert f"{figure:+,.0f}" in told


@pytest.mark.parametrize(
    ("value", "message"), [(18, "total_fertility cannot be 18"), ("high", 'total_fertility is "high"')]
)
def test_a_bad_cell_is_refused_with_its_place(land, workbook, value, message):
    changed(workbook, land.folder, {("total fertility", "north", 2020): value})
    with pytest.raises(InputError, match=f'mine.xlsx, sheet "total fertility", row 3: {message}'):
        land.dataset().table("edits")


def test_in_another_folder_it_is_told_where_to_go(land, workbook):
    shutil.copytree(workbook.parent, land.folder / "vital")
    with pytest.raises(InputError, match="Move it into assumptions/"):
        land.dataset().table("clean_vital")


def test_a_plain_table_holds_whole_and_what_cannot_hold_is_named(land):
    text = "region,year,e0,net_migration\nnorth,2015,85,100\nsouth,2015,,100\ntotal,2015,,5000\nnorth,2005,80,\n"
    data = land.dataset({"assumptions/a.csv": text})
    assert wide(data, "life_expectancy", "planning_indicators").loc[2015, "north"] == pytest.approx(85)
    found = warned(data)
    assert "a.csv, row 4 sets net_migration in 2015 to 5,000, and the results have 200" in found["edits_not_met"]
    assert "for 2005" in found["edits_left_out"]
