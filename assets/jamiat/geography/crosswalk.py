"""Works out the share of each area in each target region, from the history and the counts."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from jamiat.faults import did_you_mean
from jamiat.geography.comparing import differ
from jamiat.geography.counted_areas import CountedAreas, remoteness
from jamiat.geography.history import History
from jamiat.geography.messages import faults_at, number, refuse, where
from jamiat.methods.boundaries import Change, Counts
from jamiat.reading.cells.names import fold

_KEY = ["from_year", "census_year", "area", "county", "region"]
_COLUMNS = [*_KEY, "share", "basis", "area_population", "expected", "stands_in"]


def crosswalk(history: History, people: pd.DataFrame, counts: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """The shares for every era and census. `people` are the census totals, and `counts` those of moved areas."""
    areas = CountedAreas(people[people["county"].isna()], history, tolerance)
    known = _territory_counts(counts, people[people["county"].notna()], history)
    territories = {year: known[known["year"] == year].set_index("territory")["value"].to_dict() for year in areas.years}
    pieces = pd.DataFrame(_pieces(history, areas, territories), columns=_COLUMNS)
    grouped = pieces.groupby(_KEY, dropna=False)
    return grouped.first().assign(share=grouped["share"].sum(skipna=False)).reset_index()


def _pieces(history: History, areas: CountedAreas, territories: dict[int, Any]) -> Iterator[tuple[object, ...]]:
    """The crosswalk's rows. A share that one census leaves unknown is taken from the nearest that knows it."""
    at_target = areas.expected(areas.era(history.target), max(areas.years, default=0))
    found: dict[tuple[Change | None, str], dict[int, float]] = {}
    for (era, year), counted in areas.counted.items():
        for piece in history.pieces(era, Counts(counted, territories[year], {}), at_target):
            if piece.cut and piece.basis != "unknown":
                found.setdefault((piece.cut, piece.area), {})[year] = piece.share
    for year in areas.years:
        shares = {cut: by_year[min(by_year, key=lambda y: remoteness(y, year))] for cut, by_year in found.items()}
        for era in areas.eras:
            counts = Counts(areas.counted.get((era, year), {}), territories[year], shares)
            sizes, expected, stand_ins = areas.sizes(era, year), areas.expected(era, year), areas.stand_ins(era)
            for piece in history.pieces(era, counts, at_target):
                area = piece.area
                county = "|".join(history.spellings[piece.county]) if piece.county and piece.cut else None
                about_area = sizes.get(area), area in expected, (area, piece.region) in stand_ins
                yield era, year, area, county, piece.region, piece.share, piece.basis, *about_area


def _territory_counts(counts: pd.DataFrame, counties: pd.DataFrame, history: History) -> pd.DataFrame:
    """The people of each territory by year, from `boundary_counts.csv` and from censuses by county."""
    names = {fold(change.territory): change.territory for change in history.changes if change.territory}
    names |= {fold(name): county for county, spellings in history.spellings.items() for name in spellings}
    given = counts.assign(territory=counts["area"].map(fold).map(names), value=counts["population"])
    faults = faults_at(
        given[given["territory"].isna()],
        lambda row: f'no boundary change moves "{row.area}". {did_you_mean(row.area, names.values())}'.strip(),
        "Name a county of boundary_changes.csv, or the code of a region that it splits off or merges away.",
    )
    # Namesakes are common, so a county counts only within a region that its change involves.
    involved = {(change.county, area) for change in history.changes for area in (change.giver, change.taker)}
    counties = counties.assign(territory=counties["county"].map(fold).map(names))
    pairs: Any = zip(counties["territory"], counties["area"], strict=True)
    counties = counties.loc[[pair in involved and not pd.isna(pair[0]) for pair in pairs]]
    both = given.merge(counties, on=["territory", "year"], suffixes=("", "_census")) if len(counties) else given[:0]
    if len(both):
        faults += faults_at(
            both[differ(both["value"], both["value_census"])],
            lambda row: (
                f"{row.territory} has {number(row.value)} people in {row.year}, "
                f"but {number(row.value_census)} in {where(row, '_census')}."
            ),
            "Correct the figure that is wrong.",
        )
    refuse(faults)
    return pd.concat([given, counties])[["territory", "year", "value"]].dropna()
