import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from jamiat.methods import headship
from jamiat.methods import household_ratios as ratios
from support import PUBLISHED


def published(name):
    return pd.read_csv(PUBLISHED / "households" / f"{name}.csv")


EXAMPLES = published("published_worked_examples").dropna(subset="value")


def worked(example, given):
    """Every quantity of one of the paper's examples, from the inputs that it prints."""
    if example == "vital_statistics":
        events = ([given[name]] for name in ("marriages", "deaths_of_married", "divorces", "net_migration"))
        return {"net_formation_thousands": ratios.vital_statistics(9672, *events)[0] - given["families"]}
    if example == "headship_eq8_females_30_34":
        return {"rate_1365": headship.extrapolate(given["h1345"], given["h1355"], 10, 10)}
    if example == "headship_eq7_females_30_34":
        return {"rate_1365": ratios.un_two_point([1345, 1355], [given["h1345"], given["h1355"]])(1365)}
    years = [year for year in (1335, 1345, 1355) if f"y{year}" in given]
    name = example.removesuffix("_iran").removesuffix("_urban")
    curve = ratios.fit_curve(name, years, [given[f"y{year}"] for year in years], given.get("k", 1))
    households = curve(1365) * given.get("adults1365", np.nan)
    return vars(curve) | {
        "b_pow_10": curve.b**10,
        "log10_a": np.log10(abs(curve.a)),
        "ratio_1365": curve(1365),
        "households_1365": households,
        "households_1365_thousands": households / 1000,
        "pct_above_census": 100 * (households / given.get("census", np.nan) - 1),
    }


# The two left out are plain arithmetic on printed figures, with no method in them.
@pytest.mark.parametrize(
    "row",
    list(EXAMPLES.query("example not in ('definition_effect', 'headship_table4')").itertuples()),
    ids=lambda row: f"{row.example}-{row.quantity}",
)
def test_the_worked_examples_are_reproduced(row):
    inputs = {key: float(value) for key, value in (pair.split("=") for pair in row.inputs.split(";"))}
    assert worked(row.example, inputs)[row.quantity] == pytest.approx(row.value, abs=row.tolerance)


def test_the_legible_rows_of_table_4_are_reproduced():
    cells = pd.concat([published("table4_urban_inputs"), published("published_table4_urban")])
    table = cells.pivot(index=["sex", "age_group"], columns="variable", values="value")
    men = table.loc["male"].drop(["total", "unknown"])
    counted, adjusted = men["census_population_1365"], men["adjusted_population_1365"]
    # The paper gives these ages only a part of the unknown, and does not print the rest of the population.
    assert_allclose(headship.spread_unknown(counted, adjusted.sum() - counted.sum()), adjusted, atol=1, rtol=0)
    rows = table.dropna(subset=["headship_pct_1345", "headship_pct_1355", "headship_pct_1365"])
    rates = headship.extrapolate(rows["headship_pct_1345"] / 100, rows["headship_pct_1355"] / 100, 10, 10)
    assert len(rows) == 12
    assert_allclose(100 * rates, rows["headship_pct_1365"], atol=0.002, rtol=0)
    heads = (rates * rows["adjusted_population_1365"] - rows["heads_1365"]).dropna()
    assert len(heads) == 9
    assert heads.abs().max() < 15


def test_the_ratios_of_tables_1_and_2_are_reproduced(iran):
    expected = published("published_tables1_2_ratios")
    ours = iran.table("household_ratios").query("basis == 'adults' and year <= 1365")
    assert ours["year"].tolist() == expected["year"].tolist()
    assert_allclose(ours["ratio"], expected["value"], atol=1e-5, rtol=0)


@pytest.mark.parametrize(
    ("residence", "curve", "error"),
    [("all", "modified_exponential", 1.1), ("urban", "un_two_point", 1.3), ("urban", "gompertz", 1.3)],
)
def test_the_curves_from_1355_overshoot_the_1365_census_as_published(iran, residence, curve, error):
    rows = iran.table("household_ratio_curves").query("basis == 'adults' and year == 1365")
    assert rows.set_index(["residence", "curve"])["error"][residence, curve] == pytest.approx(error, abs=0.05)


def test_the_headship_rates_of_table_3_are_reproduced(iran):
    expected = published("published_table3_headship_pct").query("age_group != 'total'")
    expected = expected.sort_values(["sex", "age_group"])["value"]
    assert_allclose(100 * iran.table("headship_rates")["rate"], expected, atol=0.0005, rtol=0)


@pytest.mark.parametrize(
    ("table", "model", "last_digit"), [(5, "young_men", 1e-6), (6, "young_men_short", 1e-6), (7, "older_women", 1e-5)]
)
def test_the_headship_regressions_are_reproduced(iran, table, model, last_digit):
    expected = published("published_regressions").query("table == @table")
    expected = expected.pivot(index="term", columns="statistic", values="value")
    whole = expected.loc["model"].dropna().rename({"f": "f_value"}).to_dict()
    statistics = iran.table("headship_statistics").set_index("model").loc[model]
    assert statistics["observations"] == 23
    assert statistics[list(whole)].to_dict() == pytest.approx(whole, abs=5e-4)
    ours = iran.table("headship_coefficients").query("model == @model").set_index("term")
    expected = expected.drop("model")
    assert ours.index.tolist() == expected.index.tolist()
    tolerance = last_digit + 2e-5 * ours["std_error"]
    assert ((ours["estimate"] - expected["coefficient"]).abs() <= tolerance).all()
    assert ((ours["std_error"] - expected["std_error"]).abs() <= tolerance).all()
    assert_allclose(ours["t_value"], expected["t"], atol=0.001, rtol=0)
    assert_allclose(100 * (1 - ours["p_value"]), expected["confidence_pct"], atol=0.1, rtol=0)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("modified_exponential", lambda x: 0.5 - 0.1 * 0.9**x),
        ("damped", lambda x: 0.5 - 0.1 * 0.97**x),
        ("un_two_point", lambda x: 1 - 0.6 * 0.99**x),
        ("geometric", lambda x: 0.4 * 0.98**x),
        ("gompertz", lambda x: 0.6 * 0.5 ** (0.95**x)),
        ("logistic", lambda x: 0.6 / (1 + np.exp(0.3 - 0.05 * x))),
        ("logistic_free", lambda x: 0.7 / (1 + np.exp(0.3 - 0.05 * x))),
    ],
)
@given(first=st.integers(1, 25), second=st.integers(1, 25))
def test_each_curve_is_recovered_from_unevenly_spaced_points(name, truth, first, second):
    x = np.array([0, first, first + second])
    curve = ratios.fit_curve(name, (2000 + x).tolist(), truth(x), ceiling=0.6)
    assert curve(2070) == pytest.approx(truth(70))


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("modified_exponential", [0.4, 0.5, 0.45], "keep rising"),
        ("modified_exponential", [0.3, 0.4, 0.5], "straight line"),
        ("modified_exponential", [0.3, 0.4], "3 years"),
        ("logistic_free", [0.1, 0.15, 0.5], "no ceiling"),
        ("gompertz", [0.5, 0.7], "below its ceiling of 0.6"),
        ("constant", [np.nan], "positive"),
    ],
)
def test_ratios_that_a_curve_cannot_pass_through_are_refused(name, values, message):
    with pytest.raises(ValueError, match=message):
        ratios.fit_curve(name, [2000, 2010, 2020][: len(values)], values, ceiling=0.6)


@given(earlier=st.floats(0, 1), later=st.floats(0, 1), ahead=st.integers(0, 100))
def test_an_extrapolated_rate_keeps_its_direction_and_stays_between_0_and_1(earlier, later, ahead):
    rate = headship.extrapolate(earlier, later, 10, ahead)
    low, high = (0, later) if later < earlier else (later, 1)
    assert low - 1e-12 <= rate <= high + 1e-12


def test_headship_rates_in_per_cent_are_refused():
    with pytest.raises(ValueError, match="not percentages"):
        headship.extrapolate(64.4, 66.6, 10, 10)
