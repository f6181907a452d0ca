"""What is known of the censuses that not every target region has a figure for."""

from dataclasses import replace

import pandas as pd

from jamiat.geography import coverage, placing
from jamiat.geography.censuses import total_pieces
from jamiat.geography.comparable import by_group, comparable_groups
from jamiat.geography.comparing import Checks
from jamiat.methods.age_groups import common_groups
from jamiat.methods.shapes import stack
from jamiat.notes import Notes
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step

_FILLED_BY = "a census that some regions have no figure of their own in"
_PLACE = (
    replace(c.REGION, meaning="Code of the region, or of the first of its group.").of("boundary_crosswalk.region"),
    Column("regions", "INTEGER", "How many regions the figure is for: see `comparable_regions`.").of(
        "boundary_crosswalk.share"
    ),
    c.YEAR.of("clean_census_totals.year"),
)
PARTIAL = Table(
    "partial_censuses",
    "The censuses that are not in `population`, for each region or comparable group that they give. Regions may be "
    "absent, so the sum need not be the nation.",
    (*_PLACE, c.POPULATION.of("clean_census_totals.value", "boundary_crosswalk.share")),
    key=("year", "region"),
    filled_by=_FILLED_BY,
)
PARTIAL_BY_AGE = Table(
    "partial_censuses_by_age",
    "The same by age, and by sex where it is given.",
    (
        *_PLACE,
        *(column.of(f"clean_census_detail.{column.name}") for column in (c.SEX_OR_BOTH, c.AGE_FROM, c.AGE_TO)),
        c.POPULATION.of("clean_census_detail.value", "clean_census_ages_only.value", "boundary_crosswalk.share"),
    ),
    key=("year", "region", "sex", "age_from"),
    filled_by=_FILLED_BY,
)
COMPARABLE = Table(
    "comparable_regions",
    "The regions that a census knows only together, as their own figures are unknown or much apportioned. The model "
    "measures their change on the group, and they share it.",
    (
        Column("detail", "VARCHAR", "totals, or ages.").of("boundary_crosswalk.basis"),
        c.YEAR.of("clean_census_totals.year"),
        c.REGION.of("boundary_crosswalk.region"),
        Column("group", "VARCHAR", "Code of the first region of its group.").of("boundary_crosswalk.region"),
    ),
    key=("detail", "year", "region"),
    filled_by="a region that was divided",
)


@step(PARTIAL, PARTIAL_BY_AGE, COMPARABLE, group="boundaries")
def partial_censuses(
    clean_census_totals: pd.DataFrame,
    clean_census_detail: pd.DataFrame,
    clean_census_ages_only: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    population: pd.DataFrame,
    checks: Checks,
) -> tuple[pd.DataFrame, ...]:
    crosswalk, whole, said_already = boundary_crosswalk, population["year"].unique(), Notes()
    years = clean_census_totals.loc[clean_census_totals["figure"] == "population", "year"]
    if years.isin(whole).all() and (crosswalk["share"] == 1).all():
        return PARTIAL.empty(), PARTIAL_BY_AGE.empty(), COMPARABLE.empty()

    def placed(pieces: pd.DataFrame, by: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """From each year's best known boundaries: the figures of the years that are not whole, and all the groups."""
        doubt = (
            (pieces["share"].isna() * 1e6 + ~pieces["exact"]).groupby([pieces["year"], pieces["boundary_year"]]).mean()
        )
        best = doubt.groupby("year").idxmin().tolist()
        pieces = pieces[pd.MultiIndex.from_frame(pieces[["year", "boundary_year"]]).isin(best)]
        groups, pieces = comparable_groups(pieces), pieces[pieces["year"].isin(years) & ~pieces["year"].isin(whole)]
        if pieces.empty:
            return pieces, groups
        pieces = coverage.whole_regions(pieces, crosswalk, ["year"], "", said_already)
        pieces = coverage.counted_once(pieces, crosswalk, ["year"], checks.detail_tolerance, said_already)
        return by_group(common_groups(pieces, ["year"]) if by else pieces, groups, population, by), groups

    totals, groups = placed(total_pieces(clean_census_totals, crosswalk), [])
    rows = stack([clean_census_detail[clean_census_detail["sex"].notna()], clean_census_ages_only.assign(sex=None)])
    if rows.empty or (rows := rows[rows["figure"] == "population"]).empty:
        return totals, PARTIAL_BY_AGE.empty(), groups.assign(detail="totals")
    pieces = placing.by_known_counties(placing.divided(rows, crosswalk, rows["year"]), ["year", "boundary_year"])
    ages, of_ages = placed(pieces, ["sex", "age_from", "age_to"])
    return totals, ages, stack([groups.assign(detail="totals"), of_ages.assign(detail="ages")])
