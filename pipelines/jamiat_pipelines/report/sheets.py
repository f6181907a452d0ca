"""What each of the workbook's publication tables holds. workbook.py writes them."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat_pipelines.report.alternatives import demographic_scenarios, other_projections
from jamiat_pipelines.report.figures import LIFE_EXPECTANCIES, RATES, Figures, Frames
from jamiat_pipelines.report.whole_persons import whole, whole_parts

_YEARS_BETWEEN_AGES = 5


class Sheet(NamedTuple):
    """`name` is a key of [workbook] in words.toml, and so is `remark`.

    `tables` stand one under another, each under its caption if it has one. They have years across, or else ages.
    """

    name: str
    topic: str
    tables: dict[str, pd.DataFrame]
    remark: str = "whole"
    form: str = "#,##0"
    years: tuple[int, ...] = ()
    """Those of the tables, if these have ages across."""


def sheets(figures: Figures) -> Iterator[Sheet]:
    """All that have figures, in order."""
    every = chain(_recommended(figures), _by_age_and_sex(figures), _rates(figures), _alternatives(figures))
    return (sheet for sheet in every if not all(table.empty for table in sheet.tables.values()))


def _recommended(figures: Figures) -> Iterator[Sheet]:
    places, people = figures.places, figures.people
    population = whole(people["population"], places)
    yield Sheet("population", "population", {"": population})
    for end, outer in (("lower", np.minimum), ("upper", np.maximum)):
        ends = pd.DataFrame(outer(people[end].round(), population)).dropna(axis=1, how="all")
        yield Sheet(end, "population", {"": ends}, "ranges")
    if figures.events:
        births, deaths = (whole(figures.events[name], places) for name in ("births", "deaths"))
        yield Sheet("births", "events", {"": births})
        yield Sheet("deaths", "events", {"": deaths})
        change = population.diff(axis=1)[births.columns]
        yield Sheet("net_migration", "events", {"": change - births + deaths}, "balance")
    if ages := figures.ages:
        young, old = ages["under_15"], ages["aged_65_plus"]
        between = people["population"][young.columns] - young - old
        parts = whole_parts([young, between, old], people["population"], places)
        for name, part in zip(("under_15", "aged_15_to_64", "aged_65_plus"), parts, strict=True):
            yield Sheet(name, "ages", {"": part}, "parts")
        for name in ("primary_school_age", "secondary_school_age"):
            yield Sheet(name, "ages", {"": whole(ages[name], places)})
    if figures.households:
        yield Sheet("households", "households", {"": whole(figures.households["households"], places)})
    if living := figures.residence:
        parts = whole_parts(list(living.values()), people["population"], places)
        yield from (Sheet(name, "residence", {"": part}, "parts") for name, part in zip(living, parts, strict=True))


def _by_age_and_sex(figures: Figures) -> Iterator[Sheet]:
    """A table for each key year and each round one. Both sheets together add up to the population."""
    say, people = figures.contents.say, figures.people["population"]
    projected = [year for (year,) in figures.contents.rows("SELECT DISTINCT year FROM projections_by_age ORDER BY 1")]
    years = tuple(year for year in projected if year in figures.key_years or year % _YEARS_BETWEEN_AGES == 0)
    tables: dict[str, Frames] = {"males": {}, "females": {}}
    for year in years:
        _, kind, edges, *sexes = figures.pyramid(year, "projections_by_age")
        cells = [sex[age].to_frame(year) for sex in sexes for age in sex]
        rounded = np.hsplit(np.hstack(whole_parts(cells, people, figures.places)), 2)
        ages = [*(say.years(a, b - 1) for a, b in pairwise(edges[:-1])), say("workbook.and_over", age=edges[-2])]
        for own, values in zip(tables.values(), rounded, strict=True):
            own[say(f"answer.{kind}", year=year)] = pd.DataFrame(values, columns=ages)
    yield from (Sheet(name, "ages", own, "parts", years=years) for name, own in tables.items())


def _rates(figures: Figures) -> Iterator[Sheet]:
    rates = {name: figures.ages[name].dropna(axis=1, how="all") for name in RATES if figures.ages}
    if rates:
        lives = {figures.contents.say(f"sexes.{name}"): rates[name].round(1) for name in LIFE_EXPECTANCIES}
        yield Sheet("total_fertility", "events", {"": rates["total_fertility"].round(2)}, "rates", "0.00")
        yield Sheet("life_expectancy", "events", lives, "rates", "0.0")


def _alternatives(figures: Figures) -> Iterator[Sheet]:
    contents, say, places = figures.contents, figures.contents.say, figures.places
    scenarios, others = demographic_scenarios(figures), other_projections(figures)
    query = "SELECT region, year, population FROM scenario_paths WHERE scenario = ?"
    simulated = {
        contents.label(name): whole(figures.of_regions(query, name, summed=("population",))["population"], places)
        for (name,) in contents.rows("SELECT DISTINCT scenario FROM scenario_paths ORDER BY 1")
    }
    for measure in ("population", "households"):
        tables = {contents.label(s.name): whole(s.paths[measure], places) for s in scenarios if measure in s.paths}
        yield Sheet(f"scenario_{measure}", "scenarios", tables, "scenarios")
    yield Sheet("economic_scenarios", "scenarios", simulated, "scenarios")
    tables = {f"{contents.label(o.name)} ({say(f'figures.{o.measure}')})": o.figures["value"].round() for o in others}
    yield Sheet("comparisons", "comparisons", tables, "compared")
