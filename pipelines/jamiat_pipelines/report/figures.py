"""The figures of every place by year, for the map, the places' pages and the workbook."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat_pipelines.report.charts.bars import OPEN_GROUP_YEARS
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.places import NATION, read_places

AGE_GROUPS = ("under_15", "primary_school_age", "secondary_school_age", "working_age", "aged_65_plus")
LIFE_EXPECTANCIES = ("life_expectancy", "life_expectancy_female", "life_expectancy_male")
RATES = ("median_age", "total_fertility", *LIFE_EXPECTANCIES)
EVENTS = ("births", "deaths", "net_migration")
# By topic, the tables that hold what census/ gives of it.
_GIVEN_IN = {
    "population": ("population", "partial_censuses"),
    "ages": ("population_by_age", "population_by_age_only"),
    "sexes": ("population_by_age",),
    "households": ("households",),
    "residence": ("population_by_residence",),
}

Frames = dict[str, pd.DataFrame]
"""By name, a figure with a row for each place and a column for each year. NaN is not known."""


class Pyramid(NamedTuple):
    """`edges` are the ages at which the groups start, and that at which the last is drawn as ending."""

    year: int
    kind: str
    edges: list[int]
    male: pd.DataFrame
    female: pd.DataFrame


class Figures:
    """The censuses and the recommended figures. A build of an earlier version has fewer of them."""

    def __init__(self, contents: Contents) -> None:
        self.contents, self.places = contents, read_places(contents)
        self.last_census = contents.last_census
        self._regions = pd.Index(contents.regions)
        self._areas = [i for i, place in enumerate(self.places) if place.kind != "region"]
        self._members = np.zeros((len(self._areas), len(self.places)))
        for row, area in enumerate(self._areas):
            self._members[row, self.places[area].regions] = 1
        latest = "SELECT max(year) FROM {} WHERE method = 'recommended' AND year > {}"
        self.estimated: int | None = contents.rows(latest.format("estimates", self.last_census))[0][0]
        self.horizon: int | None = contents.rows(latest.format("projections", self.now))[0][0]

    @property
    def now(self) -> int:
        """The year of the latest estimate, or else of the last census."""
        return self.estimated or self.last_census

    @property
    def key_years(self) -> list[int]:
        return [year for year in (self.last_census, self.estimated, self.horizon) if year]

    @cached_property
    def given_years(self) -> dict[str, list[int]]:
        """By topic, the years for which census/ gives it."""
        query, contents = "SELECT DISTINCT year FROM {}", self.contents
        return {
            topic: sorted(
                year for table in filter(contents.has, tables) for (year,) in contents.rows(query.format(table))
            )
            for topic, tables in _GIVEN_IN.items()
        }

    def kind(self, year: int, topic: str = "population") -> str:
        """What a topic's figures of a year are: a census, an official estimate, or our estimate or projection."""
        if year in self.given_years.get(topic, ()):
            return "official" if year in self.contents.official_estimates else "census"
        return "estimate" if year <= self.now else "projection"

    @cached_property
    def people(self) -> Frames:
        """`population` at the censuses and after, `lower` and `upper`, and `apportioned`, which is 1 or 0."""
        later = f"""SELECT region, year, population, lower, upper, 0 FROM {{}}
                    WHERE method = 'recommended' AND year > {self.last_census}"""
        found = self.of_regions(
            f"""SELECT region, year, population, NULL AS lower, NULL AS upper, (NOT exact)::INT AS apportioned
                FROM population UNION ALL {later.format("projections")}
                UNION ALL {later.format("estimates")} AND year NOT IN (SELECT year FROM projections)""",
            summed=("population",),
        )
        if self.contents.has("aggregates"):
            self._fill_areas(found, f"SELECT area, year, lower, upper FROM aggregates WHERE year > {self.last_census}")
        return found

    def partial(self) -> Frames:
        """The `partial` censuses, for each place that they give whole: as itself, or as whole comparable groups."""
        if not self.contents.partial_censuses:
            return {}
        return self.of_places(
            """WITH members AS (
                   SELECT *, count(*) OVER (PARTITION BY area, is_region) AS size FROM (
                       SELECT region AS area, true AS is_region, region FROM regions
                       UNION SELECT 'nation', false, region FROM regions
                       UNION SELECT area, false, region FROM area_regions)
               ), counted AS (
                   SELECT p.year, p.region AS unit, regions, population, coalesce(c.region, p.region) AS region
                   FROM partial_censuses p
                   LEFT JOIN comparable_regions c ON detail = 'totals' AND c.year = p.year AND c.group = p.region
               ), within AS (
                   SELECT area, is_region, size, year, unit, regions, population
                   FROM members JOIN counted USING (region) GROUP BY ALL HAVING count(*) = regions
               )
               SELECT area, is_region, year, round(sum(population)) AS partial
               FROM within GROUP BY area, is_region, size, year HAVING sum(regions) = size"""
        )

    @cached_property
    def events(self) -> Frames:
        """The EVENTS of the year that ends in each year."""
        query = f"""SELECT region, year, {", ".join(EVENTS)} FROM components
                    WHERE scenario = 'baseline' AND births IS NOT NULL"""
        return self.of_regions(query, summed=EVENTS) if self.contents.has("components") else {}

    def past(self, quantity: str) -> Frames:
        """Up to the last census, the `value` of one of the EVENTS or of the TFR, and whether it is only `implied`."""
        if not self.contents.has("vital_history"):
            return {}
        rows = f"year, value, (basis = 'censuses')::INT AS implied FROM vital_history WHERE quantity = '{quantity}'"
        summed = ("value", "implied") if quantity in EVENTS else ()
        regions = self.of_regions(f"SELECT region, {rows} AND region IS NOT NULL", summed=summed)
        nation = self.of_places(f"SELECT 'nation' AS area, false AS is_region, {rows} AND region IS NULL")
        if nation and regions:
            return {name: nation[name].combine_first(regions[name]) for name in nation}
        return nation or regions

    @cached_property
    def ages(self) -> Frames:
        """The AGE_GROUPS, and the RATES, which a parent or a group does not have."""
        if not self.contents.has("planning_indicators"):
            return {}
        query = "SELECT {}, year, {} FROM {}_indicators WHERE scenario = 'baseline'"
        found = self.of_regions(query.format("region", ", ".join(AGE_GROUPS + RATES), "planning"), summed=AGE_GROUPS)
        if found and found[AGE_GROUPS[0]].loc[NATION].notna().any():
            self._fill_areas(found, query.format("'nation' AS area", ", ".join(RATES), "national"))
        return found

    @cached_property
    def households(self) -> Frames:
        return self.of_regions(
            """SELECT region, year, households FROM households UNION ALL
               SELECT region, year, households FROM household_projections ANTI JOIN households USING (region, year)""",
            summed=("households",),
        )

    @cached_property
    def residence(self) -> Frames:
        """`urban` and `rural`."""
        rows = "SELECT region, year, residence, population FROM population_by_residence"
        if self.contents.has("projections_by_residence"):
            rows += f" UNION ALL BY NAME FROM projections_by_residence WHERE year > {self.last_census}"
        return self.of_regions(
            f"""SELECT region, year, sum(if(residence = 'urban', population, 0)) AS urban,
                       sum(if(residence = 'rural', population, 0)) AS rural FROM ({rows}) GROUP BY ALL""",
            summed=("urban", "rural"),
        )

    def ranges(self, measure: str) -> Frames:
        """`lower` and `upper` of households or of an age group, after the last census."""
        if not self.contents.has("detail_ranges"):
            return {}
        rows = f"year, lower, upper FROM detail_ranges WHERE measure = '{measure}' AND year > {self.last_census}"
        found = self.of_regions(f"SELECT area AS region, {rows} AND is_region")
        if found:
            self._fill_areas(found, f"SELECT area, {rows} AND NOT is_region")
        return found

    def pyramids(self) -> list[Pyramid]:
        """Now and at the horizon, in groups of five years or wider. Without a projection by age, the last counted."""
        [(counted,)] = self.contents.rows("SELECT max(year) FROM population_by_age WHERE age_from IS NOT NULL")
        if counted is None:
            return []
        later = self.contents.rows(
            f"""SELECT DISTINCT year FROM projections_by_age
                WHERE year > {counted} AND year IN ({self.now}, {self.horizon or self.now}) ORDER BY 1"""
        )
        rows = {counted: "population_by_age"} | {year: "projections_by_age" for (year,) in later}
        return [self.pyramid(year, table) for year, table in list(rows.items())[-2:]]

    def pyramid(self, year: int, table: str, *parameters: object) -> Pyramid:
        """From a table, or a query in brackets, with the columns of `population_by_age`."""
        rows = f"FROM {table} WHERE year = {year} AND age_from IS NOT NULL"
        sexes = self.of_regions(
            f"""SELECT region, if(age_to // 5 = age_from // 5, age_from // 5 * 5, age_from) AS year,
                       sum(if(sex = 'male', population, 0)) AS male, sum(if(sex = 'female', population, 0)) AS female
                {rows} GROUP BY 1, 2""",
            *parameters,
            summed=("male", "female"),
        )
        query = f"SELECT max(coalesce(age_to + 1, age_from + {OPEN_GROUP_YEARS})) {rows}"
        edges = [*sexes["male"].columns.to_numpy().tolist(), self.contents.rows(query, *parameters)[0][0]]
        return Pyramid(year, self.kind(year, "sexes"), edges, sexes["male"], sexes["female"])

    def of_regions(self, query: str, *parameters: object, summed: tuple[str, ...] = ()) -> Frames:
        """A query for region, year and figures. Those `summed` are added up for each area that has them all."""
        rows = self.contents.columns(query, *parameters)
        down = self._regions.get_indexer(pd.Index(rows.pop("region"))) + 1
        return self._frames(np.where(down == NATION, -1, down), rows, summed)

    def of_places(self, query: str, *parameters: object) -> Frames:
        """A query for area, is_region, year and figures, of which none is added up."""
        rows = self.contents.columns(query, *parameters)
        number = {(place.code, place.kind == "region"): i for i, place in enumerate(self.places)}
        keys = zip(rows.pop("area").tolist(), rows.pop("is_region").tolist(), strict=True)
        return self._frames(np.array([number.get(key, -1) for key in keys], dtype=int), rows, ())

    def _frames(self, down: np.ndarray, rows: dict[str, np.ndarray], summed: tuple[str, ...]) -> Frames:
        """`down` is the number of each row's place, or -1 if it has none."""
        years, across = np.unique(rows.pop("year").astype(int), return_inverse=True)
        found, known = {}, down >= 0
        for name, figures in rows.items():
            values = np.full((len(self.places), len(years)), np.nan)
            values[down[known], across[known]] = figures[known]
            if name in summed:
                lacking = self._members @ np.isnan(values) > 0
                values[self._areas] = np.where(lacking, np.nan, self._members @ np.nan_to_num(values))
            found[name] = pd.DataFrame(values, columns=years)
        return found if len(years) else {}

    def _fill_areas(self, found: Frames, query: str) -> None:
        """Put in the figures that do not add up, from a query for area, year and figures."""
        rows = self.contents.columns(query)
        down = pd.Index([self.places[area].code for area in self._areas]).get_indexer(pd.Index(rows.pop("area")))
        years = pd.Index(rows.pop("year"))
        for name, figures in rows.items():
            values, across = found[name].to_numpy(copy=True), found[name].columns.get_indexer(years)
            known = (down >= 0) & (across >= 0)
            values[np.array(self._areas)[down[known]], across[known]] = figures[known]
            found[name] = pd.DataFrame(values, columns=found[name].columns)
