"""The four kinds of table that `households/` may hold, and the settings of the household methods."""

from dataclasses import replace
from typing import Literal

from pydantic import Field as Setting

from jamiat.methods.household_ratios import CurveName
from jamiat.reading.kinds.fields import Field, Source
from jamiat.reading.kinds.sources import AGE, HEADS, HOUSEHOLDS, POPULATION, RESIDENCE, SEX, STATUS, YEAR
from jamiat.settings import Strict, section
from jamiat.tables.sources.steps import source_steps


@section("households")
class Households(Strict):
    """`[households]`: the `curve` of the national ratio, its `ceiling`, and whether headship rates move."""

    curve: CurveName = "damped"
    ceiling: float = Setting(1, gt=0)
    headship: Literal["extrapolated", "constant"] = "extrapolated"


def _status_of(figure: str) -> Field:
    return Field(f"{figure}_status", "text", f"How sure the figure for {figure} is, where status is not its.")


def _events(name: str, meaning: str) -> Field:
    return Field(name, "count", meaning, "events", required=True)


NATIONAL_HOUSEHOLDS = Source(
    "national_households",
    "The nation's households, with its adults where they are known.",
    (
        YEAR,
        RESIDENCE,
        replace(HOUSEHOLDS, required=True, positive=True),
        Field("adults", "count", "People aged 20 to 64.", "persons", positive=True),
        STATUS,
        _status_of("adults"),
    ),
    folder="households",
)
NATIONAL_HEADS = Source(
    "national_heads",
    "The nation's heads of household and its population, by sex and age.",
    (
        YEAR,
        RESIDENCE,
        *(replace(field, required=True) for field in (SEX, AGE, HEADS, POPULATION)),
        STATUS,
        _status_of("population"),
    ),
    folder="households",
)
HEADSHIP_TRAITS = Source(
    "headship_traits",
    "Headship rates and other traits of areas, for regressions. The areas are not reconciled.",
    (
        Field("area", "label", "The area, as the file names it.", required=True),
        YEAR,
        Field("cohort", "label", "The group of people that the figure is about; null for the whole area."),
        Field("variable", "label", "What is measured.", required=True),
        Field("value", "number", "The figure.", required=True, minimum=None),
        STATUS,
    ),
    folder="households",
)
FAMILY_EVENTS = Source(
    "family_events",
    "The yearly events that form and end the nation's families.",
    (
        YEAR,
        _events("marriages", "Marriages in the year."),
        _events("deaths_of_married", "Deaths of married people in the year."),
        _events("divorces", "Divorces in the year."),
        Field("net_migration", "number", "Families that arrived less those that left.", minimum=None),
        Field("families", "count", "Families at the start of the year, where counted.", "families"),
        STATUS,
    ),
    folder="households",
)

raw_households, clean_households = source_steps(NATIONAL_HOUSEHOLDS, NATIONAL_HEADS, HEADSHIP_TRAITS, FAMILY_EVENTS)
