"""The recommended methods on made-up arrays, where the right answer follows from how they were made."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jamiat.methods.forecast import baselines, intervals, national, steps
from jamiat.methods.forecast.estimate import recommended_estimate
from jamiat.methods.forecast.projection import recommended_projection
from jamiat.methods.forecast.scoring import score

pytestmark = pytest.mark.filterwarnings("error")

NO_TOTALS = pd.Series(dtype=float)
YEARS = list(range(1990, 2021))


def country(regions=60, seed=0):
    """True yearly populations, whose growth rates are drawn afresh each decade."""
    rng = np.random.default_rng(seed)
    rates = np.repeat(rng.normal(0.01, 0.01, (regions, 3)), 10, axis=1)
    logs = rng.normal(11, 1, (regions, 1)) + np.insert(rates.cumsum(axis=1), 0, 0, axis=1)
    return pd.DataFrame(np.exp(logs), columns=YEARS)


def estimate_2020(truth, indicator, censuses=(1990, 2000, 2010)):
    found = recommended_estimate(truth[list(censuses)], truth[[2020]].sum(), {"x": indicator}, [2020])
    return found.population[2020]


def mape(figures, actual):
    return 100 * (figures / actual - 1).abs().mean()


def noisy(truth, seed=1):
    return truth * np.random.default_rng(seed).lognormal(-2, 0.02, truth.shape)


def test_an_indicator_in_proportion_to_the_population_gives_the_population():
    truth = country()
    assert mape(estimate_2020(truth, truth / 7), truth[2020]) < 0.05


def test_an_indicator_of_pure_noise_does_little_harm():
    truth = country()
    noise = pd.DataFrame(np.random.default_rng(1).lognormal(5, 0.3, truth.shape), columns=YEARS)
    without = recommended_projection(truth[[1990, 2000, 2010]], truth[[2020]].sum(), [2020]).population[2020]
    assert mape(estimate_2020(truth, noise), truth[2020]) < 1.05 * mape(without, truth[2020])


def test_a_noisy_indicator_that_helps_over_ten_years_does_little_harm_over_one():
    truth = country(regions=300)
    census, indicator = truth[[1990, 2000, 2010]], truth * np.random.default_rng(1).lognormal(0, 0.05, truth.shape)
    totals, years = truth[[2011, 2020]].sum(), [2011, 2020]
    ours = recommended_estimate(census, totals, {"x": indicator}, years).population
    trend = recommended_projection(census, totals, years).population
    assert mape(ours[2011], truth[2011]) < 1.05 * mape(trend[2011], truth[2011])
    assert mape(ours[2020], truth[2020]) < 0.5 * mape(trend[2020], truth[2020])


def test_an_indicator_that_is_only_copied_from_year_to_year_leaves_the_trend_alone():
    truth = country()
    frozen = truth[[2010] * 11].set_axis(range(2010, 2021), axis=1)
    trend = recommended_projection(truth[[1990, 2000, 2010]], truth[[2020]].sum(), [2020]).population[2020]
    np.testing.assert_allclose(estimate_2020(truth, frozen), trend)


def test_a_level_that_hardly_varied_in_the_past_gets_no_great_weight_where_it_does():
    truth, rng = country(regions=12), np.random.default_rng(1)
    drifting = truth * np.exp(np.outer(rng.normal(0, 0.01, 12), np.array(YEARS) - 2000) + rng.normal(0, 1e-5, (12, 1)))
    found = estimate_2020(truth, drifting.loc[:, 2000:], censuses=[2000, 2010])
    assert mape(found, truth[2020]) < 15


def test_a_rare_event_that_goes_from_one_to_two_does_not_move_the_population():
    census = pd.DataFrame({2010: [1000.0] * 7})
    events = pd.DataFrame({2010: [1, 1, 1, 1, 1, 2, 2], 2011: [1, 1, 2, 2, 2, 1, 1]}, dtype=float)
    found = recommended_estimate(census, NO_TOTALS, {"twins": events}, [2011]).population[2011]
    np.testing.assert_allclose(found, 1000, rtol=0.001)


def test_a_rate_that_falls_as_people_arrive_is_learned_from_the_past():
    truth = country()
    hectares = np.random.default_rng(3).lognormal(12, 1, len(truth))
    census, rate = truth[[1990, 2000, 2010]], {"land": truth.rdiv(hectares, axis=0)}
    found = recommended_estimate(census, truth[[2020]].sum(), rate, [2020], rates={"land"})
    assert mape(found.population[2020], truth[2020]) < 0.05


def test_an_indicator_helps_even_with_no_interval_to_fit_on():
    truth = country()
    held = truth[2010] * truth[2020].sum() / truth[2010].sum()
    assert mape(estimate_2020(truth, truth, censuses=[2010]), truth[2020]) < 0.7 * mape(held, truth[2020])


def test_a_change_of_definition_that_moves_all_regions_alike_changes_nothing():
    truth = country()
    widened = noisy(truth) * np.where(np.array(YEARS) > 2014, 1.2, 1)
    np.testing.assert_allclose(estimate_2020(truth, widened), estimate_2020(truth, noisy(truth)))


def test_a_change_of_definition_that_moves_each_region_its_own_way_is_not_taken_for_growth():
    truth = country()
    redefined = truth.copy()
    redefined.loc[:, 2015:] *= np.random.default_rng(2).lognormal(0, 0.15, (len(truth), 1))
    assert mape(estimate_2020(truth, redefined), truth[2020]) < 0.05


@pytest.mark.parametrize("slip", [0, np.nan, 1000, 0.001])
def test_a_zero_a_gap_or_a_slip_in_the_last_year_leaves_the_region_right(slip):
    truth = country()
    indicator = truth.copy()
    indicator.loc[3, 2020] *= slip
    assert estimate_2020(truth, indicator)[3] == pytest.approx(truth.loc[3, 2020], rel=0.03)


def test_an_estimate_rests_on_no_later_indicator():
    truth = country()
    census, indicator = truth[[1990, 2000, 2010]], noisy(truth)
    full, cut = (
        recommended_estimate(census, NO_TOTALS, {"x": table}, [2014]) for table in (indicator, indicator.loc[:, :2014])
    )
    pd.testing.assert_frame_equal(full.upper, cut.upper)


def test_the_order_of_regions_changes_nothing():
    truth = country()
    backwards = estimate_2020(truth[::-1], noisy(truth)[::-1])
    np.testing.assert_allclose(backwards[::-1], estimate_2020(truth, noisy(truth)))


@given(st.lists(st.tuples(*[st.integers(0, 10**7)] * 2, st.integers(1, 10**7)), min_size=1, max_size=6))
def test_a_projection_starts_at_the_census_stays_positive_and_meets_the_given_total(counts):
    census = pd.DataFrame(counts, columns=[1990, 2001, 2008], dtype=float)
    total = 1.1 * census[2008].sum()
    found = recommended_projection(census, pd.Series({2020: total}), range(2008, 2040))
    np.testing.assert_allclose(found.upper[2008], census[2008])
    assert found.population[2020].sum() == pytest.approx(total)
    assert (found.population > 0).all(axis=None)
    fills_the_nation = np.isclose(
        found.population * np.exp(found.share_width(found.national_width)), found.population.sum()
    )
    assert ((np.diff(found.width) >= 0) | fills_the_nation[:, 1:])[:, 2020 - 2008 :].all()
    assert (found.upper <= found.population.sum() * np.exp(found.national_width) * (1 + 1e-12)).all(axis=None)


def test_regions_that_grow_alike_keep_their_shares():
    census = pd.DataFrame(np.outer([1, 3, 6], [100, 120, 150]), columns=[1990, 2000, 2010], dtype=float)
    found = recommended_projection(census, NO_TOTALS, [2040]).population[2040]
    np.testing.assert_allclose(found / found.sum(), [0.1, 0.3, 0.6])


def test_a_share_trend_goes_on_but_fades():
    census = pd.DataFrame([[1000, 1100], [1000, 1000], [1000, 900]], columns=[2000, 2010], dtype=float)
    found = recommended_projection(census, NO_TOTALS, [2010, 2020, 2030]).population
    first, second = np.diff(np.log(found.loc[0] / found.loc[1]))
    assert 0 < second < first < np.log(1.1)


def test_the_national_path_passes_through_given_totals_at_a_constant_rate_between_them():
    totals = pd.Series({2000: 90.0, 2010: 100.0, 2012: 121.0})
    for path in (national.grown_path, national.damped_path):
        np.testing.assert_allclose(path(totals, [2010, 2011, 2012]), [100, 110, 121])


def test_past_the_last_total_estimates_keep_its_rate_and_projections_its_fading_gain():
    totals = pd.Series({2000: 100.0, 2010: 200.0})
    assert national.grown_path(totals, [2020])[0] == pytest.approx(400)
    np.testing.assert_allclose(national.damped_path(totals, [2011, 2012]), [209.9, 209.9 + 9.801])


def test_the_baselines_extend_the_last_interval():
    census = pd.DataFrame([[100, 200], [300, 100], [0, 50]], columns=[2000, 2010], dtype=float)
    np.testing.assert_allclose(baselines.straight_line(census, [2020]).ravel(), [300, 0, 100])
    np.testing.assert_allclose(baselines.constant_growth(census, [2020]).ravel(), [400, 100 / 3, 50])
    np.testing.assert_allclose(baselines.constant_share(census, np.array([700.0])).ravel(), [400, 200, 100])


def test_intervals_learn_how_errors_grow_with_the_horizon_and_shrink_with_size():
    rng = np.random.default_rng(0)
    sizes, ahead = np.exp(rng.normal(11, 2, 2000)), np.array([5.0, 10, 20])
    deviation = intervals.ShareWidths(0.02, 1.0, -0.25)(sizes, ahead)
    past = [intervals.PastErrors(rng.normal(0, deviation), sizes, ahead, np.zeros(3)) for _ in range(8)]
    inside = np.abs(rng.normal(0, deviation)) <= intervals.PROJECTION_DEFAULT.learned(past)(sizes, ahead)
    small = sizes < np.median(sizes)
    for part in (inside[small], inside[~small], *inside.T):
        assert 0.75 < part.mean() < 0.85


def test_scores_are_the_mean_percentage_errors_of_the_regions_with_people():
    rows = pd.DataFrame(
        {"case": 1, "population": [110, 330, 0], "actual": [100, 300, 0], "lower": [90, 310, 0], "upper": 400}
    )
    found = score(rows, ["case"]).iloc[0]
    assert found[["mape", "share_mape", "bias", "coverage", "regions"]].tolist() == pytest.approx([10, 0, 10, 50, 2])


@pytest.mark.parametrize(("suburb", "growth"), [(60, 11_060 / 10_010), (6000, 1.1)])
def test_a_leap_leaves_the_regions_trend_and_leaves_the_nations_only_if_it_is_a_large_part(suburb, growth):
    census = pd.DataFrame([[5000, 5500], [5000, 5500], [10, suburb]], columns=[2000, 2010], dtype=float)
    history = steps.with_the_nation_kept(steps.spliced(census, np.array([[False], [False], [True]])), census)
    np.testing.assert_allclose(history[2010], census[2010])
    np.testing.assert_allclose(history[2010] / history[2000], growth)


def test_one_census_with_a_path_has_the_national_range_of_that_paths_growth():
    census, path = pd.DataFrame({2010: [40.0, 60.0]}), pd.Series(100 * 1.01 ** np.arange(11), range(2010, 2021))
    widths = [recommended_projection(census, NO_TOTALS, [2020], path=p).national_width[0] for p in (path, None)]
    assert widths == pytest.approx([0.03 + 1.5 * (1 - 1 / 1.01), 0.25])
