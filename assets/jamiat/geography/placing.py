"""Divides a source's rows among the target regions by the crosswalk, and leaves out what cannot be placed."""

import numpy as np
import pandas as pd

from jamiat.geography.comparing import FIRST, among, differ
from jamiat.geography.messages import faults_at, listed, number, refuse, where
from jamiat.notes import Notes
from jamiat.reading.cells.names import fold

SET = ["from_year", "census_year"]


def divided(rows: pd.DataFrame, crosswalk: pd.DataFrame, counted_by: pd.Series) -> pd.DataFrame:
    """A row for each piece of each row's `area`, with shares from the last census up to the year `counted_by`."""
    rows = rows.assign(
        from_year=latest(crosswalk["from_year"], rows["boundary_year"]),
        census_year=latest(crosswalk["census_year"], counted_by),
    )
    pieces = rows.merge(crosswalk.rename(columns={"county": "moved_county"}), how="left", on=[*SET, "area"])
    refuse(
        faults_at(
            pieces[pieces["region"].isna()].drop_duplicates(["file", "area", "boundary_year"]),
            lambda row: f"{row.area} is not a region on the boundaries of {row.boundary_year}.",
            "If the figures are on another year's boundaries, give that year in a boundary_year column.",
        )
    )
    return pieces.assign(exact=pieces["basis"] == "whole")


def latest(choices: pd.Series, years: pd.Series) -> np.ndarray:
    """For each year the latest choice up to it, or else the earliest."""
    ordered = np.unique(choices.to_numpy(int))
    return ordered[np.maximum(np.searchsorted(ordered, years.to_numpy(int), side="right") - 1, 0)]


def by_known_counties(pieces: pd.DataFrame, unit: list[str]) -> pd.DataFrame:
    """Where an area's rows name every county that leaves it, send each row whole to where its county lies."""
    unit = [*unit, "area"]
    spellings = {names: {fold(name) for name in names.split("|")} for names in pieces["moved_county"].dropna().unique()}
    named = pieces[pieces["county"].notna() & pieces["moved_county"].notna()]
    match = [
        fold(county) in spellings[names] for county, names in zip(named["county"], named["moved_county"], strict=True)
    ]
    own_piece = pd.Series(pieces.index.isin(named.index[np.array(match, dtype=bool)]), index=pieces.index)
    leaving = pieces[pieces["moved_county"].notna()]
    unmatched = leaving[~among(leaving, pieces[own_piece], [*unit, "moved_county"])]
    bodies = pieces[pieces["moved_county"].isna()].drop_duplicates([*unit, "region"])
    unnamed = bodies[bodies.duplicated(unit)]
    known = among(pieces, leaving, unit) & ~among(pieces, unmatched, unit) & ~among(pieces, unnamed, unit)
    stays = pieces["moved_county"].isna() & ~among(pieces, pieces[own_piece], [*unit, "county"])
    pieces = pieces.assign(share=pieces["share"].mask(known, 1.0), exact=pieces["exact"] | known)
    return pieces[~known | own_piece | stays]


def placeable(pieces: pd.DataFrame, keys: list[str], what: str, notes: Notes) -> pd.DataFrame:
    """Without the sets of figures that need a share which is not known. They are left out whole."""
    edition = [*keys, "boundary_year"]
    blocked = pieces[pieces["share"].isna()]
    kept = pieces[~among(pieces, blocked, edition)]
    if len(lost := blocked[~among(blocked, kept, keys)]):
        years = f" of {listed(lost[keys[0]], most=12)}" if keys else ""
        message = (
            f"Left out: {what}{years}. No count or share says how to divide {listed(lost['area'], most=4)} "
            "between the target regions."
        )
        notes.warn("not_on_target", message, lost[[*edition, "area", "region", "file"]].drop_duplicates())
    return kept


def counted_regions(pieces: pd.DataFrame, regions: pd.DataFrame, what: str, notes: Notes) -> pd.DataFrame:
    """Without the places that no census counts."""
    counted = pieces["region"].isin(regions["region"])
    if not counted.all():
        stray = pieces.loc[~counted, ["region", "file", "sheet", "row"]]
        notes.warn("no_census", f"Left out: {what} of {listed(stray['region'])}, which no census counts.", stray)
    return pieces[counted]


def with_amounts(pieces: pd.DataFrame) -> pd.DataFrame:
    """With the `amount` that each piece adds to its region: its share of a count."""
    amount = pieces["value"] * pieces["share"]
    # A share that was a count over a total gives back that count, not its neighbour in floating point.
    return pieces.assign(amount=amount.mask((amount - amount.round()).abs() < 1e-13 * pieces["value"], amount.round()))


def with_weighted_rates(pieces: pd.DataFrame, keys: list[str], what: str, notes: Notes) -> pd.DataFrame:
    """The same where a piece `is_rate`, by its share of the region's people. Without those it is left out."""
    unit = [*keys, "boundary_year", "region"]
    people = pieces["share"] * pieces["area_population"]
    region = people.groupby([pieces[name] for name in unit])
    weight = (people / region.transform("sum")).mask(region.transform("size") == 1, 1.0)
    pieces = with_amounts(pieces.assign(share=pieces["share"].mask(pieces["is_rate"], weight)))
    if len(lost := pieces[pieces["amount"].isna()]):
        message = (
            f"Left out: {what} of {listed(lost['year'])} for {listed(lost['region'])}. "
            f"No census counts any people in {listed(lost['area'])}, so the figures cannot be averaged."
        )
        notes.warn("no_weights", message, lost[[*keys, "region", "area"]])
    return pieces[~among(pieces, lost, unit)]


def one_edition(pieces: pd.DataFrame, keys: list[str], tolerance: float = 0.0) -> pd.DataFrame:
    """Where a figure is given on two sets of boundaries, the exact one. Two exact ones must agree."""
    figure = [*keys, "region"]
    twice = pieces[pieces.groupby(figure)["boundary_year"].transform("nunique") > 1]
    if twice.empty:
        return pieces
    editions = twice.groupby([*figure, "boundary_year"], as_index=False).agg(
        amount=("amount", "sum"), exact=("exact", "all"), **FIRST
    )
    chosen = editions.sort_values("exact", ascending=False, kind="stable").drop_duplicates(figure)
    pairs = editions[editions["exact"]].merge(chosen, on=figure, suffixes=("", "_other"))
    refuse(
        faults_at(
            pairs[differ(pairs["amount"], pairs["amount_other"], tolerance)],
            lambda row: (
                f"on the target boundaries this gives {number(row.amount)} for "
                f"{', '.join(str(getattr(row, name)) for name in figure)}, "
                f"but {where(row, '_other')} gives {number(row.amount_other)}."
            ),
            "Correct the figure or the boundary_year that is wrong, or remove one of the two.",
        )
    )
    return pieces[~among(pieces, chosen, figure) | among(pieces, chosen, [*figure, "boundary_year"])]


def summed(pieces: pd.DataFrame, by: list[str], value: str) -> pd.DataFrame:
    """The reconciled figures, each with whether it is exact."""
    if pieces.empty:
        return pd.DataFrame(columns=[*by, value, "exact"])
    groups = pieces.groupby(by, dropna=False)
    return pd.DataFrame({value: groups["amount"].sum(skipna=False), "exact": groups["exact"].all()}).reset_index()
