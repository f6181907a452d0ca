"""The share of every reporting area, of any year, that lies in each target region."""

from typing import Any

import pandas as pd

from jamiat.faults import did_you_mean
from jamiat.methods.boundaries import Change, Counts
from jamiat.reading.names import fold
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.reconciled.history import History
from jamiat.tables.reconciled.shared import AREA, differ, faults_at, number, refuse, where

CROSSWALK = Table(
    "boundary_crosswalk",
    "The share of each reporting area that lies in each target region, for every set of boundaries.",
    (
        Column(
            "from_year",
            "INTEGER",
            "First boundary year of the set; it lasts until the next. 0 for the first.",
        ).of("clean_boundaries.from_year", "clean_boundary_changes.year", "clean_regions.from_year"),
        Column("census_year", "INTEGER", "The census whose counts give the shares.").of("clean_census_totals.year"),
        AREA.of("clean_regions.region"),
        Column("county", "VARCHAR", "The county that moves, by its names; null if unnamed.", nullable=True).of(
            "clean_boundary_changes.county"
        ),
        c.REGION.of(
            "clean_boundaries.region",
            "clean_boundary_changes.from_region",
            "clean_boundary_changes.to_region",
        ),
        Column("share", "DOUBLE", "Share of the area's people; null if not known.", nullable=True, minimum=0).of(
            "clean_boundaries.share",
            "clean_boundary_changes.share",
            "clean_boundary_counts.population",
            "clean_census_totals.value",
        ),
        Column(
            "basis",
            "VARCHAR",
            "How it is known: whole, count, stated, other_census (a count there) or unknown.",
        ).of("boundary_crosswalk.share"),
        Column("area_population", "DOUBLE", "The area's people at the nearest census.", "persons", nullable=True).of(
            "clean_census_totals.value"
        ),
        Column("expected", "BOOLEAN", "Whether a source must report the area to cover the region.").of(
            "clean_census_totals.area", "clean_boundary_changes.year"
        ),
    ),
    key=("from_year", "census_year", "area", "region", "county"),
)


@step(CROSSWALK, group="boundaries")
def boundary_crosswalk(
    clean_regions: pd.DataFrame,
    clean_boundaries: pd.DataFrame,
    clean_boundary_changes: pd.DataFrame,
    clean_boundary_counts: pd.DataFrame,
    clean_census_totals: pd.DataFrame,
    boundary_year: int | None,
    target_year: int | None,
) -> pd.DataFrame:
    people = clean_census_totals[clean_census_totals["figure"] == "population"]
    own_year = boundary_year or int(max(people["boundary_year"], default=0))
    target = own_year if target_year is None else target_year
    history = History(clean_regions, clean_boundaries, clean_boundary_changes, people, own_year)
    censuses = _Censuses(people, clean_boundary_counts, history)
    at_target = censuses.expected(censuses.era(target), max(censuses.years, default=0))
    found: dict[tuple[Change | None, str], dict[int, float]] = {}
    for (era, year), areas in censuses.counted.items():
        for piece in history.pieces(era, target, Counts(areas, censuses.territories[year], {}), at_target):
            if piece.cut and piece.basis != "unknown":
                found.setdefault((piece.cut, piece.area), {})[year] = piece.share
    rows = []
    for era in censuses.eras:
        for year in censuses.years:
            shares = {cut: by_year[min(by_year, key=lambda y: _remoteness(y, year))] for cut, by_year in found.items()}
            counts = Counts(censuses.counted.get((era, year), {}), censuses.territories[year], shares)
            sizes, expected = censuses.sizes(era, year), censuses.expected(era, year)
            for p in history.pieces(era, target, counts, at_target):
                county = "|".join(history.spellings[p.county]) if p.county and p.cut else None
                rows.append(
                    (
                        era,
                        year,
                        p.area,
                        county,
                        p.region,
                        p.share,
                        p.basis,
                        sizes.get(p.area),
                        p.area in expected,
                    )
                )
    pieces = pd.DataFrame(rows, columns=CROSSWALK.empty().columns)
    grouped = pieces.groupby(list(CROSSWALK.key), dropna=False)
    return grouped.first().assign(share=grouped["share"].sum(skipna=False)).reset_index()


def _remoteness(census: int, year: int) -> tuple[bool, int]:
    """Orders censuses for use in a year: the latest up to it first, so that no later one is used needlessly."""
    return census > year, abs(census - year)


class _Censuses:
    """The censuses by set of boundaries and year, and the counts of the territories that change hands."""

    def __init__(self, people: pd.DataFrame, counts: pd.DataFrame, history: History) -> None:
        self._history = history
        self.eras = history.eras()
        self.years = sorted(set(people["year"].tolist()))
        self.counted: dict[tuple[int, int], dict[str, float]] = {}
        wholes = people[people["county"].isna()]
        for _, census in wholes.groupby(["boundary_year", "year"]):
            key = self.era(census["boundary_year"].iloc[0]), int(census["year"].iloc[0])
            self.counted.setdefault(key, {}).update(zip(census["area"], census["value"], strict=True))
        known = _territory_counts(counts, people[people["county"].notna()], history)
        self.territories = {
            year: known[known["year"] == year].set_index("territory")["value"].to_dict() for year in self.years
        }

    def era(self, boundary_year: int) -> int:
        return max((era for era in self.eras if era <= boundary_year), default=0)

    def sizes(self, era: int, year: int) -> dict[str, float]:
        """Each area's people at the nearest census, on the same boundaries if there is one."""
        best_last = sorted(self.counted, key=lambda key: (key[0] != era, _remoteness(key[1], year)), reverse=True)
        return {area: size for key in best_last for area, size in self.counted[key].items()}

    def expected(self, era: int, year: int) -> set[str]:
        """The areas that make up the country: those of the censuses so far on these boundaries, or else of any."""
        same = sorted(counted for in_era, counted in self.counted if in_era == era)
        areas = {area for when in same if when <= max(year, same[0]) for area in self.counted[era, when]}
        if not same:
            shared = {area for other in self.eras for area in self._history.shares(other)}
            regions = {region for other in self.eras for to in self._history.shares(other).values() for region in to}
            anywhere = self.sizes(era, year).keys() - (shared - regions)
            areas = {area for area in anywhere if self._history.exists(area, era)} | set(self._history.shares(era))
        return areas | self._history.dated(era)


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
