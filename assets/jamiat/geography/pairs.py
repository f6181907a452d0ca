"""Puts flows and distances on the target regions, at both ends."""

import pandas as pd

from jamiat.geography import coverage, placing
from jamiat.geography.comparing import among
from jamiat.geography.messages import faults_at, listed, refuse, where
from jamiat.notes import Notes

_PERIOD = ["end_year", "start_year"]
_PAIR = ["origin", "destination"]


def flow_pieces(rows: pd.DataFrame, crosswalk: pd.DataFrame, regions: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """What each reported flow adds to each flow between target regions."""
    ends = _ends(rows, "end_year", _PERIOD, crosswalk, regions, "the migration", notes)
    missing = coverage.missing_areas(ends, crosswalk, _PERIOD)
    if len(missing):
        message = (
            f"The migration up to {listed(missing['end_year'])} has no flow to or from {listed(missing['area'])}, "
            f"so that of {listed(missing['region'])} may be too low."
        )
        notes.warn("partial_region", message, missing[[*_PERIOD, "region", "area"]])
    pieces = _at_both_ends(rows, ends, _PERIOD)
    _refuse_two_levels(pieces)
    return pieces.assign(amount=pieces["migrants"] * pieces["share"])


def moves_abroad(rows: pd.DataFrame, crosswalk: pd.DataFrame, regions: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Each target region's immigrants and emigrants. A figure that one of its areas lacks is not known."""
    what, rows = "the moves to and from abroad", rows.rename(columns={"region": "area"})
    pieces = placing.placeable(placing.divided(rows, crosswalk, rows["end_year"]), _PERIOD, what, notes)
    pieces = placing.counted_regions(pieces, regions, what, notes)
    _refuse_two_editions(pieces.drop_duplicates([*_PERIOD, "boundary_year"]), _PERIOD, what)
    whole = coverage.is_whole(pieces)
    pieces = pieces[whole | ~among(pieces, pieces[whole], [*_PERIOD, "region"])]
    unit = [pieces[name] for name in ("region", *_PERIOD)]
    amounts = pieces[["immigrants", "emigrants"]].mul(pieces["share"], axis=0).groupby(unit).sum(skipna=False)
    return amounts.assign(exact=pieces["exact"].groupby(unit).all()).reset_index()


def mean_distances(rows: pd.DataFrame, crosswalk: pd.DataFrame, regions: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The distances between target regions, weighted by people. One that is given one way holds both ways."""
    back = rows.rename(columns={"origin": "destination", "destination": "origin"})
    rows = pd.concat([rows, back[~among(back, rows, [*_PAIR, "boundary_year"])]], ignore_index=True)
    ends = _ends(rows, "boundary_year", [], crosswalk, regions, "the distances", notes)
    pieces = _at_both_ends(rows, ends, [])
    pieces = pieces[(pieces["origin"] != pieces["destination"]) & (pieces["origin_area"] != pieces["destination_area"])]
    # A pair with an empty area still has a distance.
    weight = (pieces["share"] * pieces["people"].fillna(0)).clip(lower=1e-9)
    total = weight.groupby([pieces["origin"], pieces["destination"]]).transform("sum")
    return placing.summed(pieces.assign(amount=pieces["km"] * (weight / total)), _PAIR, "km")


def _ends(
    rows: pd.DataFrame,
    counted_by: str,
    keys: list[str],
    crosswalk: pd.DataFrame,
    regions: pd.DataFrame,
    what: str,
    notes: Notes,
) -> pd.DataFrame:
    """The pieces of every area that the rows name at either end, by the last census up to the year `counted_by`."""
    edition = [*keys, "boundary_year"]
    places = rows[[*edition, "file", "sheet", "row"]]
    areas = pd.concat([places.assign(area=rows[end]) for end in _PAIR]).drop_duplicates([*edition, "area"])
    ends = placing.divided(areas, crosswalk, areas[counted_by])
    ends = placing.counted_regions(placing.placeable(ends, keys, what, notes), regions, what, notes)
    _refuse_two_editions(ends.drop_duplicates(edition), keys, what)
    return ends


def _at_both_ends(rows: pd.DataFrame, ends: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A row for each piece of the origin and each of the destination, with the product of their shares."""
    edition = [*keys, "boundary_year"]
    ends = ends.assign(whole=coverage.is_whole(ends))
    rows = rows.rename(columns={end: f"{end}_area" for end in _PAIR}).assign(share=1.0, people=1.0, exact=True)
    for end in _PAIR:
        names = {"area": f"{end}_area", "region": end, "whole": f"{end}_whole"}
        names |= {"share": "end_share", "exact": "end_exact", "area_population": "end_people"}
        rows = rows.merge(ends[[*edition, *names]].rename(columns=names), on=[*edition, f"{end}_area"])
        rows["share"] *= rows.pop("end_share")
        rows["people"] *= rows.pop("end_people")
        rows["exact"] &= rows.pop("end_exact")
    return rows


def _refuse_two_levels(pieces: pd.DataFrame) -> None:
    for end in _PAIR:
        whole = pieces[f"{end}_whole"]
        refuse(
            faults_at(
                pieces[whole & among(pieces, pieces[~whole], [*_PERIOD, *_PAIR])],
                lambda row: f"the flow from {row.origin} to {row.destination} is given whole, and again in parts.",
                "Keep one of the two, so that no move is counted twice.",
            )
        )


def _refuse_two_editions(editions: pd.DataFrame, keys: list[str], what: str) -> None:
    editions = editions.assign(all=0)
    pairs = editions.merge(editions.drop_duplicates(["all", *keys]), on=["all", *keys], suffixes=("", "_other"))
    refuse(
        faults_at(
            pairs[pairs["boundary_year"] != pairs["boundary_year_other"]],
            lambda row: (
                f"this gives {what} on the boundaries of {row.boundary_year}, "
                f"and {where(row, '_other')} on those of {row.boundary_year_other}."
            ),
            "Keep one of the two, so that no pair is counted twice.",
        )
    )
