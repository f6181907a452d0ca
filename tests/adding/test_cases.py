"""Small made-up datasets that were once refused, or misread in silence."""

import pandas as pd
import pytest

from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset
from support import MADE_UP_SETTINGS, ROOT, write_files

CASES = ROOT / "tests" / "cases"


def assert_as_expected(dataset, case):
    expected = pd.read_csv(CASES / f"{case}.expected.csv", dtype={"region": str})
    table = {"population": "population", "migrants": "clean_migration", "value": "clean_registry"}[expected.columns[-1]]
    assert sorted(dataset.table(table)[expected.columns].to_numpy().tolist()) == sorted(expected.to_numpy().tolist())


@pytest.mark.parametrize(
    "case",
    [
        *(f"files/{name}" for name in ("age-cure-80plus", "french-age-sex", "legend-below-table")),
        *(f"files/{name}" for name in ("od-by-age-sex", "od-single-years", "persian-month-headings")),
        *(f"silent/thousands-{name}" for name in ("1000-persons", "foreign", "lakh", "unit-ths")),
        "silent/skip-year-drops-code",
    ],
)
def test_it_is_read_as_it_stands(case):
    assert_as_expected(Dataset(CASES / case), case)


@pytest.mark.parametrize(
    ("case", "choice"),
    [
        ("census-gov-two-headers", 'year = "2020"'),
        ("quarters-across", 'date = "Q3"'),
        ("region-born-later", "gaps = true"),
        ("registry-needs-summing", 'add_up = ["week", "sex", "age"]'),
        ("series-across-dates-down", 'date = "06-01"'),
        ("year-month", 'date = "07"'),
    ],
)
def test_it_is_a_question_with_a_safe_answer(add, land, capsys, case, choice):
    with pytest.raises(InputError) as refusal:
        Dataset(CASES / "files" / case).table("registry" if "registry" in case else "population")
    assert [str(answer) for answer in refusal.value.faults[0].answers if answer.safe][:1] == [choice]
    for path in sorted((CASES / "files" / case).glob("*/*")):
        add(path)
    assert choice in capsys.readouterr().out
    assert_as_expected(Dataset(land), f"files/{case}")


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("percent-as-people", "are shares, and no count of people"),
        ("density-as-people", "are densities, and no count of people"),
        ("births-as-people", "Put the file in registry/"),
        ("one-sex-foreign-title", 'sex = "female"'),
    ],
)
def test_figures_that_are_not_everyone_are_refused(case, cause):
    with pytest.raises(InputError) as refusal:
        Dataset(CASES / "silent" / case).table("population")
    assert cause in str(refusal.value)
    assert "figure =" not in str(refusal.value)


def test_dates_that_are_cut_to_years_give_a_warning():
    (note,) = Dataset(CASES / "silent/census-dates").notes("clean_census")
    assert "the 5.0 years from 2011-01-01 to 2015-12-31 count as 4" in note.message
    assert (note.level, note.message.endswith("give 2016 for its date under rename.year.")) == ("warning", True)


def nation(dataset):
    return dataset.table("population").groupby("year")["population"].sum().to_dict()


def file_of(case, name="*.*"):
    return next((CASES / "reading" / case).glob(name))


def warnings(dataset, table="clean_census"):
    return [note.message for note in dataset.notes(table) if note.level == "warning"]


def put(land, case, name="*.*", settings=""):
    """A dataset with the file of a case in its census, and no recipe unless the settings have one."""
    path = file_of(case, name)
    return Dataset(
        write_files(land, {"dataset.toml": MADE_UP_SETTINGS + settings, f"census/{path.name}": path.read_bytes()})
    )


IN_2010 = {
    "continued-header": 260_240,
    "first-row-looks-like-years": 19_859,
    "footnote-multiplies": 218_000,
    "increase-column": 177_268,
    "px-age-open-below": 2_267_724,
    "px-hierarchy-part": 2_967_723,
    "seat-column-as-unit": 219_243,
    "sheet-named-2-5": 219_243,
    "two-header-rows-by-hand": 75_105,
    "upgrade-changes-reading": 162_000,
}
IN_2010 |= dict.fromkeys(("jsonstat-multiplier-word", "jsonstat-unit-1000-persons", "px-unit-1000-persons"), 2_268_000)
IN_2010 |= dict.fromkeys(("sdmx-names-custom-column", "sdmx-unit-multiplier"), 2_268_000)
IN_2010 |= dict.fromkeys(("px-dotted-keyword", "px-note-paragraphs", "sdmx-any-order"), 2_267_723)
IN_2010 |= dict.fromkeys(("sdmx-code-colon-label", "sdmx-decimal-comma"), 2_267_723)
IN_2010 |= dict.fromkeys(("sdmx-not-applicable", "sdmx-reporting-year"), 2_267_723)


@pytest.mark.parametrize("case", IN_2010)
def test_a_file_with_no_recipe_gives_the_right_nation(land, case):
    census = put(land, case).table("clean_census")
    census = census[census["sex"].isna()] if census["sex"].isna().any() else census
    assert census.loc[census["year"] == 2010, "population"].sum() == IN_2010[case]


@pytest.mark.parametrize(
    ("case", "keys", "cause"),
    [
        ("jsonstat-child-part", "", "is 5,123,456, but its parts add up to 2,267,723"),
        ("px-elimination-region", "", "is 5,123,456, but its parts add up to 2,267,723"),
        ("px-keys-cut-short", "", "no closing semicolon"),
        ("no-header", "", "no header row"),
        ("skip-all-rows-traceback", "skip_rows = [1, 2]", "leaves no row"),
    ],
)
def test_a_file_that_cannot_be_right_is_refused(land, case, keys, cause):
    with pytest.raises(InputError, match=cause):
        put(land, case, settings=f'[[layouts]]\nfiles = "census/*"\n{keys}').table("clean_census")


BY_COLUMN = 'region = "column A"\n'
SAID = [
    (
        "no-header",
        'columns = { region = "column A", "population 2010" = "column B", "population 2020" = "column C" }',
        f'{BY_COLUMN}figures = "B1:B"\nyear = 2010\nignore = "column C"',
        178_524,
    ),
    (
        "skip-disables-sections",
        'skip = ["Abroad"]',
        f'{BY_COLUMN}figures = "B2:B"\nyear = "title in A"\nskip = "Abroad"',
        163_517,
    ),
    (
        "skip-hits-ages",
        'skip = ["Unknown"]',
        f'{BY_COLUMN}figures = "C2:"\nage = "column B"\nyear = "row 1"\nskip.region = "Unknown"',
        163_510,
    ),
    (
        "two-header-rows-by-hand",
        'header_row = [1, 2]\ncolumns = { year = "column A", population = "{region} {sex}" }',
        'figures = "B3:"\nyear = "column A"\nregion = "row 1"\nsex = "row 2"',
        75_105,
    ),
    (
        "footnote-multiplies",
        'header_row = 1\nfigure = "population"',
        f'{BY_COLUMN}figures = "B2:"\nyear = "row 1"',
        218_000,
    ),
]


@pytest.mark.parametrize(("case", "layout", "recipe", "people"), SAID, ids=[case for case, *_ in SAID])
def test_a_layout_and_a_recipe_can_say_the_same(land, case, layout, recipe, people):
    for kind, keys in (("layouts", layout), ("recipes", recipe)):
        census = put(land, case, settings=f'[[{kind}]]\nfiles = "census/*"\n{keys}').table("clean_census")
        assert census.loc[census["year"] == 2010, "population"].sum() == people


def test_years_holds_for_sheets_too(add):
    assert set(nation(add(file_of("years-ignored-on-sheets"), layout=['years = "2010-"']))) == {2010, 2020}


def test_the_recipe_reads_the_sheet_that_the_next_edition_adds(add, land):
    add(file_of("new-sheet-ignored"))
    write_files(land, {"census/pop.xlsx": file_of("new-sheet-ignored", "next/*").read_bytes()})
    assert set(nation(Dataset(land))) == {2000, 2010, 2020}


def test_a_small_gap_in_an_indicators_total_is_accepted_with_a_warning(add):
    add(file_of("tolerance-ignored", "pop.csv"))
    (warning,) = warnings(add(file_of("tolerance-ignored", "births.csv")), "clean_registry")
    assert "is 21,900, but its parts add up to 21,840" in warning


def test_a_flow_that_a_sparse_list_marks_as_confidential_is_unknown_and_not_zero():
    dataset = Dataset(CASES / "reading/jsonstat-sparse-flow")
    assert (len(dataset.table("clean_migration")), len(dataset.table("clean_unknown_migration"))) == (11, 1)
    assert "1 flows are blank or missing" in warnings(dataset, "clean_migration")[0]
