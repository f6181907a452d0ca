"""The opening map, with its choice of measure, year and level. static/map.js shades it anew for each choice."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
from markupsafe import Markup

from jamiat_pipelines.report.charts.atlas import WIDTH, Atlas, Shape, Site, atlas
from jamiat_pipelines.report.charts.region_map import Mark, level
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.figures import Figures
from jamiat_pipelines.report.markup import Content, paragraph, tag
from jamiat_pipelines.report.measures import Classes, Measure, classes
from jamiat_pipelines.report.words import Words


def read_atlas(contents: Contents) -> Atlas | None:
    """The outlines, and a dot for each other region with `lat` and `lon`. None if that would show next to nothing."""
    sites: dict[bool, dict[str, Site]] = {True: {}, False: {}}
    degrees = True
    for area, is_region, in_degrees, x, y, geometry in contents.rows(
        "SELECT area, is_region, degrees, x, y, geometry FROM outlines ORDER BY is_region, area"
    ):
        rings = [np.array(ring) for polygon in json.loads(geometry)["coordinates"] for ring in polygon]
        sites[is_region][area], degrees = Site(np.array([[x, y]]), rings), in_degrees
    outlined = bool(sites[True])
    for region, *point in contents.rows("SELECT region, lon, lat FROM regions WHERE lon + lat IS NOT NULL ORDER BY 1"):
        if degrees and region not in sites[True]:
            sites[True][region] = Site(np.array([point]), [])
    return atlas(sites[True], sites[False], degrees) if outlined or len(sites[True]) > 1 else None


class GrowthMap:
    """The levels are the regions, and then the parents at each depth."""

    def __init__(self, figures: Figures, measures: dict[str, Measure], layout: Atlas) -> None:
        self.figures, self.measures, self.layout, self.say = figures, measures, layout, figures.contents.say
        self.levels = self._levels()
        self.classes = {name: [classes(m, list(drawn)) for drawn in self.levels] for name, m in measures.items()}

    def figure(self, *cautions: Content) -> Markup:
        """The map as it opens, on the first measure's last year. It reads so without the script."""
        say, first = self.say, next(iter(self.measures.values()))
        year = int(first.values.columns[-1])
        unplaced = len(self.figures.contents.regions) - len(self.layout.regions)
        drawing = tag(
            "svg",
            (tag("rect", x=x, y=y, width=w, height=h, class_="inset") for x, y, w, h in self.layout.insets),
            (self._level(number, first, year) for number in range(len(self.levels))),
            viewBox=f"0 0 {WIDTH} {self.layout.height:.0f}",
            class_="chart atlas",
            role="group",
            aria_label=say("map.label"),
        )
        keys = (
            _key(
                say,
                found,
                self.measures[name].unit,
                data_key=f"{name} {number}",
                hidden=None if (name, number) == (first.name, 0) else "",
            )
            for name, by_level in self.classes.items()
            for number, found in enumerate(by_level)
        )
        return tag(
            "figure",
            tag("figcaption", self._title(first, year), id="map-title", aria_live="polite"),
            self._controls(),
            drawing,
            keys,
            tag("p", say("map.choose"), id="map-reading", class_="aside control"),
            paragraph(
                None if all(shape.path for shape in self.layout.regions.values()) else say("map.dots"),
                say("map.insets") if self.layout.insets else None,
                say("map.unplaced", n=say.number(unplaced)) if unplaced else None,
                kind="aside",
            ),
            cautions,
            id="map",
        )

    def data(self) -> list[dict[str, Any]]:
        """What the script needs of each measure beside its figures."""
        return [
            {
                **{"name": name, "decimals": measure.decimals, "unit": measure.unit, "signed": measure.signed},
                "titles": {year: self._title(measure, year) for year in measure.values.columns.to_numpy().tolist()},
                "classes": [found._asdict() for found in self.classes[name]],
            }
            for name, measure in self.measures.items()
        ]

    def _levels(self) -> list[dict[int, Shape]]:
        places, layout = self.figures.places, self.layout
        regions = {
            i: layout.regions[p.code] for i, p in enumerate(places) if p.kind == "region" and p.code in layout.regions
        }
        depths: dict[int, dict[int, Shape]] = defaultdict(dict)
        for number, place in enumerate(places):
            if place.kind == "parent" and (points := [regions[i].at for i in place.regions if i in regions]):
                x, y = np.mean(points, axis=0).tolist()
                depths[len(place.within)][number] = layout.parents.get(place.code, Shape((x, y), "", 0))
        return [regions, *(depths[depth] for depth in sorted(depths, reverse=True))]

    def _level(self, number: int, measure: Measure, year: int) -> Markup:
        values = measure.values[year].tolist()
        people = self.figures.people["population"][self.figures.last_census].tolist()
        marks = []
        for i, shape in self.levels[number].items():
            place, style = self.figures.places[i], self.classes[measure.name][number].style(values[i])
            written = self.say.number(values[i], measure.decimals, signed=measure.signed, unit=measure.unit)
            marks.append(Mark(i, place.name, place.link, f"{place.name}: {written}", style, people[i], shape))
        return level(marks, data_level=number, class_="off" if number else None)

    def _title(self, measure: Measure, year: int) -> str:
        years = self.say.years(measure.since[year] if measure.since else year, year)
        kind = self.say(f"kinds.{self.figures.kind(year, measure.topic)}")
        return self.say("map.title", measure=self.say(f"figures.{measure.name}"), years=years, kind=kind)

    def _controls(self) -> Markup:
        say = self.say
        measures = (tag("option", say(f"figures.{name}")) for name in self.measures)
        levels = [
            tag("option", say("map.parents" if number else "map.regions", n=say.number(len(drawn))))
            for number, drawn in enumerate(self.levels)
        ]
        return tag(
            "div",
            tag("select", measures, id="measure", aria_label=say("map.measure")),
            tag("select", levels, id="level", aria_label=say("map.level")) if levels[1:] else None,
            tag(
                "label", say("map.year"), tag("input", type="range", id="year", min=0), tag("span", "", id="shown-year")
            ),
            class_="control choices",
        )


def _key(say: Words, found: Classes, unit: str, **attributes: str | None) -> Markup:
    """A strip of the classes' shades, with the figure at which each starts."""

    def written(cut: float) -> str:
        size, name = say.magnitude(cut)
        return say.brief(cut, unit=unit) if size == 1 else f"{say.brief(cut / size)} {name}"

    starts = [None, *map(written, found.cuts)]
    steps = (
        tag("span", tag("bdi", start) if start else "", class_=style)
        for start, style in zip(starts, found.styles, strict=True)
    )
    return tag("div", steps, class_="shades", dir="ltr", **attributes)
