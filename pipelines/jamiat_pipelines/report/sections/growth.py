"""Growth rates: between the censuses, and as projected."""

import math
from bisect import bisect
from itertools import pairwise

import numpy as np
from markupsafe import Markup

from jamiat_pipelines.report.charts.series import spread
from jamiat_pipelines.report.contents import Contents
from jamiat_pipelines.report.markup import Content, beside, figure, legend, own, paragraph, row, table, tag
from jamiat_pipelines.report.words import Words

_MOST_INTERVALS = 7
_SHADE_FROM = (0.005, 0.01, 0.02, 0.04)


def growth(contents: Contents) -> list[Content]:
    say, last = contents.say, contents.last_census
    past = contents.wide("SELECT region, year, rate FROM growth_rates WHERE method = 'constant'")
    if past.empty:
        return []
    future = contents.wide("SELECT region, year, population FROM projections WHERE method = 'recommended'")
    future = future.where(future > 0).reindex(contents.regions)
    years = contents.censuses[-_MOST_INTERVALS - 1 :]
    rates = past.reindex(index=contents.shown, columns=years[1:])
    headings: list[Content] = [_period(say, *pair) for pair in pairwise(years)]
    yearly = past.reindex(contents.regions)
    if ahead := max(len(future.columns) - 1, 0):
        yearly = yearly.join((future / future.shift(axis=1) - 1).iloc[:, 1:])
        rates[last + ahead] = np.power(future[last + ahead] / future[last], 1 / ahead) - 1
        headings.append([tag("small", say("growth.projected")), _period(say, last, last + ahead)])
    rows = (
        row(own(contents.name(region)), *(_shaded(say, rate) for rate in values))
        for region, values in zip(contents.shown, rates.to_numpy().tolist(), strict=True)
    )
    keys = [("counted", say("growth.median")), ("band", say("growth.band"))]
    keys += [("projected", say("growth.after"))] if ahead else []
    return [
        paragraph(say("growth.about"), say("growth.undercount") if contents.settings["growth"]["undercount"] else None),
        beside(
            figure(say("growth.chart"), legend(*keys), spread(say, yearly, last)),
            figure(
                say("growth.table"),
                table([say("page.region"), *headings], rows, "heat"),
                paragraph(contents.largest_only(), kind="aside"),
            ),
        ),
    ]


def _period(say: Words, first: int, last: int) -> Content:
    return [say("growth.from", year=first), tag("br"), say.year(last)]


def _shaded(say: Words, rate: float) -> Markup:
    shade = bisect(_SHADE_FROM, abs(rate)) if math.isfinite(rate) else 0
    return tag("td", say.number(100 * rate, 1), class_=f"{'down' if rate < 0 else 'up'}{shade}" if shade else None)
