"""The figures and words from which static/place.js draws any place's page, and static/map.js shades the map.

Thousands of pages drawn beforehand would not fit in a file that can be mailed, and their figures do.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from jamiat_pipelines.report.alternatives import (
    OtherProjection,
    Scenario,
    demographic_scenarios,
    other_projections,
    scenario_pyramid,
)
from jamiat_pipelines.report.borrowed import borrowed
from jamiat_pipelines.report.cautions import ECONOMY, OF_THE_NATION, Cautions
from jamiat_pipelines.report.contents import Contents, one_line
from jamiat_pipelines.report.figures import AGE_GROUPS, EVENTS, Figures, Frames, Pyramid
from jamiat_pipelines.report.measures import Measure
from jamiat_pipelines.report.sections.growth_map import GrowthMap
from jamiat_pipelines.report.sections.opening import assumptions, basis, conditional
from jamiat_pipelines.report.sections.regions import joined_areas
from jamiat_pipelines.report.words import phrases, significant

# About 4 MB. Beyond it only every second year is kept, or every third, and so on.
MOST_FIGURES = 650_000
# Beyond this many figures in the scenarios' pyramids, only the nation and the larger areas have them.
_MOST_IN_PYRAMIDS = 100_000
_MOST_DRAWN = 4

_RANGED = ("households", "under_15", "working_age", "aged_65_plus")
_TOPICS = ("population", "ages", "events", "households", "residence", "scenarios", "migration", "comparisons")
_WORDS = ("number", "answer", "kinds", "figures", "place", "map")


def page_data(figures: Figures, measures: dict[str, Measure], drawn: GrowthMap | None, cautions: Cautions) -> Markup:
    """JSON that may stand in a script element, whatever the names in it."""
    contents, say = figures.contents, figures.contents.say
    joined, pyramids = joined_areas(contents), figures.pyramids()
    scenarios, others = demographic_scenarios(figures), other_projections(figures)
    warnings = [warning for warning in cautions.warnings if warning.topic in _TOPICS]
    number = {place.code: i for i, place in enumerate(figures.places) if place.kind == "region"}
    data = {
        "persian": say.persian,
        "words": {group: {key: say.phrase(f"{group}.{key}") for key in phrases()[group]} for group in _WORDS},
        "years": {
            "census": figures.last_census,
            "now": figures.now,
            "key": figures.key_years,
            "given": figures.given_years,
            "official": contents.official_estimates,
        },
        "places": [
            [p.kind, p.link, p.name, p.within, *([joined.get(p.code)] if p.kind == "region" else [None, p.regions])]
            for p in figures.places
        ],
        "series": _series(figures, measures, _beside(figures, scenarios, others)),
        "measures": drawn.data() if drawn else [],
        "pyramids": [_pyramid(pyramid) for pyramid in pyramids],
        "ageLimits": {name: contents.cohorts.get(name) for name in AGE_GROUPS},
        "moves": _moves(figures),
        "scenarios": [*_cohort_scenarios(figures, scenarios, pyramids), *_economic_scenarios(figures)],
        "comparisons": [_comparison(contents, other) for other in others],
        "borrowed": [[figure, text, [number[r] for r in regions]] for figure, text, regions in borrowed(contents)],
        "householdMethods": _household_methods(contents, number),
        "assumptions": [*assumptions(figures), *filter(None, [conditional(figures)])],
        "basis": f"{say.listed(basis(contents))}.",
        "warnings": [
            [w.topic, w.text, [] if w.check in OF_THE_NATION else [number[r] for r in w.regions if r in number] or None]
            for w in warnings
        ],
        "caveats": {topic: cautions.caveats(topic) for topic in _TOPICS} | {"economy": contents.caveats(ECONOMY)},
    }
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", "\\u003c"))


def _series(figures: Figures, measures: dict[str, Measure], beside: Frames) -> dict[str, Any]:
    """Each figure by place and year, rounded as it is shown."""
    last, people = figures.last_census, figures.people
    found = {name: measure.values for name, measure in measures.items()} | beside
    counts = {"population": people["population"], **figures.households, **figures.residence}
    counts |= {f"population_{end}": people[end] for end in ("lower", "upper")}
    for name in _RANGED:
        for end, frame in figures.ranges(name).items():
            counts[f"{name}_{end}"] = frame if name == "households" else frame.iloc[:, -1:]
    for name, frame in counts.items():
        values = np.where(frame.columns.to_numpy() <= last, frame.to_numpy().round(), significant(frame.to_numpy()))
        found[name] = pd.DataFrame(values, columns=frame.columns)
    modelled = figures.events | figures.ages
    found |= {name: _significant(modelled[name]) for name in (*EVENTS, *AGE_GROUPS) if name in modelled}
    if figures.ages:
        found["life_expectancy"] = figures.ages["life_expectancy"].round(1).filter(figures.key_years)
    if people["apportioned"].any(axis=None):
        found["apportioned"] = people["apportioned"]
    found = {name: frame.loc[:, frame.notna().any()] for name, frame in found.items()}
    return {
        name: {"years": frame.columns.to_numpy().tolist(), "rows": _rows(frame)}
        for name, frame in thinned(found, figures.key_years).items()
    }


def _beside(figures: Figures, scenarios: list[Scenario], others: list[OtherProjection]) -> Frames:
    """The series that are drawn beside the recommended ones: the past, the scenarios' and other projections."""
    found = figures.partial()
    for quantity in (*EVENTS, "total_fertility"):
        if past := figures.past(quantity):
            values, is_implied = past["value"], past["implied"] > 0
            found[f"past_{quantity}"] = values.round(0 if quantity in EVENTS else 2).mask(is_implied)
            found[f"implied_{quantity}"] = (_significant(values) if quantity in EVENTS else values.round(2))[is_implied]
    for i, scenario in enumerate(scenarios):
        if "households" in scenario.paths:
            found[f"scenario{i}_households"] = _significant(scenario.paths["households"])
    for measure in ("population", "households"):
        for i, other in [pair for pair in enumerate(others) if pair[1].measure == measure][:_MOST_DRAWN]:
            found[f"comparison{i}"] = other.figures["value"].round()
    return found


def thinned(found: Frames, key_years: list[int], most: int = MOST_FIGURES) -> Frames:
    """At most about `most` figures. The key years stay, as do each series' first and those that are far apart."""

    def kept(years: list[int], stride: int) -> list[int]:
        spaced = [True, *(np.diff(years) >= stride)]
        return [
            y for y, far in zip(years, spaced, strict=False) if far or y in key_years or (years[-1] - y) % stride == 0
        ]

    for stride in (1, 2, 3, 5, 10, 20, 50, 100):
        chosen = {name: kept(frame.columns.to_numpy().tolist(), stride) for name, frame in found.items()}
        if sum(len(years) * len(found[name]) for name, years in chosen.items()) <= most:
            break
    return found if stride == 1 else {name: found[name][years] for name, years in chosen.items()}


def _significant(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(significant(frame.to_numpy()), columns=frame.columns)


def _rows(frame: pd.DataFrame) -> list[list[float | None]]:
    """For JSON: NaN is null, and whole numbers have no decimal point."""
    values = frame.to_numpy(dtype=float)
    known = np.isfinite(values)
    whole = bool((values[known] % 1 == 0).all())
    cells = (np.where(known, values, 0).astype(int) if whole else values).astype(object)
    cells[~known] = None
    rows: list[list[float | None]] = cells.tolist()
    return rows


def _pyramid(pyramid: Pyramid, shown: list[bool] | None = None) -> dict[str, Any]:
    """For the places that are `shown`, which are all by default."""
    sexes = {"male": _rows(pyramid.male.round()), "female": _rows(pyramid.female.round())}
    return pyramid._asdict() | {
        sex: [row if not shown or shown[i] else [] for i, row in enumerate(rows)] for sex, rows in sexes.items()
    }


def _comparison(contents: Contents, other: OtherProjection) -> dict[str, Any]:
    theirs, ours = (other.figures[name][[other.year]] for name in ("value", "recommended"))
    columns = [theirs.round(), _significant(ours), (100 * (theirs / ours - 1)).round(1)]
    name = one_line(contents.label(other.name))
    return {"name": name, "measure": other.measure, "year": other.year, "rows": _rows(pd.concat(columns, axis=1))}


def _moves(figures: Figures) -> dict[str, Any] | None:
    """Each region's arrivals and departures in the latest period, for where there are no births and deaths."""
    latest = figures.contents.rows("SELECT start_year, end_year FROM migration_summary ORDER BY 2 DESC, 1 DESC LIMIT 1")
    if not latest:
        return None
    query = """SELECT region, 0 AS year, in_migrants, out_migrants, net_migrants FROM migration_summary
               WHERE start_year = ? AND end_year = ?"""
    found = figures.of_regions(query, *latest[0])
    return {"years": figures.contents.say.years(*latest[0]), "rows": _rows(pd.concat(found, axis=1).round())}


def _household_methods(contents: Contents, number: dict[str, int]) -> list[tuple[str, list[int]]]:
    query = "SELECT method, list(DISTINCT region ORDER BY region) FROM household_projections GROUP BY 1 ORDER BY 1"
    found = contents.rows(query)
    return [(contents.say.find("household_methods", m) or m, [number[r] for r in regions]) for m, regions in found]


def _cohort_scenarios(figures: Figures, scenarios: list[Scenario], pyramids: list[Pyramid]) -> Iterator[dict[str, Any]]:
    query = """SELECT region, year, s.population - b.population AS difference, b.population AS baseline,
                      s.under_15 - b.under_15 AS under_15
               FROM planning_indicators s JOIN planning_indicators b USING (region, year)
               WHERE s.scenario = ? AND b.scenario = 'baseline'
                 AND year = (SELECT max(year) FROM planning_indicators)"""
    contents = figures.contents
    has_ages = contents.has("projections_by_single_age") and pyramids and pyramids[-1].year == figures.key_years[-1]
    all_fit = has_ages and 2 * pyramids[-1].male.size * len(scenarios) <= _MOST_IN_PYRAMIDS
    shown = [all_fit or place.kind != "region" for place in figures.places]
    for name, description, paths in scenarios:
        found = figures.of_regions(query, name, summed=("difference", "baseline", "under_15"))
        if "households" in paths:
            found["households"] = (paths["households"] - figures.households["households"]).iloc[:, -1:]
        pyramid = _pyramid(scenario_pyramid(figures, name, pyramids[-1]), shown) if has_ages else None
        yield from (own | {"pyramid": pyramid} for own in _scenario(contents, "cohorts", name, description, found))


def _economic_scenarios(figures: Figures) -> Iterator[dict[str, Any]]:
    query = """SELECT region, year, population_difference AS difference, baseline_population AS baseline,
                      least(low, population_difference) AS low, greatest(high, population_difference) AS high
               FROM scenario_paths LEFT JOIN (
                   SELECT scenario, region, year,
                          min(least(at_low, at_high)) AS low, max(greatest(at_low, at_high)) AS high
                   FROM scenario_sensitivity GROUP BY ALL
               ) USING (scenario, region, year)
               WHERE scenario = ? AND year = (SELECT max(year) FROM scenario_paths)"""
    for name, description in figures.contents.rows("SELECT scenario, description FROM scenarios ORDER BY 1"):
        found = figures.of_regions(query, name, summed=("difference", "baseline"))
        yield from _scenario(figures.contents, "economy", name, description, found)


def _scenario(
    contents: Contents, kind: str, name: str, description: str | None, found: Frames
) -> Iterator[dict[str, Any]]:
    """A scenario at the horizon, if it was run."""
    if found:
        percent = 100 * found["difference"] / found.pop("baseline")
        columns = {key: _significant(frame) for key, frame in found.items()} | {"percent": percent.round(1)}
        yield {
            **{"kind": kind, "name": contents.label(name), "year": int(percent.columns[0])},
            "description": contents.description(name, description),
            **{key: [value for (value,) in _rows(frame)] for key, frame in columns.items()},
        }
