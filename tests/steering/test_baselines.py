"""A scenario as the baseline, natural change alone, and housing. All figures are made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jamiat.faults import InputError
from lands import assert_one_story, assumed, nation, pyramids, warned, wide

HOMES = {"census/homes.csv": "region,households,year\nnorth,350000,2010\nsouth,270000,2010\n"}
VARIANTS = {
    "scenarios/low.toml": "[[fertility]]\nfrom_year = 2015\nchange = -0.4",
    "scenarios/open.toml": "[[net_migration]]\nfrom_year = 2012\nvalue = 9000",
}


def test_a_scenario_becomes_recommended_and_no_scenario_changes(land):
    before = land.dataset(HOMES | VARIANTS)
    data = land.dataset(settings='[cohorts]\nbaseline = "open"\n')
    for name, same in (("baseline", "open"), ("open", "open"), ("low", "low")):
        assert_allclose(pyramids(data, name), pyramids(before, same), atol=1e-6)
    homes = wide(before, "households", "scenario_households", "open")
    assert_allclose(
        data.table("household_projections").pivot(index="year", columns="region", values="households"), homes
    )
    assert (homes > wide(before, "households", "scenario_households")).loc[2012:].all(axis=None)
    whole = data.table("aggregates").set_index("year").loc[2010:]
    assert_allclose(whole["population"], nation(before, "population", "open"))
    assert_one_story(data)


def test_a_baseline_that_is_not_there_is_refused(land):
    with pytest.raises(InputError, match=r'(?s)baseline = "opne".*Did you mean open'):
        land.dataset(VARIANTS, settings='[cohorts]\nbaseline = "opne"\n').table("assumptions")


def test_with_no_migration_each_cohort_changes_only_by_its_deaths(land):
    data = land.dataset(
        {"scenarios/closed.toml": 'migration = "none"', "controls/c.csv": "year,age,population\n2020,20-24,150000\n"}
    )
    people = pyramids(data, "closed").to_numpy().reshape(2, 21, 2, 101)
    survival = people[:, 1:, :, 1:100] / people[:, :-1, :, :99]
    assert_allclose(survival[0], survival[1], rtol=1e-9)
    assert (survival < 1).all() and (survival[..., 5:40] > 0.995).all()
    assert_allclose(wide(data, "net_migration", scenario="closed").loc[2011:], 0, atol=1e-6)
    assert_one_story(data)


def test_dwellings_are_filled_by_migrants(land):
    blocks = {
        "plan": 'regions = "north"\nfrom_year = 2016\nto_year = 2020\nvalue = 8000\nvacant = 0.05',
        "extra": 'regions = ["north", "south"]\nfrom_year = 2016\nto_year = 2020\nchange = 1000',
    }
    data = land.dataset(HOMES | {f"scenarios/{name}.toml": f"[[dwellings]]\n{text}" for name, text in blocks.items()})
    plan, extra, usual = (wide(data, "households", "scenario_households", name) for name in (*blocks, "baseline"))
    assert_allclose(plan["north"].diff().loc[2016:2020], 7600, atol=0.01)
    assert_allclose((extra - usual).sum(axis=1).loc[2015:2020], np.arange(6) * 1000, atol=0.01)
    more = wide(data, "net_migration", scenario="extra") - wide(data, "net_migration")
    assert more.sum(axis=1).loc[2016:2020].between(1800, 3500).all() and more.loc[2021:].abs().max(axis=None) < 1e-6
    assert_allclose(
        wide(data, "net_migration", scenario="plan")["south"], wide(data, "net_migration")["south"], atol=1e-6
    )
    assert_one_story(data)


def test_dwellings_hold_under_an_edit_of_the_nation_and_are_named_under_their_own(land):
    files = {
        "scenarios/plan.toml": '[[dwellings]]\nregions = "north"\nfrom_year = 2016\nvalue = 8000',
        "assumptions/a.csv": "region,year,net_migration\ntotal,2017,0\nnorth,2025,0\n",
    }
    data = land.dataset(HOMES | files, settings='[cohorts]\nbaseline = "plan"\n')
    assert assumed(data, "net_migration").loc["north"].loc[2016:2024, "basis"].eq("dwellings").all()
    assert "what the scenario plan sets in 2025." in warned(data)["scenario_not_met"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[dwellings]]\nregions = "nort"\nfrom_year = 2016\nvalue = 5', 'row 2: unknown region "nort"'),
        ('[[dwellings]]\nregions = "north"\nfrom_year = 2016\nvalue = 5', "north, whose households are not known"),
        ('migration = "zero"', 'row 1: migration can only be "none"'),
        ('migration = "none"\n[[net_migration]]\nfrom_year = 2016\nvalue = 5', "row 1: there is no migration, but"),
    ],
)
def test_a_faulty_scenario_is_refused(land, text, message):
    with pytest.raises(InputError, match=message):
        land.dataset({"scenarios/s.toml": text}).table("assumptions")
