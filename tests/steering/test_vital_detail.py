"""Births, deaths and migration by sex and age. All figures are made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jamiat.faults import InputError
from jamiat.methods.cohort.engine import aged
from lands import AGES, REGIONS, assert_one_story, assumed, csv, pyramids, warned, wide

GROUPS = [(age, f"{age}-{age + 4}") for age in range(0, 85, 5)] + [(85, "85+")]
SEXES = ("female", "male")
BY_FLOWS = '[cohorts]\ntotals = "components"\n'


def grouped(single):
    return zip((label for _, label in GROUPS), np.add.reduceat(single, [age for age, _ in GROUPS]).round(), strict=True)


def pattern(data, quantity):
    rows = data.table("age_patterns").query("quantity == @quantity").fillna({"region": "all", "sex": "both"})
    return rows.set_index(["region", "sex", "age"])["value"].sort_index()


def gains(data, year, region, ages):
    """What a region's cohorts gain in a year, less than their few deaths."""
    people = pyramids(data).to_numpy().reshape(2, -1, 2, 101)[REGIONS.index(region)]
    return (people[year - 2010] - aged(people[year - 2011]))[:, ages].sum()


def test_births_by_the_mothers_age_give_each_region_its_own_pattern(land):
    women = land.truth.people[9, :, 0]
    patterns = {"north": (AGES >= 30) & (AGES < 40), "south": (AGES >= 20) & (AGES < 30)}
    rows = [
        (region, 2010, label, count)
        for own, (region, ages) in zip(women, patterns.items(), strict=True)
        for label, count in list(grouped(own * ages * 0.19))[3:10]
    ]
    shares = pattern(land.dataset({"vital/v.csv": csv("region,year,age,births", rows)}), "fertility_share")
    assert shares["north", "both"].loc[30:39].sum() > 0.95 and shares["south", "both"].loc[20:29].sum() > 0.95


def test_deaths_by_age_give_the_true_life_table(land):
    rates = land.death_rates * np.where((AGES >= 20) & (AGES < 40), 6, 1)
    deaths = land.truth.people[9:11].mean(axis=0).sum(axis=0) * rates
    rows = [(2010, sex, *group) for sex, own in zip(SEXES, deaths, strict=True) for group in grouped(own)]
    survival = pattern(land.dataset({"vital/v.csv": csv("year,sex,age,deaths", rows)}), "survival_ratio")["all", "male"]
    for ages in (slice(22, 38), slice(45, 80)):
        assert -np.log(survival.to_numpy()[ages]).sum() == pytest.approx(rates[1, ages].sum(), rel=0.1)


def test_net_migration_by_age_sets_the_pattern_and_a_later_figure_holds(land):
    def net(year, age, people):
        return [
            (r, year, label, sign * people * (label == age))
            for r, sign in zip(REGIONS, (1, -1), strict=True)
            for _, label in GROUPS
        ]

    rows = net(2009, "40-44", 600) + net(2010, "40-44", 600)
    data = land.dataset(
        {"vital/v.csv": csv("region,year,age,net_migration", rows)}, settings=BY_FLOWS + "migration_kept = 1\n"
    )
    assert gains(data, 2011, "north", slice(40, 45)) - gains(data, 2011, "south", slice(40, 45)) > 1000
    assert abs(gains(data, 2011, "north", slice(20, 30)) - gains(data, 2011, "south", slice(20, 30))) < 150
    data = land.dataset({"vital/v.csv": csv("region,year,age,net_migration", net(2020, "10-14", 2000))})
    assert gains(data, 2020, "north", slice(10, 15)) == pytest.approx(2000, abs=40)
    assert gains(data, 2015, "north", slice(10, 15)) == pytest.approx(1000, abs=60)
    assert_one_story(data)


def test_internal_and_international_moves_are_kept_apart(land):
    text = """region,year,in_migrants,out_migrants,immigrants,emigration_rate_per_1000
north,2010,3000,2000,5000,2
south,2010,2000,3000,100,1
north,2020,,,9000,
"""
    more = "[[net_migration]]\nfrom_year = 2012\nchange = 1000"
    data = land.dataset({"vital/v.csv": text, "scenarios/more.toml": more}, settings=BY_FLOWS)
    flows = (
        data.table("migration_components").query("scenario == 'baseline'").set_index(["year", "region"]).sort_index()
    )
    names = ["in_migrants", "out_migrants", "immigrants", "emigrants"]
    people = wide(data, "population").loc[2010]
    expected = [[3000, 2000, 5400, 0.002 * people["north"]], [2000, 3000, 100, 0.001 * people["south"]]]
    assert_allclose(flows.loc[2011, names], expected, rtol=0.03)
    assert_allclose(flows["immigrants"].xs("north", level="region")[[2015, 2020, 2030]], [7000, 9000, 9000], rtol=0.01)
    assert_allclose(*(flows[name].groupby("year").sum() for name in names[:2]), rtol=2e-3)
    assert_allclose(flows["adjustment"], 0, atol=1e-4)
    assert_allclose(flows[names] @ [1, -1, 1, -1], wide(data, "net_migration").loc[2011:].stack(), atol=1e-4)
    added = (wide(data, "net_migration", scenario="more") - wide(data, "net_migration")).loc[2012]
    assert added["north"] > 950 and added.sum() == pytest.approx(1000)
    assert assumed(data, "net_migration").loc[("north", 2020), "basis"] == "derived" and not warned(data)
    assert_one_story(data)


def test_flows_by_age_are_summed_in_migration_and_are_each_regions_arrivals_and_departures(land):
    text = """origin,destination,start_year,end_year,age,migrants
south,north,2005,2010,20-29,4000
south,north,2005,2010,30-39,500
north,south,2005,2010,20-29,1500
abroad,north,2005,2010,20-29,50
"""
    data = land.dataset({"migration/m.csv": text}, settings=BY_FLOWS)
    assert data.table("migration")["migrants"].tolist() == [1500, 4500]
    detail = data.table("vital_detail").set_index(["measure", "region", "age_from"])["value"]
    assert detail["in_migrants"].tolist() == [4000, 500, 1500, 0] and detail["immigrants"].tolist() == [50]
    start = data.table("jump_off").query("region == 'south' and 20 <= age < 30")
    assert start["population"] @ start["out_migration_rate"] == pytest.approx(800, rel=0.1)


def test_flows_by_sex_stand_in_for_a_total_that_is_not_known(land):
    rows = [("north", "south", 2005, 2010, *each) for each in (("total", ".."), ("male", 600), ("female", 400))]
    data = land.dataset({"migration/m.csv": csv("origin,destination,start_year,end_year,sex,migrants", rows)})
    assert data.table("migration")["migrants"].tolist() == [1000]


def test_infant_deaths_alone_and_immigrants_alone_change_nothing(land):
    totals = {"vital/v.csv": "year,age,deaths\n2010,total,17000\n"}
    before = pyramids(land.dataset(totals))
    data = land.dataset({"vital/w.csv": "year,age,deaths\n2010,0,4\n", "vital/x.csv": "year,immigrants\n2010,9000\n"})
    assert_allclose(pyramids(data), before)
    assert "immigrants in vital/x.csv" in warned(data)["figures_unused"]


def test_a_net_figure_that_the_flows_do_not_come_to_is_named(land):
    text = "year,immigrants,emigrants,net_migration\n2020,15000,5000,2000\n"
    assert "In 2020, the given net_migration is not" in warned(land.dataset({"vital/v.csv": text}))["figures_not_met"]


def test_an_impossible_rate_of_migration_is_refused(land):
    with pytest.raises(InputError, match="row 2: out_migration_rate is 25, more than everyone"):
        land.dataset({"vital/v.csv": "region,year,out_migration_rate\nnorth,2010,25\n"}).table("vital_detail")


def test_the_past_is_given_where_it_is_known_and_else_implied(land):
    data = land.dataset({"vital/v.csv": csv("region,year,births,deaths", land.events([2009, 2010]))})
    past = (
        data.table("vital_history").fillna({"region": "total"}).set_index(["quantity", "region", "year"]).sort_index()
    )
    births = past.loc["births", "total"].loc[2006:]
    assert births["basis"].tolist() == ["censuses"] * 3 + ["registered"] * 2
    assert_allclose(births["value"], land.truth.births[5:10].sum(axis=1), rtol=0.03)
    assert_allclose(past.loc["total_fertility"].xs(2010, level="year")["value"][:2], [1.6, 2.4], rtol=0.05)
    sums = past.xs("north", level="region").query("year > 2005").groupby("quantity")["value"].sum()
    counts = data.table("population").query("region == 'north'")["population"]
    assert sums["births"] - sums["deaths"] + sums["net_migration"] == pytest.approx(counts.diff().sum())
