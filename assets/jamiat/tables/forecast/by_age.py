"""`projections_by_age`: the recommended projection, split by age and sex."""

import numpy as np
import pandas as pd

from jamiat.methods.forecast import cohorts
from jamiat.methods.shapes import by_year
from jamiat.notes import Notes
from jamiat.tables.columns import AGE_FROM, AGE_TO, POPULATION, REGION, SEX, YEAR
from jamiat.tables.declare import Table, step

_WIDEST_GROUP = 10

PROJECTIONS_BY_AGE = Table(
    "projections_by_age",
    "The recommended projection by age and sex: cohort-change (Hamilton-Perry) projections from the last two "
    "censuses with ages, scaled to each region's recommended total.",
    (
        REGION.of("population_by_age.region"),
        YEAR.of("projections.year"),
        SEX.of("population_by_age.sex"),
        AGE_FROM.of("population_by_age.age_from"),
        AGE_TO.of("population_by_age.age_from"),
        POPULATION.of("population_by_age.population", "projections.population"),
    ),
    key=("region", "year", "sex", "age_from"),
    filled_by="two censuses in census/ with the columns sex and age",
)


@step(PROJECTIONS_BY_AGE, group="projections", needs=("population_by_age", "projections"))
def projections_by_age(population_by_age: pd.DataFrame, projections: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    totals = by_year(projections[projections["method"] == "recommended"])
    if totals.empty:
        return PROJECTIONS_BY_AGE.empty()
    years = totals.columns.to_numpy().tolist()
    try:
        both = cohorts.last_two_pyramids(population_by_age)
        people = cohorts.scaled_pyramids(both.project(years), totals.loc[both.regions].to_numpy())
    except ValueError as error:
        notes.note("ages_left_out", f"There is no projection by age. {error}")
        return PROJECTIONS_BY_AGE.empty()
    if len(lacking := totals.index.difference(both.regions)):
        notes.warn(
            "regions_without_ages",
            f"{len(lacking)} regions lack ages or a sex in {both.years[0]} or {both.years[1]}, so they "
            "are not in projections_by_age, and it does not sum to the nation.",
            pd.DataFrame({"region": lacking}),
        )
    if (widest := int(np.diff(both.ages).max())) > _WIDEST_GROUP:
        notes.warn(
            "wide_age_groups",
            f"The censuses of {both.years[0]} and {both.years[1]} share only age groups of up to {widest} "
            "years, in which cohorts cannot be followed. The projection by age is rough.",
        )
    levels = [both.regions.tolist(), list(cohorts.SEXES), both.ages.tolist(), years]
    index = pd.MultiIndex.from_product(levels, names=["region", "sex", "age_from", "year"])
    rows = pd.DataFrame({"population": people.ravel()}, index).reset_index()
    return rows.assign(age_to=rows["age_from"].map(pd.Series(both.ages[1:] - 1, both.ages[:-1])))
