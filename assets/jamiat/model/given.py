"""The dataset's own events and rates, as arrays. Their places are the regions and, lastly, the nation."""

from collections import defaultdict
from collections.abc import Callable
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort import hazards as hz
from jamiat.methods.cohort.life_table import person_years
from jamiat.methods.cohort.standards import AGES, DEATH_RATES, FERTILITY, OLDEST, SEXES, bearing_ages
from jamiat.methods.series import first_of, interpolate, rake
from jamiat.methods.shapes import stack
from jamiat.model import events_by_age
from jamiat.model.inputs import Inputs
from jamiat.model.migration import MEASURES
from jamiat.model.schedule import Schedule

COUNTS = ("births", "deaths", "net_migration")
MOVES = tuple(name for name in MEASURES if name not in COUNTS and not name.endswith("_rate"))
STALE_AFTER = 10
"""A figure dated more than so many years before the last census by age says nothing of today's level."""
_SERIES = ["region", "start_year", "end_year"]


class Rate(NamedTuple):
    """A given rate: its `figures` by place and year, and the nation's `pace` by year."""

    figures: Matrix
    pace: Vector


def each_year(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, Vector]:
    """For each year of each row of `vital_figures`: the row's position, the year and the value.

    A period's count is shared among its years. What is to hold comes last: a shorter period, and then an earlier row.
    """
    ends, spans = rows["end_year"].to_numpy(int), (rows["end_year"] - rows["start_year"]).to_numpy(int)
    order = np.argsort(spans, kind="stable")[::-1]
    source = np.repeat(order, spans[order])
    back = np.repeat(np.cumsum(spans[order]), spans[order]) - np.arange(len(source)) - 1
    values = rows["value"].to_numpy(float) / np.where(rows["measure"].isin([*COUNTS, *MOVES]), spans, 1)
    return source, ends[source] - back, values[source]


def yearly_rows(inputs: Inputs, measures: list[str]) -> pd.DataFrame:
    """The rows of `vital_detail` with these measures, one for each `year` that is not stale."""
    rows = inputs.vital_detail[inputs.vital_detail["measure"].isin(measures)]
    source, years, values = each_year(rows)
    rows = rows.iloc[source].assign(year=years, value=values)
    return rows[rows["year"] >= inputs.censuses_by_age[-1].year - STALE_AFTER].reset_index(drop=True)


def with_given(own: Matrix, given: Matrix) -> Matrix:
    """The regions' `given` counts, and for those that have none their `own`, raked to the nation's."""
    return rake(first_of(given[:-1], own), given[-1], np.isnan(given[:-1]))


class Given:
    """What the inputs give for `years`. A figure is a matrix of places by years, with NaN for a gap.

    The nation's rates that `pace_only` names give no figure, but a `pace`: a line through the middles of their periods.
    """

    def __init__(self, inputs: Inputs, years: Vector) -> None:
        self._inputs, self._years, self._base = inputs, years, inputs.censuses_by_age[-1].year
        figures = inputs.vital_figures
        rows = defaultdict(lambda: figures[:0], list(figures.groupby("measure")))
        self.births, self.deaths = self._yearly(rows["births"]), self._yearly(rows["deaths"])
        abroad, between = _net_flows(inputs)
        self.net_migration = first_of(self._yearly(rows["net_migration"]), self._yearly(abroad))
        self.net_flows = self._yearly(between)[:-1]

        asfr, shares = (_by_series(rows[name], _fertility) for name in ("fertility_rate", "fertility_share"))
        self.fertility = self._schedule(_mapped(stack([asfr, shares]), lambda each: each / each.sum()), FERTILITY)
        if len(births := self._by_age("births", "fertility", self.fertility)):
            self.fertility = events_by_age.fertility_pattern(self.fertility, births, inputs)
        self.total_fertility = self._rate("fertility", rows["total_fertility"], _mapped(asfr, np.sum))

        tables, lives = _by_series(rows["death_rate"], _hazards), rows["life_expectancy"]
        self.mortality = self._schedule(tables, hz.STANDARD)
        if len(deaths := self._by_age("deaths", "mortality", self.mortality)):
            self.mortality = events_by_age.mortality_pattern(self.mortality, deaths, inputs)
        self.life_expectancy = self._rate("mortality", lives[lives["sex"].isna()])
        self.life_expectancy_by_sex = [self._rate("mortality", lives[lives["sex"] == sex]) for sex in SEXES]
        implied = _mapped(tables, hz.expectancy)
        self.life_expectancy_of_tables = [self._rate("mortality", _mapped(implied, itemgetter(sex))) for sex in (0, 1)]

    def _by_age(self, events: str, name: str, pattern: Schedule) -> pd.DataFrame:
        """The events by age, unless the dataset has rates by age of its own."""
        rows = yearly_rows(self._inputs, [events])
        return rows[:0] if pattern.is_given and name not in self._inputs.cohorts.pace_only else rows

    def _places(self, rows: pd.DataFrame) -> np.ndarray:
        """The nation's is -1, and so the last."""
        return self._inputs.regions.get_indexer(pd.Index(rows["region"]))

    def _yearly(self, rows: pd.DataFrame) -> Matrix:
        found = np.full((len(self._inputs.regions) + 1, len(self._years)), np.nan)
        if not rows.empty:
            source, years, values = each_year(rows)
            used = (years >= self._base - STALE_AFTER) & (years <= self._years[-1])
            found[self._places(rows)[source[used]], years[used] - int(self._years[0])] = values[used]
        return found

    def _rate(self, name: str, *sources: pd.DataFrame) -> Rate:
        rows, pace = stack(sources), np.full(len(self._years), np.nan)
        if name in self._inputs.cohorts.pace_only and len(rows) and len(nation := rows[rows["region"].isna()]):
            path = nation["value"].groupby(_middles(nation)).first()
            pace = interpolate(path.to_numpy(float), path.index, self._years)
            pace[self._years > path.index[-1]], rows = np.nan, rows.dropna(subset="region")
        return Rate(self._yearly(rows), pace)

    def _schedule(self, rows: pd.DataFrame, standard: Matrix) -> Schedule:
        """A region with none has the nation's, or else the others' mean. With none at all, it is the `standard`."""
        if rows.empty:
            return Schedule(np.array([self._base], float), standard[None, ..., None])
        rows, regions = rows.drop_duplicates(_SERIES), len(self._inputs.regions)
        (dates, columns), places = np.unique(_middles(rows), return_inverse=True), self._places(rows)
        values = np.full((1 + regions * (places.max() >= 0), *standard.shape, len(dates)), np.nan)
        values[places, ..., columns] = np.stack(rows["value"].tolist())
        values = interpolate(values, dates, dates)
        return Schedule(dates, first_of(values, values[-1], np.nanmean(values, axis=0))[:regions], is_given=True)


def _net_flows(inputs: Inputs) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As rows of `vital_figures`: the nation's net migration by its moves abroad, and each region's by all flows."""
    flows, abroad = inputs.migration, whole_moves_abroad(inputs)
    if not abroad.empty:
        abroad = abroad.assign(value=abroad["immigrants"].fillna(0) - abroad["emigrants"].fillna(0))
    ends = (("destination", 1), ("origin", -1)) if len(flows) else ()
    gains = stack([abroad, *(flows.assign(region=flows[end], value=sign * flows["migrants"]) for end, sign in ends)])

    def summed(rows: pd.DataFrame) -> pd.DataFrame:
        sums: pd.DataFrame = rows if rows.empty else rows.groupby(_SERIES, dropna=False)["value"].sum().reset_index()
        return sums.assign(measure="net_migration")

    return summed(abroad.assign(region=None)), summed(gains)


def whole_moves_abroad(inputs: Inputs) -> pd.DataFrame:
    """The rows of `international_migration` in the periods that have both directions for the same regions.

    A census counts only those who came. Tables leave their zeros out, so a tenth of the people may lack a direction.
    """
    rows, people = inputs.international_migration, inputs.census[inputs.launch]
    if rows.empty:
        return rows
    periods, ways = [rows["start_year"], rows["end_year"]], rows[["immigrants", "emigrants"]].notna()
    one_way = (rows["region"].map(people) * ~ways.all(axis=1)).groupby(periods).transform("sum")
    whole: pd.Series[bool] = ways.groupby(periods).transform("any").all(axis=1) & (one_way <= people.sum() / 10)
    return rows[whole]


def _mapped(rows: pd.DataFrame, function: Callable[[Any], Any]) -> pd.DataFrame:
    return rows if rows.empty else rows.assign(value=[function(value) for value in rows["value"]])


def _middles(rows: pd.DataFrame) -> Vector:
    middles: Vector = (rows["start_year"] + rows["end_year"] + 1).to_numpy(float) / 2
    return middles


def _by_series(rows: pd.DataFrame, single_ages: Callable[[pd.DataFrame], Matrix]) -> pd.DataFrame:
    """A row for each place and period, whose `value` is an array by single age."""
    if rows.empty:
        return rows
    rows = rows.assign(series=rows.groupby(_SERIES, dropna=False).ngroup()).sort_values("series", kind="stable")
    return rows.drop_duplicates("series").assign(value=list(single_ages(rows)))


def _fertility(rows: pd.DataFrame) -> Matrix:
    within = bearing_ages(*(rows[name].to_numpy(float, na_value=np.nan) for name in ("age_from", "age_to")))
    widths = np.where(rows["measure"] == "fertility_share", within.sum(axis=1), 1)
    rates = pd.DataFrame(within * (rows["value"].to_numpy() / widths)[:, None])
    return rates.groupby(rows["series"].to_numpy()).sum().to_numpy()


def _hazards(rows: pd.DataFrame) -> Matrix:
    """By series, sex and age. A sex with no death rates differs from both, or from the other, as in the standard."""
    rows = rows[rows["age_from"] <= OLDEST].fillna({"sex": ""})
    table = rows.pivot(index=["series", "sex"], columns="age_from", values="value").ffill(axis=1)
    single = hz.single_death_rates(np.repeat(table.to_numpy(float)[:, None], 2, axis=1), table.columns.to_numpy(int))
    series, sexes = (table.index.get_level_values(name) for name in ("series", "sex"))
    of_both = np.average(DEATH_RATES, axis=0, weights=person_years(DEATH_RATES, AGES))
    standard = np.vstack([DEATH_RATES, of_both])[pd.Index(SEXES).get_indexer(sexes)]
    parts = []
    for place, sex in enumerate(SEXES):
        order = np.argsort(np.where(sexes == sex, 0, np.where(sexes == "", 1, 2)), kind="stable")
        own = single[:, place] * DEATH_RATES[place] / standard
        parts.append(pd.DataFrame(own[order]).groupby(series[order]).first())
    return hz.hazards_of(np.stack(parts, axis=1))
