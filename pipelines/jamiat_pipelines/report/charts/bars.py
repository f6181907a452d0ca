"""Charts of bars: the age pyramid, and a ranking."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from jamiat_pipelines.report.charts.plot import LARGE, Point, Scale, label, path, svg, ticks
from jamiat_pipelines.report.markup import tag
from jamiat_pipelines.report.words import Words

_PYRAMID = (220, 180)
# An open group has no width of its own, and is drawn as if it had this one.
OPEN_GROUP_YEARS = 10


class AgeGroup(NamedTuple):
    """The ages from `start` up to `end`, and each sex's share of the population per year of age."""

    start: float
    end: float
    male: float
    female: float


def age_groups(rows: pd.DataFrame) -> list[AgeGroup]:
    """The sum of one year's rows by age and sex. Unknown ages are left out."""
    people: dict[tuple[float, float], dict[str, float]] = {}
    starts, ends = (rows[end].to_numpy(dtype=float, na_value=-1).tolist() for end in ("age_from", "age_to"))
    for start, end, sex, count in zip(starts, ends, rows["sex"], rows["population"], strict=True):
        if start >= 0:
            ages = (start, end + 1 if end >= 0 else start + OPEN_GROUP_YEARS)
            people.setdefault(ages, {"male": 0, "female": 0})[sex] += count
    total = sum(sum(sexes.values()) for sexes in people.values())
    return [
        AgeGroup(start, end, *(count / total / (end - start) for count in sexes.values()))
        for (start, end), sexes in sorted(people.items())
        if total > 0
    ]


def pyramid(say: Words, groups: Sequence[AgeGroup]) -> Markup:
    """Males to the left and females to the right."""
    middle, oldest = _PYRAMID[0] / 2 + 10, groups[-1].end
    widest = max(max(group.male, group.female) for group in groups)
    x, y = Scale(0, widest, 0, middle - 32), Scale(0, oldest, _PYRAMID[1] - 22, 20)

    def side(sign: int) -> list[Point]:
        edge = [(x(g.female if sign > 0 else g.male), y(age)) for g in groups for age in (g.start, g.end)]
        return [(middle + sign * a, b) for a, b in [(0, edge[0][1]), *edge, (0, edge[-1][1])]]

    ages, step = range(0, int(oldest), 20), ticks(0, widest, 3)[1]
    shares = [step * i for i in range(-2, 3) if abs(step * i) <= widest]
    return svg(
        _PYRAMID,
        say("place.pyramid"),
        tag("path", d="".join(f"M28,{y(age):.1f}H{_PYRAMID[0]}" for age in ages), class_="grid"),
        label(2, 8, say("place.age"), "start"),
        (label(22, y(age), say.number(age), "end") for age in ages),
        (label(middle + x(share), y.start + 13, say.brief(100 * abs(share), unit="%")) for share in shares),
        tag("path", d=path(side(-1)), class_="male"),
        tag("path", d=path(side(1)), class_="female"),
        kind="chart small",
    )


def ranking(say: Words, title: str, values: Mapping[str, float]) -> Markup:
    """A bar for each name, in the order given."""
    x = Scale(0, max(values.values()) or 1, 0, LARGE[0] - 230)
    bars = (
        (
            label(172, 10 + 20 * i, name, "end name"),
            tag("rect", x=180, y=3 + 20 * i, width=x(value), height=14, class_="shade3"),
            label(186 + x(value), 10 + 20 * i, say.number(value, 2), "start"),
        )
        for i, (name, value) in enumerate(values.items())
    )
    return svg((LARGE[0], 20 * len(values)), title, bars)
