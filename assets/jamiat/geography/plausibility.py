"""Judges each census figure against its region's past and the other regions, and names the likely cause of a step."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jamiat.faults import Fault, few
from jamiat.geography.comparing import among
from jamiat.geography.exceptions import Exceptions, how_to_accept
from jamiat.geography.messages import fault_at, listed, number, refuse, where
from jamiat.geography.uncounted import warn_of_leaps
from jamiat.methods.leaps import Leap, find_leaps
from jamiat.notes import Notes
from jamiat.reading.cells.names import words
from jamiat.reading.cells.words import spellings

_COLUMNS = ["region", "start_year", "end_year", "cause", "expected", "reason", "moved", "said"]
_NATION_CANNOT = 5, 0.08
"""No nation changes by this factor between two censuses, and by this much a year too."""
_NATION_RARELY = 1.25, 0.06
_REGION_CANNOT = 200
_LARGE = 50_000
_NAMED = 3
_PROJECTED = {words(phrase) for phrase in spellings("projected")}
_ADVICE = {
    "digit": "A digit may have been lost or added.",
    "swap": "The figures may have been swapped.",
    "transfer": "Land may have passed between them: if so, add a transfer to boundary_changes.csv.",
    "county": "Add the county or, if it was merged or moved, the region's total.",
    "leap": "Check the figure, and whether the boundaries changed.",
}
_LEAPS_GO_ON = "The trend takes it for growth, unless it is from or to nobody, or declared in [[breaks]]."


@dataclass(frozen=True)
class _Censuses:
    """The population by region and year, and the pieces that it was added up from."""

    people: Any
    pieces: pd.DataFrame
    names: Mapping[str, str]

    def name(self, region: str) -> str:
        return self.names.get(region, region)

    @cached_property
    def _largest(self) -> Any:
        pieces = self.pieces.sort_values("amount").drop_duplicates(["region", "year"], keep="last")
        return pieces.set_index(["region", "year"])

    def cell(self, region: str, year: int) -> Any:
        """The row that gives most of a figure."""
        return next(self._largest.loc[[(region, year)]].itertuples())

    def change(self, region: str, start: int, end: int) -> str:
        before, after = self.people.loc[region, [start, end]]
        here, there = where(self.cell(region, end)), where(self.cell(region, start))
        earlier = f"{start}" if here == there else f"{start} ({there})"
        return (
            f"{self.name(region)} has {number(round(after))} people in {end}, and {number(round(before))} in {earlier}"
        )


def census_steps(
    population: pd.DataFrame,
    pieces: pd.DataFrame,
    totals: pd.DataFrame,
    exceptions: Exceptions,
    notes: Notes,
    names: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """The changes that are unlike growth. What cannot be true is refused, unless it is an exception."""
    censuses = _Censuses(population.pivot(index="region", columns="year", values="population"), pieces, names or {})
    people = censuses.people
    leaps = find_leaps(people.to_numpy(), people.columns.to_numpy(float))
    rows = [*_missing_counties(censuses, totals, exceptions), *(_step(censuses, leap, exceptions) for leap in leaps)]
    steps = pd.DataFrame(rows, columns=_COLUMNS).drop_duplicates(["region", "start_year"])
    refuse(_impossible_regions(censuses, exceptions))
    _check_the_nation(censuses, steps, exceptions, notes)
    told = among(steps.rename(columns={"end_year": "year"}), warn_of_leaps(pieces, notes), ["region", "year"])
    _warn(steps[steps["reason"].isna() & ~(told & steps["cause"].isin(["leap", "digit"]))], notes)
    if len(accepted := steps[steps["reason"].notna()]):
        reasons = [
            f"{censuses.name(str(row.region))} in {row.end_year} ({row.reason})" for row in accepted.itertuples()
        ]
        notes.note("accepted_step", f"Accepted as true: the step of {few(reasons, 8)}.")
    return steps


def _step(censuses: _Censuses, leap: Leap, exceptions: Exceptions) -> tuple[object, ...]:
    people = censuses.people
    region, (start, end) = people.index[leap.region], people.columns[leap.end - 1 : leap.end + 1]
    before, after = people.to_numpy()[leap.region, leap.end - 1 : leap.end + 1]
    regions = [region] if leap.partner is None else [region, people.index[leap.partner]]
    cells = "; ".join(f"{where(censuses.cell(name, end))}: {censuses.change(name, start, end)}" for name in regions)
    change = f", a change of {after / before - 1:+.0%}" if before and leap.partner is None else ""
    others = f", where the median region's is {leap.usual - 1:+.0%}" if len(people) > 2 else ""
    # A pair is told once, from the side that loses.
    said = f"{cells}{change}{others}." if leap.partner is None or after < leap.expected else None
    reason = exceptions.reason(end, *regions)
    return region, start, end, leap.cause, leap.expected, reason, abs(after - leap.expected), said


def _missing_counties(censuses: _Censuses, totals: pd.DataFrame, exceptions: Exceptions) -> list[tuple[object, ...]]:
    """A county that a census lacks, where its region is the sum of its counties and falls short by about as much."""
    people = censuses.people
    counties = totals[(totals["figure"] == "population") & totals["county"].notna()]
    following = dict(zip(people.columns, people.columns[1:], strict=False))
    earlier = counties[counties["year"].isin(following)].assign(start=lambda rows: rows["year"])
    earlier = earlier.assign(year=earlier["year"].map(following))
    gone = earlier[among(earlier, counties, ["area", "year"]) & ~among(earlier, counties, ["area", "county", "year"])]
    gone = gone.merge(censuses.pieces[["area", "year", "region"]].drop_duplicates(), on=["area", "year"])
    steps: list[tuple[object, ...]] = []
    key: Any
    for key, lost in gone.groupby(["region", "start", "year"]):
        region, start, end = key
        others = (people[end] / people[start]).drop(region).replace(np.inf, np.nan).dropna()
        usual = float(others.median()) if len(others) else 1.0
        missing = usual * lost["value"].sum()
        if (short := usual * people.at[region, start] - people.at[region, end]) > missing / 2:
            first = next(lost.itertuples())
            said = (
                f"{where(first)}: the county {listed(lost['county'])} had {number(lost['value'].sum())} people in "
                f"{start}, but is not in the census of {end}. {censuses.change(region, start, end)}."
            )
            expected = people.at[region, end] + min(missing, short)
            steps.append((region, start, end, "county", expected, exceptions.reason(end, region), missing, said))
    return steps


def _impossible_regions(censuses: _Censuses, exceptions: Exceptions) -> list[Fault]:
    """A row of nines that is out of all proportion, or a large region that alone changes some hundredfold."""
    people, faults = censuses.people, []
    values = np.maximum(people.to_numpy(), 1)
    for column, year in enumerate(people.columns):
        own, others = values[:, column], np.delete(values, column, axis=1)
        for row in np.flatnonzero(np.isin(own + 1, 10.0 ** np.arange(5, 11))):
            usual = others[row].max() if others.size else (own.sum() - own[row]) / 5
            if own[row] > 5 * usual and not exceptions.reason(year, region := people.index[row]):
                figure = f"{censuses.name(region)} has {number(own[row])} people in {year}"
                problem = f"{figure}, which looks like a code for no figure."
                cure = f"Give the true figure, or leave the year out. {how_to_accept(year, region)}"
                faults.append(fault_at(censuses.cell(region, year), problem, cure))
    for column in range(1, len(people.columns)) if not faults else ():
        start, end = people.columns[column - 1 : column + 1]
        before, after = values[:, column - 1], values[:, column]
        factor, usual = np.abs(np.log(after / before)), np.abs(np.median(np.log(after / before)))
        is_large = np.maximum(before, after) >= _LARGE
        for region in people.index[(factor - usual > np.log(_REGION_CANNOT)) & is_large][:20]:
            if not exceptions.reason(end, region):
                cure = f"Check both figures and their units. {how_to_accept(end, region)}"
                faults.append(fault_at(censuses.cell(region, end), f"{censuses.change(region, start, end)}.", cure))
    return faults


def _check_the_nation(censuses: _Censuses, steps: pd.DataFrame, exceptions: Exceptions, notes: Notes) -> None:
    nation, faults = censuses.people.sum(), []
    for start, end in zip(nation.index, nation.index[1:], strict=False):
        growth = np.log(max(nation[end], 1) / max(nation[start], 1))
        # Nations shrink far more slowly than they grow.
        rate = abs(growth) / (end - start) * (2 if growth < 0 else 1)
        cannot, rarely = (abs(growth) > np.log(most) and rate > fast for most, fast in (_NATION_CANNOT, _NATION_RARELY))
        own = steps[(steps["end_year"] == end) & (steps["moved"] > abs(nation[end] - nation[start]) / 2)]
        if not rarely or exceptions.reason(end, *own["region"]):
            continue
        region = own["region"].iat[0] if len(own) else censuses.people[end].idxmax()
        is_empty = min(nation[start], nation[end]) < 1
        factor = "" if is_empty else f": {np.exp(abs(growth)):,.1f} times {'as many' if growth > 0 else 'fewer'}"
        problem = (
            f"the nation has {number(round(nation[end]))} people in {end}, and {number(round(nation[start]))} in "
            f"{start}{factor}. "
            f"{censuses.change(region, start, end)}."
        )
        digits = growth / np.log(10)
        cause = "Check that both count the same people, each once."
        if is_empty:
            cause = "If a 0 stands for no figure, leave that year out."
        elif len(own):
            cause = "Check that figure."
        elif round(digits) and abs(digits - round(digits)) < 0.25 and abs(digits) > 1.5:
            year = start if growth > 0 else end
            cause = (
                f"If {year} is in another unit, say in its file's recipe or layout: scale = {10 ** abs(round(digits))}."
            )
        cell, cure = censuses.cell(region, end), f"{cause} {how_to_accept(end, region if len(own) else None)}"
        if cannot:
            faults.append(fault_at(cell, problem, cure))
        elif own.empty:
            notes.warn("nation_leaps", f"{where(cell)}: {problem} {cure}")
    refuse(faults)


def _warn(steps: pd.DataFrame, notes: Notes) -> None:
    """One warning for each cause, which names its largest steps."""
    for cause, own in steps.sort_values("moved", ascending=False).groupby("cause", sort=False):
        # Of two regions that exchange people, only one tells it, and that one's step may have been accepted.
        if (told := own.dropna(subset="said")).empty:
            continue
        first, more = told.iloc[0], len(told) - _NAMED
        message = [
            *told["said"].head(_NAMED),
            *([f"census_steps has {more:,} more."] if more > 0 else []),
            _ADVICE[str(cause)],
            _LEAPS_GO_ON if cause == "leap" else "The trend does not carry such a step on.",
            how_to_accept(first["end_year"], first["region"]),
        ]
        notes.warn(f"census_{cause}", " ".join(message), own[_COLUMNS[:5]])


def warn_of_projections(census: pd.DataFrame, exceptions: Exceptions, notes: Notes) -> None:
    """Rows that their own status calls projections are taken for counts, with no range around them."""
    statuses = [status for status in census["status"].dropna().unique() if _says_projected(status)]
    rows = census[census["status"].isin(statuses)]
    if years := [year for year in sorted(rows["year"].unique()) if not exceptions.reason(year)]:
        first = next(rows[rows["year"] == years[0]].itertuples())
        notes.warn(
            "projection_as_census",
            f'{where(first)}: figures of {listed(years)} have the status "{first.status}", but all in census/ are '
            f'taken as counted and certain. Leave them out in its recipe or layout, as with years = "-{years[0] - 1}". '
            "A projection of the nation belongs in national/.",
        )


def _says_projected(status: str) -> bool:
    text = " ".join(words(status))
    return any(re.search(rf"\b{re.escape(' '.join(phrase))}\b", text) for phrase in _PROJECTED)
