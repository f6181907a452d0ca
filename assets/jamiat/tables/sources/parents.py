"""What a run at `--level county` takes from the run of the same dataset by region: its counties, and their limits."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import Fault, InputError
from jamiat.files import COUNTIES, Files
from jamiat.methods.cohort.standards import AGES, SEXES
from jamiat.methods.series import ratio
from jamiat.methods.shapes import cells, stack
from jamiat.model.cohorts import run
from jamiat.model.inputs import Inputs
from jamiat.model.ranges import PROJECTION_DEFAULT, share_widths
from jamiat.model.trend import TREND
from jamiat.notes import Notes
from jamiat.reading.cells.names import loose
from jamiat.reading.kinds.sources import CENSUS
from jamiat.tables import columns as c
from jamiat.tables.cohort.stored import Stored
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.scenarios.files import BASELINE
from jamiat.tables.sources.steps import clean_table

Above = Callable[[str], pd.DataFrame]
"""Gives a table of the run by region, on the boundaries of its last census."""

_FILLED_BY = "a run at --level county"
_AREA = Column("area", "VARCHAR", "Code of a region of the run by region, which is a parent in this one.")


def _given(*columns: Column) -> tuple[Column, ...]:
    """With no lineage within this run."""
    return tuple(column.of() for column in columns)


def _figure(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", f"{meaning}; null if that run has none.", nullable=True)


COUNTY_CENSUS = Table(
    "county_census",
    "The census's rows that name a county, with that county as their region. A region with none is its own county.",
    _given(
        *clean_table(CENSUS).columns, replace(_AREA, name="parent"), Column("name", "VARCHAR", "The county's name.")
    ),
    schema="clean",
    filled_by=_FILLED_BY,
)
PARENT_REGIONS = Table(
    "parent_regions",
    "The regions that the counties lie in.",
    _given(
        c.REGION, Column("name", "VARCHAR", "Its name."), Column("name_fa", "VARCHAR", "In Persian.", nullable=True)
    ),
    key=("region",),
    schema="clean",
    filled_by=_FILLED_BY,
)
PARENT_FIGURES = Table(
    "parent_figures",
    "The counts and the recommended figures of the run by region, which the counties add up to. The nation stands "
    "beside them, as nation.",
    _given(
        _AREA,
        c.YEAR,
        c.POPULATION,
        _figure("lower", "Lower end of its 80% interval"),
        _figure("upper", "Upper end"),
        *(
            _figure(name, name.replace("_", " ").capitalize())
            for name in ("births", "deaths", "households", "urban", "rural")
        ),
        *(_figure(f"life_expectancy_{sex}", f"Life expectancy at birth, {sex}") for sex in SEXES),
    ),
    key=("area", "year"),
    filled_by=_FILLED_BY,
)
PARENT_AGES = Table(
    "parent_ages",
    "The same by sex and single age, from the last census on.",
    _given(_AREA, c.YEAR, c.SEX, c.AGE, c.POPULATION),
    key=("area", "year", "sex", "age"),
    filled_by=_FILLED_BY,
)
PARENT_FORECASTS = Table(
    "parent_forecasts",
    "The recommended projection of the run by region from each census, which the counties' own launches rest on.",
    _given(
        Column("launch_year", "INTEGER", "The census that it starts from."),
        _AREA,
        c.YEAR,
        c.POPULATION,
        Column("width", "DOUBLE", "Of its 80% interval, in logs."),
        Column("scale", "DOUBLE", "Of the widths of the regions' shares, as their errors up to then set it."),
    ),
    key=("launch_year", "area", "year"),
    filled_by=_FILLED_BY,
)
_TABLES = (COUNTY_CENSUS, PARENT_REGIONS, PARENT_FIGURES, PARENT_AGES, PARENT_FORECASTS)


@step(*_TABLES, group="boundaries", reads=(COUNTIES,))
def county_census(level: str | None, above: Above, files: Files, notes: Notes) -> tuple[pd.DataFrame, ...]:
    if level is None:
        return tuple(table.empty() for table in _TABLES)
    census = _promoted(above("clean_census"), above("boundary_crosswalk"))
    if census.empty and not any(file.name.startswith(f"{COUNTIES}/census/") for file in files):
        cure = f"Add a column county to a file in census/, or put the counties' own census in {COUNTIES}/census/."
        raise InputError(Fault("the dataset has no counties.", cure, "--level county"))
    message = f"The counties add up to the run by region on the boundaries of {above('population')['year'].max()}."
    notes.note("counties_follow_regions", f"{message} Its warnings hold for them too.")
    return census, above("regions"), _figures(above), _ages(above), _forecasts(above)


def _promoted(census: pd.DataFrame, crosswalk: pd.DataFrame) -> pd.DataFrame:
    """A county's code is its name, with its region's if another county or a region has that name."""
    named = census[census["county"].notna()]
    is_last = census["year"] == named["year"].max()
    has_none = census["region"].isin(
        set(census.loc[is_last, "region"]) - set(named.loc[is_last[named.index], "region"])
    )
    rows = census[census["year"].isin(named["year"]) & (census["county"].isna() == has_none)]
    if rows.empty:
        return rows
    rows = rows.assign(name=rows["county"].fillna(rows["region"])).sort_values("year", kind="stable")
    form = rows["name"].map({name: loose(name) for name in rows["name"].unique()})
    is_shared = rows.groupby([form, "year"])["region"].transform("nunique").groupby(form).transform("max") > 1
    is_shared |= rows["name"].isin(census["region"])
    code = rows["name"].mask(is_shared, rows["name"] + " (" + rows["region"] + ")")
    largest = crosswalk.sort_values(["from_year", "share"]).drop_duplicates("area", keep="last").set_index("area")
    parent = rows["region"].groupby(code).transform("last").map(largest["region"])
    return rows.assign(region=code, parent=parent, county=None)


def _figures(above: Above) -> pd.DataFrame:
    def chosen(table: str, column: str, value: str) -> pd.DataFrame:
        return (rows := above(table))[rows[column] == value]

    parts = (
        chosen("projections", "method", "recommended"),
        above("population"),
        chosen("aggregates", "area", "nation").rename(columns={"area": "region"}),
        *(chosen(table, "scenario", BASELINE) for table in ("components", "planning_indicators")),
        above("household_projections"),
        *(
            chosen("projections_by_residence", "residence", name).rename(columns={"population": name})
            for name in ("urban", "rural")
        ),
    )
    names = [column.name for column in PARENT_FIGURES.columns[2:]]
    rows = stack(parts).reindex(columns=["region", "year", *names]).groupby(["region", "year"]).first()
    return rows.reset_index().rename(columns={"region": "area"})


def _forecasts(above: Above) -> pd.DataFrame:
    history = {name: above(name) for name in ("census_steps", "partial_censuses", "comparable_regions")}
    inputs = Inputs(above("population")).having(**history)
    rows = stack(
        [above("hindcasts").query("task == 'projection'"), above("projections").assign(launch_year=inputs.launch)]
    )
    if rows.empty:
        return rows
    rows = rows[rows["method"] == "recommended"].rename(columns={"region": "area"})
    scales = {
        year: share_widths(inputs.at(year).history, TREND, PROJECTION_DEFAULT)[0].scale
        for year in set(rows["launch_year"])
    }
    return rows.assign(width=np.log(ratio(rows["upper"], rows["population"])), scale=rows["launch_year"].map(scales))


def _ages(above: Above) -> pd.DataFrame:
    stored = Stored(**{name: above(name) for name in Stored.__annotations__})
    if stored.assumptions.empty:
        return PARENT_AGES.empty()
    launch = above("population")["year"].max()
    years = {each.year: each.step.people[stored.counted] for each in run(stored.of(BASELINE)) if each.year >= launch}
    rows = cells(year=years, area=stored.regions[stored.counted], sex=SEXES, age=AGES)
    return rows.assign(population=np.ravel(list(years.values())))
