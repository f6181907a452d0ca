"""`projections_by_residence`: the recommended projection, split into urban and rural."""

import numpy as np
import pandas as pd

from jamiat.methods.residence import growth_gaps, urban_shares
from jamiat.methods.series import ratio
from jamiat.methods.shapes import long, stack
from jamiat.notes import Notes
from jamiat.tables.columns import POPULATION, REGION, RESIDENCE, YEAR
from jamiat.tables.declare import Table, step
from jamiat.tables.forecast.columns import recommended_totals
from jamiat.tables.steering.parents import Parents

_SECTORS = ["urban", "rural"]
_BASE_YEARS = 10
_FITTING_ROUNDS = 20

PROJECTIONS_BY_RESIDENCE = Table(
    "projections_by_residence",
    "The recommended projection, urban and rural. The past gap between their growth goes on, and narrows.",
    (
        REGION.of("population_by_residence.region"),
        YEAR.of("projections.year"),
        RESIDENCE.of("population_by_residence.residence"),
        POPULATION.of("population_by_residence.population", "projections.population"),
    ),
    key=("region", "year", "residence"),
    filled_by="a census in census/ by residence",
)


@step(PROJECTIONS_BY_RESIDENCE, group="projections", needs=("population_by_residence", "projections"))
def projections_by_residence(
    population_by_residence: pd.DataFrame,
    population: pd.DataFrame,
    projections: pd.DataFrame,
    parents: Parents,
    notes: Notes,
) -> pd.DataFrame:
    totals = recommended_totals(projections)
    counts = population_by_residence.pivot(index=["region", "year"], columns="residence", values="population")
    counts = counts.reindex(columns=_SECTORS)
    # A sector that is not given is empty if the other one is everybody.
    everyone = population.set_index(["region", "year"])["population"].reindex(counts.index)
    counts = counts[counts.notna().all(axis=1) | np.isclose(counts.sum(axis=1), everyone)].fillna(0).reset_index()
    if totals.empty or not counts[_SECTORS].any(axis=None):
        return PROJECTIONS_BY_RESIDENCE.empty()
    later = counts.groupby("region").last()
    before = counts["region"].map(later["year"]) - counts["year"]
    distance = (before - _BASE_YEARS).abs().where(before > 0, np.inf)
    earlier = counts.loc[distance.sort_values(kind="stable").index].groupby("region").first()
    spans = (later["year"] - earlier["year"]).to_numpy(float)
    gaps = growth_gaps(earlier[_SECTORS].to_numpy(), later[_SECTORS].to_numpy(), spans)
    ahead = totals.columns.to_numpy(float) - later[["year"]].to_numpy(float)
    people = totals.loc[later.index].to_numpy()
    urban = people * urban_shares(later[_SECTORS].to_numpy(), gaps, ahead)
    for _ in range(_FITTING_ROUNDS * len(parents.parent_figures[:1])):
        towns = urban * parents.factors("urban", pd.DataFrame(urban, later.index, totals.columns))
        rest = (people - urban) * parents.factors("rural", pd.DataFrame(people - urban, later.index, totals.columns))
        urban = people * ratio(towns, towns + rest, 0)
    if not spans.any() and parents.parent_figures.empty:
        message = "One census by residence shows no trend, so the urban shares stay as they are. Add an earlier one."
        notes.warn("urban_share_held", message)
    if len(lacking := totals.index.difference(later.index)):
        message = f"{len(lacking)} regions lack urban and rural counts, so they are not in projections_by_residence."
        notes.warn("regions_without_residence", message, pd.DataFrame({"region": lacking}))
    parts = zip(_SECTORS, (urban, people - urban), strict=True)
    return stack(
        long(part, later.index, totals.columns.to_numpy(), "population").assign(residence=name) for name, part in parts
    )
