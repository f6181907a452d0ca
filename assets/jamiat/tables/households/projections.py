"""`household_projections` and `scenario_households`: the people of each projection, times their headship."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat.methods.shapes import long, stack, years_of
from jamiat.model.cohorts import in_households
from jamiat.model.inputs import Counted
from jamiat.notes import Notes
from jamiat.tables.cohort.stored import PROJECTED_FROM, SCENARIO, Stored
from jamiat.tables.columns import HOUSEHOLDS, METHOD, REGION, YEAR
from jamiat.tables.declare import Table, step
from jamiat.tables.forecast.columns import recommended_totals
from jamiat.tables.households.headship import HouseholdCounts
from jamiat.tables.scenarios.files import BASELINE
from jamiat.tables.steering.parents import Parents

_METHODS = (
    "The best that the region's data allow: regional_headship, national_headship, households_per_adult, "
    "households_per_person, parents_households_per_adult, "
    "national_households_per_adult or national_households_per_person. Those per adult weigh "
    "the ages by an assumed standard headship curve."
)
_PLACE = (REGION.of("projections.region"), YEAR.of("projections.year"))
_HOUSEHOLDS = HOUSEHOLDS.of(
    "projections.population",
    *PROJECTED_FROM,
    "households.households",
    "household_heads.heads",
    "household_ratios.ratio",
    "headship_rates.heads",
    "headship_rates.population",
    "population.population",
    "population_by_age.population",
    "special_populations.population",
    "parent_figures.households",
)
_FILLED_BY = "a projection, and households or heads in census/ or the nation's in households/"

HOUSEHOLD_PROJECTIONS = Table(
    "household_projections",
    "Households in every year of the recommended projection.",
    (*_PLACE, replace(METHOD, meaning=_METHODS).of("jump_off.is_counted", "households.region"), _HOUSEHOLDS),
    key=("region", "year"),
    filled_by=_FILLED_BY,
)
SCENARIO_HOUSEHOLDS = Table(
    "scenario_households",
    "The households of each demographic scenario, at the baseline's headship. Choose one scenario before adding.",
    (SCENARIO.of("assumptions.scenario"), *_PLACE, _HOUSEHOLDS),
    key=("scenario", "region", "year"),
    filled_by=_FILLED_BY,
)


@step(HOUSEHOLD_PROJECTIONS, SCENARIO_HOUSEHOLDS, group="households", needs=("projections",))
def household_projections(
    projections: pd.DataFrame,
    stored: Stored,
    counted: Counted,
    counts: HouseholdCounts,
    parents: Parents,
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    inputs, totals = counted.inputs(), recommended_totals(projections)

    def people(scenario: str) -> Iterator[tuple[int, Matrix]]:
        if stored.jump_off.empty:
            return ((year, totals[year].to_numpy()[:, None, None]) for year in years_of(totals))
        return in_households(stored.of(scenario), inputs.launch)

    is_shared = bool(parents.parent_figures["households"].notna().any())
    if totals.empty or not (headship := counts.headship(inputs, people(BASELINE), notes, is_shared)).rates:
        return HOUSEHOLD_PROJECTIONS.empty(), SCENARIO_HOUSEHOLDS.empty()
    if any(name.endswith("per_adult") for name in headship.rates):
        message = "Households follow the adults of all ages by a standard headship curve, which is an assumption."
        notes.note("standard_headship", f"{message} To use your own, give heads by sex and age.")
    if len(lacking := inputs.regions[headship.methods.isna()]):
        message = f"{len(lacking)} regions have no count of households, and are left out of their projections."
        notes.warn("households_left_out", message, pd.DataFrame({"region": lacking}))
    found = {name: np.column_stack([headship.households(*each) for each in people(name)]) for name in stored.scenarios}
    factors = parents.factors("households", pd.DataFrame(found[BASELINE], inputs.regions, totals.columns))
    rows = stack(
        long(own * factors, inputs.regions, years_of(totals), "households").assign(scenario=name)
        for name, own in found.items()
    )
    rows = rows.assign(method=rows["region"].map(headship.methods)).dropna(subset="method")
    return rows[rows["scenario"] == BASELINE], rows
