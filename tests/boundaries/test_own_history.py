"""Each region uses the history that it has. All figures are made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset
from lands import assert_one_story, csv, pyramids
from support import MADE_UP_SETTINGS, made_up

HEADER, CHANGES = "region,year,population", "year,kind,from_region,to_region,share\n"
BY_COHORTS = '[cohorts]\ntotals = "components"\n'
YEARS = (1990, 2000, 2010)


def recommended(data):
    return data.table("projections").query("method == 'recommended'").set_index(["year", "region"])


def country(seed):
    random = np.random.default_rng(seed)
    sizes = np.exp(random.normal(12, 1, int(random.integers(8, 30))))
    rates = random.normal(0.01, 0.008, len(sizes))[:, None] + random.normal(0, 0.003, (len(sizes), len(YEARS)))
    counts = (sizes[:, None] * np.exp(10 * rates.cumsum(axis=1))).round()
    return {
        (f"r{number:02}", year): count
        for number, own in enumerate(counts)
        for year, count in zip(YEARS, own, strict=True)
    }


def dataset(folder, counts, files=None):
    return Dataset(
        made_up(folder, {"census/population.csv": csv(HEADER, [(*k, n) for k, n in counts.items()])} | (files or {}))
    )


def split(counts, part, since=2010):
    new = {("new", year): round(part * n) for (region, year), n in counts.items() if region == "r00" and year >= since}
    return counts | new | {("r00", year): counts["r00", year] - n for (_, year), n in new.items()}


@pytest.mark.parametrize("seed", range(8))
def test_a_split_with_no_size_moves_no_other_region_by_over_one_per_cent(tmp_path, seed):
    counts, since = country(seed), YEARS[1 + seed % 2]
    before = recommended(dataset(tmp_path / "a", counts))["population"]
    changes = {"boundary_changes.csv": f"{CHANGES}{since - 3},split,r00,new,\n"}
    data = dataset(tmp_path / "b", split(counts, np.random.default_rng(seed).uniform(0.05, 0.6), since), changes)
    others = before.drop("r00", level="region")
    assert_allclose(recommended(data)["population"][others.index], others, rtol=0.01)
    assert set(data.table("population")["year"]) == {year for year in YEARS if year >= since}
    assert data.table("partial_censuses").query("year == 1990")["population"].sum() == sum(
        n for (_, y), n in counts.items() if y == 1990
    )


def test_the_parts_share_their_trend_whatever_share_is_stated_and_the_smaller_has_the_wider_range(tmp_path):
    found = [
        recommended(
            dataset(
                tmp_path / str(share),
                split(country(0), 0.3),
                {"boundary_changes.csv": f"{CHANGES}2005,split,r00,new,{share}\n"},
            )
        )
        for share in ("", 0.2)
    ]
    assert_allclose(found[0]["population"], found[1]["population"])
    growth = found[0].loc[2030, "population"] / found[0].loc[2010, "population"]
    assert growth["new"] == pytest.approx(growth["r00"], rel=0.04)
    whole = recommended(dataset(tmp_path / "whole", country(0))).loc[2020]
    width, before = (np.log(rows["upper"] / rows["population"]) for rows in (found[0].loc[2020], whole))
    assert width["new"] > width["r00"] > before["r00"]


def test_a_file_may_say_that_it_has_gaps_and_a_later_partial_census_is_met(tmp_path):
    whole = country(1)
    counts = {key: n for key, n in whole.items() if key[0] != "r00" or key[1] == 2010} | {
        ("r01", 2015): whole["r01", 2010] * 1.2 // 1
    }
    with pytest.raises(InputError, match="gaps = true"):
        dataset(tmp_path, counts).table("population")
    data = dataset(
        tmp_path, counts, {"dataset.toml": MADE_UP_SETTINGS + '[[layouts]]\nfiles = "census/*"\ngaps = true\n'}
    )
    found, before = recommended(data), recommended(dataset(tmp_path / "whole", whole))
    assert set(data.table("population")["year"]) == {2010}
    assert found.loc[(2015, "r01"), "population"] == pytest.approx(counts["r01", 2015])
    assert_allclose(*(rows.loc[2020, "population"].drop(["r00", "r01"]) for rows in (found, before)), rtol=0.01)
    assert (
        np.log(found["upper"] / found["population"])[2020, "r00"]
        > np.log(before["upper"] / before["population"])[2020, "r00"]
    )


def test_a_split_that_nobody_declared_is_not_carried_on_as_decline(tmp_path):
    settings = {"dataset.toml": MADE_UP_SETTINGS + '[[layouts]]\nfiles = "census/*"\ngaps = true\n'}
    found = recommended(dataset(tmp_path, split(country(0), 0.5), settings))["population"]
    whole = recommended(dataset(tmp_path / "whole", country(0)))["population"]
    assert found[2020, "r00"] / found[2010, "r00"] == pytest.approx(whole[2020, "r00"] / whole[2010, "r00"], abs=0.05)


@pytest.mark.parametrize("is_counted", [False, True])
def test_a_young_suburb_does_not_take_its_parents_ages_for_migration(land, is_counted):
    def divided(line):
        region, year, sex, age, people = line.split(",")
        if (region, year) != ("north", "2010"):
            return [line]
        part = round(int(people) * 0.25 * np.exp(-max(int(age.split("-")[0].rstrip("+")) - 30, 0) / 30))
        return [f"north,2010,{sex},{age},{int(people) - part}", f"suburb,2010,{sex},{age},{part}"]

    census = "\n".join(part for line in land.census(2005, 2010).splitlines() for part in divided(line))
    size = sum(int(line.split(",")[-1]) for line in census.splitlines() if line.startswith("suburb"))
    counted = f"area,year,population\nsuburb,2005,{size}\n"
    files = {"census/ages.csv": census, "boundary_changes.csv": f"{CHANGES}2008,split,north,suburb,\n"}
    data = land.dataset(files | ({"boundary_counts.csv": counted} if is_counted else {}), settings=BY_COHORTS)
    suburb = pyramids(data)["suburb"].groupby(["year", "age"]).sum().unstack()
    old = suburb.loc[:, 65:].sum(axis=1) / suburb.sum(axis=1)
    assert old[2030] > old[2020] > old[2010]
    # Taken at face value, the parent's ages would have most of the suburb's old leave in five years.
    moved = (
        data.table("net_migration_by_age")
        .query("age_from >= 65")
        .groupby("region")[["net_migrants", "survivors"]]
        .sum()
    )
    rates = moved["net_migrants"] / moved["survivors"]
    assert rates["suburb"] == pytest.approx(rates["north"], abs=0.04)
    assert_one_story(data)
