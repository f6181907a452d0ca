"""`vital_figures`: all that `vital/` gives, and the births and deaths of `registry/`, on the target boundaries."""

from dataclasses import replace

import pandas as pd

from jamiat.geography.comparing import among
from jamiat.geography.figures import PLACE, Target
from jamiat.geography.messages import faults_at, listed, refuse
from jamiat.methods.shapes import by_year, stack
from jamiat.model.given import COUNTS
from jamiat.notes import Notes
from jamiat.reading.cells.words import headings_of, joined
from jamiat.tables import columns as c
from jamiat.tables.cohort import plausible
from jamiat.tables.cohort.age_groups import in_detail
from jamiat.tables.cohort.plausible import BY_AGE, SERIES
from jamiat.tables.cohort.sources import per_person
from jamiat.tables.declare import Column, Table, step

_EVENTS = ("births", "deaths")
_ABOUT = ["measure", "start_year", "end_year", "sex", "age_from", "age_to"]
# Most regions' events do not fall to less than this part of the year before's, unless the year is not over.
_PART_YEAR = 0.7
# Nor do births and deaths both fall to less than this.
_PART_OF_BOTH = 0.85
_MEASURES = ("total_fertility", *COUNTS, *BY_AGE, "life_expectancy")


VITAL_FIGURES = Table(
    "vital_figures",
    "The events and rates that the cohorts draw on. A year is the period that ends in it. The nation stands "
    "beside the regions, so choose one or the other before adding.",
    (
        Column("measure", "VARCHAR", f"One of {', '.join(_MEASURES)}.").of(
            "clean_vital_cells.measure", "registry.indicator"
        ),
        *(
            column.of(f"clean_vital_cells.{column.name}")
            for column in (c.REGION_OR_NATION, c.START_YEAR, c.END_YEAR, c.SEX_OR_BOTH, c.AGE_FROM, c.AGE_TO)
        ),
        Column("value", "DOUBLE", "The figure. Rates by age are per person, and counts are for all ages.").of(
            "registry.value", "clean_vital_cells.value"
        ),
        *(
            column.of(f"clean_vital_cells.{column.name}")
            for column in (
                replace(c.FILE, meaning="The file that gives it, or registry/ for an indicator."),
                c.SHEET,
                replace(c.ROW, meaning="Its row, or the first of those that it is made from.").optional(),
            )
        ),
    ),
    key=(*SERIES, "sex", "age_from"),
    filled_by="a table in vital/, or indicators named births or deaths in registry/",
)


@step(VITAL_FIGURES, group="boundaries")
def vital_figures(
    clean_vital_cells: pd.DataFrame, registry: pd.DataFrame, population: pd.DataFrame, target: Target, notes: Notes
) -> pd.DataFrame:
    census = by_year(population)
    given, rows = clean_vital_cells, _from_registry(registry, census, notes)
    if not (given := _in_usual_units(given, notes)).empty:
        refuse([*plausible.impossible_rates(given)])
        refuse([*plausible.impossible_schedules(given)])
        given = stack([_whole_counts(given[given["measure"].isin(COUNTS)]), given[~given["measure"].isin(COUNTS)]])
    if not given.empty:
        given = given.assign(year=given["end_year"], is_rate=~given["measure"].isin(COUNTS))
        given = target.placed(given, _ABOUT, "the vital figures")
    if not given.empty:
        plausible.refuse_impossible_counts(given, census)
        rows = stack([given, rows if rows.empty else rows[~among(rows, given.dropna(subset="region"), SERIES)]])
    return rows if rows.empty else _without_part_years(rows, notes)


def _in_usual_units(given: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """With rates per person. Life expectancy is kept at birth only, and total fertility for all ages only."""
    rows = per_person(given)
    rows = rows[rows["measure"].isin(_MEASURES)].copy()
    summed = (rows["measure"] == "fertility_rate") & rows["age"].isna() & rows["value"].between(0.6, 12)
    rows["measure"] = rows["measure"].mask(summed, "total_fertility")
    whole = rows["measure"].isin(["life_expectancy", "total_fertility"])
    rows = rows[~(whole & (rows["age_from"].fillna(0) > 0))].copy()
    rows.loc[rows["measure"].isin(["life_expectancy", "total_fertility"]), ["age_from", "age_to"]] = None
    rows.loc[rows["measure"].str.contains("fertility") & (rows["sex"] == "female"), "sex"] = None
    crude = rows["measure"].isin(BY_AGE) & rows["age_from"].isna()
    for file, names in rows[crude & ~among(rows, rows[~crude], ["measure", "file"])].groupby("file")["measure"]:
        message = (
            f"{file}: {listed(names)} is not by age, and is left out. Give it by age, or give the events' numbers."
        )
        notes.warn("crude_rates_left_out", message)
    rows = rows[~crude]
    rates = rows[~rows["measure"].isin(COUNTS)]
    return rows.drop(rates.index[rates.duplicated([*SERIES, "boundary_year", "sex", "age_from", "value"])])


def _whole_counts(rows: pd.DataFrame) -> pd.DataFrame:
    """Counts for both sexes and all ages: the total where it is given, and else the sum of its parts."""
    if rows.empty:
        return rows
    unit = [*SERIES, "boundary_year"]
    rows = in_detail(rows.assign(age_from=rows["age_from"].fillna(-1).where(rows["age"].notna())), unit, "min")
    first = {name: (name, "first") for name in PLACE}
    sums = rows.groupby(unit, dropna=False).agg(
        value=("value", "sum"), sexes=("sex", "nunique"), ages=("age", "nunique"), **first
    )
    sums = sums.reset_index()
    # Births by age are by the mother's, so "female" there is everyone.
    lone = (sums["sexes"] == 1) & ~((sums["measure"] == "births") & (sums["ages"] > 1)) | (sums["ages"] == 1)
    cure = "Give the figure for everyone, or for both sexes and every age."
    refuse(faults_at(sums[lone], lambda row: f"{row.measure} is given for only one sex or age.", cure))
    return sums.assign(sex=None, age_from=None, age_to=None)


def indicator_names(registry: pd.DataFrame, measure: str) -> list[str]:
    """The indicator that counts as the births or the deaths, if there is one."""
    known = {measure, *headings_of("vital", measure)}
    return [name for name in registry["indicator"].unique() if joined(name) in known][:1]


def _from_registry(registry: pd.DataFrame, census: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """An indicator need not be a count of persons, so one that cannot be is passed over, not refused."""
    found = []
    for measure in _EVENTS:
        for name in indicator_names(registry, measure):
            rows = registry[(registry["indicator"] == name) & ~registry["is_rate"]]
            rows = rows.assign(measure=measure, start_year=rows["year"] - 1, end_year=rows["year"])
            wrong = plausible.impossible_counts(rows, census)
            if wrong.any():
                mostly = wrong.mean() > 0.2
                message = (
                    f'{wrong.sum():,} figures of the indicator "{name}" are out of all proportion to the people, so '
                    f"{'it is' if mostly else 'they are'} not taken as registered {measure}."
                )
                notes.warn("implausible_events", message, rows.loc[wrong, ["region", "year", "value"]])
                wrong |= mostly
            found.append(
                rows[~wrong].assign(sex=None, age_from=None, age_to=None, file="registry/", sheet=None, row=None)
            )
    return stack(found)


def _fell(counts: pd.Series, part: float) -> bool:
    # Against the lowest of the years before, since deaths do fall far after an epidemic.
    return bool(counts.iloc[-1] < part * counts.iloc[:-1].min() - 100)


def _without_part_years(rows: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    events = rows[rows["measure"].isin(_EVENTS) & (rows["end_year"] - rows["start_year"] == 1)]
    series = []
    for (measure, _), own in events.groupby(["measure", events["region"].isna()]):
        table = own.fillna({"region": ""}).pivot(index="region", columns="end_year", values="value")
        if len(last := table.iloc[:, -4:].dropna().sum()) > 1:
            series.append((measure, own, last))
    fallen = {(measure, last.index[-1]) for measure, _, last in series if _fell(last, _PART_OF_BOTH)}
    for measure, own, last in series:
        together = all((name, last.index[-1]) in fallen for name in _EVENTS)
        if _fell(last, _PART_OF_BOTH if together else _PART_YEAR):
            message = (
                f"The {measure} of {last.index[-1]} are {last.iloc[-1] / last.iloc[-2]:.0%} of those of "
                f"{listed(last.index[-2:-1])}, as if of a part of the year. The cohorts leave them out."
            )
            notes.warn("events_of_part_year", message)
            rows = rows.drop(own.index[own["end_year"] == last.index[-1]])
    return rows
