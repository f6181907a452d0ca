"""Places within places: each person is counted once, or there is a fault."""

import numpy as np
import pandas as pd
import pytest

from countries import census, fault_of, layout, said
from hierarchies import ORDERS, as_csv, nation, outcome, printed, rough_table
from jamiat.faults import InputError
from jamiat.methods.levels.find import Clues, find_levels
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.check import nation_lines
from support import MADE_UP_SETTINGS, OUTSIDE, ROOT, made_up, needs_outside

DISTRICTS = {
    "a": (41213, 43877),
    "b": (65509, 73141),
    "c": (12044, 12950),
    "d": (29831, 29102),
    "e": (90157, 108844),
    "f": (7411, 7003),
    "g": (55310, 61022),
    "h": (18777, 17950),
}
OUTLINE = "Land=abcdefgh;North=abc;a;b;c;South=def;d;e;f;West=gh;g;h"
CENSUS = "census/population.csv"


def people(letters, year=1):
    return sum(DISTRICTS[letter][year] for letter in letters)


def table(rows, header="Region"):
    """A row "North=abc" has the people of the districts a, b and c, and a row "a" is that district, Ava."""
    cells = [row.split("=") if "=" in row else (f"{row.upper()}va", row.strip()) for row in rows.split(";")]
    return f"{header},2010,2020\n" + "".join(f"{name},{people(of, 0)},{people(of)}\n" for name, of in cells)


def dataset(folder, rows, settings="", files=None):
    return Dataset(made_up(folder, {CENSUS: table(rows), "dataset.toml": MADE_UP_SETTINGS + settings} | (files or {})))


def counted(found):
    rows = found.table("clean_census").query("year == 2020")
    return dict(zip(rows["region"], rows["population"], strict=True))


def districts(letters):
    return {f"{letter.upper()}va": people(letter) for letter in letters}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("levels-indented", ""),
        ("levels-foreign-total", ""),
        ("levels-cure-doubles", ""),
        ("levels-subtotal-as-county", ""),
        ("of-which-row", ""),
        ("accent-twins", ""),
        ("total-foreign-gap", layout("total_tolerance = 0.0007")),
        ("region-born-later", layout('years = "2010-"')),
    ],
)
def test_a_case_gives_its_right_figures(case, name, settings):
    (expected,) = (ROOT / "tests" / "cases").glob(f"*/{name}.expected.csv")
    found = case(name, settings).table("population")[["region", "year", "population"]]
    assert set(found.itertuples(index=False)) == set(pd.read_csv(expected).itertuples(index=False))


def test_provinces_among_their_districts_become_areas_and_the_level_is_said(case):
    found = case("two-levels")
    members = found.table("area_regions").groupby("area")["region"].agg(set).to_dict()
    assert members == {"North": {"Hills", "Lakes", "Plains"}, "South": {"Port", "Bay", "Cape"}}
    level, totals = nation_lines(found)
    assert "finest level: 6 regions" in level
    assert totals == "Nation: 1,507,000 in 2000, and 1,823,000 in 2020."


@pytest.mark.parametrize(
    ("name", "problem", "answer", "safe"),
    [
        ("near-total", '"Republic" is within 0.15% of all the other', "total_tolerance = 0.002", False),
        ("total-foreign-gap", 'the total "Ganzland" of', "total_tolerance = 0.0007", True),
        ("region-born-later", "2000 that starts here has no total for Corin", "gaps = true", True),
    ],
)
def test_a_fault_names_its_cause_and_its_first_answer_settles_it(case, name, problem, answer, safe):
    fault = fault_of(case(name))
    assert problem in fault.problem
    assert (str(fault.answers[0]), fault.answers[0].safe) == (answer, safe)
    assert len(census(case(name, layout(answer)), 2020)) == (6 if name == "total-foreign-gap" else 3)


def test_a_region_that_only_looks_like_the_total_can_be_kept(case):
    assert "Republic" in counted(case("near-total", layout('not_totals = ["Republic"]')))


@pytest.mark.parametrize(
    ("rows", "letters"),
    [
        ("a;b;c;Total=abc;d;e;f;Total=def;Grand total=abcdef", "abcdef"),
        ("North=abc;a;b;c;g;South=def;d;e;f", "abcdefg"),
        ("North=abc;Gva=g;South=def;e;a;g;b;d;c;f", "abcdefg"),
        ("Land=abcdef;North=abc;a;b;of which the city=h;c;South=def;d;e;f", "abcdef"),
    ],
    ids=["nameless subtotals", "a city that is a province", "blocks with one name twice", "of which"],
)
def test_the_finest_places_are_kept(tmp_path, rows, letters):
    assert counted(dataset(tmp_path, rows)) == districts(letters)


def test_levels_in_two_files_are_found_though_each_meets_its_own_total(tmp_path):
    other = {"census/b.csv": table("h;a;d;g;b;e;c;f;Total=abcdefgh")}
    assert counted(dataset(tmp_path, "North=abc;South=def;West=gh;Total=abcdefgh", "", other)) == districts("abcdefgh")


@pytest.mark.parametrize(
    ("rows", "files"),
    [
        (OUTLINE.replace(";f;", ";"), {}),
        ("Total=abcdefgh;North=abc;  a;  b;South=def;  d;West=gh;  g", {}),
        (OUTLINE, {"census/old.csv": "Region,2000\nNorth,110000\nSouth,115000\nWest,65000\n"}),
    ],
    ids=["a district is missing", "only some are set in", "an older census has none"],
)
def test_an_incomplete_level_gives_way_to_the_one_above(tmp_path, rows, files):
    found = dataset(tmp_path, rows, "", files)
    assert counted(found) == {"North": people("abc"), "South": people("def"), "West": people("gh")}
    assert "incomplete_level" in said(found, "clean_census")


def test_codes_show_which_level_is_incomplete_in_any_order(tmp_path):
    rows = "XX11=a;XX2=def;XX22=e;XX1=abc;XX12=b;XX13=c;XX21=d;XX3=gh;XX31=g;XX32=h"
    assert set(counted(dataset(tmp_path, rows))) == {"XX1", "XX2", "XX3"}


def test_names_that_end_in_their_area_show_the_levels_in_any_order(tmp_path):
    rows = "Ava (North)=a;South=def;Dva (South)=d;Bva (North)=b;North=abc;Gva (West)=g;West=gh;Hva (West)=h"
    assert set(counted(dataset(tmp_path, rows))) == {"North", "South", "West"}


def test_a_few_towns_under_each_state_are_asked_about_unless_a_total_settles_it(tmp_path):
    rows = "state,North=abc;town,Bva=b;state,South=def;town,Dva=d;town,Fva=f;state,West=gh;town,Hva=h"
    states, files = {"North", "South", "West"}, {CENSUS: table(rows, "Level,Region")}
    answer = fault_of(dataset(tmp_path, "a", "", files)).answers[0]
    assert set(counted(dataset(tmp_path, "a", layout(answer), files))) == states
    with_total = {CENSUS: table(f"{rows};nation,Total=abcdefgh", "Level,Region")}
    assert set(counted(dataset(tmp_path, "a", "", with_total))) == states


def test_codes_that_end_in_zero_are_not_all_parents(tmp_path):
    rows = "10023=a;12000=def;10010=b;12010=e;10000=abc;10011=c;12011=d;12037=f;20000=gh;20041=g"
    assert set(counted(dataset(tmp_path, rows))) == {"10000", "12000", "20000"}


def test_places_outside_every_sum_are_asked_about(tmp_path):
    fault = fault_of(dataset(tmp_path, "North=abc;a;b;c;South=def;d;e;West=gh;g;h"))
    assert '"South", "Dva", "Eva" lie within no sum' in fault.problem


def test_the_user_names_a_level_by_number_or_by_word(tmp_path):
    assert set(counted(dataset(tmp_path, OUTLINE, layout("level = 1")))) == {"North", "South", "West"}
    assert "2 (8 regions), 1 (3 regions)" in fault_of(dataset(tmp_path, OUTLINE, layout("level = 7"))).cure
    rows = "state,North=abc;town,Ava=a;town,Bva=b;town,Cva=c;state,West=gh;town,Gva=g;town,Hva=h"
    by_word = dataset(tmp_path, "a", layout('level = "State"'), {CENSUS: table(rows, "Level,Region")})
    assert set(counted(by_word)) == {"North", "West"}


@pytest.mark.parametrize("total", ["Land", "Total"])
def test_a_slip_within_a_subtotal_is_a_fault_with_no_way_around_the_check(tmp_path, total):
    spoilt = {CENSUS: table(OUTLINE.replace("Land", total)).replace("73141", "37141")}
    fault = fault_of(dataset(tmp_path, "a", "", spoilt))
    assert "2020 is 129,968, but its parts add up to 93,968" in fault.problem
    assert fault.answers == ()
    assert "skip" not in fault.cure


def test_a_total_that_a_spreadsheet_took_over_all_levels_is_a_fault(tmp_path):
    fault = fault_of(dataset(tmp_path, "North=abc;a;b;c;West=gh;g;h;Total=abcghabcgh"))
    assert f"is {2 * people('abcgh', 0):,}, but its parts add up to {people('abcgh', 0):,}" in fault.problem


def test_a_total_beyond_its_table_is_given_a_tolerance_and_not_skipped(tmp_path):
    fault = fault_of(dataset(tmp_path, "a;b;c;d;e;Total=abcdef"))
    assert "skip" not in fault.cure
    assert counted(dataset(tmp_path, "a;b;c;d;e;Total=abcdef", layout(fault.answers[0]))) == districts("abcde")


def test_namesakes_get_the_names_of_their_areas(tmp_path):
    found = counted(dataset(tmp_path, "North=abc;North=a;Bay=b;c;South=def;Bay=d;e;f"))
    assert (found["North"], found["Bay (North)"], found["Bay (South)"]) == (people("a"), people("b"), people("d"))


def test_parents_in_the_list_of_regions_give_areas_at_any_depth_and_check_their_rows(tmp_path):
    listed = "region,parent\nAva,North\nBva,North\nCva,East\nDva,\nNorth,Upland\nEast,Upland\nHva,\n"
    found = dataset(tmp_path, "North=ab;a;b;c;d", "", {"regions.csv": listed})
    assert counted(found) == districts("abcd")
    assert found.table("areas").set_index("area")["parent"].dropna().to_dict() == {"North": "Upland", "East": "Upland"}
    assert set(found.table("area_regions").query("area == 'Upland'")["region"]) == {"Ava", "Bva", "Cva"}
    assert "lists Hva, but no census" in said(found, "population")["uncounted_region"]
    assert "add up to" in fault_of(dataset(tmp_path, "North=a;a;b;c;d")).problem


def test_parents_that_run_in_a_ring_are_a_fault(tmp_path):
    found = dataset(tmp_path, "a;b", "", {"regions.csv": "region,parent\nAva,Bva\nBva,Ava\n"})
    assert "in a ring" in fault_of(found).problem


def test_another_source_on_all_levels_meets_its_total(tmp_path):
    found = dataset(tmp_path, OUTLINE, "", {"registry/pupils.csv": table(OUTLINE.replace("Land", "Total"))})
    assert found.table("registry").query("year == 2020")["value"].sum() == people("abcdefgh")


def test_cells_that_are_each_rounded_pass_with_a_warning_and_a_slip_among_them_does_not(tmp_path):
    rng = np.random.default_rng(0)
    true = rng.integers(100, 900, (30, 2))
    true = np.vstack([true, true.sum(axis=0)])
    cells = (np.column_stack([true, true.sum(axis=1)]) / 5).round().astype(int) * 5
    rows = pd.DataFrame(cells, [*(f"r{n}" for n in range(30)), "Total"], ["male", "female", "total"])
    files = {CENSUS: rows.assign(year=2020).to_csv(index_label="region")}
    assert "as rounding" in said(dataset(tmp_path, "a", "", files), "clean_census_totals")["rounded_detail"]
    rows.loc["r3", "male"] += 200
    assert fault_of(dataset(tmp_path, "a", "", {CENSUS: rows.assign(year=2020).to_csv(index_label="region")}))


def test_random_hierarchies_in_any_order_never_give_a_wrong_nation_without_a_fault(tmp_path):
    shapes, right = ([(3, 9)], [(2, 5), (1, 6)], [(2, 3), (2, 3), (1, 4)]), 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        top = nation(rng, shapes[seed % 3], rng.integers(2, 4), ragged=rng.random() < 0.3)
        top.name = rng.choice(["Total", top.name])
        order = ORDERS[seed % 5]
        places = printed(rng, top, order, with_total=rng.random() < 0.5)
        text = as_csv(places, indented=order == "before" and rng.random() < 0.5)
        try:
            found = Dataset(made_up(tmp_path, {CENSUS: text})).table("clean_census")
        except InputError:
            continue
        assert found.groupby("year")["population"].sum().tolist() == top.figures.tolist(), seed
        right += 1
    assert right >= 9


def test_rough_hierarchies_are_right_or_spoken_of():
    found = [outcome(*table) for table in map(rough_table, range(80)) if 12 <= len(table[0]) <= 30]
    assert "missed" not in found
    assert found.count("right") > len(found) / 2


def test_chance_sums_among_thousands_of_small_regions_are_no_level():
    values = np.random.default_rng(0).integers(1, 400, (3000, 1)).astype(float)
    assert (values[:-2] == values[1:-1] + values[2:]).any()
    levels = find_levels(values, Clues([np.arange(len(values))]))
    assert not levels.is_sum.any()
    assert levels.doubt is None


@pytest.mark.parametrize("count", [3, 5, 20, 85])
@pytest.mark.parametrize("size", [lambda i: 1000 + i, lambda i: 1234 * (i + 1), lambda i: 1000 + 37 * i * i])
def test_figures_that_a_formula_made_add_up_in_many_ways_and_are_no_level(count, size):
    number = np.arange(count)
    values = np.round([size(number) * (1 + number % 5 / 100) ** years for years in (0, 10, 20)]).T
    for censuses in (values[:, :1], values):
        levels = find_levels(censuses, Clues([number]))
        assert (levels.is_sum.any(), levels.doubt) == (False, None)


def test_a_last_year_that_lacks_a_region_stays_in_the_clean_table(tmp_path):
    files = {CENSUS: "region,2000,2010,2020\nnorth,510,530,560\nsouth,220,240,\n"}
    found = dataset(tmp_path, "a", layout(fault_of(dataset(tmp_path, "a", "", files)).answers[0]), files)
    assert (found.table("clean_census")["year"].max(), found.table("population")["year"].max()) == (2020, 2010)


def test_one_census_of_small_regions_shows_its_levels_by_their_number():
    rng = np.random.default_rng(0)
    places = printed(rng, nation(rng, [(60, 60), (5, 30)], 1, typical=300), "before", with_total=False)
    levels = find_levels(np.array([place.figures for place in places]), Clues([np.arange(len(places))]))
    assert levels.is_sum.tolist() == [bool(place.parts) for place in places]


@needs_outside
@pytest.mark.parametrize("name", sorted(path.parent.name for path in OUTSIDE.glob("datasets/*/dataset.toml")))
def test_real_datasets_run_as_they_are_with_no_level_and_few_warnings(name, counties):
    found = counties if name == "us_counties" else Dataset(OUTSIDE / "datasets" / name)
    notes = [note for table in ("clean_census", "population", "migration") for note in found.notes(table)]
    assert not {"level", "possible_totals"} & {note.check for note in notes}
    assert sum(note.level == "warning" for note in notes) <= 2
