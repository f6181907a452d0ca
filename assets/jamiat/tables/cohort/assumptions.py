"""`cohort_assumptions`: what a projection by cohorts assumes of the nation, in four rows."""

import pandas as pd

from jamiat.methods.cohort.outlook import Year
from jamiat.tables.cohort.by_age import FILLED_BY, PROJECTED_FROM
from jamiat.tables.cohort.demography import Demography
from jamiat.tables.declare import Column, Table

SCENARIO = Column("scenario", "VARCHAR", "baseline, which is `recommended`, or the name of a file in scenarios/.")
_NAMES = {
    "population": ("The nation's population", ",.0f"),
    "total_fertility": ("Total fertility", ".2f"),
    "life_expectancy": ("Life expectancy", ".1f"),
    "net_migration": ("Yearly net migration", "z,.0f"),
}
_BASES = {
    "cohorts": "by births, deaths and migration, through any given totals",
    "trend": "by the trend of its totals",
    "given": "as given in the dataset",
    "given_briefly": "as given for a few years, and then as between the censuses",
    "given_pace": "from its last level, at the pace of the rates in vital/",
    "registered": "from its last registered level, by an assumed trend",
    "censuses": "from the ages of the censuses, by an assumed trend",
    "none": "as nothing is known of it",
    "totals": "bent to meet the nation's totals",
    "scenario": "as the scenario sets it",
}
# The part of the births by which the totals must move births or migration, for them to be the basis.
_BENT = 0.02

ASSUMPTIONS = Table(
    "cohort_assumptions",
    "What each projection by cohorts assumes of the nation. The values are those that it ran on.",
    tuple(
        column.of(*PROJECTED_FROM)
        for column in (
            SCENARIO,
            Column("quantity", "VARCHAR", f"One of {', '.join(_NAMES)}."),
            Column("basis", "VARCHAR", f"What it rests on after the registered years: one of {', '.join(_BASES)}."),
            Column("registered_to", "INTEGER", "The last year that comes from registered events.", nullable=True),
            Column("start_year", "INTEGER", "The last registered year, or else the first projected one."),
            Column("start_value", "DOUBLE", "Its value then."),
            Column("end_year", "INTEGER", "The horizon."),
            Column("end_value", "DOUBLE", "Its value then."),
            Column("statement", "VARCHAR", "The row as a sentence."),
        )
    ),
    key=("scenario", "quantity"),
    filled_by=FILLED_BY,
)


def baseline_bases(demography: Demography, last: Year, added: pd.DataFrame) -> dict[str, str]:
    """What each quantity rests on. `added` has, by year, the `births` and what totals added: `born` and `migrants`."""
    unregistered = added.loc[max([0, *demography.outlook.known.births.years]) + 1 :]
    bent = unregistered.abs().sum() > _BENT * unregistered["births"].sum()
    later = added.loc[max([0, *demography.given.index]) + 1 :]
    moved = later["migrants"].abs().sum() > _BENT * later["births"].sum() or later.empty
    return {
        "population": "cohorts" if demography.leads_the_nation else "trend",
        "total_fertility": "totals" if bent["born"] else last.fertility.basis,
        "life_expectancy": last.mortality.basis,
        "net_migration": "totals" if moved else demography.outlook.migration_basis,
    }


def assumption_rows(nation: pd.DataFrame, bases: dict[str, str], last: Year) -> pd.DataFrame:
    """From the nation's figures by projected year."""
    registered = {"total_fertility": last.fertility.registered, "life_expectancy": last.mortality.registered}
    latest = {name: int(max(years)) for name, years in registered.items() if years}
    start, end = max([nation.index[0], *latest.values()]), nation.index[-1]
    rows = []
    for quantity, (name, form) in _NAMES.items():
        (first, final), basis = nation[quantity][[start, end]], bases[quantity]
        statement = f"{name} goes from {first:{form}} in {start} to {final:{form}} in {end}, {_BASES[basis]}."
        rows.append((quantity, basis, latest.get(quantity), start, first, end, final, statement))
    return pd.DataFrame(rows, columns=[column.name for column in ASSUMPTIONS.columns[1:]])
