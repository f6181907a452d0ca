"""National totals, and the check of the regions against them."""

import pandas as pd

from jamiat.geography.comparing import Checks, differ
from jamiat.geography.messages import faults_at, number, refuse, where
from jamiat.notes import Notes
from jamiat.tables import columns as c
from jamiat.tables.declare import Table, step

NATIONAL = Table(
    "national_totals",
    "The nation's population, as given. Censuses are checked against it, and estimates scaled to it.",
    tuple(column.of(f"clean_national.{column.name}") for column in (c.YEAR, c.POPULATION, c.STATUS)),
    key=("year",),
    filled_by="a file in national/",
)


@step(NATIONAL, group="boundaries", needs=("clean_national",))
def national_totals(
    clean_national: pd.DataFrame, population: pd.DataFrame, checks: Checks, notes: Notes
) -> pd.DataFrame:
    regions = population.groupby("year")["population"].sum().rename("regions")
    both = clean_national.join(regions, on="year", how="inner")
    both["gap"] = both["regions"] - both["population"]
    refuse(
        faults_at(
            both[differ(both["regions"], both["population"], checks.national_tolerance)],
            lambda row: (
                f"the nation has {number(row.population)} people in {row.year}, "
                f"but the regions add up to {number(row.regions)}."
            ),
            "Correct the figure that is wrong. If the gap is real, raise national_tolerance under [checks].",
        )
    )
    for row in both[differ(both["regions"], both["population"])].to_records(index=False):
        notes.warn(
            "national_total",
            f"The regions of {row.year} add up to {number(row.regions)}, {number(abs(row.gap))} "
            f"{'short of' if row.gap < 0 else 'more than'} the national count "
            f"of {number(row.population)} ({where(row)}).",
            both.loc[both["year"] == row.year, ["year", "regions", "population", "gap"]],
        )
    return clean_national
