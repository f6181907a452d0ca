"""What the charts share: scales, ticks, paths, labels and a pair of axes. Their look is in static/chart.css."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from jamiat_pipelines.report.markup import Content, tag
from jamiat_pipelines.report.words import Words

Point = tuple[float, float]

SMALL = (220, 156)
LARGE = (480, 330)
LINE_HEIGHT = 15


@dataclass(frozen=True)
class Scale:
    """Maps figures from `low` to `high` onto positions from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        part = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return self.start + part * (self.end - self.start)


def ticks(low: float, high: float, count: int) -> list[float]:
    """Round figures, about `count` steps of them, from `low` to `high`."""
    rough = (high - low) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def path(points: Iterable[Point]) -> str:
    """The `d` of a line through positions."""
    return "M" + " ".join(f"{round(x, 1):g},{round(y, 1):g}" for x, y in points)


def dots(points: Iterable[Point], kind: str) -> Markup | None:
    """Any number of dots as one element: strokes of no length, with round caps."""
    drawn = "".join(f"{path([point])}h0" for point in points)
    return tag("path", d=drawn, class_=f"dots {kind}") if drawn else None


def label(x: float, y: float, text: str, kind: str | None = None) -> Markup:
    """Text that is centred on a position, unless `kind` has start or end."""
    return tag("text", isolated(text), x=x, y=y + 4, class_=kind)


def isolated(text: str) -> str:
    """Charts run left to right, and Persian words in them must not."""
    return f"\u2067{text}\u2069" if any("\u0620" <= letter <= "\u064a" for letter in text) else text


def shortened(name: str, most: int = 22) -> str:
    return name if len(name) <= most else name[: most - 1].rstrip() + "…"


def svg(size: Point, description: str | None, *content: Content, kind: str = "chart") -> Markup:
    box = f"0 0 {size[0]:.0f} {size[1]:.0f}"
    return tag("svg", content, viewBox=box, class_=kind, role="img", aria_label=description)


class Timeline:
    """Axes with the years across, and figures from zero or below up a grid."""

    def __init__(self, size: Point, years: Sequence[float], values: Sequence[float], right: float = 18) -> None:
        finite = [0, *filter(math.isfinite, values)]
        low, high = (1.06 * min(finite), 1.06 * max(finite)) if any(finite) else (0, 1)
        self.ticks = ticks(low, high, 6 if size == SMALL else 9)
        self.x = Scale(min(years), max(years), 34 if size == SMALL else 46, size[0] - right)
        self.y = Scale(low, high, size[1] - 22, 22)

    def place(self, years: Iterable[float], values: Iterable[float]) -> list[Point]:
        return [(self.x(x), self.y(y)) for x, y in zip(years, values, strict=True) if math.isfinite(y)]

    def axes(self, say: Words, unit: str, write: Callable[[float], str], marked: Iterable[float] = ()) -> Content:
        """The grid and its labels. The first and last years are named, and those `marked` where there is room."""
        x, y = self.x, self.y
        named: list[float] = []
        for year in (x.low, x.high, *marked):
            if all(abs(x(year) - x(other)) > 36 for other in named):
                named.append(year)
        grid = "".join(f"M{x.start},{y(tick):.1f}H{x.end}" for tick in self.ticks)
        return [
            tag("path", d=grid, class_="grid"),
            tag("path", d=f"M{x.start},{y(0):.1f}H{x.end}", class_="axis"),
            label(2, 8, unit, "start"),
            (label(x.start - 6, y(tick), write(tick), "end") for tick in self.ticks),
            (label(x(year), y.start + 13, say.year(year)) for year in named),
        ]

    def count_axes(self, say: Words, marked: Iterable[float] = ()) -> Content:
        """The axes for numbers of people or of households."""
        size, unit = say.magnitude(max(map(abs, self.ticks)))
        return self.axes(say, unit, lambda tick: say.brief(tick / size), marked)

    def round_years(self) -> list[float]:
        return ticks(self.x.low, self.x.high, 7) if self.x.high - self.x.low >= 7 else []
