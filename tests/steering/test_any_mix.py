"""Whatever a demographer sets together, the tables tell one story. All figures are made up."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lands import Remembering, assert_one_story, assumed, csv, pyramids
from support import write_files

SIZES = {"big": 9000, "middle": 2500, "small": 200, "tiny": 3}
LABELS = [*(f"{age}-{age + 9}" for age in range(0, 80, 10)), "80+"]
SEXES = ("female", "male")
SPECIAL = [
    ("middle", 2010, "male", "18-24", 600),
    ("middle", 2015, "male", "18-24", 900),
    ("small", 2014, "", "20-29", 60),
]


def mix(random):
    """A dataset's files, each kind of steering among them by chance, and the controls."""
    census = [
        (region, year, sex, label, random.poisson(size * (1.1 - place / 9)))
        for (region, size), year, sex, (place, label) in product(SIZES.items(), (2005, 2010), SEXES, enumerate(LABELS))
    ]
    counted = pd.DataFrame(census, columns=["region", "year", "sex", "age", "population"]).query("year == 2010")
    totals = counted.groupby("region")["population"].sum()
    # Controls are sums over one made-up future, so they cannot contradict each other.
    future = counted.assign(
        year=int(random.integers(2012, 2019)),
        population=(counted["population"] * random.uniform(0.85, 1.25, len(counted))).round(),
    )
    kinds = [[], ["sex", "age"], ["region"], ["region", "sex"], ["region", "age"]]
    controls = [
        future.groupby(["year", *kinds[k]], as_index=False)["population"].sum() for k in random.choice(5, 2, False)
    ]
    controls[1] = controls[1].sample(frac=0.7, random_state=0)
    moves = [
        (r, y, label, size // 40, 0.03, 0.01)
        for (r, size), y, label in product(SIZES.items(), (2010, 2016), LABELS[1:4])
    ]
    edits = [("middle", 2013, 1.1, random.integers(-400, 400)), ("total", 2015, 2.6, "")]
    optional = {
        "controls/a.csv": controls[0].to_csv(index=False),
        "controls/b.csv": controls[1].to_csv(index=False),
        "assumptions/e.csv": csv("region,year,tfr,net_migration", edits),
        "special_populations/s.csv": csv("region,year,sex,age,population", SPECIAL),
        "vital/moves.csv": csv("region,year,age,immigrants,out_migration_rate,emigration_rate", moves),
        "vital/events.csv": csv("region,year,births,deaths", [(r, 2011, n // 70, n // 110) for r, n in totals.items()]),
        "vital/nation.csv": f"year,births,deaths\n2012,{totals.sum() // 75},{totals.sum() // 95}\n",
        "national/n.csv": f"year,population\n2012,{round(totals.sum() * 1.02)}\n",
    }
    files = {name: text for name, text in optional.items() if random.random() < 0.65}
    scenarios = {
        "closed": 'migration = "none"',
        "built": '[[dwellings]]\nregions = "small"\nfrom_year = 2012\nvalue = 40\n'
        "[[fertility]]\nfrom_year = 2013\nchange = 0.3",
        "exodus": '[[net_migration]]\nregions = ["middle", "tiny"]\nfrom_year = 2014\nvalue = -15000',
    }
    cohorts = f'totals = "{random.choice(["blend", "components", "trend"])}"\n'
    cohorts += f'baseline = "{random.choice(["baseline", *scenarios])}"\n'
    files |= {f"scenarios/{name}.toml": text for name, text in scenarios.items()} | {
        "dataset.toml": f'name = "Made-up land"\ncalendar = "gregorian"\nhorizon = 2018\n[cohorts]\n{cohorts}',
        "census/ages.csv": csv("region,year,sex,age,population", census),
        "census/homes.csv": csv("region,year,households", [(region, 2010, n // 3) for region, n in totals.items()]),
    }
    return files, [table for name, table in zip("ab", controls, strict=True) if f"controls/{name}.csv" in files]


@pytest.mark.parametrize("seed", (0, 5, 8, 15, 25))
def test_components_balance_no_cell_is_negative_and_all_tables_add_up(tmp_path, seed):
    files, controls = mix(np.random.default_rng(seed))
    data = Remembering(write_files(tmp_path, files))
    assert_one_story(data)
    people = pyramids(data).reset_index()
    people["age"] = np.array(LABELS)[np.minimum(people["age"] // 10, 8)]
    for table in controls:
        wanted = table.set_index(list(table.columns[:-1]))["population"]
        assert_allclose(people.groupby(wanted.index.names)["population"].sum()[wanted.index], wanted, atol=0.01)
    homes = data.table("scenario_households").merge(data.table("components"))
    assert len(homes) == len(data.table("components")) and (homes["households"] <= homes["population"] + 1e-6).all()
    if "assumptions/e.csv" in files:
        assert assumed(data, "total_fertility").loc[("middle", 2013), "value"] == pytest.approx(1.1)
