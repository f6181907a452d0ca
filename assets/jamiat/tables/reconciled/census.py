"""The censuses on the target boundaries, and the regions that those boundaries have."""

import pandas as pd

from jamiat.faults import Fault
from jamiat.methods.age_groups import common_groups
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Notes, Table, step
from jamiat.tables.reconciled import coverage, placing
from jamiat.tables.reconciled.shared import EXACT, Checks, among, faults_at, listed, refuse


def _census_table(name: str, description: str, value: Column, by: tuple[Column, ...], filled_by: str | None) -> Table:
    source = "clean_census_detail" if by else "clean_census_totals"
    columns = (
        c.REGION.of(f"{source}.area", "boundary_crosswalk.region"),
        *(column.of(f"{source}.{column.name}") for column in (c.YEAR, *by)),
        value.of(f"{source}.value", "boundary_crosswalk.share"),
        EXACT.of("boundary_crosswalk.basis"),
    )
    key = ("region", "year", *(column.name for column in by if column is not c.AGE_TO))
    return Table(name, description, columns, key, filled_by=filled_by)


_LEAP = 1.5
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
REGIONS = Table(
    "regions",
    "The regions of the target boundaries.",
    (
        c.REGION.of("population.region"),
        Column("name", "VARCHAR", "Its name.").of("clean_regions.name"),
        Column("name_fa", "VARCHAR", "Its name in Persian.", nullable=True).of("clean_regions.name_fa"),
        Column("lat", "DOUBLE", "Latitude of its centre.", "degrees north", nullable=True).of("clean_regions.lat"),
        Column("lon", "DOUBLE", "Longitude of its centre.", "degrees east", nullable=True).of("clean_regions.lon"),
    ),
    key=("region",),
)


@step(POPULATION, group="boundaries")
def population(
    clean_census_totals: pd.DataFrame, boundary_crosswalk: pd.DataFrame, checks: Checks, notes: Notes
) -> pd.DataFrame:
    pieces = population_pieces(clean_census_totals, boundary_crosswalk, checks, notes)
    _warn_of_uncounted_areas(pieces, boundary_crosswalk, notes)
    _warn_of_leaps(pieces, notes)
    return placing.summed(pieces, ["region", "year"], "population")


@step(REGIONS, group="boundaries")
def regions(population: pd.DataFrame, clean_regions: pd.DataFrame) -> pd.DataFrame:
    return clean_regions[clean_regions["region"].isin(population["region"])]


@step(BY_AGE, BY_RESIDENCE, HOUSEHOLDS, HEADS, group="boundaries")
def census_detail(
    clean_census_totals: pd.DataFrame,
    clean_census_detail: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    population: pd.DataFrame,
    checks: Checks,
    notes: Notes,
) -> tuple[pd.DataFrame, ...]:
    placed = detail_pieces(clean_census_totals, clean_census_detail, boundary_crosswalk, population, checks, notes)
    return tuple(
        placing.summed(pieces, [column.name for column in table.columns[:-2]], table.columns[-2].name)
        for table, pieces in placed.items()
    )


def population_pieces(totals: pd.DataFrame, crosswalk: pd.DataFrame, checks: Checks, notes: Notes) -> pd.DataFrame:
    """What each area adds to each region's population. Every census that is kept covers every region."""
    people = totals[totals["figure"] == "population"]
    rows = people[people["county"].isna()]
    if rows.empty:
        cure = "Give each region's total, or its counts for both sexes, both residences and all ages."
        refuse([Fault("no file gives the whole population of a region.", cure, "census/")])
    pieces = placing.divided(rows, crosswalk, rows["year"])
    # A census total is never apportioned by another year's counts.
    pieces["share"] = pieces["share"].mask(pieces["basis"] == "other_census")
    pieces["exact"] |= pieces["basis"] == "count"
    if (placeable := placing.placeable(pieces, ["year"], "the censuses", notes)).empty:
        undivided = listed(pieces.loc[pieces["share"].isna(), "area"])
        cure = "Choose another boundary year, or add counts to boundary_counts.csv."
        refuse([Fault(f"no census can be put on these boundaries without dividing {undivided}.", cure, "census/")])
    by_county = among(rows, people[people["county"].notna()], ["file"]).groupby(rows["year"]).all()
    pieces = _whole_censuses(placeable, crosswalk, by_county, notes)
    return _once(pieces, crosswalk, checks, notes)


def _once(pieces: pd.DataFrame, crosswalk: pd.DataFrame, checks: Checks, notes: Notes) -> pd.DataFrame:
    """With their amounts, from one level and one set of boundaries."""
    pieces = coverage.counted_once(pieces, crosswalk, ["year"], checks.detail_tolerance, notes)
    return placing.one_edition(placing.with_amounts(pieces), ["year"], checks.detail_tolerance)


def _whole_censuses(pieces: pd.DataFrame, crosswalk: pd.DataFrame, by_county: pd.Series, notes: Notes) -> pd.DataFrame:
    """Totals that lack a region are a fault, but a year that is only `by_county` may be waiting for more files."""
    years, regions = pieces.drop_duplicates("year").drop(columns="region"), pieces[["region"]].drop_duplicates()
    wanted = years.merge(regions, how="cross")
    missing = coverage.missing_areas(pieces, crosswalk, ["year"])
    pieces = pieces[~among(pieces, missing, ["year", "boundary_year", "region"])]
    gaps = pd.concat([missing, wanted.assign(area=wanted["region"])]).drop_duplicates(["year", "region"])
    gaps = gaps[~among(gaps, pieces, ["year", "region"])]
    whole = pieces[~pieces["year"].isin(gaps["year"])]
    refuse(
        faults_at(
            gaps if whole.empty else gaps[~gaps["year"].isin(by_county.index[by_county])],
            lambda row: f"the census of {row.year} that starts here has no total for {row.area}.",
            "Add it, or mend its spelling. If it did not exist then, say in boundaries.csv or boundary_changes.csv "
            "which of the dataset's own regions it belongs to, and in which years.",
        )
    )
    for year, absent in gaps.groupby("year"):
        message = f"Left out: the census of {year}, which has no figures for {listed(absent['area'])}."
        notes.warn("partial_census", message, absent[["year", "area"]])
    return whole


def _warn_of_uncounted_areas(pieces: pd.DataFrame, crosswalk: pd.DataFrame, notes: Notes) -> None:
    """An area that `boundaries.csv` names before any census has counted it may be missing, or not there yet."""
    unsure = crosswalk[(crosswalk["area"] != crosswalk["region"]) & ~crosswalk["expected"]]
    censuses = pieces.loc[~coverage.is_whole(pieces), ["year", *placing.SET, "region"]].drop_duplicates()
    if len(absent := censuses.merge(unsure, on=[*placing.SET, "region"])):
        message = (
            f"The census of {listed(absent['year'])} has no total for {listed(absent['area'])}, which boundaries.csv "
            f"names for that year. The figures of {listed(absent['region'])} are taken to include those people. "
            "Any area that it does count is added to them, so do not give a region's total beside only some parts."
        )
        notes.warn("uncounted_area", message, absent[["year", "area", "region"]])


def _warn_of_leaps(pieces: pd.DataFrame, notes: Notes) -> None:
    """A region that leaps just when it is reported under other areas points at a missing area or a wrong share."""
    now = pieces.groupby(["region", "year"], as_index=False).agg(people=("amount", "sum"), areas=("area", frozenset))
    before = now.groupby("region")[["people", "areas"]].shift()
    growth = now["people"] / before["people"]
    against_others = growth / growth.groupby(now["year"]).transform("median")
    leaps = (now["areas"] != before["areas"]) & ((growth > _LEAP) & (against_others > _LEAP) | (growth < 1 / _LEAP))
    if len(odd := now.assign(before=before["people"])[leaps]):
        message = (
            f"The population of {listed(odd['region'])} leaps at the census of {listed(odd['year'])}, which reports "
            "it under other areas than the one before. Check that none is missing, and the boundary files."
        )
        notes.warn("leap", message, odd[["region", "year", "before", "people"]])


def detail_pieces(
    totals: pd.DataFrame,
    detail: pd.DataFrame,
    crosswalk: pd.DataFrame,
    population: pd.DataFrame,
    checks: Checks,
    notes: Notes,
) -> dict[Table, pd.DataFrame]:
    """What each area adds to each cell of the tables of detail."""
    people, by_age = detail["figure"] == "population", detail["sex"].notna()
    sources = {
        BY_AGE: ("the ages", detail[people & by_age]),
        BY_RESIDENCE: ("the urban and rural counts", detail[people & ~by_age]),
        HOUSEHOLDS: ("the households", totals[(totals["figure"] == "households") & totals["county"].isna()]),
        HEADS: ("the heads of household", detail[(detail["figure"] == "heads") & by_age]),
    }
    placed = dict.fromkeys(sources, pd.DataFrame(columns=["area", "region"]))
    for table, (what, rows) in sources.items():
        if rows.empty:
            continue
        pieces = placing.by_known_counties(placing.divided(rows, crosswalk, rows["year"]), ["year", "boundary_year"])
        pieces = placing.placeable(pieces, ["year"], what, notes)
        pieces = coverage.whole_regions(pieces, crosswalk, ["year"], what, notes)
        counted = among(pieces, population, ["region", "year"])
        if not counted.all():
            stray = pieces.loc[~counted, ["region", "year", "file"]].drop_duplicates()
            notes.warn(
                "no_census", f"Left out: {what} of {listed(stray['year'])}, with no population beside them.", stray
            )
        pieces = _once(pieces[counted], crosswalk, checks, notes)
        placed[table] = common_groups(pieces, ["year"]) if c.AGE_TO.name in table.empty() else pieces
    return placed
