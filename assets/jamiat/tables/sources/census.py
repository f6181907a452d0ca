"""The raw and the clean step of the census, which is put on one level as it is read."""

import pandas as pd

from jamiat.faults import InputError
from jamiat.methods.shapes import stack
from jamiat.notes import Notes
from jamiat.reading.kinds.sources import CENSUS
from jamiat.reading.read import read_census
from jamiat.reading.regions import NO_CENSUS, known_of
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.sources.steps import SOURCES, Reading, clean_table, raw_step, report

_GIVEN_IN = ("raw_census.cells", "clean_regions.parent")
PARENTS = Table(
    "parents",
    "The larger area that each region and area lies in, from regions.csv or from the census's subtotals.",
    (
        Column("code", "VARCHAR", "Code of the region or area.").of(*_GIVEN_IN),
        Column("kind", "VARCHAR", "region or area. The two may share a code, as a city and its state do.").of(
            *_GIVEN_IN
        ),
        Column("parent", "VARCHAR", "Code of the area that it lies in.").of(*_GIVEN_IN),
    ),
    key=("kind", "code"),
    schema="clean",
)

SOURCES[CENSUS.home] = [CENSUS]
raw_census = raw_step(CENSUS.home)


@step(clean_table(CENSUS), PARENTS, group="sources")
def clean_census(
    raw_census: pd.DataFrame,
    raw_boundaries: pd.DataFrame,
    clean_regions: pd.DataFrame,
    clean_region_names: pd.DataFrame,
    clean_county_census: pd.DataFrame,
    reading: Reading,
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    context = reading.context(clean_region_names)
    census, parents = read_census(raw_census, context, known_of(clean_regions, raw_boundaries, context))
    report(context.log, notes)
    if len(counties := clean_county_census):
        codes = {code: context.regions.find(code) for code in counties["region"].unique()}
        counties = counties.assign(region=counties["region"].map(codes))
        census = stack([census, counties[~counties["year"].isin(census["year"])]])
        listed = clean_regions.dropna(subset="parent").rename(columns={"region": "code"}).assign(kind="region")
        parents = stack([parents, listed]).drop_duplicates(["kind", "code"])
    if census["population"].isna().all():
        raise InputError(NO_CENSUS)
    return census, parents
