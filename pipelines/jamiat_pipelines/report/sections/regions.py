"""The tables of the regions and of the larger areas: the last census, the latest estimate and the horizon."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from jamiat_pipelines.report.cautions import Cautions
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.figures import Figures
from jamiat_pipelines.report.markup import Content, paragraph, row, table, tag

_SEARCHABLE_FROM = 13
_SCROLLED_FROM = 61


def regions(figures: Figures, cautions: Cautions) -> list[Content]:
    say, last, later = figures.contents.say, figures.last_census, figures.key_years[1:]
    headings = [say(f"answer.{figures.kind(last)}", year=last)]
    for year in later:
        headings += [say(f"answer.{figures.kind(year)}", year=year), say("answer.range")]
    headings += [say("answer.change", year=last)] if later else []
    rows = list(_rows(figures, cautions))
    own, larger = rows[1 : len(figures.contents.regions) + 1], rows[len(figures.contents.regions) + 1 :]

    def listed(title: str, chosen: list[Markup]) -> Markup:
        return tag(
            "div", table([title, *headings], chosen, "answer"), class_="long" if chosen[_SCROLLED_FROM:] else None
        )

    search = tag("input", type="search", id="search", placeholder=say("answer.search"), aria_label=say("answer.search"))
    return [
        tag("div", search, class_="control") if len(own + larger) >= _SEARCHABLE_FROM else None,
        listed(say("page.region"), own),
        listed(say("answer.larger"), larger) if larger else None,
        tag("p", say("answer.no_match"), id="no-match", role="status", hidden=""),
        paragraph(
            say("answer.about") if later else None,
            say("answer.apportioned") if figures.people["apportioned"][last].any() else None,
            say("answer.flagged") if cautions.by_region else None,
            kind="aside",
        ),
    ]


def joined_areas(contents: Contents) -> dict[str, str]:
    """By region, a phrase with the areas of the last census that lie wholly in it under another name."""
    query = """SELECT any_value(region), area FROM boundary_ledger
               WHERE table_name = 'population' AND year = ? AND area NOT IN (SELECT region FROM regions)
               GROUP BY area HAVING count(DISTINCT region) = 1 ORDER BY area"""
    joined = defaultdict(list)
    for region, area in contents.rows(query, contents.last_census):
        joined[region].append(contents.name(area))
    return {region: contents.say("answer.with", areas=contents.say.few(areas)) for region, areas in joined.items()}


def _rows(figures: Figures, cautions: Cautions) -> Iterator[Markup]:
    """A row for each place."""
    say, years, joined = figures.contents.say, figures.key_years, joined_areas(figures.contents)
    people, lower, upper, apportioned = (frame[years].to_numpy().tolist() for frame in figures.people.values())
    for i, place in enumerate(figures.places):
        cells: list[Content] = [say.number(people[i][0]) + "*" * (apportioned[i][0] == 1)]
        for middle, low, high in list(zip(people[i], lower[i], upper[i], strict=True))[1:]:
            ends = say.between(say.rounded(low), say.rounded(high))
            cells += [tag("b", say.rounded(middle)), tag("td", ends, class_="range")]
        if years[1:]:
            cells.append(say.percent(people[i][-1] / people[i][0] - 1 if people[i][0] else np.nan, 0, signed=True))
        remark = {"region": joined.get(place.code), "group": say("kinds.group")}.get(place.kind)
        warned = cautions.by_region.get(place.code) if place.kind == "region" else None
        label = [
            tag("span", "", class_="indent") * len(place.within) if place.kind == "parent" else None,
            tag("a", place.name, href=place.link, dir="auto"),
            tag("span", "!", class_="flag", title=say("answer.flag")) if warned else None,
            tag("small", remark) if remark else None,
        ]
        yield row(label, *cells)
