import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.stats.outliers_influence import variance_inflation_factor

from jamiat.faults import InputError
from jamiat.methods import growth, ratio_correlation, regression
from jamiat.notes import Notes
from jamiat.tables.correlation.fits import RatioCorrelation, fit_at
from jamiat.tables.dataset import Dataset
from support import MADE_UP_SETTINGS, OUTSIDE, PUBLISHED, made_up, needs_outside

COLORADO = OUTSIDE / "other" / "colorado_ratio_correlation"
forms = st.sampled_from(["ratio", "difference"])


def published(name):
    return pd.read_csv(PUBLISHED / "ratio_correlation" / f"published_{name}.csv")


def made_up_figures(seed, regions=30):
    """Populations at three dates, with pupils that follow them and noise that does not."""
    rng = np.random.default_rng(seed)
    people = rng.uniform(1e4, 1e5, regions) * np.cumprod(rng.uniform(0.9, 1.3, (3, regions)), axis=0)
    noise = rng.uniform(90, 110, (3, regions))
    pupils = people * rng.normal(0.1, 0.001, (3, regions))
    return people, [pd.DataFrame({"noise": noise[t], "pupils": pupils[t]}) for t in range(3)]


def test_the_national_totals_of_table_1_are_reproduced():
    table = published("table1_national")
    assert growth.project(60055488, 0.0147, table["year"] - 1375).round().tolist() == table["value"].tolist()


def test_variant_d_reproduces_table_3(iran):
    census = iran.table("clean_census").query("year == 1375")
    census = census.pivot(index="region", columns="year", values="population")
    estimates = published("table2_estimates").pivot(index="province", columns="year", values="value")
    table = published("table3_projections").pivot(index="province", columns="year", values="value")
    ours = ratio_correlation.project_variant("d", census, estimates, table.columns)
    assert ours.shape == (28, 6)
    assert_allclose(ours, table, atol=1, rtol=0)
    assert_allclose(ours.sum(axis=0), published("table3_totals")["value"], atol=3, rtol=0)
    rates = published("table3_rates").sort_values("province")["value"]
    assert_allclose(ours[:, 1] / ours[:, 0] - 1, rates, atol=5e-5, rtol=0)


@pytest.mark.parametrize(
    ("variant", "expected"), [("a", 200 * 2**0.6), ("b", 300 * 2**0.2), ("c", 300 * 1.2**2), ("d", 300 * 1.5**0.5)]
)
def test_each_variant_grows_its_own_base_at_its_own_rate(variant, expected):
    censuses, estimates = pd.DataFrame({2000: [100], 2010: [200]}), pd.DataFrame({2013: [250], 2014: [300]})
    assert_allclose(ratio_correlation.project_variant(variant, censuses, estimates, [2016]), [[expected]])


@needs_outside
def test_colorados_published_regression_and_estimates_are_reproduced():
    expected = json.loads((COLORADO / "published.json").read_text())
    names = list(expected["coefficients"])[1:]
    past, recent = (pd.read_csv(COLORADO / f"{name}Variables.csv") for name in ("Model", "2009Estimate"))

    def indicators(table, year):
        return pd.DataFrame({name: table[f"{name}_{year}"] for name in names})

    people = past["HouseholdPopulation_1990"], past["HouseholdPopulation_2000"]
    model = ratio_correlation.fit(*people, indicators(past, 1990), indicators(past, 2000))
    found = model.regression.coefficients().set_index("term")
    assert found["estimate"].to_dict() == pytest.approx(expected["coefficients"], abs=5e-6)
    assert found["std_error"].to_dict() == pytest.approx(expected["standard_errors"], abs=5e-6)
    assert model.regression.statistics()["r_squared"] == pytest.approx(expected["r2"], abs=5e-5)
    base = recent["HouseholdPopulation_2000"], indicators(recent, 2000)
    total = recent["HouseholdPopulation_2009"].sum()
    ours = ratio_correlation.estimate(model, *base, indicators(recent, 2009), total)
    assert_allclose(ours, pd.read_csv(COLORADO / "Estimated2009.csv")["V1"], rtol=1e-6)


@given(seed=st.integers(0, 1000), form=forms)
def test_estimates_sum_to_the_total_whatever_the_order_of_the_regions(seed, form):
    people, indicators = made_up_figures(seed)

    def estimates(order):
        before, base, current = (frame.iloc[order] for frame in indicators)
        model = ratio_correlation.fit(people[0, order], people[1, order], before, base, form)
        return ratio_correlation.estimate(model, people[1, order], base, current, 5e6)

    order = np.random.default_rng(seed).permutation(30)
    assert estimates(order).sum() == pytest.approx(5e6)
    assert_allclose(estimates(order), estimates(np.arange(30))[order])


@pytest.mark.parametrize("form", ["ratio", "difference"])
def test_an_indicator_in_proportion_to_the_population_gives_it_back(form):
    people, _ = made_up_figures(1)
    before, base, current = (pd.DataFrame({"pupils": people[t] / (5 + t)}) for t in range(3))
    model = ratio_correlation.fit(people[0], people[1], before, base, form)
    assert_allclose(ratio_correlation.estimate(model, people[1], base, current, people[2].sum()), people[2])
    assert np.isnan(model.regression.statistics()["f_value"])


def test_one_regions_gap_does_not_move_the_others_shares():
    before, after = pd.DataFrame({"x": [10, 20, 70]}), pd.DataFrame({"x": [20, 40, np.nan]})
    assert_allclose(ratio_correlation.share_changes(before, after)["x"], [1, 1, np.nan])


def test_stepwise_selection_keeps_the_indicator_that_matters():
    people, (before, base, _) = made_up_figures(2)
    model = ratio_correlation.fit(people[0], people[1], before, base, stepwise=(0.05, 0.1))
    assert model.regression.terms == ["pupils"]


def test_stepwise_selection_drops_a_proxy_once_its_parts_have_entered():
    x, y, blur, error = np.random.default_rng(3).normal(size=(4, 200))
    predictors = pd.DataFrame({"proxy": x + y + 0.5 * blur, "x": x, "y": y})
    assert predictors.corrwith(pd.Series(x + y)).idxmax() == "proxy"
    assert regression.stepwise(x + y + 0.1 * error, predictors).terms == ["x", "y"]


def test_the_diagnostics_agree_with_their_definitions():
    rng = np.random.default_rng(4)
    predictors = pd.DataFrame(rng.normal(size=(25, 3)).cumsum(axis=1), columns=["x", "y", "z"])
    response = predictors.sum(axis=1).to_numpy() + rng.normal(size=25) + 30 * (np.arange(25) == 7)
    fit, design = regression.least_squares(response, predictors), sm.add_constant(predictors).to_numpy()
    assert_allclose(fit.coefficients()["vif"][1:], [variance_inflation_factor(design, i) for i in (1, 2, 3)])
    without = regression.least_squares(np.delete(response, 7), predictors.drop(7))
    moved = ((fit.predict(predictors) - without.predict(predictors)) ** 2).sum()
    outlier = fit.residuals().loc[7]
    assert outlier["cooks_distance"] == pytest.approx(moved / (4 * fit.statistics()["residual_se"] ** 2))
    assert outlier["influential"]
    assert fit.statistics()["normality_p"] < 0.001


@pytest.mark.parametrize(
    ("predictors", "message"),
    [
        ({"x": [1, 2, 4, 3], "twice": [2, 4, 8, 6]}, "follow from the others: twice"),
        ({"x": [1, 2, 4, 3], "y": [1, 0, 0, 2], "z": [5, 1, 1, 1]}, "at least 5 observations"),
        ({"x": [1, 2, np.nan, 3]}, "missing"),
    ],
)
def test_a_regression_with_no_single_answer_is_refused(predictors, message):
    with pytest.raises(ValueError, match=message):
        regression.least_squares(np.arange(4.0), pd.DataFrame(predictors))


def test_the_bundled_estimates_follow_from_the_tabled_coefficients(iran):
    fitted = iran.table("ratio_correlation_coefficients")
    intercept, slope = fitted.query("method == 'ratio_correlation' and end_year == 1395")["estimate"]
    pupils = iran.table("registry").query("indicator == 'primary_pupils'")
    pupils = pupils.pivot(index="region", columns="year", values="value")
    ratio = (pupils[1398] / pupils[1398].sum()) / (pupils[1395] / pupils[1395].sum())
    expected = iran.table("population").query("year == 1395")["population"].to_numpy() * (
        intercept + slope * ratio.to_numpy()
    )
    ours = iran.table("estimates").query("method == 'ratio_correlation' and year == 1398")["population"]
    assert_allclose(ours / ours.sum(), expected / expected.sum())


def fit_iran(iran, notes, registry=None, **settings):
    registry = iran.table("registry") if registry is None else registry
    chosen = RatioCorrelation(**settings)
    return fit_at(iran.table("population"), registry, chosen, notes, method="ratio_correlation", launch=1395)


def test_named_indicators_are_used_in_the_years_that_have_them_all(iran):
    assert fit_iran(iran, Notes()).years == list(range(1396, 1403))
    both = fit_iran(iran, Notes(), indicators=["primary_pupils", "lower_secondary_pupils"])
    assert (both.years, len(both.model.regression.terms)) == ([1400, 1402], 2)


def test_a_gap_in_an_indicator_is_bridged_and_reported(iran):
    notes = Notes()
    fit = fit_iran(iran, notes, iran.table("registry").query("not (region == 'ilam' and year == 1398)"))
    assert fit.estimates({1398: 8e7}, notes)[1398].gt(0).sum() == 24
    assert json.loads(notes.items[-1].rows) == [{"region": "ilam", "year": 1398}]


def test_a_misspelt_indicator_is_refused_with_a_suggestion(tmp_path):
    files = {
        "dataset.toml": MADE_UP_SETTINGS + '[ratio_correlation]\nindicators = ["birth"]\n',
        "registry/births.csv": "region,year,indicator,value\nnorth,2000,births,10\n",
    }
    with pytest.raises(InputError, match="Did you mean births"):
        Dataset(made_up(tmp_path, files)).table("ratio_correlation_coefficients")
