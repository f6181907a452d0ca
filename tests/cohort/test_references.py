"""The engine against four published projections. With `pytest -s`, they print the widest gap in a total."""

import numpy as np
import pandas as pd
import pytest

from jamiat.methods.cohort import Flows, Rates, person_years, project, survival_ratios
from support import OUTSIDE, needs_outside

pytestmark = needs_outside


def read(name):
    return pd.read_csv(OUTSIDE / "cohort_references" / f"{name}.csv")


def cube(rows, keys, value):
    return rows.sort_values(keys)[value].to_numpy(float).reshape([rows[key].nunique() for key in keys])


def women(values):
    """As a pyramid with no men."""
    return np.stack([np.atleast_2d(values), np.zeros_like(np.atleast_2d(values))], axis=1).astype(float)


def test_prestons_swedish_women_come_within_a_person():
    given = read("sweden_1993/inputs")
    survival, fertility = survival_ratios(given["person_years"] / 1e5, given["age"], 5), given["birth_rate"].to_numpy()
    closed = project(women(given["women"]), [Rates(survival, fertility)] * 2, 5).people[:, 0, 0]
    found = [closed[1, 0], closed[1].sum(), closed[2].sum()]
    np.testing.assert_allclose(found, read("sweden_1993/published_closed")["women"], rtol=0, atol=1)
    opened = project(women(given["women"]), [Rates(survival, fertility, women(given["net_migrants"] / 5))], 5)
    published = read("sweden_1993/published_open")
    np.testing.assert_allclose(opened.people[1, 0, 0], published["women_1998"], rtol=0, atol=1)
    assert opened.births[0, 0] == pytest.approx(published["births"].sum(), abs=3)  # Seven rounded figures.


@pytest.mark.parametrize("country", ["azerbaijan", "kazakhstan", "vanuatu"])
def test_the_uns_totals_come_within_a_hundredth_of_a_per_cent(country):
    names = ("start", "mortality", "fertility_pattern", "periods", "published")
    start, deaths, pattern, periods, published = (
        read(f"un_wpp2019/{n}").query(f"country == {country!r}") for n in names
    )
    ages, steps = np.unique(deaths["age"]), []
    for period in periods.itertuples():
        rates = cube(deaths[deaths["start_year"] == period.start_year], ["sex", "age"], "death_rate")
        shares = pattern[pattern["start_year"] == period.start_year].set_index("age")["percent_of_tfr"]
        fertility = period.tfr * shares.reindex(range(0, 105, 5), fill_value=0).to_numpy() / 500
        survival = survival_ratios(person_years(rates, ages), ages, 5)
        steps.append(Rates(survival, fertility, boys_per_girl=period.boys_per_girl))
    totals = project(cube(start, ["sex", "age"], "population")[None], steps, 5).people[1:].sum(axis=(1, 2, 3))
    expected = published.groupby("year")["population"].sum()
    print(country, f"{np.abs(totals / expected - 1).max():.4%}")
    np.testing.assert_allclose(totals, expected, rtol=1e-4)


def test_rogers_two_regions_come_within_one_per_cent():
    given = read("yugoslavia_1961/inputs")
    people, born, died, moved = (cube(given, ["region", "age"], name) for name in given.columns[2:])
    ages = np.unique(given["age"])
    flows = Flows((1 - np.eye(2))[:, :, None, None] * (moved / people)[:, None, None, :])
    survival = survival_ratios(person_years(died / people, ages), ages, 5)[:, None]
    rates = Rates(survival, 2 * born / people, moves=flows, boys_per_girl=1)
    totals = project(women(people), [rates] * 8, 5).people[1:, :, 0].sum(axis=-1)
    expected = cube(read("yugoslavia_1961/published"), ["year", "region", "age"], "women").sum(axis=-1)
    print("Rogers", f"{np.abs(totals / expected - 1).max():.2%}")
    np.testing.assert_allclose(totals, expected, rtol=0.01)


def test_aargau_comes_within_one_per_cent():
    """Foreigners and Swiss are two regions. The office's ages are those at the year's end, and ours at each moment."""
    cell, given = ["group", "sex", "age"], read("swiss_aargau_2025/assumptions")
    start = cube(read("swiss_aargau_2025/start"), cell, "population")
    swiss_share = read("swiss_aargau_2025/births_to_foreign_mothers").set_index("year")["swiss_share"]

    def at_age(values):
        return (values + np.append(values[..., 1:], values[..., -1:], axis=-1)) / 2

    steps = []
    for year, rows in given.groupby("year"):
        of = {name: cube(rows, cell, name) for name in given.columns[4:]}
        flows = np.zeros((2, *start.shape))
        flows[0, 1] = at_age(of["naturalisation_rate"][0])
        flows[0, 1, :, 0] += swiss_share[year]
        arrivals, leaving = of["from_abroad"] + of["from_other_cantons"], of["abroad_rate"] + of["other_canton_rate"]
        arrivals = at_age(arrivals) + np.where(np.arange(101) == 0, arrivals / 2, 0)
        fertility = at_age(of["birth_rate"][:, 0])
        steps.append(Rates(1 - of["death_probability"], fertility, arrivals, at_age(leaving), Flows(flows)))
    totals = project(np.roll(start, -1, axis=-1), steps).people[1:].sum(axis=(1, 2, 3))
    expected = read("swiss_aargau_2025/published").groupby("year")["population"].sum()
    print("Aargau", f"{np.abs(totals / expected - 1).max():.2%}")
    np.testing.assert_allclose(totals, expected, rtol=0.01)
