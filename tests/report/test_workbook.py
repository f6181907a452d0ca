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
def cells(iran_build, tmp_path_factory):
    """By name, the rows of each sheet fit to publish, from its headings on."""
    path = tmp_path_factory.mktemp("workbook") / "iran.xlsx"
    names = ["aggregates", "components", "planning_indicators", "projections_by_residence", "cohort_scenarios"]
    export(iran_build, names, None, path)
    book = CalamineWorkbook.from_path(path)
    names = book.sheet_names[: book.sheet_names.index("contents")]
    return {name.partition(" ")[2]: book.get_sheet_by_name(name).to_python()[3:] for name in names}


def table_of(rows, caption=None):
    """The table under a caption, with the codes down, and "" for the total."""
    first = [row[0] for row in rows].index(caption) + 1 if caption else 1
    own = rows[first : first + 26]
    return pd.DataFrame([row[2:] for row in own], [row[1] for row in own], rows[0][2:])


@pytest.fixture(scope="module")
def sheets(cells):
    """Those that are one table of counts."""
    return {name: table_of(rows) for name, rows in cells.items() if rows[1][0] == "Total" and "rate" not in name}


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


def test_the_ages_of_both_sexes_add_up_to_the_population(cells, sheets, iran):
    males, females = (table_of(cells[f"{sex} by age"], "Projection 1420") for sex in ("Males", "Females"))
    assert (males + females).sum(axis=1).equals(sheets["Population"][1420])
    rows = iran.table("projections_by_age").query("year == 1420 and sex == 'female' and age_from == 20")
    assert females.loc[rows["region"], "20–24"].tolist() == pytest.approx(rows["population"].tolist(), abs=2)


def test_the_rates_and_the_scenarios_are_the_databases(cells, iran):
    kerman = iran.table("planning_indicators").query("region == 'kerman' and year == 1420").set_index("scenario")
    shown = [
        table_of(cells["Total fertility rate"]),
        table_of(cells["Life expectancy at birth"], "Females"),
        table_of(cells["Population by scenario"], "Low fertility"),
    ]
    assert [table.loc["kerman", 1420] for table in shown] == [
        round(kerman.loc["baseline", "total_fertility"], 2),
        round(kerman.loc["baseline", "life_expectancy_female"], 1),
        pytest.approx(kerman.loc["low_fertility", "population"], abs=1),
    ]
    households = iran.table("scenario_households").query("scenario == 'low_fertility' and year == 1420")
    total = table_of(cells["Households by scenario"], "Low fertility").loc["", 1420]
    assert total == round(households["households"].sum())
    assert any(row[0].startswith("Every region: Life expectancy is only") for row in cells["Life expectancy at birth"])


def test_parents_head_their_regions_and_names_stay_text(hostile_build, hostile_names, tmp_path):
    export(hostile_build, [], "xlsx", tmp_path)
    book = openpyxl.load_workbook(tmp_path / "jamiat.xlsx")
    rows = list(book.worksheets[0].iter_rows(min_row=5, max_row=11))
    assert {row[0].data_type for row in rows} == {"s"} and set(hostile_names) < {row[0].value for row in rows}
    [first] = [i for i, row in enumerate(rows) if i and row[0].font.bold]
    parent, *within = rows[first : first + 3]
    assert [row[0].alignment.indent for row in within] == [1, 1]
    assert parent[-1].value == sum(row[-1].value for row in within)
    [others] = [sheet for sheet in book if sheet.title.endswith("Other projections")]
    assert ("=1+1 (Population)", "s") in [(cell.value, cell.data_type) for cell in others["A"]]
    assert "outlines" not in book.sheetnames
