"""The tables that `vital/` may hold, and the settings of the cohorts."""

from dataclasses import fields, replace
from typing import Annotated, Literal

from pydantic import AfterValidator
from pydantic import Field as Setting

from jamiat.methods.cohort.known import Constants
from jamiat.reading.kinds.fields import Field, Source
from jamiat.reading.kinds.sources import AGE, BOUNDARY_YEAR, REGION, SEX, STATUS, YEAR
from jamiat.settings import Strict, section
from jamiat.tables.sources.steps import source_steps


def _in_order(ages: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= ages[0] <= ages[1] < 100:
        raise ValueError("Give the youngest age and the oldest, from 0 to 99, such as [6, 11]")
    return ages


_Ages = Annotated[tuple[int, int], AfterValidator(_in_order)]


@section("cohorts")
class Cohorts(Strict):
    """`[cohorts]`: what is assumed where `vital/` is silent, which of its rates are borrowed, and planners' ages."""

    migration_kept: float = Setting(Constants.migration_kept, ge=0, le=1)
    international_kept: float = Setting(Constants.international_kept, ge=0, le=1)
    fertility_trend_kept: float = Setting(Constants.fertility_trend_kept, ge=0, le=1)
    mortality_decline: float = Setting(Constants.mortality_decline, ge=0, le=0.05)
    pace_only: tuple[Literal["fertility", "mortality"], ...] = ()
    primary_school_age: _Ages = (6, 11)
    secondary_school_age: _Ages = (12, 17)
    working_age: _Ages = (15, 64)

    @property
    def constants(self) -> Constants:
        """Those that the projection takes."""
        return Constants(**{field.name: getattr(self, field.name) for field in fields(Constants)})


PER_1000 = "_per_1000"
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
)
_REGION = replace(REGION, meaning="Code of the region; null for the nation.", required=False)

VITAL = Source(
    "vital",
    "Births, deaths, net migration and their rates, by year.",
    (_REGION, YEAR, SEX, AGE, *FIGURES, BOUNDARY_YEAR, STATUS),
)
VITAL_PERIODS = Source(
    "vital_periods",
    "The same, for periods. A count is that of the whole period.",
    (
        _REGION,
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

raw_vital, clean_vital = source_steps(VITAL, VITAL_PERIODS)
