"""Whether a set of figures covers each target region once: not in part, and not both whole and in parts.

The functions take the pieces that `placing.divided` gives. Those with the same `keys` and boundary year are a set.
"""

import pandas as pd

from jamiat.geography.comparing import FIRST, NEARLY, among, differ
from jamiat.geography.messages import ADD_UP, faults_at, listed, number, refuse, where
from jamiat.geography.placing import SET
from jamiat.notes import Notes


def whole_regions(
    pieces: pd.DataFrame, crosswalk: pd.DataFrame, keys: list[str], what: str, notes: Notes
) -> pd.DataFrame:
    """Without the regions that the figures cover only in part."""
    unit = [*keys, "boundary_year", "region"]
    missing = missing_areas(pieces, crosswalk, keys)
    by_parts = _given_by_stand_ins(missing, pieces, crosswalk, keys)
    if len(by_parts):
        message = (
            f"Taken from the areas in boundaries.csv: {what} of {listed(by_parts['region'])}. "
            "No census shows that those areas make up the whole, so check that they do."
        )
        notes.warn("parts_as_whole", message, by_parts[[*keys, "region"]])
    missing = missing[~among(missing, by_parts, unit)]
    kept = pieces[~among(pieces, missing, unit)]
    if len(lost := missing[~among(missing, kept, [*keys, "region"])]):
        message = (
            f"Left out: {what} of {listed(lost['year'])} for {listed(lost['region'])}. "
            f"There are no figures for {listed(lost['area'])}, and a part is not shown as the whole."
        )
        notes.warn("partial_region", message, lost[[*keys, "region", "area"]])
    return kept


def missing_areas(pieces: pd.DataFrame, crosswalk: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The areas that a set lacks, with their regions, where it gives the rest of that region."""
    edition = [*keys, "boundary_year"]
    joint = crosswalk[crosswalk["expected"] & crosswalk.duplicated([*SET, "region"], keep=False)]
    wanted = _areas_of(pieces[~among(pieces, pieces[is_whole(pieces)], [*edition, "region"])], joint, edition)
    return wanted[~among(wanted, pieces, [*edition, "area"])]


def is_whole(pieces: pd.DataFrame) -> pd.Series:
    """Which pieces are all of a region that the censuses count by its parts."""
    return (pieces["area"] == pieces["region"]) & pieces["stands_in"]


def counted_once(
    pieces: pd.DataFrame, crosswalk: pd.DataFrame, keys: list[str], tolerance: float, notes: Notes
) -> pd.DataFrame:
    """Without the parts of the regions that are also given whole. Counts must add up to that whole."""
    edition = [*keys, "boundary_year"]
    unit = [*edition, "region"]
    own = pieces["area"] == pieces["region"]
    amounts = pieces.assign(amount=pieces["value"] * pieces["share"]).groupby([*unit, own.rename("own")])
    sums = amounts.agg(amount=("amount", "sum"), areas=("area", "nunique"), stands_in=("stands_in", "all"), **FIRST)
    sums = sums.assign(is_rate=amounts["is_rate"].any() if "is_rate" in pieces else False).reset_index()
    both = sums[~sums["own"]].merge(sums[sums["own"]], on=[*unit, "is_rate"], suffixes=("", "_own"))
    if both.empty:
        return pieces
    counts, several = ~both["is_rate"] & (both["amount_own"] != 0), both["areas"] > 1
    uneven = ~both["is_rate"] & differ(both["amount"], both["amount_own"], tolerance)
    two_levels = among(both, both[counts & several & both["stands_in"] & ~uneven], edition)
    whole = both["stands_in_own"] | (both["stands_in"] & two_levels)
    parts = crosswalk[(crosswalk["area"] != crosswalk["region"]) & (crosswalk["expected"] | crosswalk["stands_in"])]
    wanted = _areas_of(pieces[among(pieces, both[whole], unit)], parts, edition)
    partial = among(both, wanted[~among(wanted, pieces, [*edition, "area"])], unit)
    refuse(
        faults_at(
            both[whole & uneven & (~partial | (both["amount"] > both["amount_own"]))],
            lambda row: (
                f"the parts of {row.region} in {row.year} add up to {number(row.amount)} from here, "
                f"but {where(row, '_own')} gives {number(row.amount_own)} for all of it."
            ),
            ADD_UP,
        )
    )
    near = ~uneven | (several & ~differ(both["amount"], both["amount_own"], NEARLY))
    if len(suspect := both[counts & near & ~whole]):
        message = (
            f"The figure of {listed(suspect['region'])} in {listed(suspect['file_own'])} is about the sum of the "
            "areas that are added to it. If it is their total, it is counted twice: remove it."
        )
        notes.warn("whole_beside_parts", message, suspect[[*keys, "region", "amount", "amount_own"]])
    return pieces[own | ~among(pieces, both[whole], unit)]


def _given_by_stand_ins(
    missing: pd.DataFrame, pieces: pd.DataFrame, crosswalk: pd.DataFrame, keys: list[str]
) -> pd.DataFrame:
    """Of the regions with no figure of their own, those whose other areas are given and seem to be all of them."""
    edition = [*keys, "boundary_year"]
    unit = [*edition, "region"]
    absent = missing[(missing["area"] == missing["region"]) & ~missing.duplicated(unit, keep=False)]
    wanted = _areas_of(absent, crosswalk[crosswalk["stands_in"]], edition)
    if wanted.empty:
        return wanted
    own = pieces["area"] == pieces["region"]
    side_by_side = pieces[own & among(pieces, pieces[~own], unit)]
    # One area alone, in a set that lacks other regions too, is more likely a new region than a new name.
    regions = crosswalk.loc[crosswalk["expected"], "region"].nunique()
    everywhere = pieces.groupby(edition)["region"].transform("nunique") >= regions
    sound = (
        ~among(wanted, wanted[~among(wanted, pieces, [*edition, "area"])], unit)
        & ~among(wanted, side_by_side, ["from_year", "region"])
        & (wanted.duplicated(unit, keep=False) | among(wanted, pieces[everywhere], edition))
    )
    return wanted[sound].drop_duplicates(unit)


def _areas_of(pieces: pd.DataFrame, crosswalk: pd.DataFrame, edition: list[str]) -> pd.DataFrame:
    """For each region of each set, a row for every area that `crosswalk` leads to it."""
    regions = pieces.drop_duplicates([*edition, "region"]).drop(columns="area")
    return regions.merge(crosswalk[[*SET, "region", "area"]], on=[*SET, "region"])
