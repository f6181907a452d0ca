"""Inputs that would mislead the cohorts if they were taken at face value. All figures are made up."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from jamiat.methods.cohort import Rates, person_years, project, survival_ratios
from jamiat.model import chain
from jamiat.model.cohorts import run as projected
from jamiat.model.inputs import Inputs
from jamiat.model.settings import Break, Breaks, Cohorts
from jamiat.notes import Notes
from jamiat.settings import Groups
from jamiat.tables.cohort.assumptions import Wishes, assumptions
from jamiat.tables.cohort.doubts import report_ages
from jamiat.tables.cohort.figures import VITAL_FIGURES
from jamiat.tables.reconciled.areas import AREA_REGIONS
from jamiat.tables.sources.parents import PARENT_FIGURES, PARENT_FORECASTS
from jamiat.tables.steering.controls import CONTROLS
from jamiat.tables.steering.edits import EDITS
from jamiat.tables.steering.parents import Parents
from jamiat.tables.validate import conform

AGES = np.arange(101)
REGIONS = ["large", "small"]
YOUNG = (AGES >= 20) & (AGES < 35)


def truth(fertility=lambda year: 2.2, infants=0.01, arrivals=(0, 0)):
    """A land from 2000 to 2040, with so many women and men arriving each year from 1990."""
    lived = person_years(np.array([[1], [1.3]]) * (0.0005 + infants * 0.4**AGES + 3e-5 * np.exp(0.097 * AGES)), AGES)
    migrants = np.outer([0.8, 0.2], arrivals)[..., None] * YOUNG / YOUNG.sum()
    rates = [
        Rates(survival_ratios(lived, AGES), fertility(year) * YOUNG / YOUNG.sum(), migrants * (year > 1990))
        for year in range(1901, 2041)
    ]
    run = project(np.array([8000, 2000])[:, None, None] * lived * np.exp(-AGES / 50), rates)
    return type(run)(*(values[100:] for values in run))


CLOSED = truth()


def figures(measure, values, region=None):
    years = np.array(list(values))
    rows = {"start_year": years - 1, "end_year": years, "value": np.array(list(values.values()), float)}
    return (
        pd.DataFrame(rows)
        .assign(measure=measure, region=region, file="made up")
        .reindex(columns=VITAL_FIGURES.empty().columns)
    )


def events(run, years):
    return [figures(name, {y: getattr(run, name)[y - 2001].sum() for y in years}) for name in ("births", "deaths")]


def known(run, *vital, counted=lambda people, year: people, width=5, **tables):
    """With the censuses of 2000 and 2010."""
    starts = AGES[:91:width]
    counts = [np.add.reduceat(counted(run.people[year - 2000], year), starts, axis=-1) for year in (2000, 2010)]
    levels = {"year": [2000, 2010], "region": REGIONS, "sex": ["female", "male"], "age_from": starts}
    rows = pd.DataFrame({"population": np.ravel(counts)}, pd.MultiIndex.from_product(levels.values(), names=levels))
    rows = rows.reset_index().astype({"age_from": "Int64"})
    totals = rows.groupby(["region", "year"], as_index=False)["population"].sum()
    tables["vital_figures"] = conform(VITAL_FIGURES, pd.concat([VITAL_FIGURES.empty(), *vital]))
    return Inputs(totals, population_by_age=rows, cohorts=Cohorts(mortality_decline=0), **tables)


def years(inputs):
    _, behind = chain.assumptions_behind(inputs, chain.recommended(inputs, 2040).forecast.population)
    return {each.year: each for each in projected(behind)}


def migrants(inputs):
    return pd.Series({year: own.step.net_migration.sum() for year, own in years(inputs).items()})


def doubts(inputs):
    notes, nothing = (
        Notes(),
        (conform(table, table.empty()) for table in (EDITS, CONTROLS, PARENT_FIGURES, PARENT_FORECASTS, AREA_REGIONS)),
    )
    edits, controls, *parents = nothing
    assumptions.function(
        inputs, Wishes(edits, controls, Parents(*parents), None, Groups(), None, 2040), (), None, notes
    )
    report_ages(inputs, AGES[:91:5], notes)
    return {note.check: note.message for note in notes.items}


def test_a_nationwide_break_is_neither_migration_nor_mortality():
    stated = Breaks((Break(series="population", year=2010, reason="A new definition of residence."),))
    sound = known(CLOSED, events(CLOSED, [2011])[0])
    broken = known(
        CLOSED,
        events(CLOSED, [2011])[0],
        counted=lambda people, year: people * (0.9 if year < 2010 else 1),
        breaks=stated,
    )
    assert_allclose(migrants(broken), 0, atol=1)
    assert years(broken)[2011].step.deaths.sum() == pytest.approx(years(sound)[2011].step.deaths.sum(), rel=0.05)
    assert set(doubts(broken)) == {"migration_unmeasured", "mortality_unmeasured"} and not doubts(sound)


def test_one_years_migration_is_met_and_then_counts_as_one_of_the_last_few():
    shock = migrants(known(CLOSED, *events(CLOSED, range(2001, 2014)), figures("net_migration", {2012: 9000})))
    assert shock[2012] == pytest.approx(9000)
    assert_allclose(shock.drop(2012), 9000 * (1 - 0.5 ** (1 / 5)), rtol=0.5)


def test_distant_migration_comes_in_by_steps_and_is_then_held():
    later = known(CLOSED, *events(CLOSED, range(2001, 2015)), figures("net_migration", {2024: 1000, 2030: 1000}))
    assert_allclose(migrants(later)[[2014, 2019, 2024, 2040]], [0, 500, 1000, 1000], atol=20)


def test_emigration_that_is_carried_on_shrinks_with_the_people():
    lost = migrants(known(CLOSED, figures("net_migration", dict.fromkeys(range(2001, 2011), -12_000))))
    assert lost[2011] == pytest.approx(-12_000, rel=0.01) and lost.loc[2011:].diff().min() > 0


@pytest.mark.parametrize(
    ("left", "check"), [([np.nan, 1600], "moves_abroad_left_out"), ([900, 200], "migration_against_census")]
)
def test_moves_abroad_that_lack_emigrants_are_named(left, check):
    run = truth(arrivals=(-4000, -4000))
    moves = {"region": REGIONS, "immigrants": [8000, 2000], "emigrants": np.array(left) * 5}
    abroad = pd.DataFrame(moves).assign(start_year=2005, end_year=2010)
    inputs = known(run, *events(run, range(2001, 2012)), international_migration=abroad)
    assert set(doubts(inputs)) == {check}
    assert check != "moves_abroad_left_out" or migrants(inputs)[2011] == pytest.approx(-8000, rel=0.15)


def test_given_migration_keeps_the_sexes_of_that_between_the_censuses():
    run = truth(arrivals=(500, 9500))
    given = figures("net_migration", dict.fromkeys(range(2011, 2041), 10_000))
    women = years(known(run, *events(run, [2011]), given))[2025].step.people[:, 0, 20:50].sum()
    assert women == pytest.approx(run.people[25, :, 0, 20:50].sum(), rel=0.05)


def test_many_deaths_of_children_are_not_put_down_to_the_old_or_to_migration():
    run = truth(lambda year: 6, infants=0.13)
    inputs = known(run, *events(run, range(2001, 2012)))
    assert abs(migrants(inputs)[2011]) < 1e-4 * run.people[10].sum()
    assert years(inputs)[2030].step.people[..., 65:].sum() == pytest.approx(run.people[30, ..., 65:].sum(), rel=0.1)
    assert not doubts(inputs) and set(doubts(known(run))) == {"mortality_unmeasured"}


def test_heaped_ages_are_smoothed():
    def heaped(people, year):
        nearest = np.where(AGES < 88, 5 * np.round(AGES / 5), AGES)
        return 0.6 * people + 0.4 * people @ (nearest[:, None] == AGES)

    inputs = known(CLOSED, counted=heaped, width=1)
    assert_allclose(inputs.censuses_by_age[-1].people[..., 10:80], CLOSED.people[10, ..., 10:80], rtol=0.03)
    assert set(doubts(inputs)) == {"ages_heaped"} and not doubts(known(CLOSED, width=1))


@pytest.mark.parametrize(("year", "part"), [(2016, 0.98), (2040, 0.88)])
def test_a_national_total_bends_fertility_gradually(year, part):
    total = pd.DataFrame({"year": [year], "population": [part * CLOSED.people[year - 2000].sum()]})
    inputs = known(CLOSED, *events(CLOSED, range(2001, 2014)), national_totals=total)
    fertility = pd.Series({year: own.fertility[0].sum() for year, own in years(inputs).items()})
    assert fertility[year] < 0.93 * fertility[2013] and fertility.diff().abs().max() < 0.1
    assert (migrants(inputs).loc[:2013].abs().max() < 50) == (year == 2040)


def test_a_small_regions_given_fertility_leaves_the_nations_trend_alone():
    run = truth(lambda year: np.interp(year, [1990, 2040], [5, 2]))
    registered = events(run, range(2005, 2013))
    alone = years(known(run, *registered))
    beside = years(known(run, *registered, figures("total_fertility", {2012: 3.7}, "small")))
    before, after = (beside[year].fertility[0].sum() for year in (2012, 2030))
    assert after == pytest.approx(alone[2030].fertility[0].sum(), rel=0.01) and after < before - 0.1
