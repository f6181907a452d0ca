"""The page: its sections in order, and the styles, font, figures and script that make it one file."""

import base64
import hashlib
from pathlib import Path

from markupsafe import Markup

from jamiat_pipelines.report.cautions import Cautions
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.figures import Figures
from jamiat_pipelines.report.markup import STATIC, Content, own, paragraph, static, tag
from jamiat_pipelines.report.measures import measures
from jamiat_pipelines.report.place_pages import page_data
from jamiat_pipelines.report.sections import accuracy, growth, migration, other_projections, record, scenarios
from jamiat_pipelines.report.sections.growth_map import GrowthMap, read_sites
from jamiat_pipelines.report.sections.opening import basis, opening
from jamiat_pipelines.report.sections.regions import regions
from jamiat_pipelines.sql import Connection

_SCRIPTS = ("basics.js", "charts.js", "map.js", "panels.js", "place.js", "page.js")
_STYLES = ("chart.css", "page.css", "place.css")


def write_report(connection: Connection, path: Path, language: str) -> None:
    """Write the report on a finished database as one HTML file, in "en" or "fa"."""
    contents = Contents(connection, language)
    say, figures, cautions = contents.say, Figures(contents), Cautions(contents)
    sites, shown = read_sites(contents), measures(figures)
    growth_map = GrowthMap(figures, shown, sites) if sites else None
    for_analysts = {
        "comparisons": other_projections.comparisons(figures, cautions),
        "growth": growth.growth(contents),
        "migration": migration.migration(contents, cautions, growth_map.layout if growth_map else None),
        "gravity": migration.gravity(contents, cautions),
        "scenarios": scenarios.scenarios(contents, cautions),
        "accuracy": accuracy.accuracy(contents, cautions),
        "boundaries": record.boundaries(contents),
        "warnings": record.warnings(cautions),
        "sources": record.sources(contents),
    }
    folded = (
        tag("section", tag("details", tag("summary", tag("h3", say(f"{key}.title"))), parts), id=key)
        for key, parts in for_analysts.items()
        if parts
    )
    overview = [
        _header(contents, len(cautions.warnings)),
        tag("section", opening(figures, growth_map, cautions), id="answer", aria_label=say("answer.nation")),
        tag("section", tag("h2", say("answer.title")), regions(figures, cautions), id="regions"),
        tag("div", tag("h2", say("page.analysts")), folded, id="analysts"),
    ]
    script = Markup("").join(map(static, _SCRIPTS))
    [(version,)] = contents.rows("SELECT version FROM meta.versions WHERE component = 'jamiat'")
    body = [
        tag("noscript", paragraph(say("page.no_script"), kind="caveat")),
        tag("main", tag("div", overview, id="overview"), tag("article", "", id="place", hidden="")),
        growth_map.of_parents() if growth_map else None,
        tag("footer", paragraph(say("page.footer", version=version), kind="aside")),
        tag("script", page_data(figures, shown, growth_map, cautions), type="application/json", id="data"),
        tag("script", script),
    ]
    head = _head(f"{contents.title}: {say('page.title')}", script)
    page = tag("html", tag("head", head), tag("body", body), lang=language, dir="rtl" if say.persian else "ltr")
    path.write_text(f"<!doctype html>\n{page}\n", encoding="utf-8", newline="\n")


def _header(contents: Contents, warned: int) -> Markup:
    say = contents.say
    facts = [
        tag("a", say("page.regions", n=say.number(len(contents.regions))), href="#regions"),
        *basis(contents),
        tag("a", say("page.analysts"), href="#analysts"),
        tag("a", say("page.warnings", n=warned), href="#warnings", class_="warned") if warned else None,
    ]
    return tag(
        "header",
        tag("p", say("page.title"), class_="kicker"),
        tag("h1", own(contents.title)),
        tag("p", (tag("span", fact) for fact in facts if fact), class_="facts"),
    )


def _head(title: str, script: str) -> Content:
    font = base64.b64encode((STATIC / "Vazirmatn.woff2").read_bytes()).decode()
    checksum = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The browser may fetch nothing, and may run no script but the page's own.
    policy = f"default-src 'none'; style-src 'unsafe-inline'; font-src data:; script-src 'sha256-{checksum}'"
    styles = Markup("").join(map(static, _STYLES))
    return [
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("title", title),
        tag("style", styles.replace("Vazirmatn.woff2", f"data:font/woff2;base64,{font}")),
    ]
