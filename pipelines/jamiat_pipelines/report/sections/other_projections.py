"""Other projections beside the recommended one, and their errors at the censuses since."""

from markupsafe import Markup

from jamiat.methods.shapes import years_of
from jamiat_pipelines.report.alternatives import OtherProjection, other_projections
from jamiat_pipelines.report.cautions import Cautions
from jamiat_pipelines.report.contents import Contents, one_line
from jamiat_pipelines.report.figures import Figures
from jamiat_pipelines.report.markup import Content, figure, own, paragraph, row, table, tag
from jamiat_pipelines.report.places import NATION

_MOST_SCORES = 200


def comparisons(figures: Figures, cautions: Cautions) -> list[Content]:
    contents, found = figures.contents, other_projections(figures)
    if not found:
        return []
    return [
        paragraph(contents.say("comparisons.about"), contents.largest_only()),
        cautions.beside("comparisons"),
        _scores(contents) if contents.has("comparison_accuracy") else None,
        *(_by_place(figures, other) for other in found),
    ]


def _title(contents: Contents, name: str, measure: str) -> list[Content]:
    return [own(one_line(contents.label(name))), f" ({contents.say(f'figures.{measure}')})"]


def _scores(contents: Contents) -> Markup:
    say = contents.say
    scores = contents.frame(
        f"FROM comparison_accuracy ORDER BY year DESC, measure DESC, projection LIMIT {_MOST_SCORES}"
    )
    rows = (
        row(
            _title(contents, score["projection"], score["measure"]),
            say.year(score["year"]),
            say.number(score["regions"]),
            *(say.percent(score[name] / 100, 2) for name in ("mape", "hindcast_mape")),
            *(say.percent(score[name] / 100, 2, signed=True) for name in ("national_error", "hindcast_national_error")),
            say.year(score["launch_year"]) if score["launch_year"] > 0 else "–",
        )
        for score in scores.fillna({"launch_year": 0}).to_dict("records")
    )
    columns = ("projection", "year", "regions", "mape", "ours", "national_error", "ours", "launch_year")
    headings = [say(f"comparisons.{column}") for column in columns]
    return figure(say("comparisons.scores"), table(headings, rows), paragraph(say("comparisons.scored"), kind="aside"))


def _by_place(figures: Figures, other: OtherProjection) -> Markup:
    """The two projections in the last year that they share, and the errors at the last census that scores it."""
    contents, say, year = figures.contents, figures.contents.say, other.year
    theirs, ours = (other.figures[name][year] for name in ("value", "recommended"))
    columns = {
        say("comparisons.theirs", year=year): theirs.map(say.number),
        say("comparisons.recommended", year=year): ours.map(say.rounded),
        say("place.difference"): (theirs / ours - 1).map(lambda gap: say.percent(gap, signed=True)),
    }
    for scored in years_of(other.figures["error"].dropna(axis=1, how="all"))[-1:]:
        kind = figures.kind(scored, other.measure)
        columns[say(f"answer.{kind}", year=scored)] = other.figures["counted"][scored].map(say.number)
        for name in ("error", "hindcast_error"):
            errors = other.figures[name][scored] / 100
            columns[say(f"comparisons.{name}")] = errors.map(lambda error: say.percent(error, 2, signed=True))
    given, shown = other.figures["value"].notna().any(axis=1), set(contents.shown)
    rows = (
        row(
            tag("a", say("answer.nation") if i == NATION else place.name, href=place.link, dir="auto"),
            *(cells[i] for cells in columns.values()),
        )
        for i, place in enumerate(figures.places)
        if given[i] and (place.kind != "region" or place.code in shown)
    )
    return figure(_title(contents, other.name, other.measure), table([say("page.region"), *columns], rows))
