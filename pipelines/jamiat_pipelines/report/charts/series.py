"""Charts over the years: a fan, a few named lines, and the spread of many regions."""

from collections.abc import Mapping

import pandas as pd
from markupsafe import Markup

from jamiat_pipelines.report.charts.plot import LARGE, LINE_HEIGHT, SMALL, Timeline, dots, label, path, shortened, svg
from jamiat_pipelines.report.markup import tag
from jamiat_pipelines.report.words import Words

MOST_LINES = 6


def fan(say: Words, rows: pd.DataFrame) -> Markup:
    """One region's `population` by `year`, between `lower` and `upper`."""
    years, middle, lower, upper = rows[["year", "population", "lower", "upper"]].to_numpy(dtype=float).T.tolist()
    plot = Timeline(SMALL, years, [*middle, *upper])
    band = plot.place(years, upper) + plot.place(years, lower)[::-1]
    return svg(
        SMALL,
        say("place.fan"),
        plot.count_axes(say),
        tag("path", d=path(band), class_="band") if band else None,
        tag("path", d=path(plot.place(years, middle)), class_="line projected"),
        kind="chart small",
    )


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
