"""Births, deaths, migration and planners' indicators: each scenario's stored assumptions, run."""

from itertools import takewhile

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Vector
from jamiat.methods.cohort.hazards import both_sexes
from jamiat.methods.cohort.indicators import structure
from jamiat.methods.shapes import by_year, cells, long, stack, years_of
from jamiat.model.cohorts import Assumptions, Year, run
from jamiat.model.given import each_year
from jamiat.model.settings import Cohorts
from jamiat.notes import Notes
from jamiat.tables.cohort.stored import FILLED_BY, PROJECTED_FROM, SCENARIO, Stored
from jamiat.tables.cohort.summary import SUMMARY, summary_rows
from jamiat.tables.columns import POPULATION, REGION, YEAR
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.forecast.columns import recommended_totals
from jamiat.tables.scenarios.files import BASELINE

_EVENTS = ("births", "deaths", "net_migration")
_FLOWS = {
    "in_migrants": "Arrivals from the other regions",
    "out_migrants": "Departures to them",
    "immigrants": "Arrivals from abroad",
    "emigrants": "Departures abroad",
}


def _figure(name: str, meaning: str, unit: str = "persons", nullable: bool = False, least: int | None = 0) -> Column:
    return Column(name, "DOUBLE", meaning, unit, nullable, least, PROJECTED_FROM)


_SCENARIO, _YEAR = SCENARIO.of("assumptions.scenario"), YEAR.of("projections.year")
_REGION = REGION.of("projections.region")
_INDICATORS = (
    POPULATION.of(*PROJECTED_FROM),
    _figure("under_15", "People aged 0 to 14."),
    _figure("primary_school_age", "People aged 6 to 11, or as [cohorts] says."),
    _figure("secondary_school_age", "People aged 12 to 17, or as [cohorts] says."),
    _figure("working_age", "People aged 15 to 64, or as [cohorts] says."),
    _figure("aged_65_plus", "People aged 65 and over."),
    _figure("median_age", "Half of the people are younger.", "years", True),
    _figure("dependency_ratio", "People outside the working ages.", "per 100 within them", True),
    _figure("total_fertility", "Over the year; null at the census.", "children per woman", True),
    *(
        _figure(f"life_expectancy{suffix}", f"At birth, of {who}, over the year; null at the census.", "years", True)
        for suffix, who in (("", "both sexes"), ("_female", "women"), ("_male", "men"))
    ),
)

COMPONENTS = Table(
    "components",
    "The change over the year that ends in `year`; null at the last census. Choose one scenario before adding. "
    "Without ages, it has only the years with registered births and deaths.",
    (
        _SCENARIO,
        _REGION,
        _YEAR,
        POPULATION.of(*PROJECTED_FROM),
        _figure("births", "Births: registered where they are known, and else projected.", nullable=True),
        _figure("deaths", "Deaths, likewise.", nullable=True),
        _figure("net_migration", "The rest of the change.", nullable=True, least=None),
    ),
    key=("scenario", "region", "year"),
    filled_by=f"{FILLED_BY}; or births and deaths after the last census",
)
PLANNING = Table(
    "planning_indicators",
    "Each region's broad age groups, median age, dependency, fertility and life expectancy, by scenario.",
    (_SCENARIO, _REGION, _YEAR, *_INDICATORS),
    key=("scenario", "region", "year"),
    filled_by=FILLED_BY,
)
NATIONAL = Table(
    "national_indicators",
    "The same as `planning_indicators`, for the nation.",
    (_SCENARIO, _YEAR, *_INDICATORS),
    key=("scenario", "year"),
    filled_by=FILLED_BY,
)

GROSS = Table(
    "migration_components",
    "The net migration of `components`, with internal and international moves apart. Choose one scenario.",
    (
        _SCENARIO,
        _REGION,
        _YEAR,
        *(_figure(name, f"{who}, by the assumed flows.") for name, who in _FLOWS.items()),
        _figure(
            "adjustment",
            "The rest: what the trend, totals, a scenario, edits or controls add, and special populations.",
            least=None,
        ),
    ),
    key=("scenario", "region", "year"),
    filled_by="in-migrants, out-migrants, immigrants or emigrants in vital/, or flows by age in migration/",
)


@step(COMPONENTS, PLANNING, NATIONAL, SUMMARY, GROSS, group="projections")
def components(
    stored: Stored, projections: pd.DataFrame, vital_figures: pd.DataFrame, settings: Cohorts, notes: Notes
) -> tuple[pd.DataFrame, ...]:
    totals = recommended_totals(projections)
    if stored.assumptions.empty or totals.shape[1] < 2:
        return (
            _registered_only(vital_figures, totals),
            PLANNING.empty(),
            NATIONAL.empty(),
            SUMMARY.empty(),
            GROSS.empty(),
        )
    rows = stack(
        _rows(stored.of(name), stored.regions, int(totals.columns[0]), settings).assign(scenario=name)
        for name in stored.scenarios
    )
    regional, nation = rows[rows["region"].isin(stored.regions[stored.counted])], rows[rows["region"].isna()]
    summary = summary_rows(stored, nation)
    notes.note("cohort_assumptions", " ".join(summary.loc[summary["scenario"] == BASELINE, "statement"]))
    gross = regional.dropna(subset="births") if stored.jump_off["immigrants"].notna().any() else GROSS.empty()
    return regional, regional, nation, summary, gross


def _rows(assumptions: Assumptions, regions: pd.Index, launch: int, settings: Cohorts) -> pd.DataFrame:
    """From the `launch` on, with the nation as a null region."""
    found = []
    for year in run(assumptions):
        if year.year == launch + 1:
            found.append(structure(year.start, settings.age_groups))
        if year.year > launch:
            found.append(structure(year.step.people, settings.age_groups) | _rates_and_events(year))
    unknown = np.full(len(regions) + 1, np.nan)
    columns = {name: np.concatenate([own.get(name, unknown) for own in found]) for name in found[-1]}
    return cells(year=range(launch, assumptions.years.stop), region=[*regions, None]).assign(**columns)


def _rates_and_events(year: Year) -> dict[str, Vector]:
    lives, flows = year.life_expectancy, [*year.flows, *np.zeros((2, len(year.start)))]
    rest = year.step.net_migration - flows[0] + flows[1] - flows[2] + flows[3]
    counts = (
        dict(zip(_EVENTS, year.step[1:], strict=True)) | dict(zip(_FLOWS, flows, strict=False)) | {"adjustment": rest}
    )
    return {
        "total_fertility": year.total_fertility,
        "life_expectancy": both_sexes(lives),
        "life_expectancy_female": lives[:, 0],
        "life_expectancy_male": lives[:, 1],
        **{name: np.append(values, values.sum()) for name, values in counts.items()},
    }


def _registered_only(figures: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """With no ages: the years from the last census on, for as long as the regions' births and deaths are registered."""
    source, dates, values = each_year(figures := figures.dropna(subset="region"))
    rows = (
        figures.iloc[source]
        .assign(year=dates, value=values)
        .drop_duplicates(["measure", "region", "year"], keep="last")
    )
    births, deaths = (by_year(rows[rows["measure"] == name], "value") for name in _EVENTS[:2])
    years = years_of(totals)
    years[1:] = takewhile(lambda year: year in births and year in deaths, years[1:])
    if len(years) < 2:
        return COMPONENTS.empty()
    born, died = (each[years[1:]].reindex(totals.index, columns=years).to_numpy() for each in (births, deaths))
    net = totals[years].diff(axis=1).to_numpy() - born + died
    rows = long(totals[years].to_numpy(), totals.index, years, "population")
    return rows.assign(scenario=BASELINE, births=born.ravel(), deaths=died.ravel(), net_migration=net.ravel())
