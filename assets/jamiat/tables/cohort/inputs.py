"""From the reconciled tables to the arrays that the cohorts start from."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Mask, Matrix, Vector
from jamiat.methods.cohort.hazards import single_death_rates
from jamiat.methods.cohort.known import Census, Constants, Dated, Events, Given, Known
from jamiat.methods.cohort.splitting import unheaped, whipple
from jamiat.methods.cohort.standards import OLDEST
from jamiat.methods.shapes import stack
from jamiat.tables.cohort.plausible import bearing_ages

SEXES = ("female", "male")
_USUAL_INTERVAL = 5
_LONGEST_INTERVAL = 20
_INTERVALS = 2
# Whipple's index from which ages are smoothed.
_HEAPED = 110
_PERIOD = ["start_year", "end_year"]


def censuses_by_age(rows: pd.DataFrame, totals: pd.DataFrame, rebased: list[int]) -> tuple[Census, ...]:
    """The last census by age, and those that start the intervals before it: of five years or more where there are.

    In the years `rebased`, the nation's count starts on a new basis.
    """
    ages = usable_ages(rows)
    if not ages:
        raise ValueError("It needs a census by sex and age, in groups from 0 to 45 or more.")
    chosen = [max(ages)]
    for _ in range(_INTERVALS):
        earlier = [year for year in ages if 0 < chosen[0] - year <= _LONGEST_INTERVAL]
        apart = [year for year in earlier if chosen[0] - year >= _USUAL_INTERVAL]
        chosen[:0] = [max(apart)] if apart else earlier[:1] if len(chosen) == 1 else []
    found = [census_of(rows[rows["year"] == year], year, ages[year], totals[year]) for year in chosen]
    if not found[-1].counted.any():
        raise ValueError(f"No region has both sexes by age in {chosen[-1]}.")
    found = [_without_heaps(census) for census in found if (census.counted & found[-1].counted).any()]
    later = (replace(b, rebased=any(a.year < year <= b.year for year in rebased)) for a, b in pairwise(found))
    return found[0], *later


def _without_heaps(census: Census) -> Census:
    index = whipple(census.counts, census.ages)
    if index is None or index < _HEAPED:
        return census
    return replace(census, counts=unheaped(census.counts, census.ages), heaping=index)


def usable_ages(rows: pd.DataFrame) -> dict[int, Vector]:
    """The youngest ages of each year's groups, for the years whose groups can tell children, mothers and the old."""
    found = {}
    for year, starts in () if rows.empty else rows.groupby("year")["age_from"].unique().items():
        ages = np.array(sorted(age for age in starts.dropna() if age <= OLDEST), int)
        if (ages % 5 == 0).sum() >= 3 and ages[0] == 0 and ages[-1] >= 45:
            found[int(str(year))] = ages
    return found


def census_of(rows: pd.DataFrame, year: int, ages: Vector, totals: pd.Series) -> Census:
    """One year's rows as a pyramid that adds up to the regions' `totals`. Unknown ages are spread within their sex."""
    group = np.searchsorted(ages, rows["age_from"].to_numpy(float, na_value=-1), side="right")
    cell = (totals.index.get_indexer(pd.Index(rows["region"])), (rows["sex"] == "male").to_numpy(int), group)
    counts, listed = np.zeros((len(totals), 2, len(ages) + 1)), np.zeros((len(totals), 2, len(ages) + 1), bool)
    np.add.at(counts, cell, rows["population"].to_numpy())
    listed[cell] = True
    aged = counts[..., 1:].sum(axis=2, keepdims=True)
    counted = (listed[..., 1:].any(axis=2, keepdims=True) & ((aged > 0) | (counts[..., :1] == 0))).all(axis=(1, 2))
    counts = counts[..., 1:] * (1 + counts[..., :1] / np.where(aged > 0, aged, 1))
    counts[~counted | ~counts.any(axis=(1, 2))] = counts[counted].sum(axis=0)
    sums = counts.sum(axis=(1, 2))
    counts *= (totals.fillna(0).to_numpy() / np.where(sums > 0, sums, 1))[:, None, None]
    return Census(year, ages, counts, counted & counts.any())


def known_from(
    censuses: tuple[Census, ...],
    regions: pd.Index,
    figures: pd.DataFrame,
    flows: pd.DataFrame,
    abroad: pd.DataFrame,
    constants: Constants,
) -> Known:
    """With the rows of `vital_figures`, `migration` and `international_migration`."""

    def given(rows: pd.DataFrame, values: Callable[[pd.DataFrame], pd.DataFrame], borrowed: str = "") -> Given:
        if rows.empty:
            return Given()
        national = rows["region"].isna()
        nation = _dated(rows[national].assign(region=""), pd.Index([""]), values, borrowed in constants.pace_only)
        return Given(nation, _dated(rows[~national], regions, values, False))

    def of(measure: str) -> pd.DataFrame:
        return figures[figures["measure"] == measure]

    rates = of("fertility_rate")
    totals = _first_of(of("total_fertility"), _total_fertility(rates))
    death_rates = given(of("death_rate"), _death_rates, "mortality")
    return Known(
        censuses,
        events(of("births"), regions),
        events(of("deaths"), regions),
        given(totals, _plain, "fertility"),
        given(_first_of(rates, of("fertility_share")), _pattern, "fertility"),
        Given(*(_by_sex(part) for part in (death_rates.nation, death_rates.regions))),
        given(of("life_expectancy"), _expectancy, "mortality"),
        given(_first_of(of("net_migration"), _from_abroad(abroad)), _yearly),
        _dated(_gains(flows, abroad, regions), regions, _yearly, False),
        constants,
    )


def events(rows: pd.DataFrame, regions: pd.Index) -> Events:
    """Registered births or deaths by year. A period's are shared evenly among its years."""
    nation: dict[int, float] = {}
    own: dict[int, Vector] = {}
    periods, place = rows[_PERIOD].to_numpy(int), regions.get_indexer(pd.Index(rows["region"]))
    yearly = rows["value"].to_numpy(float) / (periods[:, 1] - periods[:, 0])
    for start, end, within in _periods(periods):
        national, regional = within & (place < 0), within & (place >= 0)
        for year in range(start + 1, end + 1):
            if national.any():
                nation[year] = float(yearly[national][0])
            if regional.any():
                own.setdefault(year, np.full(len(regions), np.nan))[place[regional]] = yearly[regional]
    return Events(nation, own)


def _periods(periods: np.ndarray) -> Iterator[tuple[int, int, Mask]]:
    """Each start and end, with its rows. The longest is first, so that a shorter one within it has the last word."""
    for start, end in sorted(np.unique(periods, axis=0).tolist(), key=lambda span: span[0] - span[1]):
        yield start, end, (periods == [start, end]).all(axis=1)


def _dated(
    rows: pd.DataFrame, regions: pd.Index, values: Callable[[pd.DataFrame], pd.DataFrame], at_middle: bool
) -> Dated | None:
    """A period's figures hold in each of its years, or else `at_middle` of them.

    `values` gives a row of figures for each `series`, which is one region in one period.
    """
    if rows.empty:
        return None
    keys = np.column_stack([rows[_PERIOD].to_numpy(int), regions.get_indexer(pd.Index(rows["region"]))])
    keys, series = np.unique(keys, axis=0, return_inverse=True)
    figures = values(rows.assign(series=series)).to_numpy(float)
    found: dict[float, Matrix] = {}
    for start, end, within in _periods(keys[:, :2]):
        own = np.full((len(regions), figures.shape[1]), np.nan)
        own[keys[within, 2]] = figures[within]
        for date in [(start + end + 1) / 2] if at_middle else range(start + 1, end + 1):
            found[date] = np.where(np.isnan(own), found.get(date, np.nan), own)
    dates = np.array(sorted(found), float)
    stacked = np.array([found[date] for date in dates])
    if np.isnan(stacked).any():
        table = pd.DataFrame(stacked.reshape(len(dates), -1), dates).interpolate("index", limit_direction="both")
        stacked = table.to_numpy().reshape(stacked.shape)
    return Dated(dates, stacked[..., 0] if stacked.shape[-1] == 1 else stacked)


def _first_of(best: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """The rows of `best`, and those of `other` for the places and periods that it lacks."""
    if other.empty or best.empty:
        return best if other.empty else other
    key = ["region", *_PERIOD]
    taken = other.merge(best[key].drop_duplicates(), how="left", on=key, indicator=True)["_merge"] == "both"
    return stack([best, other[~taken.to_numpy()]])


def _plain(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.groupby("series")[["value"]].mean()


def _yearly(rows: pd.DataFrame) -> pd.DataFrame:
    return _plain(rows.assign(value=rows["value"] / (rows["end_year"] - rows["start_year"])))


def _expectancy(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.fillna({"sex": ""}).pivot(index="series", columns="sex", values="value").reindex(columns=[*SEXES, ""])


def _bearing(rows: pd.DataFrame) -> Matrix:
    return bearing_ages(*(rows[name].to_numpy(float, na_value=np.nan) for name in ("age_from", "age_to")))


def _total_fertility(rates: pd.DataFrame) -> pd.DataFrame:
    if rates.empty:
        return rates
    parts = rates.assign(value=rates["value"] * _bearing(rates).sum(axis=1))
    return parts.groupby(["region", *_PERIOD], dropna=False)[["value"]].sum().reset_index()


def _pattern(rows: pd.DataFrame) -> pd.DataFrame:
    within = _bearing(rows)
    widths = np.where(rows["measure"] == "fertility_share", within.sum(axis=1), 1)
    rates = pd.DataFrame(within * (rows["value"].to_numpy() / widths)[:, None]).groupby(rows["series"].to_numpy()).sum()
    return rates.div(rates.sum(axis=1), axis=0)


def _death_rates(rows: pd.DataFrame) -> pd.DataFrame:
    """The single ages of women and then of men. A sex with none has those of both, or else the other's."""
    rows = rows[rows["age_from"] <= OLDEST].fillna({"sex": ""})
    table = rows.pivot(index=["series", "sex"], columns="age_from", values="value").ffill(axis=1)
    grouped = np.repeat(table.to_numpy(float)[:, None], 2, axis=1)
    single = single_death_rates(grouped, table.columns.to_numpy(int))
    sexes = table.index.get_level_values("sex")
    parts = []
    for place, sex in enumerate(SEXES):
        order = np.argsort(np.where(sexes == sex, 0, np.where(sexes == "", 1, 2)), kind="stable")
        parts.append(pd.DataFrame(single[order, place]).groupby(table.index.get_level_values("series")[order]).first())
    return pd.concat(parts, axis=1)


def _by_sex(rates: Dated | None) -> Dated | None:
    return rates and Dated(rates.dates, rates.values.reshape(*rates.values.shape[:2], 2, -1))


def _from_abroad(abroad: pd.DataFrame) -> pd.DataFrame:
    """The nation's net migration, in the periods that have both directions: a census counts only those who came."""
    if abroad.empty:
        return abroad
    sums = abroad.groupby(_PERIOD)[["immigrants", "emigrants"]].sum(min_count=1).dropna()
    return (sums["immigrants"] - sums["emigrants"]).rename("value").reset_index().assign(region=None)


def _gains(flows: pd.DataFrame, abroad: pd.DataFrame, regions: pd.Index) -> pd.DataFrame:
    """Each region's arrivals less departures, in each period of flows between regions."""
    found = []
    for start, end, within in () if flows.empty else _periods(flows[_PERIOD].to_numpy(int)):
        part = flows[within]
        ends = (part.groupby(side)["migrants"].sum().reindex(regions).fillna(0) for side in ("destination", "origin"))
        net = next(ends) - next(ends)
        if not abroad.empty:
            own = abroad[(abroad["start_year"] == start) & (abroad["end_year"] == end)].set_index("region")
            net += (own["immigrants"].fillna(0) - own["emigrants"].fillna(0)).reindex(regions).fillna(0)
        found.append(pd.DataFrame({"region": regions, "start_year": start, "end_year": end, "value": net.to_numpy()}))
    return stack(found)
