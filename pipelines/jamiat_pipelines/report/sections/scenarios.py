"""Each economic scenario against the baseline, and the assumptions behind both."""

from markupsafe import Markup

from jamiat_pipelines.report.cautions import ECONOMY, Cautions
from jamiat_pipelines.report.charts.series import MOST_LINES, lines
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.markup import Content, beside, english, figure, folded, own, paragraph, row, table, tag

_MOST_ROWS = 8


def scenarios(contents: Contents, cautions: Cautions) -> list[Content]:
    say = contents.say
    found = contents.rows(
        "SELECT scenario, description FROM scenarios SEMI JOIN scenario_paths USING (scenario) ORDER BY 1"
    )
    if not found:
        return []
    assumptions = (
        row(
            tag("code", name),
            say.brief(value),
            own(say.find("origins", source) or source),
            say.find("assumptions", name) or english("p", meaning),
        )
        for name, value, source, meaning in contents.rows(
            "SELECT assumption, value, source, meaning FROM scenario_assumptions ORDER BY ALL"
        )
    )
    headings = [say(f"scenarios.{column}") for column in ("assumption", "value", "source", "meaning")]
    return [
        paragraph(say("scenarios.about")),
        paragraph(tag("b", say("scenarios.simulated")), kind="caveat"),
        cautions.beside("scenarios", *ECONOMY),
        *(_scenario(contents, *scenario) for scenario in found),
        paragraph(say("scenarios.range_about"), kind="aside"),
        folded(say("scenarios.assumptions"), table(headings, assumptions, "prose")),
    ]


def _scenario(contents: Contents, scenario: str, description: str | None) -> Markup:
    say = contents.say
    paths = contents.wide("SELECT region, year, population_difference FROM scenario_paths WHERE scenario = ?", scenario)
    year = int(paths.columns[-1])
    most_changed = contents.rows(
        f"""SELECT region, baseline_population, population_difference,
                   coalesce(least(low, population_difference), 'NaN'),
                   coalesce(greatest(high, population_difference), 'NaN'),
                   coalesce(income_difference / baseline_income, 'NaN')
            FROM scenario_paths LEFT JOIN (
                SELECT scenario, region, year,
                       min(least(at_low, at_high)) AS low, max(greatest(at_low, at_high)) AS high
                FROM scenario_sensitivity GROUP BY ALL
            ) USING (scenario, region, year)
            WHERE scenario = ? AND year = ? ORDER BY abs(population_difference) DESC, region LIMIT {_MOST_ROWS}""",
        scenario,
        year,
    )
    rows = (
        row(
            own(contents.name(region)),
            say.rounded(baseline),
            tag("b", say.rounded(difference, signed=True)),
            tag("td", say.between(say.rounded(low, signed=True), say.rounded(high, signed=True)), class_="range"),
            say.percent(income, signed=True),
        )
        for region, baseline, difference, low, high, income in most_changed
    )
    headings = [say(f"scenarios.{column}") for column in ("baseline", "difference", "range", "income")]
    series = {contents.name(region): paths.T[region] for region, *_ in most_changed[:MOST_LINES]}
    description = contents.description(scenario, description)
    return tag(
        "div",
        tag("h4", own(contents.label(scenario))),
        paragraph(own(description) if description else None),
        beside(
            figure(say("scenarios.chart"), lines(say, say("scenarios.chart"), series)),
            figure(say("scenarios.table", year=year), table([say("page.region"), *headings], rows)),
        ),
    )
