"""How the population is made up: its households, and its ages."""

import math

from jamiat_pipelines.report.charts.bars import AgeGroup, age_groups, pyramid, widest_share
from jamiat_pipelines.report.charts.series import MOST_LINES, lines
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.markup import Content, beside, figure, legend, own, paragraph, row, table, tag


def households(contents: Contents) -> list[Content]:
    say = contents.say
    homes = contents.wide("SELECT region, year, households FROM household_projections")
    projected = not homes.empty
    if not projected:
        homes = contents.wide("SELECT region, year, households FROM households")
    if homes.empty:
        return []
    years = sorted({int(homes.columns[0]), int(homes.columns[-1])})
    source = "projections WHERE method = 'recommended'" if projected else "population"
    people = contents.wide(f"SELECT region, year, population FROM {source}").reindex(homes.index, columns=years)
    shown = [region for region in contents.regions if region in homes.index][: len(contents.shown)]
    write = say.rounded if projected else say.number

    def cells(counts: list[float], persons: list[float]) -> list[str]:
        sizes = [p / n if n else math.nan for n, p in zip(counts, persons, strict=True)]
        return [*map(write, counts), *(say.number(size, 2) for size in sizes)]

    figures = zip(
        shown, homes.loc[shown, years].to_numpy().tolist(), people.loc[shown].to_numpy().tolist(), strict=True
    )
    rows = [row(own(contents.name(region)), *cells(counts, persons)) for region, counts, persons in figures]
    if len(homes) == len(contents.regions):
        total = cells(homes[years].sum(skipna=False).tolist(), people.sum().tolist())
        rows.insert(0, row(tag("b", say("page.all")), *(tag("b", cell) for cell in total)))
    headings = [[tag("small", say(f"households.{kind}")), say.year(y)] for kind in ("count", "size") for y in years]
    methods = contents.rows("SELECT DISTINCT method FROM household_projections ORDER BY method")
    largest = {contents.name(region): homes.T[region] for region in shown[:MOST_LINES]}
    return [
        paragraph(
            say("households.projected" if projected else "households.counted"),
            *(say.find("household_methods", method) or own(method) for (method,) in methods),
        ),
        contents.caveats(["households"]),
        contents.messages(contents.checks("warning", "households", "household_projections")),
        beside(
            figure(say("households.chart"), lines(say, say("households.chart"), largest)) if len(years) > 1 else None,
            figure(
                say("households.table"),
                table([say("page.region"), *headings], rows),
                paragraph(contents.largest_only(), kind="aside"),
            ),
        ),
    ]


def ages(contents: Contents) -> list[Content]:
    say = contents.say
    latest = "FROM {0} WHERE year = (SELECT max(year) FROM {0} WHERE age_from IS NOT NULL) ORDER BY ALL"
    counted, projected = (contents.frame(latest.format(t)) for t in ("population_by_age", "projections_by_age"))
    if counted.empty:
        return []
    year, covered = int(counted["year"].iloc[0]), set(counted["region"])
    projected = projected[projected["year"] > year]
    pyramids: list[tuple[Content, list[AgeGroup], list[AgeGroup]]] = []
    if len(covered) > 1:
        title = say("page.all" if len(covered) == len(contents.regions) else "ages.all_with_ages")
        later = age_groups(projected) if set(projected["region"]) == covered else []
        pyramids.append((title, age_groups(counted), later))
    for region in [region for region in contents.regions if region in covered][: len(contents.shown)]:
        groups = [age_groups(rows[rows["region"] == region]) for rows in (counted, projected)]
        pyramids.append((own(contents.name(region)), groups[0], groups[1]))
    pyramids = [found for found in pyramids if found[1]]
    if not pyramids:
        return []
    widest = widest_share(*(groups for _, *both in pyramids for groups in both))
    keys = [(sex, say(f"ages.{sex}", year=year)) for sex in ("male", "female")]
    keys += [("outline", say("answer.projection", year=int(projected["year"].iloc[0])))] if len(projected) else []
    charts = (figure(title, pyramid(say, solid, outline, widest)) for title, solid, outline in pyramids)
    return [
        paragraph(say("ages.about"), contents.largest_only()),
        legend(*keys),
        tag("div", charts, class_="multiples"),
    ]
