"""Charts of migration: the matrix of flows, and fitted against observed flows."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
from markupsafe import Markup

from jamiat_pipelines.report.charts.plot import LARGE, Scale, dots, label, path, shortened, svg
from jamiat_pipelines.report.markup import tag
from jamiat_pipelines.report.words import Words

MOST_IN_MATRIX = 32

_SHADES = 6


def busiest(flows: pd.DataFrame) -> list[str]:
    """The regions of the matrix: those that most people leave or enter, the busiest first."""
    turnover = pd.concat([flows.groupby(end)["migrants"].sum() for end in ("origin", "destination")])
    ranked = turnover.groupby(level=0).sum().sort_values(ascending=False, kind="stable")
    return list(ranked.index[:MOST_IN_MATRIX])


def matrix(say: Words, flows: pd.DataFrame, name: Callable[[str], str], *, tips: bool = True) -> Markup:
    """Flows between different regions, origins down and destinations across, shaded in steps of about three times."""
    place = {region: i for i, region in enumerate(busiest(flows))}
    flows = flows[flows["origin"].isin(place) & flows["destination"].isin(place) & (flows["migrants"] > 0)]
    steps = [factor * 10**power for power in range(10) for factor in (1, 3)]
    largest = flows["migrants"].max()
    floors = [step for step in steps if step <= largest][-(_SHADES - 1) :]
    margin = 30 + 6 * max(len(shortened(name(region))) for region in place)
    side = min(40, max(15, 360 // len(place)))
    edge = margin + side * len(place)

    def cell(origin: str, destination: str, migrants: float) -> Markup:
        tip = say("migration.flow", origin=name(origin), destination=name(destination), n=say.number(migrants))
        corner = f"M{margin + side * place[destination]},{margin + side * place[origin]}"
        shade = _SHADES - 1 - sum(migrants < floor for floor in floors)
        return tag(
            "path",
            tag("title", tip) if tips else None,
            d=f"{corner}h{side - 1}v{side - 1}h{1 - side}z",
            class_=f"shade{shade}",
        )

    def names(x: float, kind: str) -> list[Markup]:
        return [label(x, margin + side * (i + 0.5), shortened(name(r)), f"{kind} name") for r, i in place.items()]

    key = [
        (
            tag("rect", x=16 + 64 * i, y=edge + 16, width=63, height=9, class_=f"shade{_SHADES - 1 - len(floors) + i}"),
            label(16 + 64 * i, edge + 36, say.number(floor)),
        )
        for i, floor in enumerate([0, *floors])
    ]
    middle = (margin + edge) / 2
    return svg(
        (max(edge + 4, LARGE[0]), edge + 48),
        say("migration.matrix"),
        label(middle, 7, say("migration.to"), "title"),
        tag(
            "g", label(-middle, 7, say("migration.from"), "title"), names(6 - margin, "start"), transform="rotate(-90)"
        ),
        names(margin - 6, "end"),
        (cell(*flow) for flow in flows[["origin", "destination", "migrants"]].to_numpy().tolist()),
        key,
        kind="chart matrix",
    )


def scatter(say: Words, flows: pd.DataFrame) -> Markup:
    """Observed against fitted flows on logarithmic axes. Flows under one person lie on the edges."""
    logs = np.log10(flows[["fitted", "migrants"]].to_numpy(dtype=float).clip(min=1e-9))
    high = max(1, math.ceil(logs.max()))
    low = min(math.floor(max(logs.min(), 0)), high - 1)
    floor = low - 0.4 if logs.min() < 0 else low
    logs[logs < 0] = floor
    x, y = Scale(floor, high, 84, 444), Scale(floor, high, 350, 12)
    # Flows that would hide one another are drawn once, so that millions of them make a small chart.
    cells = np.unique(np.round((logs - floor) / (high - floor) * 120).astype(int) @ [1000, 1])
    across, up = Scale(0, 120, x.start, x.end), Scale(0, 120, y.start, y.end)
    marks = {float(power): say.number(10**power) for power in range(low, high + 1)}
    if floor < low:
        marks[floor] = "<" + say.number(1)
    grid = "".join(f"M{x.start},{y(m):.1f}H{x.end}M{x(m):.1f},{y.start}V{y.end}" for m in marks)
    return svg(
        (480, 396),
        say("gravity.chart"),
        tag("path", d=grid, class_="grid"),
        ((label(x.start - 8, y(m), text, "end"), label(x(m), y.start + 14, text)) for m, text in marks.items()),
        label((x.start + x.end) / 2, y.start + 35, say("gravity.fitted"), "title"),
        tag("g", label(-(y.start + y.end) / 2, 8, say("gravity.observed"), "title"), transform="rotate(-90)"),
        dots(((across(cell // 1000), up(cell % 1000)) for cell in cells.tolist()), "flow"),
        tag("path", d=path([(x.start, y.start), (x.end, y.end)]), class_="axis"),
    )
