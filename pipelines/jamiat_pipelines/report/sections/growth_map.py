"""The opening map, with its choice of measure, year and level, and each parent's map of its own regions.

static/map.js shades the opening map anew for each choice.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from jamiat_pipelines.report.charts.atlas import WIDTH, Atlas, Shape, Site, atlas
from jamiat_pipelines.report.charts.region_map import Mark, level
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.figures import Figures
from jamiat_pipelines.report.markup import Content, caveats, paragraph, tag
from jamiat_pipelines.report.measures import Classes, Measure, classes
from jamiat_pipelines.report.words import Words


class Sites(NamedTuple):
    """What an atlas is made of."""

    regions: dict[str, Site]
    parents: dict[str, Site]
    degrees: bool


def read_sites(contents: Contents) -> Sites | None:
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
    return Sites(sites[True], sites[False], degrees) if outlined or len(sites[True]) > 1 else None


class GrowthMap:
    """The levels are the regions, and then the parents at each depth."""

    def __init__(self, figures: Figures, measures: dict[str, Measure], sites: Sites) -> None:
        self.figures, self.measures, self.sites, self.say = figures, measures, sites, figures.contents.say
        self.layout = atlas(*sites)
        self.levels = self._levels()
        self.classes = {name: [classes(m, list(drawn)) for drawn in self.levels] for name, m in measures.items()}

    def figure(self, *cautions: Content) -> Markup:
        """The map as it opens, on the first measure's last year. It reads so without the script."""
        say, first = self.say, next(iter(self.measures.values()))
        year = int(first.values.columns[-1])
        unplaced = len(self.figures.contents.regions) - len(self.layout.regions)
        levels = (
            level(self._marks(shapes, number, first, year), data_level=number, class_="off" if number else None)
            for number, shapes in enumerate(self.levels)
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
            _drawing(self.layout, levels, say("map.label")),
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

    def of_parents(self) -> Iterator[Markup]:
        """For each parent's page, a template with its own regions, shaded as the opening map is at first."""
        places, first = self.figures.places, next(iter(self.measures.values()))
        year = int(first.values.columns[-1])
        members: dict[int, dict[int, str]] = defaultdict(dict)
        for number in self.levels[0]:
            for parent in places[number].within[-1:]:
                members[parent][number] = places[number].code
        for parent, codes in members.items():
            # An area that also holds smaller areas would be drawn with holes in it.
            if len(codes) < 2 or any(places[i].within[-1] != parent for i in places[parent].regions):
                continue
            layout = atlas({code: self.sites.regions[code] for code in codes.values()}, {}, self.sites.degrees)
            marks = self._marks({i: layout.regions[code] for i, code in codes.items()}, 0, first, year)
            figure = tag(
                "figure",
                tag("figcaption", self._title(first, year)),
                _drawing(layout, level(marks), self.say("place.members")),
                _key(self.say, self.classes[first.name][0], first.unit),
                caveats(self.figures.contents.caveats(["outlines"])),
                data_panel="map",
            )
            yield tag("template", figure, id=f"map-of-{parent}")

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

    def _marks(self, shapes: dict[int, Shape], number: int, measure: Measure, year: int) -> list[Mark]:
        """Some places of the level `number`."""
        values = measure.values[year].tolist()
        people = self.figures.people["population"][self.figures.last_census].tolist()
        marks = []
        for i, shape in shapes.items():
            place, style = self.figures.places[i], self.classes[measure.name][number].style(values[i])
            written = self.say.number(values[i], measure.decimals, signed=measure.signed, unit=measure.unit)
            marks.append(Mark(i, place.name, place.link, f"{place.name}: {written}", style, people[i], shape))
        return marks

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


def _drawing(layout: Atlas, levels: Content, label: str) -> Markup:
    insets = (tag("rect", x=x, y=y, width=w, height=h, class_="inset") for x, y, w, h in layout.insets)
    box = f"0 0 {WIDTH} {layout.height:.0f}"
    return tag("svg", insets, levels, viewBox=box, class_="chart atlas", role="group", aria_label=label)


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
