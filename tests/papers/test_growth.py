import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from jamiat.faults import InputError
from jamiat.methods import growth
from jamiat.tables.dataset import Dataset
from support import IRAN, MADE_UP_SETTINGS, PUBLISHED, made_up

YEARS = [1365, 1370, 1375]
TABLE = pd.read_csv(PUBLISHED / "growth" / "published_table1_rates.csv")
EXAMPLES = pd.read_csv(PUBLISHED / "growth" / "published_worked_examples.csv")

gaps = st.integers(1, 12)
rising = st.floats(0.0001, 0.1)
any_rate = st.floats(-0.1, 0.1)


def made_up_counts(rates, first, second):
    return 1e6 * np.exp(np.cumsum([[0, rates[0] * first, rates[1] * second]], axis=1))


@pytest.fixture(scope="module")
def nation(iran):
    return iran.table("national_totals").set_index("year").loc[YEARS, "population"].to_numpy()[None]


def test_all_377_cells_of_the_growth_table_are_reproduced(nation):
    rates = Dataset(IRAN, boundaries=1378).table("growth_rates")
    variable = rates.query("method == 'variable_geometric' and first_census == 1365")
    annual = variable.pivot(index="region", columns="year", values="rate")
    means = rates.query("method == 'constant' and year in (1370, 1375)")
    means = means.pivot(index="region", columns="year", values="rate")
    assert len(annual) == 28
    annual.loc["iran"] = growth.variable_geometric(nation, YEARS)[0]
    means.loc["iran"] = growth.geometric_rate(nation[0, :2], nation[0, 1:], 5)
    others = {
        "a": (1 + annual[1367]) / (1 + annual[1366]),
        "mean_rate_1365_1370": means[1370],
        "mean_rate_1370_1375": means[1375],
    }
    assert len(TABLE) == 377
    for row in TABLE.itertuples():
        ours = (annual[row.year] if row.quantity == "annual_rate" else others[row.quantity])[row.province]
        assert ours == pytest.approx(row.value, abs=5e-6 if row.value < 0 else 1.5e-6), row


@pytest.mark.parametrize("row", list(EXAMPLES.itertuples()), ids=lambda row: f"{row.example}-{row.quantity}")
def test_the_worked_examples_are_reproduced(row, nation):
    inputs = {key: float(value) for key, value in (pair.split("=") for pair in row.inputs.split(";"))}
    year = int(row.quantity[-4:]) if row.quantity != "a" else None
    rates, a = growth.variable_geometric(nation, YEARS)[0], growth.geometric_ratio(nation, YEARS)[0]
    if row.example == "constant_rate":
        ours = growth.project(inputs["p1375"], inputs["r"], [year - 1375])[0]
    elif row.example == "arithmetic_rate":
        ours = growth.straight_line([[inputs["r1368"], inputs["r1373"]]], YEARS)[0, year - 1366]
    elif row.quantity == "a":
        ours = a
    elif row.quantity.startswith("gap"):
        ours = 0.0147 - rates[-1]
    else:
        ours = rates[year - 1366] if year <= 1375 else (1 + rates[-1]) * a ** (year - 1375) - 1
    assert ours == pytest.approx(row.value, abs=row.tolerance)


@pytest.mark.parametrize(
    ("method", "progression"), [(growth.variable_geometric, np.log1p), (growth.variable_arithmetic, np.asarray)]
)
@given(rates=st.tuples(any_rate, any_rate), first=gaps, second=gaps)
def test_a_variable_path_keeps_its_progression_and_meets_all_three_censuses(method, progression, rates, first, second):
    counts = made_up_counts(rates, first, second)
    found = method(counts, [0, first, first + second])
    assert_allclose(growth.implied_population(counts[:, 0], found)[:, [first - 1, -1]], counts[:, 1:], 1e-9)
    assert_allclose(np.diff(progression(found), 2), 0, atol=1e-12)


@given(rates=st.tuples(rising, rising), sign=st.sampled_from([-1, 1]), first=gaps, second=gaps)
def test_rates_of_one_sign_form_a_geometric_progression_through_the_censuses(rates, sign, first, second):
    counts = made_up_counts(sign * np.array(rates), first, second)
    found = growth.variable_rate_ratio(counts, [0, first, first + second])
    assert_allclose(growth.implied_population(counts[:, 0], found)[:, [first - 1, -1]], counts[:, 1:], 1e-9)
    assert_allclose(np.diff(np.log(sign * found), 2), 0, atol=1e-9)


def test_a_progression_of_the_rate_has_no_solution_where_growth_turns():
    rates = growth.variable_rate_ratio(np.array([[100, 120, 110], [100, 100, 110], [100, 100, 100]]), YEARS)
    assert np.isnan(rates[:2]).all()
    assert (rates[2] == 0).all()


def test_steady_growth_gives_every_method_the_same_rate_over_unequal_intervals():
    years = [1370, 1375, 1385]
    counts = 1000 * 1.02 ** (np.array([years]) - 1370)
    annual = (growth.variable_geometric, growth.variable_midpoint, growth.variable_arithmetic)
    for method in (*annual, growth.variable_rate_ratio):
        assert_allclose(method(counts, years), np.full((1, 15), 0.02))
    assert_allclose(growth.variable_continuous(counts, years), np.log(1.02))


def test_the_last_years_rate_projects_fewer_people_than_the_mean_rate_when_growth_slows(nation):
    last = growth.project_last_rate(nation, YEARS, [0, 5])[0]
    mean = growth.project_mean_rate(nation, YEARS, [0, 5])[0]
    assert_allclose(last, [60055488, 60055488 * 1.0107227**5], rtol=2e-6)
    assert_allclose(mean, [60055488, 60055488**2 / 55837163])


def test_a_population_between_censuses_grows_at_a_constant_rate_or_in_a_line_from_zero():
    counts = np.array([[100, 400], [0, 50]])
    assert_allclose(growth.interpolate(counts, [2000, 2010], 2005), [200, 25])
    assert_allclose(growth.interpolate(counts, [2000, 2010], 2015), [400, 50])


@pytest.mark.parametrize(
    ("counts", "years", "message"),
    [
        ([[0, 1, 2]], YEARS, "positive population"),
        ([[1, np.nan, 2]], YEARS, "positive population"),
        ([[1, 2, 3]], [1370, 1365, 1375], "in order"),
        ([1, 2, 3], YEARS, "a row for each region"),
    ],
)
def test_counts_that_have_no_rate_are_refused(counts, years, message):
    with pytest.raises(ValueError, match=message):
        growth.variable_geometric(counts, years)


def test_every_bundled_path_but_the_midpoint_line_meets_its_censuses(iran):
    both = iran.table("growth_rates").merge(iran.table("population"), on=["region", "year"])
    error = (both["population_x"] / both["population_y"] - 1).abs().groupby(both["method"]).max()
    assert len(error) == 7
    assert error.drop("variable_midpoint").max() < 1e-9 < error["variable_midpoint"]


def test_the_region_without_a_solution_is_named(iran):
    (note,) = iran.notes("growth_rates")
    assert "variable_rate_ratio has no solution for hamadan 1385-1395" in note.message


def test_an_undercount_raises_the_census_before_the_rate_is_taken(tmp_path):
    settings = MADE_UP_SETTINGS + "[growth]\nundercount = { 2010 = 0.04, 1990 = 0.1 }\n"
    dataset = Dataset(made_up(tmp_path, {"dataset.toml": settings}))
    row = dataset.table("growth_rates").query("region == 'north' and method == 'constant'").iloc[-1]
    assert (row["population"], row["rate"]) == pytest.approx((1250, 1.25**0.1 - 1))
    assert {note.check for note in dataset.notes("growth_rates")} == {"undercount", "undercount_unused"}


def test_an_undercount_given_in_per_cent_is_refused(tmp_path):
    with pytest.raises(InputError, match="undercount"):
        Dataset(made_up(tmp_path, {"dataset.toml": MADE_UP_SETTINGS + "[growth]\nundercount = { 2010 = 4 }"}))
