"""The censuses on the target boundaries."""

import pandas as pd

from jamiat.geography import censuses, placing, plausibility, uncounted
from jamiat.geography.comparing import Checks, among
from jamiat.geography.exceptions import Exceptions
from jamiat.notes import Notes
from jamiat.reading.recipe import Layouts, Recipes, of_whole_file
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step


def _census_table(name: str, description: str, value: Column, by: tuple[Column, ...], filled_by: str | None) -> Table:
    source = "clean_census_" + ("totals" if not by else "ages_only" if by[0] is c.AGE_FROM else "detail")
    columns = (
        c.REGION.of(f"{source}.area", "boundary_crosswalk.region"),
        *(column.of(f"{source}.{column.name}") for column in (c.YEAR, *by)),
        value.of(f"{source}.value", "boundary_crosswalk.share"),
        c.EXACT.of("boundary_crosswalk.basis"),
    )
    key = ("region", "year", *(column.name for column in by if column is not c.AGE_TO))
    return Table(name, description, columns, key, filled_by=filled_by)


_AGES = (c.SEX, c.AGE_FROM, c.AGE_TO)
_HEADS = Column("heads", "DOUBLE", "Heads of household.", "persons", minimum=0)
POPULATION = _census_table("population", "Census totals on the target boundaries.", c.POPULATION, (), None)
HOUSEHOLDS = _census_table(
    "households", "Households at the censuses.", c.HOUSEHOLDS, (), "a file in census/ with households"
)
BY_AGE = _census_table(
    "population_by_age",
    "Census counts by sex and age, in the finest groups that all regions have in that year.",
    c.POPULATION,
    _AGES,
    "a file in census/ by sex and age",
)
BY_AGE_ONLY = _census_table(
    "population_by_age_only",
    "Census counts by age, in the years that are not in `population_by_age` for want of sex.",
    c.POPULATION,
    _AGES[1:],
    "a file in census/ by age and not by sex",
)
BY_RESIDENCE = _census_table(
    "population_by_residence",
    "Urban and rural census counts.",
    c.POPULATION,
    (c.RESIDENCE,),
    "a file in census/ by residence",
)
HEADS = _census_table(
    "household_heads",
    "Heads of household by sex and age.",
    _HEADS,
    _AGES,
    "a file in census/ with heads by sex and age",
)
STEPS = Table(
    "census_steps",
    "Changes between two censuses that are unlike the region's past and the other regions.",
    (
        c.REGION.of("population.region"),
        c.START_YEAR.of("population.year"),
        c.END_YEAR.of("population.year"),
        Column("cause", "VARCHAR", "The likely cause: digit, swap, transfer, county or leap.").of(
            "population.population"
        ),
        Column("expected", "DOUBLE", "The population at the end had there been no step.", "persons", minimum=0).of(
            "population.population"
        ),
        Column("reason", "VARCHAR", "Why it is real, if [[exceptions]] says so.", nullable=True).of(
            "population.region"
        ),
    ),
    key=("region", "start_year"),
)


@step(POPULATION, STEPS, group="boundaries")
def population(
    clean_census: pd.DataFrame,
    clean_census_totals: pd.DataFrame,
    clean_regions: pd.DataFrame,
    clean_parents: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    clean_parent_factors: pd.DataFrame,
    level: str | None,
    layouts: Layouts,
    recipes: Recipes,
    checks: Checks,
    exceptions: Exceptions,
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    exceptions.check(set(clean_regions["region"]))
    files = clean_census_totals["file"].unique()
    has_gaps = bool(level) or any(of_whole_file(file, layouts, recipes).gaps for file in files)
    pieces = censuses.population_pieces(clean_census_totals, boundary_crosswalk, has_gaps, checks, notes)
    uncounted.check_none_is_lost(clean_census, clean_regions, clean_parents, pieces, boundary_crosswalk, notes)
    pieces = uncounted.with_uncounted_areas(pieces, boundary_crosswalk, notes)
    pieces["exact"] &= ~among(pieces, clean_parent_factors, ["area", "year"])
    people = placing.summed(pieces, ["region", "year"], "population")
    plausibility.warn_of_projections(clean_census, exceptions, notes)
    names = dict(zip(clean_regions["region"], clean_regions["name"], strict=True))
    return people, plausibility.census_steps(people, pieces, clean_census_totals, exceptions, notes, names)


@step(BY_AGE, BY_AGE_ONLY, BY_RESIDENCE, HOUSEHOLDS, HEADS, group="boundaries")
def census_detail(
    clean_census_totals: pd.DataFrame,
    clean_census_detail: pd.DataFrame,
    clean_census_ages_only: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    population: pd.DataFrame,
    checks: Checks,
    notes: Notes,
) -> tuple[pd.DataFrame, ...]:
    placed = censuses.detail_pieces(
        clean_census_totals, clean_census_detail, clean_census_ages_only, boundary_crosswalk, population, checks, notes
    )
    return tuple(
        placing.summed(placed[table.name], [column.name for column in table.columns[:-2]], table.columns[-2].name)
        for table in (BY_AGE, BY_AGE_ONLY, BY_RESIDENCE, HOUSEHOLDS, HEADS)
    )
