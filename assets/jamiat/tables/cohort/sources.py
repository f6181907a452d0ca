"""The tables that `vital/` may hold."""

from dataclasses import replace

import pandas as pd

from jamiat.faults import Fault
from jamiat.methods.shapes import stack
from jamiat.reading.checks.repeats import one_row_a_key
from jamiat.reading.context import Context
from jamiat.reading.kinds.fields import Field, Source
from jamiat.reading.kinds.sources import AGE, BOUNDARY_YEAR, REGION_OR_NATION, SEX, STATUS, YEAR
from jamiat.reading.read import read_sources
from jamiat.tables.sources.steps import clean_table, source_steps

AS_EXPORTED = "as exported"
"""The sheet of a workbook of assumptions that holds its figures before any change."""
PER_1000 = "_per_1000"
_MOVES = (
    ("in_migrants", "in_migration_rate", "came from the other regions"),
    ("out_migrants", "out_migration_rate", "went to the other regions"),
    ("immigrants", "immigration_rate", "came from abroad"),
    ("emigrants", "emigration_rate", "went abroad"),
)
# The first is not a count, or a table that does not say what it holds would be read as that.
FIGURES = (
    Field("total_fertility", "number", "Total fertility.", "children per woman", maximum=12, positive=True),
    Field("births", "count", "Registered live births.", "persons"),
    Field("deaths", "count", "Registered deaths.", "persons"),
    Field("net_migration", "number", "Arrivals less departures.", "persons", minimum=None),
    Field(
        "fertility_rate", "number", "Yearly births per woman of the age; for all ages, total fertility.", maximum=999
    ),
    Field(f"fertility_rate{PER_1000}", "number", "Yearly births per 1,000 women of the age.", maximum=999),
    Field("fertility_share", "number", "The age's part of total fertility, as a fraction or per cent.", maximum=100),
    Field("death_rate", "number", "Yearly deaths per person of the age.", maximum=999),
    Field(f"death_rate{PER_1000}", "number", "Yearly deaths per 1,000 persons of the age.", maximum=3000),
    Field("life_expectancy", "number", "Life expectancy.", "years", maximum=100, positive=True),
    *(Field(count, "number", f"People who {moved}.", "persons") for count, _, moved in _MOVES),
    Field("net_internal_migration", "number", "In-migrants less out-migrants.", "persons", minimum=None),
    Field("net_international_migration", "number", "Immigrants less emigrants.", "persons", minimum=None),
    *(
        Field(f"{rate}{suffix}", "number", f"Those who {moved}, a year, per {unit} of the region.", maximum=999)
        for _, rate, moved in _MOVES
        for suffix, unit in (("", "person"), (PER_1000, "1,000 persons"))
    ),
)

VITAL = Source(
    "vital",
    "Births, deaths, net migration and their rates, by year.",
    (REGION_OR_NATION, YEAR, SEX, AGE, *FIGURES, BOUNDARY_YEAR, STATUS),
)
VITAL_PERIODS = Source(
    "vital_periods",
    "The same, for periods. A count is that of the whole period.",
    (
        REGION_OR_NATION,
        Field("start_year", "year", "Year in which the period starts.", required=True),
        Field("end_year", "year", "Year in which the period ends.", required=True),
        SEX,
        AGE,
        *FIGURES,
        replace(BOUNDARY_YEAR, default="end_year"),
        STATUS,
    ),
    folder="vital",
)

_CELLS = replace(
    VITAL_PERIODS,
    name="vital_cells",
    description="Each figure of `clean.vital` and `clean.vital_periods` in a row of its own, with its own place.",
    fields=(
        Field("measure", "label", "The column that it stands in.", required=True),
        *(field for field in VITAL_PERIODS.fields if field.is_key),
        Field("value", "number", "The figure.", required=True),
    ),
)


def per_person(cells: pd.DataFrame) -> pd.DataFrame:
    """The rows of `clean.vital_cells`, with the rates per 1,000 as rates per person."""
    value = cells["value"] / (1 + 999 * cells["measure"].str.endswith(PER_1000))
    return cells.assign(value=value, measure=cells["measure"].str.removesuffix(PER_1000))


def _read(raw: pd.DataFrame, sources: list[Source], context: Context) -> list[pd.DataFrame]:
    """The table of years, that of periods, and their cells. A year is the period that ends in it."""
    for file in (books := raw.loc[raw["sheet"] == AS_EXPORTED, "file"].unique()):
        context.log.fault(Fault("this is a workbook of assumptions.", "Move it into assumptions/.", file))
    raw = raw[~raw["file"].isin(books)]
    years, periods = read_sources(raw, [replace(source, apart=True) for source in sources], context)
    rows = stack([years.assign(start_year=years["year"] - 1, end_year=years["year"]), periods])
    names = [field.name for field in FIGURES]
    cells = rows if rows.empty else rows.melt(list(rows.columns.drop(names)), names, "measure").dropna(subset="value")
    return [one_row_a_key(years, VITAL), one_row_a_key(periods, VITAL_PERIODS), cells]


raw_vital, clean_vital = source_steps(VITAL, VITAL_PERIODS, read=_read, also=(clean_table(_CELLS),))
