import base64
import re
from string import Formatter
from xml.etree import ElementTree

import pandas as pd
import pytest

from jamiat.tables.graph import TABLES
from jamiat_pipelines.report import chart_markdown
from jamiat_pipelines.report.charts.bars import age_groups
from jamiat_pipelines.report.charts.flows import matrix
from jamiat_pipelines.report.charts.net_map import framed, net_map
from jamiat_pipelines.report.charts.series import Count, Projected, fan
from jamiat_pipelines.report.comparison import comparisons
from jamiat_pipelines.report.words import Words, phrases
from jamiat_pipelines.sql import opened

SAY = Words("en")
FLOWS = pd.DataFrame([("a", "b", 5000.0), ("b", "a", 20.0)], columns=["origin", "destination", "migrants"])
CHARTED = {
    *("population", "growth_rates", "projections", "migration", "gravity_flows", "accuracy"),
    *("household_projections", "scenario_paths", "population_by_age", "projections_by_age"),
}


def points(chart, kind):
    drawn = ElementTree.fromstring(chart).find(f".//path[@class='{kind}']").get("d")
    return [(float(x), float(y)) for x, y in re.findall(r"(-?[\d.]+),(-?[\d.]+)", drawn)]


def images(markdown):
    """The SVG documents of Markdown that holds nothing else."""
    found = [re.fullmatch(r"!\[Chart\]\(data:image/svg\+xml;base64,([\w+/=]+)\)", p) for p in markdown.split("\n\n")]
    return [ElementTree.fromstring(base64.b64decode(image[1])) for image in found]


def test_a_fan_is_drawn_to_scale_from_zero():
    future = [Projected(2010, 200, 200, 200), Projected(2030, 300, 250, 400)]
    chart = fan(SAY, [Count(2000, 100, True), Count(2010, 200, True)], future, None)
    [(left, zero)], (first, second) = points(chart, "axis"), points(chart, "dots census")

    def read(x, y):
        return 2000 + 10 * (x - left) / (second[0] - left), 200 * (zero - y) / (zero - second[1])

    drawn = [first, points(chart, "line projected")[-1], *points(chart, "band")[1:3]]
    expected = [(2000, 100), (2030, 300), (2030, 400), (2030, 250)]
    assert [read(*point) for point in drawn] == [pytest.approx(point, abs=0.5) for point in expected]


def test_the_matrix_has_origins_down_and_larger_flows_darker():
    chart = matrix(SAY, FLOWS, str)
    [(x_large, y_large)], [(x_small, y_small)] = points(chart, "shade5"), points(chart, "shade0")
    assert x_large > x_small and y_large < y_small
    assert "a to b: 5,000" in chart


def test_the_map_has_north_up_and_holds_together_across_the_180th_meridian():
    regions = pd.DataFrame({"region": ["a", "b"], "lat": [-18, -16], "lon": [178, -179], "net_migrants": [-4980, 4980]})
    chart = net_map(SAY, framed(regions), FLOWS, str)
    a, b = (ElementTree.fromstring(chart).find(f".//circle[@class='{kind}']").attrib for kind in ("loss", "gain"))
    assert float(b["cx"]) > float(a["cx"]) and float(b["cy"]) < float(a["cy"])
    assert re.findall(r"\w to \w: [\d,]+", chart) == ["a to b: 4,980"]


def test_a_pyramids_area_is_the_population_of_known_age_whatever_the_groups():
    rows = [
        ("male", 0, 4, 10),
        ("female", 0, 4, 10),
        ("male", 5, 24, 40),
        ("female", 25, None, 40),
        ("male", None, None, 9),
    ]
    groups = age_groups(pd.DataFrame(rows, columns=["sex", "age_from", "age_to", "population"]))
    assert [group.male for group in groups] == pytest.approx([0.02, 0.02, 0])
    assert sum((group.end - group.start) * (group.male + group.female) for group in groups) == pytest.approx(1)


def test_a_method_that_took_only_the_easy_test_is_compared_on_that_test():
    errors = {"recommended": {1980: 99, 1990: 9, 2000: 1}, "old": {1990: 11, 2000: 3}, "new": {2000: 2}}
    rows = [("projection", m, launch, launch + 10, e, e, 0, None) for m in errors for launch, e in errors[m].items()]
    columns = ["task", "method", "launch_year", "year", "mape", "share_mape", "bias", "coverage"]
    found = comparisons(pd.DataFrame(rows, columns=columns).astype({"coverage": float}))
    assert [(c.tests, c.scores["mape"].to_dict()) for c in found] == [
        ([(1990, 2000), (2000, 2010)], {"recommended": 5, "old": 7}),
        ([(2000, 2010)], {"recommended": 1, "new": 2}),
    ]


def test_the_main_assets_have_charts_that_are_well_formed_whatever_the_codes(hostile_build):
    with opened(hostile_build) as connection:
        frames = {key: connection.table(table.name).df() for key, table in TABLES.items() if table.schema == "main"}
    charts = {key: images(markdown) for key, frame in frames.items() if (markdown := chart_markdown(key, frame))}
    assert set(charts) == CHARTED
    assert "=1+1" in "".join(charts["population"][0].itertext())
    assert not [image for found in charts.values() for image in found if image.findall(".//{*}script")]


def test_the_estimates_chart_shows_the_largest_region(iran):
    assert "tehran" in "".join(images(chart_markdown("estimates", iran.table("estimates")))[0].itertext())


@pytest.mark.parametrize(
    ("method", "value", "english", "persian"),
    [
        ("number", 1234567.4, "1,234,567", "۱٬۲۳۴٬۵۶۷"),
        ("number", -0.2, "0", "۰"),
        ("number", float("nan"), "–", "–"),
        ("rounded", 1234567.4, "1,235,000", "۱٬۲۳۵٬۰۰۰"),
        ("rounded", 12.6, "13", "۱۳"),
        ("percent", -0.0126, "−1.3%", "\u2066−۱٫۳٪\u2069"),
        ("year", 1395, "1395", "۱۳۹۵"),
    ],
)
def test_numbers_are_written_as_each_language_writes_them(method, value, english, persian):
    assert [getattr(Words(language), method)(value) for language in ("en", "fa")] == [english, persian]


def test_every_phrase_has_persian_with_the_same_blanks():
    for group in phrases().values():
        for key, phrase in group.items():
            blanks = {frozenset(part[1] for part in Formatter().parse(text) if part[1]) for text in phrase.values()}
            assert "fa" in phrase and len(blanks) == 1, key


def test_every_translated_method_exists(iran):
    methods = iran.table("methods")
    assert set(phrases()["methods"]) <= set(methods["method"])
    for task, rows in methods.groupby("task"):
        assert set(phrases()[f"{task}_methods"]) <= set(rows["method"])
