"""The answer: each region's latest estimate and recommended projection, as a table and as a fan chart."""

import math
from collections import defaultdict
from functools import cached_property

from markupsafe import Markup

from jamiat_pipelines.report.charts.series import Count, Projected, fan, interval
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.markup import Content, figure, legend, own, paragraph, row, table, tag

_SEARCHABLE_FROM = 13


class Outlook:
    """The censuses and the recommended figures, by region."""

    def __init__(self, contents: Contents) -> None:
        self.contents, self.say = contents, contents.say
        self.counts: dict[str, list[Count]] = defaultdict(list)
        for region, *count in contents.rows("SELECT region, year, population, exact FROM population ORDER BY year"):
            self.counts[region].append(Count(*count))
        self.future: dict[str, dict[int, Projected]] = defaultdict(dict)
        query = """SELECT region, year, population, coalesce(lower, 'NaN'), coalesce(upper, 'NaN')
                   FROM {} WHERE method = 'recommended'"""
        estimates, projections = (contents.rows(query.format(name)) for name in ("estimates", "projections"))
        for region, *figures in estimates + projections:
            self.future[region][figures[0]] = Projected(*figures)
        self.estimated: int | None = max((found[1] for found in estimates), default=None)
        horizon = max((found[1] for found in projections), default=0)
        self.horizon: int | None = horizon if horizon > (self.estimated or contents.last_census) else None
        self.columns = [(kind, y) for kind, y in (("estimate", self.estimated), ("projection", self.horizon)) if y]

    def answer(self) -> list[Content]:
        """The totals and the table of all regions."""
        contents, say, last = self.contents, self.say, self.contents.last_census
        headings = [say("page.region"), say("answer.census", year=last)]
        for kind, year in self.columns:
            headings += [say(f"answer.{kind}", year=year), say("answer.range")]
        headings += [say("answer.change", year=last)] if self.columns else []
        search = tag(
            "input", type="search", id="search", placeholder=say("answer.search"), aria_label=say("answer.search")
        )
        rows = (self._row(number, region) for number, region in enumerate(contents.regions))
        warnings = contents.checks("warning", "estimates", "projections")
        apportioned = not all(counts[-1].exact for counts in self.counts.values())
        return [
            self._totals(),
            # The recommended figures do not rest on migration, so that caveat stands with the methods that do.
            contents.messages([warning for warning in warnings if warning[0] != "migration_caveat"]),
            contents.caveats(["census", "national", *(["registry"] if self.estimated else [])]),
            tag("div", search, class_="control") if len(contents.regions) >= _SEARCHABLE_FROM else None,
            tag(
                "div", table(headings, rows, "answer"), id="regions", class_="long" if contents.largest_only() else None
            ),
            tag("p", say("answer.no_match"), id="no-match", hidden=""),
            paragraph(
                say("answer.about") if self.columns else None,
                say("answer.apportioned") if apportioned else None,
                kind="aside",
            ),
        ]

    def fans(self) -> list[Content]:
        """A chart for each region shown. Those of the others wait in templates until a reader chooses them."""
        contents, say = self.contents, self.say
        if not self.columns and len(contents.census.columns) == 1:
            return []
        charts = [self._fan(number, region) for number, region in enumerate(contents.regions)]
        shown, waiting = charts[: len(contents.shown)], charts[len(contents.shown) :]
        keys = {
            "census": True,
            "hollow": not all(count.exact for counts in self.counts.values() for count in counts),
            "estimated": self.estimated,
            "projected": self.horizon,
            "band": self.columns,
        }
        chooser = tag("select", tag("option", say("fans.choose"), value=""), id="choose", aria_label=say("fans.choose"))
        return [
            paragraph(say("fans.about"), contents.largest_only()),
            legend(*((key, say(f"fans.{key}")) for key, present in keys.items() if present)),
            tag("div", chooser, class_="control") if waiting else None,
            tag("div", shown, class_="multiples", id="charts"),
            tag("template", waiting, id="waiting") if waiting else None,
        ]

    def _totals(self) -> Markup:
        say, last = self.say, self.contents.last_census
        counted = self.contents.census[last].sum()
        tiles = [(say("answer.census", year=last), counted, say("answer.all_regions"))]
        for kind, year in self.columns:
            total = math.fsum(years[year].population for years in self.future.values())
            change = say.percent(_change(total, counted), signed=True)
            tiles.append((say(f"answer.{kind}", year=year), total, say("answer.since", change=change, year=last)))
        written = (
            tag("div", tag("dt", title), tag("dd", self._in_words(total)), tag("dd", remark, class_="aside"))
            for title, total, remark in tiles
        )
        return tag("dl", written, class_="totals")

    def _in_words(self, total: float) -> Content:
        size, unit = self.say.magnitude(total)
        if total < 1e6:
            return self.say.number(total)
        return [self.say.number(total / size, 1 if total >= 1e7 else 2), " ", tag("small", unit)]

    def _row(self, number: int, region: str) -> Markup:
        say, count = self.say, self.counts[region][-1]
        cells: list[Content] = [say.number(count.population) + ("" if count.exact else "*")]
        found = [self.future[region][year] for _, year in self.columns]
        for figures in found:
            cells += [tag("b", say.rounded(figures.population)), tag("td", interval(say, figures), class_="range")]
        if found:
            cells.append(say.percent(_change(found[-1].population, count.population), 0, signed=True))
        name = tag("a", self.contents.name(region), href=f"#r{number}", dir="auto")
        joined = self._joined.get(region)
        return row([name, tag("small", say("answer.with", areas=say.listed(joined))) if joined else None], *cells)

    @cached_property
    def _joined(self) -> dict[str, list[str]]:
        """By region, the areas of the last census that lie wholly in it under another name."""
        query = """SELECT any_value(region), area FROM boundary_ledger
                   WHERE table_name = 'population' AND year = ? AND area NOT IN (SELECT region FROM regions)
                   GROUP BY area HAVING count(DISTINCT region) = 1 ORDER BY area"""
        joined = defaultdict(list)
        for region, area in self.contents.rows(query, self.contents.last_census):
            joined[region].append(self.contents.name(area))
        return joined

    def _fan(self, number: int, region: str) -> Markup:
        future = sorted(self.future[region].values())
        chart = fan(self.say, self.counts[region], future, self.estimated, tips=number < len(self.contents.shown))
        return tag("div", figure(own(self.contents.name(region)), chart), id=f"r{number}")


def _change(later: float, earlier: float) -> float:
    return later / earlier - 1 if earlier else math.nan
