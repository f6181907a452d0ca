"""Net migration on the map."""

import math
from collections.abc import Callable, Iterator

import pandas as pd
from markupsafe import Markup

from jamiat_pipelines.report.charts.atlas import FINE, WIDTH, Atlas
from jamiat_pipelines.report.charts.plot import LINE_HEIGHT, Point, label, path, shortened, svg
from jamiat_pipelines.report.markup import tag
from jamiat_pipelines.report.words import Words

_ARROWS = 20
_LABELS = 32
# Beyond this many regions the circles are smaller, and fewer have a name or a tooltip.
_CROWD = 300


def net_map(
    say: Words, layout: Atlas, regions: pd.DataFrame, flows: pd.DataFrame, name: Callable[[str], str]
) -> Markup:
    """A circle for each region's `net_migrants`, and arrows for the largest net flows between them."""
    regions = regions.sort_values("net_migrants", key=abs, ascending=False, kind="stable")
    nets = dict(zip(regions["region"], regions["net_migrants"], strict=True))
    at = {region: layout.regions[region].at for region in nets}
    crowded = len(nets) > _CROWD
    largest, widest = max(map(abs, nets.values())) or 1, 12 if crowded else 26
    radii = {region: max(widest / 16, widest * math.sqrt(abs(net) / largest)) for region, net in nets.items()}
    circles = (
        tag(
            "circle",
            tag("title", f"{name(region)}: {say.number(net, signed=True)}") if rank < _CROWD else None,
            cx=at[region][0],
            cy=at[region][1],
            r=radii[region],
            class_="gain" if net > 0 else "loss" if net < 0 else "level",
        )
        for rank, (region, net) in enumerate(nets.items())
    )
    strongest = _net_flows(flows[flows["origin"].isin(at) & flows["destination"].isin(at)])
    arrows = (
        tag(
            "path",
            tag("title", say("migration.net_flow", origin=name(a), destination=name(b), n=say.number(net))),
            d=_arrow(at[a], at[b], radii[b], 0.6 + 3.4 * net / strongest[0][2]),
            class_="arrow",
        )
        for a, b, net in strongest
    )
    names = [(shortened(name(region)), at[region], radii[region]) for region in list(nets)[: 6 if crowded else _LABELS]]
    outlines = "" if crowded else "".join(shape.path for shape in layout.regions.values())
    land = tag("path", d=outlines, transform=f"scale({1 / FINE})", class_="land") if outlines else None
    return svg((WIDTH, layout.height), say("migration.map"), land, circles, arrows, _labels(names), kind="chart map")


def _net_flows(flows: pd.DataFrame) -> list[tuple[str, str, float]]:
    """Origin, destination and the excess over the flow back, for the pairs where it is largest."""
    back = flows.rename(columns={"origin": "destination", "destination": "origin", "migrants": "back"})
    pairs = flows.merge(back, how="left", on=["origin", "destination"])
    pairs["net"] = pairs["migrants"] - pairs["back"].fillna(0)
    return list(pairs[pairs["net"] > 0].nlargest(_ARROWS, "net")[["origin", "destination", "net"]].to_numpy().tolist())


def _arrow(start: Point, end: Point, short_by: float, half_width: float) -> str:
    """The outline of an arrow that widens from `start` and stops at the rim of the circle around `end`."""
    tail, line = complex(*start), complex(*end) - complex(*start)
    length = max(abs(line) - short_by, abs(line) / 2)
    neck, head = max(length - 4 - 2 * half_width, 0), half_width + 2.5
    side = [neck + 1j * half_width, neck + 1j * head]
    outline = [0, *side, length, *(point.conjugate() for point in reversed(side))]
    turned = [tail + point * line / (abs(line) or 1) for point in outline]
    return path((point.real, point.imag) for point in turned)


def _labels(names: list[tuple[str, Point, float]]) -> Iterator[Markup]:
    """Each name on a side of its circle where it covers no other name, and none of these circles."""
    taken = [(x, y, 0.8 * radius, 0.8 * radius) for _, (x, y), radius in names]
    for text, (x, y), radius in names:
        wide, high = 3.1 * len(text), LINE_HEIGHT / 2 - 1
        across, down = radius + wide + 3, radius + high + 2
        for a, b in ((x, y + down), (x, y - down), (x + across, y), (x - across, y)):
            a = min(max(a, wide), WIDTH - wide)
            if all(abs(a - c) > wide + w or abs(b - d) > high + h for c, d, w, h in taken):
                taken.append((a, b, wide, high))
                yield label(a, b, text, "name halo")
                break
