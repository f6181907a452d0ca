"""The charts on the assets' pages in Dagster. Each is drawn from its table alone, so regions go by their codes."""

import base64
import re
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from markupsafe import Markup

from jamiat_pipelines.report.charts import bars, flows, series
from jamiat_pipelines.report.charts.plot import LARGE
from jamiat_pipelines.report.comparison import RECOMMENDED, comparisons
from jamiat_pipelines.report.contents import one_line
from jamiat_pipelines.report.markup import static, tag
from jamiat_pipelines.report.words import Words

Charts = Iterator[tuple[str, Markup]]

_SAY = Words("en")
_MOST_CHARTS = 4
_ZOOM = 1.25


def chart_markdown(table_id: str, frame: pd.DataFrame) -> str | None:
    """Markdown with a table's charts as embedded images. None if the table has none."""
    if table_id not in _CHARTS or frame.empty:
        return None
    charts = zip(range(_MOST_CHARTS), _CHARTS[table_id](frame), strict=False)
    return "\n\n".join(_image(*chart) for _, chart in charts) or None


def _image(title: str, chart: Markup) -> str:
    """The title goes inside the image, where no name can be taken for Markdown."""
    width, height = map(float, re.findall(r'viewBox="0 0 (\d+) (\d+)"', chart)[0])
    if width < LARGE[0]:
        width, height = 1.5 * width, 1.5 * height
    across, down = max(width, LARGE[0]) + 20, height + 44
    image = tag(
        "svg",
        tag("style", static("chart.css")),
        tag("rect", width="100%", height="100%", fill="white"),
        tag("text", one_line(title), x=12, y=22, font_size=13, font_weight="bold", font_family="sans-serif"),
        tag("svg", chart, x=10, y=34, width=width, height=height),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {across:.0f} {down:.0f}",
        width=_ZOOM * across,
        height=_ZOOM * down,
    )
    return f"![Chart](data:image/svg+xml;base64,{base64.b64encode(image.encode()).decode()})"


def _largest(rows: pd.DataFrame, column: str, count: int) -> list[str]:
    last = rows[rows["year"] == rows["year"].max()].set_index("region")[column]
    return list(last.abs().nlargest(count).index)


def _lines(title: str, column: str, rows: pd.DataFrame) -> Charts:
    wide = rows.pivot(index="year", columns="region", values=column)
    chosen = {one_line(region): wide[region] for region in _largest(rows, column, series.MOST_LINES)}
    yield title, series.lines(_SAY, title, chosen)


def _growth(frame: pd.DataFrame) -> Charts:
    rates = frame[frame["method"] == "constant"].pivot(index="region", columns="year", values="rate")
    if not rates.empty:
        yield "Growth: the median region, and the middle 80%", series.spread(_SAY, rates, int(rates.columns[-1]))


def _fans(frame: pd.DataFrame) -> Charts:
    rows = frame[frame["method"] == RECOMMENDED].sort_values("year")
    for region in _largest(rows, "population", 2):
        yield f"{region}: recommended, with its 80% range", series.fan(_SAY, rows[rows["region"] == region])


def _latest_period(frame: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    rows = frame[frame["end_year"] == frame["end_year"].max()]
    rows = rows[rows["start_year"] == rows["start_year"].max()]
    return _SAY.years(rows["start_year"].iloc[0], rows["end_year"].iloc[0]), rows


def _matrix(frame: pd.DataFrame) -> Charts:
    between = frame[(frame["origin"] != frame["destination"]) & (frame["migrants"] > 0)]
    if not between.empty:
        years, rows = _latest_period(between)
        yield f"Migrants between the busiest regions, {years}", flows.matrix(_SAY, rows, one_line, tips=False)


def _fits(frame: pd.DataFrame) -> Charts:
    years, latest = _latest_period(frame)
    for model, rows in latest.groupby("model"):
        yield f"{model}, {years}", flows.scatter(_SAY, rows)


def _errors(frame: pd.DataFrame) -> Charts:
    for task, tests, scores, _ in comparisons(frame):
        title = f"Mean error of {task}s in per cent, on the same tests ({len(tests)})"
        yield title, bars.ranking(_SAY, title, dict(zip(scores.index, scores["mape"], strict=True)))


def _scenarios(frame: pd.DataFrame) -> Charts:
    for scenario, rows in frame.groupby("scenario"):
        yield from _lines(f"{scenario}: simulated population less the baseline", "population_difference", rows)


def _pyramid(frame: pd.DataFrame) -> Charts:
    year = frame["year"].max()
    if groups := bars.age_groups(frame[frame["year"] == year]):
        title = f"Males and females in {year}, per cent per year of age"
        yield title, bars.pyramid(_SAY, groups)


_CHARTS: dict[str, Callable[[pd.DataFrame], Charts]] = {
    "population": partial(_lines, "The largest regions at the censuses", "population"),
    "growth_rates": _growth,
    "estimates": _fans,
    "projections": _fans,
    "migration": _matrix,
    "gravity_flows": _fits,
    "accuracy": _errors,
    "household_projections": partial(_lines, "Households in the largest regions", "households"),
    "scenario_paths": _scenarios,
    "population_by_age": _pyramid,
    "projections_by_age": _pyramid,
}
