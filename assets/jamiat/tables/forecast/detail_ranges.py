"""`detail_ranges`: the 80% intervals of households and of the broad age groups."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jamiat.methods.forecast.detail import DETAIL
from jamiat.methods.shapes import by_year, long, stack
from jamiat.notes import Notes
from jamiat.settings import Groups
from jamiat.tables.columns import YEAR
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.forecast.aggregates import memberships

_AGES = [measure for measure in DETAIL if measure != "households"]
_VALUES = ("household_projections.households", *(f"planning_indicators.{measure}" for measure in _AGES))
_WIDTHS = ("detail_ranges.value", "projections.upper", "aggregates.upper", "cohort_assumptions.registered_to")

DETAIL_RANGES = Table(
    "detail_ranges",
    "The recommended households and broad age groups with their 80% intervals, for each region and each area of "
    "`aggregates`. The width of the households' is an assumption. Areas overlap, so add up only the regions.",
    (
        Column("area", "VARCHAR", "Code of a region, or an area of `aggregates`.").of(
            "projections.region", "aggregates.area"
        ),
        Column("is_region", "BOOLEAN", "False for the nation, a parent or a group.").of("projections.region"),
        YEAR.of("projections.year"),
        Column("measure", "VARCHAR", f"One of {', '.join(DETAIL)}.").of(*_VALUES),
        Column("value", "DOUBLE", "The recommended figure.", "persons or households", minimum=0).of(*_VALUES),
        Column("lower", "DOUBLE", "Lower end of the 80% interval.", "persons or households", minimum=0).of(*_WIDTHS),
        Column("upper", "DOUBLE", "Upper end of the 80% interval.", "persons or households", minimum=0).of(*_WIDTHS),
    ),
    key=("measure", "is_region", "area", "year"),
    filled_by="a projection by age, or of households",
)


@step(DETAIL_RANGES, group="projections", needs=("projections",))
def detail_ranges(
    projections: pd.DataFrame,
    aggregates: pd.DataFrame,
    area_regions: pd.DataFrame,
    planning_indicators: pd.DataFrame,
    cohort_assumptions: pd.DataFrame,
    population_by_age: pd.DataFrame,
    household_projections: pd.DataFrame,
    household_ratios: pd.DataFrame,
    groups: Groups,
) -> pd.DataFrame:
    measures, baseline = {}, planning_indicators[planning_indicators["scenario"] == "baseline"]
    if not baseline.empty:
        counted = int(population_by_age["year"].max())
        births = cohort_assumptions.loc[cohort_assumptions["quantity"] == "total_fertility", "registered_to"].dropna()
        known = dict.fromkeys(_AGES, counted) | {"under_15": max([counted, *births])}
        measures = {measure: (by_year(baseline, measure), known[measure]) for measure in _AGES}
    if not household_projections.empty:
        counted = max(household_ratios["year"], default=household_projections["year"].min())
        measures["households"] = by_year(household_projections, "households"), counted
    if not measures:
        return DETAIL_RANGES.empty()
    regions = _widths(projections[projections["method"] == "recommended"])
    members = memberships(regions.index, area_regions, groups, Notes())
    areas = _widths(aggregates.rename(columns={"area": "region"}))
    return stack(
        rows
        for name, (values, since) in measures.items()
        for rows in _rows(name, values, since, regions, areas, members)
    )


def _widths(rows: pd.DataFrame) -> pd.DataFrame:
    return by_year(rows.assign(width=np.log((rows["upper"] / rows["population"]).fillna(1))), "width")


def _rows(
    measure: str, values: pd.DataFrame, since: int, regions: pd.DataFrame, areas: pd.DataFrame, members: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    """Of the regions, and of the areas all of whose regions have the measure. `since` is its last known year."""
    whole = members[~members.drop(columns=values.index).any(axis=1)]
    for figures, widths in ((values, regions), (whole[values.index].astype(float) @ values, areas)):
        years = figures.columns.to_numpy(int)
        factor = np.exp(DETAIL[measure](widths.loc[figures.index, years].to_numpy(), years - since)).ravel()
        rows = long(figures.to_numpy(), figures.index, years, "value").rename(columns={"region": "area"})
        ends = {"lower": rows["value"] / factor, "upper": rows["value"] * factor}
        yield rows.assign(measure=measure, is_region=figures is values, **ends)
