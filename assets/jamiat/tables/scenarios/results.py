"""The tables of the scenarios, and the step that fills them."""

from dataclasses import asdict, replace

import pandas as pd

from jamiat.files import Files
from jamiat.methods.shapes import by_year, stack
from jamiat.notes import Notes
from jamiat.reading.regions import gazetteer
from jamiat.settings import Caveats, Groups
from jamiat.tables import columns
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.gravity.models import Covariates, LeftOutError, unknown_pairs
from jamiat.tables.migration.chains import latest_period
from jamiat.tables.scenarios import baseline
from jamiat.tables.scenarios.files import read_scenarios
from jamiat.tables.scenarios.runs import Runs

_BASIS = (
    "A simulation on assumptions, not a forecast: see scenario_assumptions for what is assumed, "
    "and scenario_sensitivity for how much it matters."
)
_FILLED_BY = "a file in scenarios/, a table in migration/, two censuses and a horizon after the last"
_FITTED_FROM = ("migration.migrants", "population.population", "expenditure.per_head", "distances.km")
_SIMULATED_FROM = (
    *_FITTED_FROM,
    "population_by_residence.population",
    "scenario_assumptions.value",
    "projections.population",
    "projections_by_residence.population",
    "components.births",
    "components.deaths",
)
_NAME = Column("scenario", "VARCHAR", "Name of the scenario: that of its file.")
_SCENARIO = _NAME.of("scenarios.scenario")
_REGION, _YEAR = columns.REGION.of("population.region"), columns.YEAR.of("population.year")
_ASSUMPTION = Column("assumption", "VARCHAR", "Its key under [scenarios] or [scenarios.responses].")


def _beside(column: Column) -> tuple[Column, ...]:
    """A simulated figure, the baseline's, and their difference."""
    name, simulated = column.name, column.of(*_SIMULATED_FROM)
    return (
        simulated,
        replace(simulated, name=f"baseline_{name}", meaning=f"The {name} of the baseline."),
        replace(simulated, name=f"{name}_difference", meaning=f"{name} less the baseline's.", minimum=None),
    )


def _effect(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", meaning, "persons").of(*_SIMULATED_FROM)


SCENARIOS = Table(
    "scenarios",
    "The scenarios that were run, with what to say beside their results.",
    tuple(
        column.of("migration.migrants")
        for column in (
            _NAME,
            Column("description", "VARCHAR", "What its file says of it.", nullable=True),
            Column("file", "VARCHAR", "Its file, within the dataset."),
            Column("basis", "VARCHAR", "What kind of result this is, and the caveats on the data behind it."),
        )
    ),
    key=("scenario",),
    filled_by=_FILLED_BY,
)
PATHS = Table(
    "scenario_paths",
    f"Each scenario beside the baseline, which is `recommended`, from the last census to the horizon. {_BASIS}",
    (
        _SCENARIO,
        _REGION,
        _YEAR,
        *_beside(columns.POPULATION),
        *_beside(Column("urban_population", "DOUBLE", "Residents of towns.", "persons", minimum=0)),
        *_beside(Column("net_migration", "DOUBLE", "Arrivals less departures in the year.", "persons")),
        *_beside(Column("income", "DOUBLE", "Real income per head.", "the nation's at the launch").optional()),
        *_beside(Column("unemployment", "DOUBLE", "Labour force without work.", "fraction").optional()),
    ),
    key=("scenario", "region", "year"),
    filled_by=_FILLED_BY,
)
FLOWS = Table(
    "scenario_flows",
    f"Who moves where in each scenario, over all the simulated years, at the rates of the observed flows. {_BASIS}",
    (
        _SCENARIO,
        columns.ORIGIN.of("migration.origin"),
        columns.DESTINATION.of("migration.destination"),
        *_beside(columns.MIGRANTS),
    ),
    key=("scenario", "origin", "destination"),
    filled_by=_FILLED_BY,
)
ASSUMPTIONS = Table(
    "scenario_assumptions",
    "The assumptions and the fitted responses on which the scenarios are simulated.",
    tuple(
        column.of(*_FITTED_FROM)
        for column in (
            _ASSUMPTION,
            Column("value", "DOUBLE", "The value used."),
            Column("low", "DOUBLE", "A quarter less or, if fitted, the foot of its 80% interval."),
            Column("high", "DOUBLE", "A quarter more or, if fitted, the top of its 80% interval."),
            Column("source", "VARCHAR", "default, dataset.toml or fitted."),
            Column("meaning", "VARCHAR", "What it stands for."),
        )
    ),
    key=("assumption",),
    filled_by=_FILLED_BY,
)
SENSITIVITY = Table(
    "scenario_sensitivity",
    "How each scenario's simulated effect at the horizon depends on each assumption, the others held.",
    (
        _SCENARIO,
        _ASSUMPTION.of("scenario_assumptions.assumption"),
        _REGION,
        _YEAR,
        _effect("population_difference", "Population less the baseline's, at the value used."),
        _effect("at_low", "The same, with the assumption low in both the scenario and the baseline."),
        _effect("at_high", "The same, with the assumption high in both."),
    ),
    key=("scenario", "assumption", "region"),
    filled_by=_FILLED_BY,
)
_TABLES = (SCENARIOS, PATHS, FLOWS, ASSUMPTIONS, SENSITIVITY)


@step(*_TABLES, group="scenarios", reads=("scenarios",))
def scenarios(
    files: Files,
    clean_region_names: pd.DataFrame,
    regions: pd.DataFrame,
    population: pd.DataFrame,
    population_by_residence: pd.DataFrame,
    migration: pd.DataFrame,
    clean_migration: pd.DataFrame,
    clean_unknown_migration: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    distances: pd.DataFrame,
    expenditure: pd.DataFrame,
    projections: pd.DataFrame,
    projections_by_residence: pd.DataFrame,
    components: pd.DataFrame,
    settings: baseline.Scenarios,
    groups: Groups,
    caveats: Caveats,
    horizon: int,
    notes: Notes,
) -> tuple[pd.DataFrame, ...]:
    nothing = tuple(table.empty() for table in _TABLES)
    baseline.check_settings(settings, groups)
    read = read_scenarios(files, gazetteer(clean_region_names), groups, notes) if files else []
    if not (written := [scenario for scenario in read if not scenario.rates]):
        return nothing
    period, launch = latest_period(population, migration), int(population["year"].max())
    totals = by_year(projections[projections["method"] == "recommended"])
    lacking = {
        "flows of migrants on these boundaries": period is None,
        "two censuses": population["year"].nunique() < 2,
        f"a horizon after {launch}": horizon <= launch,
        f"some people in {launch}": not population.loc[population["year"] == launch, "population"].any(),
        "a recommended projection": totals.empty and horizon > launch,
    }
    if period is None or any(lacking.values()):
        wanted = " and ".join(need for need, lacks in lacking.items() if lacks)
        notes.note("scenarios_left_out", f"The scenarios are left out: they need {wanted}.")
        return nothing

    unknown = unknown_pairs(clean_unknown_migration, clean_migration, boundary_crosswalk)
    known = Covariates(population, regions, distances, expenditure, groups, unknown=unknown)
    parameters = (*baseline.assumptions(settings), *baseline.responses(period, known, settings, notes))
    country = baseline.country_at_launch(period, known, population_by_residence, notes)
    country = baseline.on_course(country, totals.loc[known.codes], components, projections_by_residence)
    runs, policies = Runs(country, known, parameters, launch, horizon), {}
    for scenario in written:
        try:
            policies[scenario.name] = runs.policy(scenario, notes)
        except LeftOutError as reason:
            notes.warn("scenario_left_out", f"{scenario.file} is left out: {reason}.")
    if not policies:
        return nothing

    basis = " ".join(filter(None, [_BASIS, *map(caveats.about, ("migration", "expenditure", "distance"))]))
    notes.note("scenarios_are_simulated", basis)
    listed = [(s.name, s.description, s.file, basis) for s in written if s.name in policies]
    paths, flows = zip(*runs.compare(policies), strict=True)
    return (
        pd.DataFrame(listed, columns=["scenario", "description", "file", "basis"]),
        stack(paths),
        stack(flows),
        pd.DataFrame(map(asdict, parameters)),
        stack(runs.sensitivity(policies)),
    )
