import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jamiat.methods.scenarios import Assumptions, Country, Policy, simulate
from support import ROOT

YEARS = 12
RESPONSES = {"income_gap": 0.9, "log_distance": -1.2, "origin_war": 0.7, "destination_war": -0.5}
DEFAULTS = Assumptions()


def made_up_country(seed=0, **changed):
    rng = np.random.default_rng(seed)
    origins, destinations = np.nonzero(~np.eye(4, dtype=bool))
    income = rng.uniform(1, 3, 4)
    figures = rng.uniform(1e4, 1e6, 4), rng.uniform(0.2, 0.8, 4), rng.uniform(-0.01, 0.03, 4), income, income
    return replace(Country(*figures, origins, destinations, rng.uniform(0, 0.01, 12)), **changed)


def still_country():
    return made_up_country(natural_growth=np.zeros(4), rates=np.zeros(12))


def run(country, change=lambda policy: None, assumed=DEFAULTS, **responses):
    policy = Policy.none(country, YEARS)
    change(policy)
    return simulate(country, RESPONSES | responses, assumed, policy)


def spend(urban, rural):
    def change(policy):
        policy.spending[:, :, 0] = [urban, rural]

    return change


@given(st.integers(0, 10_000), st.floats(-10, 10))
def test_migration_conserves_people_every_year_however_strong_the_response(seed, response):
    rng = np.random.default_rng(seed)
    country = made_up_country(
        seed,
        urban_share=rng.choice([0, 0.4, 1, np.nan], 4),
        population=np.append(rng.choice([0, 3, 1e6], 3), 500),
        rates=rng.uniform(0, 1 / 3, 12),
    )

    def upheaval(policy):
        policy.spending[:] = rng.uniform(-1, 1, policy.spending.shape)
        policy.distance[:] = rng.uniform(0.1, 3, policy.distance.shape)
        policy.membership["war"] = rng.integers(-1, 2, (YEARS, 4))

    path = run(country, upheaval, income_gap=response)
    grown = path.population[:, :-1] * (1 + country.natural_growth[:, None])
    np.testing.assert_allclose(path.population[:, 1:].sum(axis=0), grown.sum(axis=0), rtol=1e-12)
    np.testing.assert_allclose(path.population[:, 1:], grown + path.net_migration[:, 1:], atol=1e-6)
    assert (path.urban_population >= 0).all() and (path.urban_population <= path.population).all()
    assert not path.population[country.population == 0].any()


def test_without_responses_it_is_the_markov_chain():
    country = made_up_country()
    matrix = np.zeros((4, 4))
    matrix[country.origins, country.destinations] = country.rates
    step = np.diag(1 + country.natural_growth) @ (matrix + np.diag(1 - matrix.sum(axis=1)))
    expected = country.population @ np.linalg.matrix_power(step, YEARS)
    np.testing.assert_allclose(run(country, income_gap=0).population[:, -1], expected)


def test_a_country_where_nobody_moves_stays_on_its_steady_path():
    country = replace(still_country(), natural_growth=np.full(4, 0.02))
    path = run(country, assumed=Assumptions(rural_exit=0))
    relative = country.income / np.average(country.income, weights=country.population)
    np.testing.assert_allclose(path.income, np.outer(relative, 1.01 ** np.arange(YEARS + 1)))
    np.testing.assert_allclose(path.unemployment, DEFAULTS.unemployment)


def test_the_price_level_changes_nothing():
    country = made_up_country()
    inflated = replace(country, income=country.income * 3.6)
    np.testing.assert_allclose(run(inflated).population, run(country).population, rtol=1e-12)


def test_growth_that_every_region_shares_moves_nobody():
    def boom(policy):
        policy.income_growth[:] = 0.05

    country = made_up_country()
    before, after = run(country), run(country, boom)
    np.testing.assert_allclose(after.population, before.population, rtol=1e-12)
    np.testing.assert_allclose(after.income, before.income * 1.05 ** np.arange(YEARS + 1))


def test_small_flows_answer_as_the_gravity_model_says():
    def changes(policy):
        policy.distance[:, 0] = 0.5
        policy.membership["war"] = np.array([[0, 0, 1, 0]])
        policy.income_growth[0, 3] = 0.2

    country = made_up_country(rates=np.full(12, 1e-8))
    baseline, policy = Policy.none(country, 1), Policy.none(country, 1)
    changes(policy)
    before, after = (simulate(country, RESPONSES, DEFAULTS, each).migrants for each in (baseline, policy))
    push, pull = np.array([1, 1, np.exp(0.7), 1.2**-0.9]), np.array([1, 1, np.exp(-0.5), 1.2**0.9])
    expected = push[country.origins] * pull[country.destinations]
    expected[0] *= 0.5**-1.2
    np.testing.assert_allclose(after / before, expected, rtol=1e-6)


def test_spending_raises_income_at_once_and_jobs_from_the_next_year():
    before, after = run(still_country()), run(still_country(), spend(0.1, 0.1))
    assert after.income[0, 1] / before.income[0, 1] == pytest.approx(1.25 / 1.15)
    assert after.unemployment[0, 1] == before.unemployment[0, 1]
    assert (after.unemployment[0, 2:] < before.unemployment[0, 2:]).all()


def test_reinvested_income_outlasts_the_spending():
    def one_year(policy):
        policy.spending[0, :, 0] = 0.2

    assumed = Assumptions(public_investment=0)
    assert run(still_country(), one_year, assumed).income[0, -1] > run(still_country(), assumed=assumed).income[0, -1]


def test_urban_spending_draws_people_to_town_and_rural_spending_keeps_them():
    towns = [run(still_country(), spend(*amounts)).urban_population[0, -1] for amounts in [(0, 0.1), (0, 0), (0.1, 0)]]
    assert towns[0] < towns[1] < towns[2]


def test_rural_growth_spills_into_the_towns_by_the_transfer():
    def kept_in_the_country(transfer):
        assumed = Assumptions(rural_transfer=transfer)
        before, after = run(still_country(), assumed=assumed), run(still_country(), spend(0, 0.1), assumed)
        return before.urban_population[0, 1] - after.urban_population[0, 1]

    # The first year's gap narrows by 0.1 / (1.15 - transfer): rural income is what the transfer leaves.
    expected = [0.99 ** ((1.15 - t) / (1.25 - t)) ** 0.9 - 0.99 for t in (0, 0.5)]
    rural = still_country().population[0] * (1 - still_country().urban_share[0])
    assert [kept_in_the_country(t) / rural for t in (0, 0.5)] == pytest.approx(expected)


def test_arrivals_press_on_capacity_and_so_check_their_own_cause():
    country = made_up_country()
    tied, free = (run(country, spend(0.2, 0.2), income_gap=response) for response in (0, 2))
    assert free.population[0, -1] > tied.population[0, -1]
    assert free.income[0, -1] < tied.income[0, -1]


def test_impossible_figures_are_refused():
    with pytest.raises(ValueError, match="income above zero"):
        run(made_up_country(income=np.zeros(4)))
    with pytest.raises(ValueError, match="above -1"):
        run(made_up_country(natural_growth=np.full(4, -1.0)))


def test_the_manual_gives_every_assumption_with_its_default():
    manual = (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\| `(\w+)` \|[^|]*\| ([\d.]+) \|", manual)
    assert {name: float(value) for name, value in listed} == DEFAULTS.model_dump()
