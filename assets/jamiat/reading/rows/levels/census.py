"""From the rows of all the census's sheets to those of one level, and the areas that its regions lie in."""

from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import few
from jamiat.methods.arrays import Mask
from jamiat.methods.levels.find import Levels
from jamiat.reading.cells.cell import TOTAL
from jamiat.reading.cells.context import Context
from jamiat.reading.kinds.log import Log
from jamiat.reading.rows.levels import sums
from jamiat.reading.rows.levels.areas import areas_of, with_namesakes_apart
from jamiat.reading.rows.levels.choice import Choice, chosen
from jamiat.reading.rows.levels.finding import Known, Wishes, beyond_doubt, levels_of, names_of, where
from jamiat.reading.rows.levels.places import Census, census_of
from jamiat.reading.rows.totals import COMPLETE, check_region_totals

_SUMS = ["place", "year", "figure", "depth", "found", "value", "verdict"]


def on_one_level(rows: pd.DataFrame, context: Context, known: Known) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that count each person once, and each `code`'s `kind` (region or area) and `parent`."""
    if (rows["region"] == TOTAL).all():
        return rows[:0], areas_of(None, known)
    census = census_of(rows)
    # While a cell is at fault, sums prove nothing.
    log = context.log if rows[COMPLETE].all() else Log()
    wishes = Wishes.of(census, context)
    found = beyond_doubt(census, levels_of(census, known, wishes), known, wishes, log)
    levels = _without_shares(census, found, known)
    compared = sums.compared(census, levels, wishes) if (levels.parent >= 0).any() else pd.DataFrame(columns=_SUMS)
    choice = chosen(census, levels, compared, wishes.level, log)
    if not (found.doubt and found.doubt.is_guess and not wishes.level and not wishes.tolerance):
        _report_sums(census, compared, choice, log)
    _check_sheet_totals(census, found, wishes.tolerance, context.log)
    wholes = _wholes_of_regions(census, levels, choice)
    census = with_namesakes_apart(census, levels, choice.kept, context)
    rows, place = census.rows, census.rows["place"].to_numpy()
    kept = (place >= 0) & (rows["region"] != TOTAL) & (choice.kept | wholes)[place]
    rows = rows.assign(county=rows["county"].mask(wholes[place]))
    rows = rows[kept | _stands_alone(census, compared, choice, log)]
    _say_the_level(census, levels, choice, rows["region"].nunique(), log)
    return rows, areas_of((census, levels, choice), known)


def _without_shares(census: Census, levels: Levels, known: Known) -> Levels:
    """A region whose parts boundaries.csv names is checked against them when they are added up."""
    regions, parts = census.places["region"].to_numpy(), np.flatnonzero(levels.parent >= 0)
    wholes = [levels.parent[part] for part in parts if (regions[part], regions[levels.parent[part]]) in known.shares]
    is_sum = levels.is_sum & ~np.isin(np.arange(len(regions)), wholes)
    return replace(levels, parent=np.where(np.isin(levels.parent, wholes), -1, levels.parent), is_sum=is_sum)


def _report_sums(census: Census, compared: pd.DataFrame, choice: Choice, log: Log) -> None:
    """A region that some census lacks is a fault later on, when the boundaries are known."""
    if len(compared):
        used = compared[choice.above[compared["place"]]]
        sums.report(census, used[(used["verdict"] != "short") | (used["parts"] == used["family"])], log)


def _check_sheet_totals(census: Census, levels: Levels, tolerance: float | None, log: Log) -> None:
    """Compare each sheet's total with its places that lie within no other of that sheet."""
    rows = census.rows[census.rows[COMPLETE]]
    placed = levels.is_sum[rows["place"]] & (rows["place"] >= 0)
    is_total = (rows["region"] == TOTAL) & ~placed
    unplaced = levels.is_sum & ~np.isin(np.arange(len(levels.parent)), levels.parent)
    for _, sheet in rows[rows["page"].isin(rows.loc[is_total, "page"])].groupby("page"):
        parts = sheet[sheet["region"] != TOTAL]
        places = np.setdiff1d(parts["place"], levels.surplus)
        if unplaced[places].any():
            tops = places[levels.depth[places] == levels.depth[places].min()]
        else:
            tops = places[~_lies_within(levels, places)]
        is_repeat = census.repeats[tops] & (levels.parent[tops] < 0)
        tops = tops[~(is_repeat & np.isin(census.places["namesake"].to_numpy()[tops], places))]
        check_region_totals(sheet[is_total[sheet.index]], parts[parts["place"].isin(tops)], tolerance, log)


def _lies_within(levels: Levels, places: np.ndarray) -> Mask:
    """Which of some places lie within another of them."""
    found, above = np.zeros(len(places), dtype=bool), levels.parent[places]
    while (above >= 0).any():
        found |= np.isin(above, places)
        above = np.where(above >= 0, levels.parent[above], -1)
    return found


def _wholes_of_regions(census: Census, levels: Levels, choice: Choice) -> Mask:
    """The sums that are all of one region, given among its counties. They become its total."""
    places, parts = census.places, np.flatnonzero(levels.parent >= 0)
    regions = places["region"].to_numpy()
    inner = np.zeros(len(places), dtype=bool)
    inner[parts] = regions[parts] == regions[levels.parent[parts]]
    is_top = pd.Series(~inner & (choice.kept | choice.above))
    alone = is_top.groupby(regions).transform("sum").to_numpy() == 1
    has_counties = np.isin(np.arange(len(places)), levels.parent[inner & places["county"].notna()])
    return np.asarray(is_top & alone & has_counties)


def _stands_alone(census: Census, compared: pd.DataFrame, choice: Choice, log: Log) -> Mask:
    """The rows of areas in the years in which their parts have none, when they are all that covers those people."""
    used = compared[choice.above[compared["place"].to_numpy(int)]]
    alone = used[used.groupby(["place", "year"])["found"].transform("count") == 0]
    if len(nation := alone[alone["depth"] == 0]):
        years = few([str(year) for year in sorted(nation["year"].unique())], 8)
        log.warn(
            "total_alone", f"Left out: {years}, for which there is only {names_of(census, nation['place'].unique())}."
        )
    if len(detail := used[(used["verdict"] == "alone") & ~used.index.isin(alone.index)]):
        message = (
            f"Left out: {len(detail):,} figures of {names_of(census, detail['place'].unique())}, whose parts lack them."
        )
        log.note("total_unchecked", message)
    pairs = pd.MultiIndex.from_frame(alone.loc[alone["depth"] > 0, ["place", "year"]].astype(int))
    return np.asarray(pd.MultiIndex.from_frame(census.rows[["place", "year"]].astype(int)).isin(pairs))


def _say_the_level(census: Census, levels: Levels, choice: Choice, regions: int, log: Log) -> None:
    if len(levels.surplus):
        log.warn(
            "parts_left_out",
            f"{where(census, int(levels.surplus[0]))}: left out, as parts of other rows that cover only some of the "
            f"people: {names_of(census, levels.surplus)}.",
        )
    if levels.is_sum.any():
        above, below = np.flatnonzero(choice.above), np.flatnonzero(~choice.above & ~choice.kept)
        said = [f"The results are on {choice.reason}: {regions:,} regions."]
        said += [f"Totals, checked and not added: {names_of(census, above)}."] if len(above) else []
        said += [f"Parts, not added: {names_of(census, below)}."] if len(below) else []
        log.note("level", " ".join(said))
