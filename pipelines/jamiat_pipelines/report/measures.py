"""What the map can show: each measure by place and year, and the classes that it is shaded in."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Vector
from jamiat_pipelines.report.charts.plot import ticks
from jamiat_pipelines.report.figures import Figures

_SHADES = 6
_LADDER = np.outer(10.0 ** np.arange(-2, 10), [1, 2, 5]).ravel().round(2)


class Measure(NamedTuple):
    """`since` gives, for a measure of change, the year that each year's is counted from."""

    name: str
    values: pd.DataFrame
    decimals: int = 1
    unit: str = ""
    signed: bool = False
    since: dict[int, int] | None = None
    topic: str = "population"


class Classes(NamedTuple):
    """The figures at which a class ends and the next starts, and each class's style in chart.css."""

    cuts: list[float]
    styles: list[str]

    def style(self, value: float) -> str:
        return "unknown" if np.isnan(value) else self.styles[bisect_right(self.cuts, value)]


def measures(figures: Figures) -> dict[str, Measure]:
    """Those that the dataset has figures for, rounded as they are shown. The map opens with the first."""
    found = {}
    for measure in _all(figures):
        values = measure.values.replace([np.inf, -np.inf], np.nan).dropna(axis=1, how="all")
        if not values.empty:
            found[measure.name] = measure._replace(values=values.round(measure.decimals))
    return found


def _all(figures: Figures) -> Iterator[Measure]:
    people, last = figures.people["population"], figures.last_census
    years = people.columns.to_numpy().tolist()
    later = [year for year in years if year > last]
    change = 100 * (people[later].div(people[last], axis=0) - 1)
    yield Measure("change", change, 1, "%", True, dict.fromkeys(later, last))
    spans = pd.Series(years, years).diff()
    growth = 100 * ((people / people.shift(axis=1)) ** (1 / spans) - 1).iloc[:, 1:]
    yield Measure("growth", growth, 2, "%", True, dict(zip(years[1:], years, strict=False)))
    yield Measure("population", people, 0)
    if figures.events:
        yield Measure(
            "net_migration_rate", 1000 * figures.events["net_migration"] / people, signed=True, topic="events"
        )
    if ages := figures.ages:
        yield Measure("under_15_share", 100 * ages["under_15"] / people, unit="%", topic="ages")
        yield Measure("aged_65_plus_share", 100 * ages["aged_65_plus"] / people, unit="%", topic="ages")
        yield Measure("median_age", ages["median_age"], topic="ages")
        yield Measure("total_fertility", ages["total_fertility"], 2, topic="events")
    if figures.households:
        yield Measure("household_size", people / figures.households["households"], 2, topic="households")
    if living := figures.residence:
        yield Measure(
            "urban_share", 100 * living["urban"] / (living["urban"] + living["rural"]), unit="%", topic="residence"
        )


def classes(measure: Measure, places: list[int]) -> Classes:
    """Round classes for these places. They hold in every year, so that years can be compared."""
    values = measure.values.to_numpy()[places]
    values = values[:, -1] if measure.name == "change" else values
    values = values[~np.isnan(values)]
    cuts = _cuts(measure, values) if len(values) else []
    falling = sum(cut <= 0 for cut in cuts) + bool(len(values) and values.max() < 0) if measure.signed else 0
    return Classes(cuts, _styles("down", falling)[::-1] + _styles("up", len(cuts) + 1 - falling))


def _cuts(measure: Measure, values: Vector) -> list[float]:
    low, high = np.quantile(values, [0.03, 0.97]).tolist()
    if measure.name == "population":
        steps = _LADDER[(low < _LADDER) & (high >= _LADDER)]
        cuts = steps[:: len(steps) // _SHADES + 1].tolist()
    elif measure.signed and measure.name != "change":
        # Rates are mostly small and sometimes large, so their classes widen.
        steps = _LADDER[max(-low, high) >= _LADDER][-4:]
        cuts = [*-steps, *steps]
    else:
        choices = (ticks(low, high, count) for count in range(10, 2, -1) if high > low)
        cuts = next((c for c in choices if max(sum(x >= 0 for x in c), sum(x <= 0 for x in c)) < _SHADES), [])
    rounded = {round(float(cut), measure.decimals) for cut in [*cuts, *[0] * measure.signed]}
    return sorted(cut for cut in rounded if values.min() < cut <= values.max())


def _styles(direction: str, count: int) -> list[str]:
    """From pale to dark. A few classes keep off the darkest shades, which would make much of little."""
    darkest = min(_SHADES, count + 1)
    return [f"{direction}{shade:.0f}" for shade in np.linspace(darkest, 1, count).round()[::-1]]
