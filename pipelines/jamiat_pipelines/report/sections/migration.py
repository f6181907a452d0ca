"""Migration in the latest period: what was observed, and how well the gravity models fit it."""

from typing import Any

import pandas as pd
from markupsafe import Markup

from jamiat_pipelines.report.cautions import Cautions
from jamiat_pipelines.report.charts.atlas import Atlas
from jamiat_pipelines.report.charts.flows import MOST_IN_MATRIX, matrix, scatter
from jamiat_pipelines.report.charts.net_map import net_map
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.markup import Content, beside, caveats, figure, legend, own, paragraph, row, table, tag

_MOST_ROWS = 6
_MISSES = 5
_IN_PERIOD = "start_year = ? AND end_year = ?"


def migration(contents: Contents, cautions: Cautions, layout: Atlas | None) -> list[Content]:
    say = contents.say
    periods = _periods(contents, "migration WHERE origin <> destination AND migrants > 0")
    if not periods:
        return []
    flows = contents.frame(
        f"""SELECT origin, destination, migrants FROM migration
            WHERE origin <> destination AND migrants > 0 AND {_IN_PERIOD} ORDER BY ALL""",
        *periods[0],
    )
    regions = contents.frame(
        f"""SELECT region, in_migrants, out_migrants, net_migrants
            FROM migration_summary WHERE {_IN_PERIOD} ORDER BY net_migrants DESC, region""",
        *periods[0],
    )
    gains, losses = regions[regions["net_migrants"] > 0], regions[regions["net_migrants"] < 0][::-1]
    return [
        paragraph(
            say("migration.about", n=say.number(flows["migrants"].sum()), first=periods[0][0], last=periods[0][1]),
            say("migration.latest", n=len(periods)) if len(periods) > 1 else None,
        ),
        cautions.beside("migration"),
        beside(
            _map(contents, layout, regions, flows) if layout else None,
            figure(
                say("migration.matrix"),
                paragraph(
                    say("migration.matrix_about"),
                    say("migration.busiest", n=MOST_IN_MATRIX) if len(regions) > MOST_IN_MATRIX else None,
                    kind="aside",
                ),
                tag("div", matrix(say, flows, contents.name), class_="scroll", dir="ltr"),
            ),
        ),
        beside(_balance(contents, "gains", gains), _balance(contents, "losses", losses)),
    ]


def _map(contents: Contents, layout: Atlas, regions: pd.DataFrame, flows: pd.DataFrame) -> Markup | None:
    say, placed = contents.say, regions[regions["region"].isin(layout.regions)]
    if len(placed) < 2:
        return None
    unplaced = len(regions) - len(placed)
    return figure(
        say("migration.map"),
        legend(*((key, say(f"migration.{key}")) for key in ("gain", "loss", "arrow"))),
        net_map(say, layout, placed, flows, contents.name),
        paragraph(say("map.unplaced", n=say.number(unplaced)) if unplaced else None, kind="aside"),
    )


def _balance(contents: Contents, title: str, regions: pd.DataFrame) -> Markup | None:
    say = contents.say
    rows = [
        row(own(contents.name(region)), say.number(came), say.number(left), tag("b", say.number(net, signed=True)))
        for region, came, left, net in regions.head(_MOST_ROWS).to_numpy().tolist()
    ]
    headings = [say("page.region"), say("migration.in"), say("migration.out"), say("migration.net")]
    return figure(say(f"migration.{title}"), table(headings, rows)) if rows else None


def gravity(contents: Contents, cautions: Cautions) -> list[Content]:
    periods = _periods(contents, "gravity_fits")
    if not periods:
        return []
    fits = contents.rows(
        f"SELECT model, pairs, common_part, pseudo_r2 FROM gravity_fits WHERE {_IN_PERIOD} ORDER BY aic, model",
        *periods[0],
    )
    return [
        paragraph(contents.say("gravity.about", first=periods[0][0], last=periods[0][1])),
        cautions.beside("gravity", *["covariates"] * (len(fits) > 1)),
        *(_model(contents, periods[0], *fit) for fit in fits),
    ]


def _model(
    contents: Contents, period: tuple[Any, ...], model: str, pairs: int, common: float, r2: float | None
) -> Markup:
    say, chosen = contents.say, f"WHERE model = ? AND {_IN_PERIOD}"
    flows = contents.frame(f"SELECT migrants, fitted FROM gravity_flows {chosen}", model, *period)
    terms = contents.rows(
        f"SELECT term, estimate, coalesce(std_error, 'NaN') FROM gravity_coefficients {chosen} ORDER BY term",
        model,
        *period,
    )
    misses = contents.rows(
        f"""SELECT origin, destination, migrants, fitted FROM gravity_flows {chosen}
            ORDER BY abs(residual) DESC, origin, destination LIMIT {_MISSES}""",
        model,
        *period,
    )
    coefficients = table(
        [say("gravity.term"), say("gravity.estimate"), say("gravity.std_error")],
        (row(own(say.find("terms", term) or term), say.number(b, 3), say.number(se, 3)) for term, b, se in terms),
    )
    largest = table(
        [say("gravity.pair"), say("gravity.observed"), say("gravity.fitted")],
        (
            row(
                [own(contents.name(origin)), say("gravity.towards"), own(contents.name(destination))],
                say.number(migrants),
                say.rounded(fitted),
            )
            for origin, destination, migrants, fitted in misses
        ),
    )
    sampled = say("gravity.sampled") if len(flows) < pairs else None
    fit = say("gravity.fit", pairs=say.number(pairs), common=say.percent(common, 0))
    return tag(
        "div",
        tag("h4", own(say.find("terms", model) or model)),
        paragraph(fit, None if r2 is None else say("gravity.r2", r2=say.number(r2, 2))),
        caveats(contents.caveats(["expenditure"] if any("income" in term for term, *_ in terms) else [])),
        beside(
            figure(say("gravity.chart"), scatter(say, flows), paragraph(sampled, kind="aside")),
            tag("div", figure(say("gravity.coefficients"), coefficients), figure(say("gravity.misses"), largest)),
        ),
    )


def _periods(contents: Contents, rows: str) -> list[tuple[Any, ...]]:
    """The start and end of each period, the latest first."""
    return contents.rows(f"SELECT DISTINCT start_year, end_year FROM {rows} ORDER BY end_year DESC, start_year DESC")
