"""`possible_transfers`: neighbours between which land may have passed, though no boundary file says so."""

from typing import Any

import pandas as pd

from jamiat.geography.comparing import among
from jamiat.geography.exceptions import Exceptions, how_to_accept
from jamiat.geography.neighbours import neighbours_jumps
from jamiat.methods.shapes import stack
from jamiat.notes import Notes
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step

_MOST_TOLD = 10
_PEOPLE = ("population.population", "partial_censuses.population")

TRANSFERS = Table(
    "possible_transfers",
    "A region that falls far behind the usual growth while a neighbour gains as strangely. No result draws on it.",
    (
        Column("region", "VARCHAR", "Code of the region that falls.").of("regions.region"),
        Column("neighbour", "VARCHAR", "Code of the one that rises.").of("outlines.geometry", "clean_parents.parent"),
        c.START_YEAR.of("population.year", "partial_censuses.year"),
        c.END_YEAR.of("population.year", "partial_censuses.year"),
        *(
            Column(f"{prefix}{name}", "DOUBLE", f"The {whose}'s people at the {time}.", "persons").of(*_PEOPLE)
            for prefix, whose in (("", "region"), ("neighbour_", "neighbour"))
            for name, time in (("before", "start"), ("after", "end"))
        ),
    ),
    key=("region", "start_year"),
    filled_by="opposite jumps in regions whose outlines touch, or that have one parent",
)


@step(TRANSFERS, group="boundaries")
def possible_transfers(
    population: pd.DataFrame,
    partial_censuses: pd.DataFrame,
    comparable_regions: pd.DataFrame,
    census_steps: pd.DataFrame,
    regions: pd.DataFrame,
    outlines: pd.DataFrame,
    clean_parents: pd.DataFrame,
    exceptions: Exceptions,
    notes: Notes,
) -> pd.DataFrame:
    counts = stack([population[population["exact"]], partial_censuses])
    counts = counts[~among(counts, comparable_regions[comparable_regions["detail"] == "totals"], ["region", "year"])]
    found = neighbours_jumps(
        counts.pivot(index="region", columns="year", values="population"),
        dict(outlines.loc[outlines["is_region"], ["area", "geometry"]].to_numpy().tolist()),
        dict(clean_parents.loc[clean_parents["kind"] == "region", ["code", "parent"]].to_numpy().tolist()),
    )
    explained = set(census_steps.loc[census_steps["cause"] != "leap", ["region", "end_year"]].itertuples(index=False))
    largest_first: list[Any] = list(found.loc[(found["after"] - found["before"]).sort_values().index].itertuples())
    news = [
        row
        for row in largest_first
        if not {(row.region, row.end_year), (row.neighbour, row.end_year)} & explained
        and not exceptions.reason(row.end_year, row.region, row.neighbour)
    ]
    names = dict(zip(regions["region"], regions["name"], strict=True))
    for row in news[:_MOST_TOLD]:
        more = f" possible_transfers has {len(found):,} such pairs." * (len(news) > _MOST_TOLD)
        fall, rise = row.after / row.before - 1, row.neighbour_after / row.neighbour_before - 1
        message = (
            f"From {row.start_year} to {row.end_year}, {names[row.region]} changes by {fall:+.0%} "
            f"and its neighbour {names[row.neighbour]} by {rise:+.0%}. "
            "If land passed between them, add a transfer to boundary_changes.csv, or the trend may take it for growth."
            f"{more} {how_to_accept(row.end_year, row.region)}"
        )
        notes.warn("possible_transfer", message, found.loc[[row.Index]])
    return found
