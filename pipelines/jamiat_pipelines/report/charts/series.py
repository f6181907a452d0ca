"""Charts over the years: a fan, a few named lines, and the spread of many regions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from jamiat_pipelines.report.charts.plot import LARGE, LINE_HEIGHT, SMALL, Timeline, dots, label, path, shortened, svg
from jamiat_pipelines.report.markup import tag
from jamiat_pipelines.report.words import Words

MOST_LINES = 6

# A fan is too small to show more, and thousands of them must fit in one file.
_MOST_POINTS = 12


class Count(NamedTuple):
    year: int
    population: float
    exact: bool


class Projected(NamedTuple):
    year: int
    population: float
    lower: float
    upper: float


def fan(
    say: Words, counts: Sequence[Count], future: Sequence[Projected], estimated: int | None, *, tips: bool = True
) -> Markup:
    """One region's censuses, then its line and range. The line is solid up to the year `estimated`."""
    stride = len(future) // _MOST_POINTS + 1
    future = [p for i, p in enumerate(future) if i % stride == 0 or p.year in (estimated, future[-1].year)]
    years, middle, lower, upper = zip(*future, strict=True) if future else ((), (), (), ())
    census_years, counted, _ = zip(*counts, strict=True) if counts else ((), (), ())
    plot = Timeline(SMALL, [*census_years, *years], [*counted, *middle, *upper])
    past, line = plot.place(census_years, counted), plot.place(years, middle)
    band = plot.place(years, upper) + plot.place(years, lower)[::-1]
    known = sum(year <= estimated for year in years) if estimated else 0
    notes = [(c.year, c.population, say.number(c.population)) for c in counts if tips] + [
        (p.year, p.population, f"{say.rounded(p.population)} ({interval(say, p)})")
        for p in future
        if tips and p.year not in census_years
    ]
    return svg(
        SMALL,
        say("fans.chart"),
        plot.count_axes(say, census_years[::-1][:1]),
        tag("path", d=path(band), class_="band") if band else None,
        tag("path", d=path(past), class_="past") if past else None,
        tag("path", d=path(line[max(known - 1, 0) :]), class_="line projected") if line else None,
        tag("path", d=path(line[:known]), class_="line estimated") if known else None,
        dots(past, "census"),
        dots((point for point, count in zip(past, counts, strict=True) if not count.exact), "hollow"),
        (
            tag("circle", tag("title", f"{say.year(x)}: {text}"), cx=plot.x(x), cy=plot.y(y), r=6, class_="tip")
            for x, y, text in notes
        ),
        kind="chart small",
    )


def interval(say: Words, figures: Projected) -> str:
    return say.between(say.rounded(figures.lower), say.rounded(figures.upper))


def lines(say: Words, title: str, series: Mapping[str, "pd.Series[float]"]) -> Markup:
    """Up to MOST_LINES series of counts by year, each named at its end."""
    series = {name: values.dropna() for name, values in series.items()}
    years = [year for values in series.values() for year in values.index]
    figures = [value for values in series.values() for value in values]
    plot = Timeline(LARGE, years, figures, right=24 + 6.5 * max(len(shortened(name)) for name in series))
    placed = {name: plot.place(values.index, values) for name, values in series.items()}
    names = sorted(placed, key=lambda name: placed[name][-1][1])
    heights = _parted([placed[name][-1][1] for name in names], plot.y.start)
    marks = (
        tag(
            "g",
            tag("title", name),
            tag("path", d=path(placed[name]), class_="line"),
            dots(placed[name][-1:], "last"),
            label(plot.x.end + 8, height, shortened(name), "start name"),
            class_=f"series{list(series).index(name)}",
        )
        for name, height in zip(names, heights, strict=True)
    )
    return svg(LARGE, title, plot.count_axes(say, plot.round_years()), marks)


def _parted(heights: list[float], lowest: float) -> list[float]:
    """Ascending positions, moved so that labels at them do not overlap."""
    for i in range(1, len(heights)):
        heights[i] = max(heights[i], heights[i - 1] + LINE_HEIGHT)
    return [min(height, lowest - LINE_HEIGHT * (len(heights) - 1 - i)) for i, height in enumerate(heights)]


def spread(say: Words, rates: pd.DataFrame, last_census: int) -> Markup:
    """The median region's growth and the middle 80% of regions, from rates by region and the year that they end in."""
    quantiles = rates.quantile([0.1, 0.5, 0.9]).dropna(axis=1)
    years = [edge for year in quantiles.columns.to_numpy() for edge in (year - 1, year)]
    low, middle, high = quantiles.to_numpy().repeat(2, axis=1).tolist()
    plot = Timeline(LARGE, years, low + high)
    line, counted = plot.place(years, middle), 2 * int((quantiles.columns.to_numpy() <= last_census).sum())
    return svg(
        LARGE,
        say("growth.chart"),
        plot.axes(say, say("growth.unit"), lambda tick: say.brief(100 * tick), plot.round_years()),
        tag("path", d=path(plot.place(years, high) + plot.place(years, low)[::-1]), class_="band"),
        tag("path", d=path(line[:counted]), class_="line counted") if counted else None,
        tag("path", d=path(line[counted:]), class_="line projected") if line[counted:] else None,
    )
