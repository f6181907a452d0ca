"""`special_populations`: students, soldiers, prisoners and others who are replaced, and do not age in place."""

from dataclasses import replace

import pandas as pd

from jamiat.geography.comparing import NEARLY, among, differ
from jamiat.geography.figures import PLACE, Target
from jamiat.geography.messages import faults_at, listed, number, refuse
from jamiat.model.inputs import Inputs
from jamiat.model.special import as_given
from jamiat.notes import Notes
from jamiat.reading.kinds import sources
from jamiat.reading.kinds.fields import Field, Source
from jamiat.tables import columns as c
from jamiat.tables.cohort.age_groups import in_detail, overlapping, within_the_ages
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.sources.steps import source_steps

_SOURCE = Source(
    "special_populations",
    "People in halls of residence, barracks, prisons and the like. They are a part of the census's count.",
    (
        sources.REGION,
        Field("kind", "label", "Who they are, in any words, or else the file.", default="file"),
        replace(sources.YEAR, meaning="Year of the count; null if it holds in all.", required=False),
        sources.SEX,
        sources.AGE,
        replace(sources.POPULATION, required=True),
        sources.OWN_BOUNDARY_YEAR,
    ),
)
raw_special_populations, clean_special_populations = source_steps(_SOURCE)

SPECIAL = Table(
    "special_populations",
    "The special populations on the target boundaries. One that is given with no year has that of the first census.",
    tuple(
        column.of(f"clean_special_populations.{column.name}")
        for column in (
            c.REGION,
            Column("kind", "VARCHAR", "Who they are, or else their file."),
            c.YEAR,
            c.SEX_OR_BOTH,
            c.AGE_FROM_OR_ALL,
            c.AGE_TO,
            c.POPULATION,
            c.FILE,
            c.SHEET,
            c.ROW,
        )
    ),
    key=("region", "kind", "year", "sex", "age_from"),
    filled_by="a table in special_populations/, and a census by age",
)


@step(SPECIAL, group="boundaries", needs=("clean_special_populations",))
def special_populations(
    clean_special_populations: pd.DataFrame,
    population: pd.DataFrame,
    population_by_age: pd.DataFrame,
    population_by_age_only: pd.DataFrame,
    target: Target,
    notes: Notes,
) -> pd.DataFrame:
    inputs = Inputs(population, population_by_age=population_by_age, population_by_age_only=population_by_age_only)
    rows = clean_special_populations
    if not inputs.pyramids:
        message = f"The special populations in {listed(rows['file'])} cannot be used with no census by age."
        notes.warn("figures_unused", message)
        return SPECIAL.empty()
    years = rows["year"].fillna(inputs.launch)
    rows = rows.assign(year=years, is_dated=rows["year"].notna(), value=rows["population"])
    about = ["kind", "year", "is_dated"]
    rows = _each_once(within_the_ages(rows, ["region", *about, "boundary_year"]))
    rows = target.placed(rows, [*about, "sex", "age_from", "age_to"], "the special populations")
    if rows.empty:
        return rows
    is_both = rows.groupby(["region", "kind"])["is_dated"].transform("nunique") > 1
    cure = "Give it a year, or a kind of its own."
    refuse(faults_at(rows[is_both & ~rows["is_dated"]], lambda row: f"other rows give {row.region} by year.", cure))
    rows = rows.assign(year=rows["year"].where(rows["is_dated"], population["year"].min()), population=rows["value"])
    _check_against_the_census(rows, inputs, notes)
    return rows


def _each_once(rows: pd.DataFrame) -> pd.DataFrame:
    """Each kind in its finest detail, without the totals of its sexes and ages, or of its file's kinds."""
    has_kind, place, unit = (
        rows["kind"] != rows["file"],
        ["region", "year", "is_dated"],
        ["region", "year", "is_dated", "kind"],
    )
    parts = in_detail(rows[has_kind | ~has_kind.groupby(rows["file"]).transform("any")], unit, "max")
    cure = "Give each age once. If they are different people, give them different kinds."
    refuse(faults_at(overlapping(parts, unit), lambda row: f"the ages {row.age} overlap another row's.", cure))
    totals = in_detail(rows.drop(parts.index), unit, "min")
    for own, key in (
        (totals[among(totals, parts, unit)], unit),
        (totals[~among(totals, parts, unit)], [*place, "file"]),
    ):
        sums = own.groupby(key).agg(value=("value", "sum"), at=("row", "idxmin"))
        sums = sums.assign(parts=parts.groupby(key)["value"].sum()).fillna({"parts": 0}).set_index("at")
        refuse(
            faults_at(
                own[PLACE].join(sums[differ(sums["parts"], sums["value"], NEARLY)], how="inner"),
                lambda row: f"this is taken for a total of {number(row.value)}, but its parts are {number(row.parts)}.",
                "Mend it, or give these people a kind of their own.",
            )
        )
    return parts


def _check_against_the_census(rows: pd.DataFrame, inputs: Inputs, notes: Notes) -> None:
    census = inputs.censuses_by_age[-1]
    given = as_given(rows, inputs.regions, census, inputs.launch).at(census.year)
    sums = pd.DataFrame({"given": given.sum(axis=(1, 2)), "counted": census.people.sum(axis=(1, 2))}, inputs.regions)
    largest = rows.sort_values("population", ascending=False).drop_duplicates("region").join(sums, on="region")
    refuse(
        faults_at(
            largest[largest["given"] > largest["counted"] + 0.5],
            lambda row: (
                f"the special populations of {row.region} come to {number(round(row.given))}, "
                f"but it has only {number(round(row.counted))} people in {census.year}."
            ),
            "Mend the figure, or its region. If it opens later, give it a year after the last census.",
        )
    )
    excess = pd.Series((given - census.people).clip(0).sum(axis=(1, 2)), inputs.regions, name="excess")
    if len(cut := excess[excess > 0.5]):
        notes.warn(
            "special_populations_cut",
            f"In {listed(cut.index)}, the special populations have {cut.sum():,.0f} more people of some sex and age "
            f"than the census of {census.year}. They are cut to its count. Wider age groups may fit it.",
            cut.reset_index(),
        )
