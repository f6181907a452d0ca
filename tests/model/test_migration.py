"""The synthetic flows, on made-up pyramids."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from jamiat.model.migration import Migration, moved, synthetic_flows

EVEN = np.full((2, 2, 101), 100.0)


@given(st.integers(0, 10**6))
def test_any_totals_can_be_met_with_no_negative_cell(seed):
    random = np.random.default_rng(seed)
    people = random.uniform(0, 100, (4, 2, 101)) * (random.random((4, 1, 1)) < 0.8) * (random.random(101) < 0.5)
    totals = random.uniform(0, 30_000, 4) * (random.random(4) < 0.8)
    migration = Migration.synthetic(
        people, synthetic_flows(people, random.normal(0, 0.3, people.shape)), random.normal(0, 50, 4)
    )
    met = moved(people, migration.flows(people), totals)
    assert_allclose(met.sum(axis=(1, 2)), totals)
    assert met.min() >= 0


def test_the_flows_give_back_the_net_rates_that_they_were_made_from():
    rates = np.random.default_rng(0).normal(0, 0.2, EVEN.shape)
    net = EVEN * np.expm1(rates)
    arrivals, departures = Migration.synthetic(EVEN, synthetic_flows(EVEN, rates), net.sum(axis=(1, 2))).flows(EVEN)
    assert_allclose(arrivals - departures, net, atol=1e-6)
    assert departures[..., 22].min() > 0 < arrivals[..., 22].min()


def test_a_gap_falls_on_the_mobile_ages_and_leaves_the_nations_alone():
    flows = Migration.synthetic(EVEN, synthetic_flows(EVEN, np.zeros(EVEN.shape)), np.zeros(2)).flows(EVEN)
    gained = moved(EVEN, flows, np.array([20_300, 20_100])) - EVEN
    assert gained[0, 0, 20:30].min() > 20 * gained[0, 0, 75:].max() > 0
    assert_allclose(gained.sum(axis=0), 0, atol=1e-3)
