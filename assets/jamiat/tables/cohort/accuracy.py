"""`age_accuracy`: the projection by age, launched from earlier censuses and scored on the later ones."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.known import Census
from jamiat.methods.cohort.splitting import in_groups
from jamiat.methods.forecast import cohorts
from jamiat.methods.shapes import by_year
from jamiat.tables.cohort import inputs
from jamiat.tables.cohort.by_age import pyramids
from jamiat.tables.cohort.demography import Demography, every_year
from jamiat.tables.columns import YEAR
from jamiat.tables.declare import Column, Table, step

_FARTHEST = 20
_ERROR = ("hindcasts.population", "population_by_age.population", "vital_figures.value")

AGE_ACCURACY = Table(
    "age_accuracy",
    "The errors in the regions' age-sex structure, up to 20 years after each earlier census, from nothing dated "
    "after it. Compare methods on the same launches and years only.",
    (
        Column(
            "method",
            "VARCHAR",
            "recommended, as in projections_by_age; cohort_change (Hamilton-Perry); or constant_structure.",
        ).of("hindcasts.method"),
        Column("launch_year", "INTEGER", "The census that the method starts from.").of("hindcasts.launch_year"),
        YEAR.of("hindcasts.year"),
        Column(
            "misplaced", "DOUBLE", "People in a wrong group of sex and age, as the mean over regions.", "per cent"
        ).of(*_ERROR),
        Column("mape", "DOUBLE", "Mean absolute error of the groups' shares of their region.", "per cent").of(*_ERROR),
        Column("regions", "INTEGER", "Regions scored: those with people and ages at both censuses.").of(*_ERROR),
    ),
    key=("method", "launch_year", "year"),
    filled_by="three censuses in census/ with the columns sex and age, or two and mortality in vital/",
)


@step(AGE_ACCURACY, group="projections", needs=("population_by_age", "hindcasts"))
def age_accuracy(demography: Demography, hindcasts: pd.DataFrame) -> pd.DataFrame:
    rows, census = demography.population_by_age, demography.census
    ages = inputs.usable_ages(rows)
    past = hindcasts[(hindcasts["method"] == "recommended") & (hindcasts["task"] == "projection")]
    past = past[past["year"].isin(list(ages)) & (past["year"] - past["launch_year"] <= _FARTHEST)]
    counts = {y: inputs.census_of(rows[rows["year"] == y], y, ages[y], census[y]) for y in past["year"].unique()}
    found = []
    for launch in past["launch_year"].unique():
        totals = pd.concat([census[[launch]], by_year(past[past["launch_year"] == launch])], axis=1)
        with suppress(ValueError):
            found += list(_scores(demography.at(launch), totals, counts))
    return pd.DataFrame(found, columns=[column.name for column in AGE_ACCURACY.columns])


def _scores(known: Demography, totals: pd.DataFrame, counts: dict[int, Census]) -> Iterator[tuple[object, ...]]:
    base, scored = known.outlook.known.base, totals.columns.to_numpy()[1:].tolist()
    years, yearly = every_year(totals)
    run = zip(years, pyramids(known, pd.DataFrame(yearly.T, totals.index, years)), strict=True)
    projected = {year: people for year, people in run if year in scored}
    changed: dict[int, Matrix] = {}
    ages = base.ages[base.ages % 5 == 0]
    with suppress(ValueError):
        both = cohorts.last_two_pyramids(known.population_by_age)
        if len(both.regions) == len(totals):
            ages, changed = (
                both.ages.astype(int),
                dict(zip(scored, np.moveaxis(both.project(scored), -1, 0), strict=True)),
            )
    for year in scored:
        count = counts[year]
        shared = np.intersect1d(ages, count.ages)
        chosen = base.counted & count.counted & base.counts.any(axis=(1, 2)) & count.counts.any(axis=(1, 2))
        methods = {
            "recommended": in_groups(projected[year], shared),
            "constant_structure": in_groups(base.people, shared),
        }
        if changed:
            methods["cohort_change"] = _joined(changed[year], ages, shared)
        actual = _shares(_joined(count.counts, count.ages, shared)[chosen])
        for method, people in methods.items() if chosen.any() else ():
            errors = np.abs(_shares(people[chosen]) - actual)
            misplaced, mape = errors.sum(axis=(1, 2)).mean() / 2, (errors[actual > 0] / actual[actual > 0]).mean()
            yield method, known.launch, year, 100 * misplaced, 100 * mape, chosen.sum()


def _joined(people: Matrix, ages: Vector, wider: Vector) -> Matrix:
    return np.add.reduceat(people, np.searchsorted(ages, wider), axis=-1)


def _shares(people: Matrix) -> Matrix:
    shares: Matrix = people / np.maximum(people.sum(axis=(1, 2), keepdims=True), 1e-300)
    return shares
