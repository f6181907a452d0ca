"""Puts spending per head on the target regions, and fills and marks its gaps."""

import numpy as np
import pandas as pd

from jamiat.geography import coverage, placing
from jamiat.geography.comparing import among
from jamiat.geography.messages import listed
from jamiat.methods import expenditure as method
from jamiat.methods.shapes import by_year, long, stack
from jamiat.notes import Notes

_UNIT = ["area", "year", "boundary_year"]


def spending_per_head(
    surveys: pd.DataFrame, census: pd.DataFrame, crosswalk: pd.DataFrame, population: pd.DataFrame, notes: Notes
) -> pd.DataFrame:
    """Each region's figure in the years of the `surveys`, and in the census years between them."""
    rows = _per_head_of_areas(surveys, census, notes)
    pieces = placing.counted_regions(placing.divided(rows, crosswalk, rows["year"]), population, "the spending", notes)
    merged = pieces[among(pieces, pieces[pieces["share"].isna()], ["region", "year", "boundary_year"])]
    pieces = coverage.whole_regions(pieces.drop(merged.index), crosswalk, ["year"], "the spending", notes)
    pieces = coverage.counted_once(pieces.assign(is_rate=True), crosswalk, ["year"], 0, notes)
    pieces = placing.with_weighted_rates(pieces, ["year"], "the spending", notes)
    pieces = placing.one_edition(pieces, ["year"], tolerance=0.01)
    given = placing.summed(pieces, ["region", "year"], "per_head")
    given = given.assign(known_in=given["year"], filled=None)
    merged = merged[~among(merged, given, ["region", "year"])]
    split = _split_by_later_ratios(merged, given, by_year(population))
    undivided = merged[~among(merged, split, ["region", "year"])] if len(split) else merged
    placing.placeable(undivided, ["year"], "the spending", notes)
    known = stack([given, split])
    if known.empty or (known := known[~known["year"].isin(undivided["year"])]).empty:
        return known
    result = _with_gaps_filled(known, by_year(population))
    if len(filled := result[result["filled"].notna()]):
        message = f"{len(filled):,} figures of spending ({listed(filled['year'])}) are filled in, and marked so."
        notes.note("filled_spending", message, filled[["region", "year", "filled"]])
    return result


def _per_head_of_areas(rows: pd.DataFrame, census: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """One figure for each area and year: its own, or else town and country weighted by the nearest census."""
    from_households = method.per_head(rows["per_household"].to_numpy(), rows["household_size"].to_numpy())
    rows = rows.rename(columns={"region": "area"}).assign(
        value=rows["per_head"].where(rows["per_head"].notna(), from_households)
    )
    rows = rows.dropna(subset="value")
    whole = rows[rows["residence"].isna()]
    sectors = rows[~among(rows, whole, _UNIT)]
    if sectors.empty:
        return whole
    people = census[(census["figure"] == "population") & census["residence"].notna()]
    people = people[people["boundary_year"] == people.groupby(["area", "year"])["boundary_year"].transform("max")]
    both = _across(sectors, _UNIT).merge(
        _across(people, ["area", "year"]).rename(columns={"year": "census"}),
        how="left",
        on="area",
        suffixes=("", "_people"),
    )
    both = both.assign(later=both["census"] > both["year"], gap=(both["census"] - both["year"]).abs())
    both = both.sort_values(["later", "gap"]).drop_duplicates(_UNIT)
    both["value"] = method.combine_sectors(*both[["urban", "rural", "urban_people", "rural_people"]].to_numpy(float).T)
    if len(lost := both[both["value"].isna()]):
        message = (
            f"Left out: the spending of {listed(lost['area'])} in {listed(lost['year'])}. Combining town and "
            "country needs a figure for both, and a file in census/ by residence."
        )
        notes.warn("partial_spending", message, lost[["area", "year", "urban", "rural"]])
    combined = sectors.drop_duplicates(_UNIT).drop(columns="value").merge(both[[*_UNIT, "value"]].dropna())
    return pd.concat([whole, combined], ignore_index=True)


def _across(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    wide = rows.groupby([*by, "residence"])["value"].sum().unstack()
    return wide.reindex(columns=["urban", "rural"]).reset_index()


def _split_by_later_ratios(merged: pd.DataFrame, given: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """Figures for the regions of each area that was surveyed as one, from the first later year that has them all."""
    surveys, parts = by_year(given, "per_head"), []
    for _, area in merged.drop_duplicates([*_UNIT, "region"]).groupby(_UNIT):
        year = area["year"].iloc[0]
        later = surveys.reindex(area["region"]).loc[:, surveys.columns > year].dropna(axis="columns")
        if not later.empty:
            census = placing.latest(people.columns.to_series(), later.columns.to_series())[0]
            weights = people.loc[later.index, census].to_numpy()
            values = method.split_merged(area["value"].iloc[0], later.iloc[:, 0].to_numpy(), weights)
            parts.append(area[["region", "year"]].assign(per_head=values, known_in=later.columns[0]))
    if not parts:
        return pd.DataFrame()
    split = stack(parts).groupby(["region", "year"], as_index=False).agg({"per_head": "mean", "known_in": "max"})
    return split.assign(filled="later_ratios", exact=False)


def _with_gaps_filled(known: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    between = [year for year in people.columns if known["year"].min() < year < known["year"].max()]
    years = pd.Series(sorted({*known["year"], *between}))
    values = by_year(known, "per_head").reindex(index=people.index, columns=years).to_numpy()
    weights = people[placing.latest(people.columns.to_series(), years)].to_numpy()
    filled, by_trend, known_in = method.fill_gaps(values, years.to_numpy(float), weights)
    gaps = long(filled, people.index, years, "per_head").assign(
        filled=np.where(by_trend.ravel(), "national_trend", "neighbours"), known_in=known_in.ravel(), exact=False
    )
    return stack([known, gaps[np.isnan(values).ravel() & gaps["per_head"].notna()]])
