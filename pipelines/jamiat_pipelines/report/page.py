"""The page: its sections in order, and the styles, font and script that make it one file."""

import base64
import hashlib
from pathlib import Path

from markupsafe import Markup

from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.markup import STATIC, Content, own, paragraph, static, tag
from jamiat_pipelines.report.sections import accuracy, growth, migration, people, record, scenarios
from jamiat_pipelines.report.sections.outlook import Outlook
from jamiat_pipelines.sql import Connection


def write_report(connection: Connection, path: Path, language: str) -> None:
    """Write the report on a finished database as one HTML file, in "en" or "fa"."""
    contents = Contents(connection, language)
    say, outlook = contents.say, Outlook(contents)
    every_section = {
        "answer": outlook.answer(),
        "fans": outlook.fans(),
        "growth": growth.growth(contents),
        "migration": migration.migration(contents),
        "gravity": migration.gravity(contents),
        "accuracy": accuracy.accuracy(contents),
        "households": people.households(contents),
        "ages": people.ages(contents),
        "scenarios": scenarios.scenarios(contents),
        "warnings": record.warnings(contents),
        "boundaries": record.boundaries(contents),
        "sources": record.sources(contents),
    }
    sections = {key: parts for key, parts in every_section.items() if parts}
    name = (say.persian and contents.settings["name_fa"]) or contents.settings["name"]
    script = static("page.js")
    [(version,)] = contents.rows("SELECT version FROM meta.versions WHERE component = 'jamiat'")
    body = [
        tag("header", tag("p", say("page.title"), class_="kicker"), tag("h1", own(name)), _facts(contents)),
        tag("nav", (tag("a", say(f"{key}.link"), href=f"#{key}") for key in sections)),
        tag("main", (tag("section", tag("h2", say(f"{key}.title")), parts, id=key) for key, parts in sections.items())),
        tag("footer", paragraph(say("page.footer", version=version), kind="aside")),
        tag("script", script),
    ]
    head = _head(f"{name}: {say('page.title')}", script)
    page = tag("html", tag("head", head), tag("body", body), lang=language, dir="rtl" if say.persian else "ltr")
    path.write_text(f"<!doctype html>\n{page}\n", encoding="utf-8", newline="\n")


def _facts(contents: Contents) -> Markup:
    say, years, warned = contents.say, contents.census.columns, len(contents.checks("warning"))
    boundaries = contents.settings["target_year"]
    facts = [
        say("page.regions", n=say.number(len(contents.regions))),
        say("page.boundaries", year=boundaries) if boundaries else None,
        say("page.censuses", n=len(years), years=say.years(int(years[0]), contents.last_census)),
        say(f"page.{contents.settings['calendar']}"),
        tag("a", say("page.warnings", n=warned), href="#warnings") if warned else None,
    ]
    return tag("p", (tag("span", fact) for fact in facts if fact), class_="facts")


def _head(title: str, script: str) -> Content:
    font = base64.b64encode((STATIC / "Vazirmatn.woff2").read_bytes()).decode()
    checksum = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The browser may fetch nothing, and may run no script but the page's own.
    policy = f"default-src 'none'; style-src 'unsafe-inline'; font-src data:; script-src 'sha256-{checksum}'"
    return [
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("title", title),
        tag(
            "style",
            static("chart.css"),
            static("page.css").replace("Vazirmatn.woff2", f"data:font/woff2;base64,{font}"),
        ),
    ]
