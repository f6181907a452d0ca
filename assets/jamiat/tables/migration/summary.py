"""Each region's arrivals and departures, and its growth with and without them."""

import numpy as np
import pandas as pd

from jamiat.methods import growth, markov
from jamiat.methods.shapes import stack
from jamiat.tables.columns import END_YEAR, REGION, START_YEAR
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.migration.chains import Period, periods


def _people(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", meaning, "persons").of("migration.migrants")


def _rate(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", meaning, "fraction a year", nullable=True)


MIGRATION_SUMMARY = Table(
    "migration_summary",
    "Migration and growth by region and period. Populations between censuses are interpolated; the rates "
    "are null for a period outside the censuses, and for a region with too few people to have one.",
    (
        REGION.of("population.region"),
        START_YEAR.of("migration.start_year"),
        END_YEAR.of("migration.end_year"),
        _people("in_migrants", "Arrivals from other regions."),
        _people("out_migrants", "Departures to other regions."),
        _people("net_migrants", "Arrivals less departures."),
        _people("within_migrants", "People who moved within the region; 0 if the flows do not say."),
        _rate("actual_rate", "Growth of the population.").of("population.population"),
        _rate("natural_rate", "Growth without net_migrants. It still holds migration from abroad.").of(
            "population.population", "migration.migrants"
        ),
    ),
    key=("region", "start_year", "end_year"),
    filled_by="flows in migration/",
)


@step(MIGRATION_SUMMARY, group="migration", needs=("migration",))
def migration_summary(population: pd.DataFrame, migration: pd.DataFrame) -> pd.DataFrame:
    return stack(_summary(period) for period in periods(population, migration))


def _summary(period: Period) -> pd.DataFrame:
    start, end = period.population(period.start_year), period.population(period.end_year)
    net = markov.net_migrants(period.flows)
    actual, natural = np.full((2, len(net)), np.nan)
    if period.covers(period.start_year) and period.covers(period.end_year):
        known = (start > 0) & (end > 0)
        actual[known] = growth.geometric_rate(start[known], end[known], period.years)
        natural = markov.natural_rates_where_known(start, end, net, period.years)
    return pd.DataFrame(
        {
            "region": period.codes,
            "start_year": period.start_year,
            "end_year": period.end_year,
            "in_migrants": markov.in_migrants(period.flows),
            "out_migrants": markov.out_migrants(period.flows),
            "net_migrants": net,
            "within_migrants": period.flows.diagonal(),
            "actual_rate": actual,
            "natural_rate": natural,
        }
    )
