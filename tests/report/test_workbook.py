import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from python_calamine import CalamineWorkbook

from jamiat_pipelines.commands.export import export
from jamiat_pipelines.report.places import Place
from jamiat_pipelines.report.whole_persons import whole, whole_parts

# Regions 1 and 2 lie in the inner parent, which with 3 makes the outer one. 4 and 5 have no parent.
PLACES = [
    Place("nation", "", "", [1, 2, 3, 4, 5]),
    *(Place("region", "", "", [i], within) for i, within in enumerate([[6, 7], [6, 7], [6], [], []], start=1)),
    Place("parent", "", "", [1, 2, 3]),
    Place("parent", "", "", [1, 2], [6]),
    Place("group", "", "", [2, 4]),
]
FIGURES = arrays(float, (6, 3), elements=st.floats(0, 9) | st.sampled_from([0, 0.5, 2.5, 1e7 + 0.5]))


def with_sums(regions):
    return pd.DataFrame([regions[place.regions].sum(axis=0) for place in PLACES])


@given(FIGURES)
def test_whole_persons_add_up_at_every_level_and_stay_within_one_of_their_figures(regions):
    exact = with_sums(regions)
    rounded = whole(exact, PLACES)
    assert rounded.equals(with_sums(rounded.to_numpy()).round())
    assert (np.abs(rounded - exact)[:8] < 1).all(axis=None)


@given(FIGURES, FIGURES)
def test_whole_parts_add_up_both_ways_and_are_never_negative(urban, rural):
    exact = [with_sums(urban), with_sums(rural)]
    parts = whole_parts(exact, with_sums(urban + rural), PLACES)
    assert (parts[0] + parts[1]).equals(whole(with_sums(urban + rural), PLACES))
    for part, figures in zip(parts, exact, strict=True):
        assert part.equals(with_sums(part.to_numpy()).round()) and (part >= 0).all(axis=None)
        assert (np.abs(part - figures)[1:6] < 2).all(axis=None)


@pytest.fixture(scope="module")
def sheets(iran_build, tmp_path_factory):
    """By name, each table fit to publish: the codes down, with "" for the total, and the years across."""
    path = tmp_path_factory.mktemp("workbook") / "iran.xlsx"
    export(iran_build, ["aggregates", "components", "planning_indicators", "projections_by_residence"], None, path)
    book = CalamineWorkbook.from_path(path)
    found = {}
    for name in book.sheet_names[: book.sheet_names.index("contents")]:
        heading, *rows = book.get_sheet_by_name(name).to_python()[3:30]
        found[name.partition(" ")[2]] = pd.DataFrame([row[2:] for row in rows], [row[1] for row in rows], heading[2:])
    return found


def test_the_workbook_opens_with_the_recommended_population_in_whole_persons(sheets, iran):
    assert next(iter(sheets)) == "Population"
    rows = pd.concat(
        [iran.table("population"), iran.table("projections").query("method == 'recommended' and year > 1395")]
    )
    exact = rows.pivot(index="region", columns="year", values="population")
    shown = sheets["Population"].loc[exact.index]
    assert list(shown.columns) == list(exact.columns)
    assert np.abs(shown.to_numpy() - exact.to_numpy()).max() < 1


def test_every_table_adds_up_down_and_across_the_sheets(sheets):
    people = sheets["Population"]
    for name, sheet in sheets.items():
        assert (sheet % 1 == 0).all(axis=None)
        assert "range" in name or sheet.drop(["", "war"]).sum().equals(sheet.loc[""]), name
    for names in (["Under 15", "Aged 15 to 64", "Aged 65 and over"], ["Urban population", "Rural population"]):
        total = sum(sheets[name] for name in names)
        assert total.equals(people[total.columns])
    change = sheets["Births"] - sheets["Deaths"] + sheets["Net migration"]
    assert change.equals(people.diff(axis=1)[change.columns])


def test_parents_head_their_regions_and_names_stay_text(hostile_build, hostile_names, tmp_path):
    export(hostile_build, [], "xlsx", tmp_path)
    book = openpyxl.load_workbook(tmp_path / "jamiat.xlsx")
    rows = list(book.worksheets[0].iter_rows(min_row=5, max_row=11))
    assert {row[0].data_type for row in rows} == {"s"} and set(hostile_names) < {row[0].value for row in rows}
    [first] = [i for i, row in enumerate(rows) if i and row[0].font.bold]
    parent, *within = rows[first : first + 3]
    assert [row[0].alignment.indent for row in within] == [1, 1]
    assert parent[-1].value == sum(row[-1].value for row in within)
    assert "outlines" not in book.sheetnames
