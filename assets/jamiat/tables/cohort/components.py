"""Births, deaths, migration and planners' indicators: of `recommended`, and of each demographic scenario."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np
import pandas as pd

from jamiat.files import Files
from jamiat.geography.messages import listed
from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort import indicators
from jamiat.methods.cohort.outlook import Year
from jamiat.methods.cohort.standards import OLDEST
from jamiat.methods.cohort.variants import Shift, varied
from jamiat.methods.shapes import long, stack
from jamiat.notes import Notes
from jamiat.reading.regions import gazetteer
from jamiat.settings import Groups
from jamiat.tables.cohort import inputs
from jamiat.tables.cohort.assumptions import ASSUMPTIONS, SCENARIO, assumption_rows, baseline_bases
from jamiat.tables.cohort.by_age import FILLED_BY, PROJECTED_FROM, recommended_totals
from jamiat.tables.cohort.demography import Demography
from jamiat.tables.cohort.sources import Cohorts
from jamiat.tables.columns import POPULATION, REGION, YEAR
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.scenarios.files import BASELINE, Scenario, read_scenarios

_EVENTS = ("births", "deaths", "net_migration")
# A change in total fertility or life expectancy, in the first year without registered events, that is suspect.
_LEAPS = {"total_fertility": 0.12, "life_expectancy": 0.04}


def _figure(name: str, meaning: str, unit: str = "persons", nullable: bool = False, least: int | None = 0) -> Column:
    return Column(name, "DOUBLE", meaning, unit, nullable, least, PROJECTED_FROM)


_SCENARIO, _YEAR = SCENARIO.of("projections.method"), YEAR.of("projections.year")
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
SCENARIOS = Table(
    "cohort_scenarios",
    "The scenarios of fertility, life expectancy and net migration that were run. They are assumptions, not forecasts.",
    (
        _SCENARIO,
        Column("description", "VARCHAR", "What its file says of it.", nullable=True).of("projections.method"),
        Column("file", "VARCHAR", "Its file, within the dataset.").of("projections.method"),
    ),
    key=("scenario",),
    filled_by=f"a file in scenarios/ that sets one of them, and {FILLED_BY}",
)
_TABLES = (COMPONENTS, PLANNING, NATIONAL, ASSUMPTIONS, SCENARIOS)


@step(*_TABLES, group="projections", reads=("scenarios",))
def components(
    demography: Demography,
    projections: pd.DataFrame,
    files: Files,
    clean_region_names: pd.DataFrame,
    groups: Groups,
    notes: Notes,
) -> tuple[pd.DataFrame, ...]:
    # The step of the simulated scenarios gives the notes on reading the files.
    read = read_scenarios(files, gazetteer(clean_region_names), groups, Notes()) if files else []
    written, totals = [scenario for scenario in read if scenario.rates], recommended_totals(projections)
    try:
        if totals.shape[1] < 2:
            raise ValueError("It needs a horizon after the last census.")
        counted = demography.outlook.known.base.counted
    except ValueError as error:
        for scenario in written:
            notes.warn("scenario_left_out", f"{scenario.file} is left out. {error}")
        return _registered_only(demography, totals), *(table.empty() for table in _TABLES[1:])

    shifts = {s.name: found for s in written if (found := list(_shifts(s, totals, notes)))}
    rows, last, added = _run(demography, totals, shifts)
    nation = rows[rows["region"].isna()]
    regional = rows[rows["region"].isin(totals.index[counted])]
    bases, assumed = baseline_bases(demography, last, added), []
    for name, own in nation[nation["year"] > demography.launch].groupby("scenario"):
        changed = {shift.quantity: "scenario" for shift in shifts.get(str(name), ())}
        basis = bases | changed | ({"population": "cohorts"} if changed else {})
        assumed.append(assumption_rows(own.set_index("year"), basis, last).assign(scenario=name))
    assumptions = stack(assumed)
    _report(assumptions[assumptions["scenario"] == BASELINE], nation[nation["scenario"] == BASELINE], demography, notes)
    named = [(s.name, s.description, s.file) for s in written if s.name in shifts]
    return regional, regional, nation, assumptions, pd.DataFrame(named, columns=["scenario", "description", "file"])


def _shifts(scenario: Scenario, totals: pd.DataFrame, notes: Notes) -> Iterator[Shift]:
    first, last = totals.columns.to_numpy()[[1, -1]]
    if absent := {code for rate in scenario.rates for code in rate.regions or ()} - set(totals.index):
        reason = f"it names regions that are not on these boundaries: {listed(absent)}"
        notes.warn("scenario_left_out", f"{scenario.file} is left out: {reason}.")
        return
    for rate in scenario.rates:
        if not first <= rate.from_year <= last:
            message = f"a change starts in {rate.from_year}, but only the years {first}-{last} are projected"
            notes.warn("scenario_years", f"{scenario.file}: {message}. It has no effect outside them.")
        where = None if rate.regions is None else totals.index.isin(rate.regions)
        years = rate.from_year, rate.reached_in or rate.from_year, rate.to_year or int(last)
        yield Shift(rate.quantity, where, *years, rate.value, rate.change or 0)


def _run(
    demography: Demography, totals: pd.DataFrame, shifts: dict[str, list[Shift]]
) -> tuple[pd.DataFrame, Year, pd.DataFrame]:
    """Every scenario's rows, with the nation as a null region; the baseline's last year; and what totals added."""
    found: dict[tuple[str, int], dict[str, Vector]] = {}
    people: dict[str, Matrix] = {}
    added = {}
    for baseline in demography.years(totals):
        if baseline.year <= demography.launch:
            continue
        if not people:
            people = dict.fromkeys([BASELINE, *shifts], baseline.start)
            counted = _structure(baseline.start, demography.cohorts)
            found = {(name, demography.launch): counted for name in people}
        for name in people:
            year = varied(baseline, people[name], shifts.get(name, ()))
            people[name] = year.step.people
            events = {key: np.append(values, values.sum()) for key, values in zip(_EVENTS, year.step[1:], strict=True)}
            found[name, year.year] = _structure(people[name], demography.cohorts) | indicators.rates(year) | events
        added[baseline.year] = baseline.step.births.sum(), baseline.births_added, baseline.migrants_added
    regions, unknown = [*totals.index, None], np.full(len(totals) + 1, np.nan)
    keys = pd.DataFrame(list(found), columns=["scenario", "year"])
    rows = keys.loc[keys.index.repeat(len(regions))].assign(region=np.tile(np.array(regions), len(keys)))
    names = found[BASELINE, baseline.year]
    rows = rows.assign(**{name: np.concatenate([own.get(name, unknown) for own in found.values()]) for name in names})
    return rows, baseline, pd.DataFrame(added, ["births", "born", "migrants"]).T


def _structure(people: Matrix, settings: Cohorts) -> dict[str, Vector]:
    own = {name: getattr(settings, name) for name in ("primary_school_age", "secondary_school_age", "working_age")}
    return indicators.structure(people, {"under_15": (0, 14), "aged_65_plus": (65, OLDEST), **own})


def _registered_only(demography: Demography, totals: pd.DataFrame) -> pd.DataFrame:
    """With no ages: the years from the last census on, for as long as the regions' births and deaths are registered."""
    figures = demography.vital_figures
    births, deaths = (inputs.events(figures[figures["measure"] == name], totals.index).regions for name in _EVENTS[:2])
    years = totals.columns.to_numpy().tolist()
    years[1:] = takewhile(lambda year: year in births and year in deaths, years[1:])
    if len(years) < 2:
        return COMPONENTS.empty()
    unknown = np.full(len(totals), np.nan)
    born, died = (np.column_stack([unknown, *(events[year] for year in years[1:])]) for events in (births, deaths))
    net = totals[years].diff(axis=1).to_numpy() - born + died
    rows = long(totals[years].to_numpy(), totals.index, years, "population")
    return rows.assign(scenario=BASELINE, births=born.ravel(), deaths=died.ravel(), net_migration=net.ravel())


def _report(assumed: pd.DataFrame, nation: pd.DataFrame, demography: Demography, notes: Notes) -> None:
    notes.note("cohort_assumptions", " ".join(assumed["statement"]))
    for row in assumed[assumed["quantity"].isin(list(_LEAPS)) & (assumed["basis"] == "given")].to_dict("records"):
        both = nation.set_index("year")[row["quantity"]].loc[row["registered_to"] :].head(2).dropna()
        if pd.notna(row["registered_to"]) and abs(both.iloc[-1] / both.iloc[0] - 1) > _LEAPS[row["quantity"]]:
            notes.warn(
                "given_rates_leap",
                f"{row['quantity']} leaps from {both.iloc[0]:.2f} in {both.index[0]}, by the registered events, to "
                f"{both.iloc[-1]:.2f} as given. To take only the pace of the given rates, set pace_only in [cohorts].",
            )
    if demography.outlook.known.net_migration.regions is not None:
        message = (
            "The regions' given net migration sets the method cohort_component. In components it gives way to the "
            "recommended totals. To impose it on them, set it in a scenario."
        )
        notes.note("regional_migration_gives_way", message)
