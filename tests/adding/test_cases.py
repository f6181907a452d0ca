"""Small made-up datasets that were once refused, or misread in silence."""

import pandas as pd
import pytest

from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset
from support import ROOT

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
        ("census-gov-two-headers", 'set.year = "2020"'),
        ("quarters-across", 'date = "Q3"'),
        ("region-born-later", 'years = "2010-2020"'),
        ("registry-needs-summing", 'add_up = ["week", "sex", "age"]'),
        ("series-across-dates-down", 'date = "06-01"'),
        ("year-month", 'date = "07"'),
    ],
)
def test_it_is_a_question_with_a_safe_answer(add, land, capsys, case, choice):
    with pytest.raises(InputError) as refusal:
        Dataset(CASES / "files" / case).table("registry" if "registry" in case else "population")
    assert [str(answer) for answer in refusal.value.faults[0].answers if answer.safe] == [choice]
    for path in sorted((CASES / "files" / case).glob("*/*")):
        add(path)
    assert choice in capsys.readouterr().out
    assert_as_expected(Dataset(land), f"files/{case}")


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("percent-as-people", "are shares, not the population"),
        ("density-as-people", "are densities, not the population"),
        ("births-as-people", "Put the file in registry/"),
        ("one-sex-foreign-title", 'set.sex = "female"'),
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
    assert (note.level, note.message.endswith('rename.year."2015-12-31" = 2016.')) == ("warning", True)
