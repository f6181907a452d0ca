"""`projections_by_age` and `net_migration_by_age`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.migration import Residual
from jamiat.methods.cohort.splitting import in_groups
from jamiat.methods.shapes import by_year, stack
from jamiat.notes import Notes
from jamiat.tables.cohort.demography import Demography
from jamiat.tables.cohort.doubts import report_doubts
from jamiat.tables.cohort.inputs import SEXES, usable_ages
from jamiat.tables.columns import AGE_FROM, AGE_TO, END_YEAR, POPULATION, REGION, SEX, START_YEAR, YEAR
from jamiat.tables.declare import Column, Table, step

FILLED_BY = "two censuses in census/ with the columns sex and age, or one and its mortality in vital/"
PROJECTED_FROM = (
    "population_by_age.population",
    "projections.population",
    "vital_figures.value",
    "migration.migrants",
    "international_migration.immigrants",
    "international_migration.emigrants",
)
_AGES = (
    SEX.of("population_by_age.sex"),
    AGE_FROM.of("population_by_age.age_from"),
    AGE_TO.of("population_by_age.age_from"),
)
_SURVIVED_FROM = ("population_by_age.population", "vital_figures.value")

PROJECTIONS_BY_AGE = Table(
    "projections_by_age",
    "The recommended projection by age and sex, from the cohort-component method. A gap to a region's "
    "recommended total falls on migration at the mobile ages. `cohort_assumptions` says what is assumed.",
    (REGION.of("population_by_age.region"), YEAR.of("projections.year"), *_AGES, POPULATION.of(*PROJECTED_FROM)),
    key=("region", "year", "sex", "age_from"),
    filled_by=FILLED_BY,
)
NET_MIGRATION_BY_AGE = Table(
    "net_migration_by_age",
    "Net migration in the last two census intervals, as the count less the survivors of the census before. Ages "
    "are those at the end. Children born in the interval are left out. Stated undercounts and `census_steps` "
    "are taken out, and the other errors of the censuses are in it.",
    (
        REGION.of("population_by_age.region"),
        START_YEAR.of("population_by_age.year"),
        END_YEAR.of("population_by_age.year"),
        *_AGES,
        Column("survivors", "DOUBLE", "Those expected with no migration.", "persons", minimum=0).of(*_SURVIVED_FROM),
        Column("net_migrants", "DOUBLE", "The count less the survivors.", "persons").of(*_SURVIVED_FROM),
    ),
    key=("region", "start_year", "sex", "age_from"),
    filled_by="two censuses in census/ with the columns sex and age",
)


def recommended_totals(projections: pd.DataFrame) -> pd.DataFrame:
    """Regions by years."""
    return by_year(projections[projections["method"] == "recommended"])


@step(PROJECTIONS_BY_AGE, NET_MIGRATION_BY_AGE, group="projections", needs=("population_by_age", "projections"))
def projections_by_age(demography: Demography, projections: pd.DataFrame, notes: Notes) -> tuple[pd.DataFrame, ...]:
    totals = recommended_totals(projections)
    try:
        outlook = demography.outlook
    except ValueError as error:
        notes.note("ages_left_out", f"There is no projection by age. {error}")
        return PROJECTIONS_BY_AGE.empty(), NET_MIGRATION_BY_AGE.empty()
    base, regions = outlook.known.base, demography.census.index
    residuals = stack(_residual_rows(residual, regions) for residual in outlook.residuals)
    if totals.empty:
        return PROJECTIONS_BY_AGE.empty(), residuals
    ages = _published_ages(demography)
    report_doubts(demography, ages, notes)
    people = np.stack([in_groups(pyramid, ages)[base.counted] for pyramid in pyramids(demography, totals)], axis=1)
    rows = _cells(ages, region=regions[base.counted], year=totals.columns)
    return rows.assign(population=people.ravel()), residuals


def pyramids(demography: Demography, totals: pd.DataFrame) -> Iterator[Matrix]:
    """That of each year of `totals`, which start at the last census."""
    base = demography.outlook.known.base
    if base.year == demography.launch:
        yield base.people
    yield from (year.step.people for year in demography.years(totals) if year.year >= demography.launch)


def _published_ages(demography: Demography) -> Vector:
    """The groups that the last two censuses by age share, with single years put into fives."""
    last_two = list(usable_ages(demography.population_by_age).values())[-2:]
    own = last_two[-1][last_two[-1] % 5 == 0]
    shared = np.intersect1d(own, last_two[0])
    return shared if len(shared) >= 3 and shared[-1] >= 45 else own


def _cells(ages: Vector, **keys: pd.Index | Sequence[int]) -> pd.DataFrame:
    """A row for each cell of an array whose axes are the `keys`, sex and age."""
    index = pd.MultiIndex.from_product([*map(list, keys.values()), SEXES, list(ages)], names=[*keys, "sex", "age_from"])
    oldest = np.tile(np.append(ages[1:] - 1, np.nan), len(index) // len(ages))
    return index.to_frame(index=False).assign(age_to=oldest)


def _residual_rows(residual: Residual, regions: pd.Index) -> pd.DataFrame:
    survivors, counts = (values[residual.counted].ravel() for values in (residual.survivors, residual.counts))
    years = {"start_year": residual.earlier.year, "end_year": residual.later.year}
    rows = _cells(residual.ages, region=regions[residual.counted])
    return rows.assign(**years, survivors=survivors, net_migrants=counts - survivors)
