"""The opening: the nation with its range, what is assumed of it, and the map."""

from markupsafe import Markup

from jamiat_pipelines.report.cautions import Cautions
from jamiat_pipelines.report.contents import Contents, one_line
from jamiat_pipelines.report.figures import Figures
from jamiat_pipelines.report.markup import Content, paragraph, tag
from jamiat_pipelines.report.places import NATION
from jamiat_pipelines.report.sections.growth_map import GrowthMap

_STEERED_BY = ("scenario", "edits", "controls")
_DECIMALS = {"total_fertility": 2, "life_expectancy": 1}


def opening(figures: Figures, growth_map: GrowthMap | None, cautions: Cautions) -> list[Content]:
    contents, say = figures.contents, figures.contents.say
    chart = tag("figure", "", id="nation-chart", class_="control")
    nation = tag(
        "div",
        tag("dl", (_total(figures, year) for year in figures.key_years), class_="totals"),
        tag("div", (tag("p", line) for line in assumptions(figures)), id="assumptions"),
        paragraph(conditional(figures), not_censuses(contents), kind="aside"),
        chart if growth_map else None,
        cautions.beside("population"),
        tag("p", tag("a", say("answer.nation_page"), href=figures.places[NATION].link), class_="control"),
    )
    beside = growth_map.figure(cautions.beside("map")) if growth_map else tag("div", chart, cautions.beside("map"))
    return [tag("div", nation, beside, class_="opening")]


def basis(contents: Contents) -> list[str]:
    """The boundaries, the censuses and the calendar."""
    say, boundaries, official = contents.say, contents.settings["target_year"], contents.official_estimates
    kinds = {"censuses": [year for year in contents.censuses if year not in official], "official": official}
    kinds["partial"] = contents.partial_censuses
    return [
        *([say("page.boundaries", year=boundaries)] if boundaries else []),
        *(say(f"page.{kind}", n=len(own), years=say.years(own[0], own[-1])) for kind, own in kinds.items() if own),
        say(f"page.{contents.settings['calendar']}"),
    ]


def not_censuses(contents: Contents) -> str | None:
    """Why some years are called official estimates, if any are."""
    if not contents.official_estimates:
        return None
    return contents.say("answer.not_censuses" + "_listed" * (contents.settings.get("census_years") is not None))


def assumptions(figures: Figures) -> list[str]:
    """Two lines: on the nation, and on the regions."""
    contents = figures.contents
    if len(figures.key_years) == 1:
        return []
    of_regions = [_steered(contents) or _of_the_regions(figures)]
    of_regions += [contents.say("assumed.counties")] * bool(contents.settings.get("level"))
    return [_of_the_nation(contents, figures.key_years[-1]), " ".join(of_regions)]


def _steered(contents: Contents) -> str | None:
    """That the figures follow the dataset's own scenario, edits or controls, if they do."""
    say = contents.say
    stages = contents.rows("SELECT DISTINCT stage FROM projection_stages") if contents.has("projection_stages") else []
    name = contents.label(contents.cohorts.get("baseline") or "")
    used = [
        say(f"assumed.by_{stage}", name=f"\u2068{one_line(name)}\u2069") for stage in _STEERED_BY if (stage,) in stages
    ]
    return say("assumed.steered", by=say.listed(used)) if used else None


def _of_the_regions(figures: Figures) -> str:
    contents = figures.contents
    totals = contents.cohorts.get("totals") if contents.has("cohort_assumptions") else None
    if totals == "components":
        return contents.say("assumed.components")
    has_trend = len(contents.censuses + contents.partial_censuses) > 1
    if totals == "blend" and has_trend:
        return contents.say("assumed.shares_blend")
    shares = "one_census" if not has_trend else "indicators" if figures.estimated else "trend"
    return contents.say(f"assumed.shares_{shares}")


def conditional(figures: Figures) -> str | None:
    """That the ranges take the given national totals as certain, if they do."""
    contents, say = figures.contents, figures.contents.say
    if not contents.rows("FROM meta.checks WHERE check_name = 'ranges_conditional'"):
        return None
    return say("assumed.conditional", years=_given_years(contents))


def _given_years(contents: Contents) -> str:
    say = contents.say
    years = [
        y for (y,) in contents.rows(f"SELECT year FROM national_totals WHERE year > {contents.last_census} ORDER BY 1")
    ]
    return say.listed([*map(say.year, years)]) if len(years) < 4 else say.years(years[0], years[-1])


def _of_the_nation(contents: Contents, last_year: int) -> str:
    """What its cohorts assume; and first its path, if they do not set it."""
    say = contents.say
    if not contents.has("cohort_assumptions"):
        return _path(contents, last_year)
    query = """SELECT quantity, start_value, end_value, start_year, end_year, basis
               FROM cohort_assumptions WHERE scenario = 'baseline'"""
    rows = {quantity: rest for quantity, *rest in contents.rows(query)}
    values = {
        f"{quantity}_{end}": (
            say.number(value, _DECIMALS[quantity])
            if quantity in _DECIMALS
            else say.rounded(value, signed=True, digits=2)
        )
        for quantity, (first, last, *_) in rows.items()
        for end, value in (("from", first), ("to", last))
    }
    *_, start, end, leader = rows["population"]
    cohorts = say("assumed.cohorts", years=say.years(start, end), **values)
    steered = {quantity: how for quantity, (*_, basis) in sorted(rows.items()) if (how := say.find("bases", basis))}
    path = [] if leader == "cohorts" or "population" in steered else [_path(contents, last_year)]
    bases = (say("assumed.basis", quantity=say(f"figures.{quantity}"), how=how) for quantity, how in steered.items())
    return " ".join([*path, cohorts, *bases])


def _path(contents: Contents, last_year: int) -> str:
    [(given_to, known)] = contents.rows(
        "SELECT max(year), count(*) FROM (SELECT year FROM national_totals UNION SELECT year FROM population)"
    )
    if given_to > contents.last_census:
        kind = "given" if given_to >= last_year else "given_then_trend"
        return contents.say(f"assumed.{kind}", years=_given_years(contents))
    return contents.say("assumed.trend" if known > 1 else "assumed.level")


def _total(figures: Figures, year: int) -> Markup:
    say = figures.contents.say
    total, low, high = (figures.people[name][year][NATION] for name in ("population", "lower", "upper"))
    size, unit = say.magnitude(total) if total >= 1e6 else (1, "")
    counted = year == figures.last_census

    def written(value: float) -> str:
        if size > 1:
            return say.number(value / size, 1 if total >= 1e7 else 2)
        return say.number(value) if counted else say.rounded(value)

    if counted:
        remarks = [say(f"answer.as_{figures.kind(year)}")]
    else:
        base = figures.people["population"][figures.last_census][NATION]
        remarks = [
            say("answer.within", range=say.between(written(low), written(high))) if low < high else say("answer.given"),
            say("answer.since", change=say.percent(total / base - 1, signed=True), year=figures.last_census),
        ]
    return tag(
        "div",
        tag("dt", say(f"answer.{figures.kind(year)}", year=year)),
        tag("dd", written(total), " ", tag("small", unit)),
        (tag("dd", remark, class_="aside") for remark in remarks),
    )
