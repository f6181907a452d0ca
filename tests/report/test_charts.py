import base64
import re
from string import Formatter
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from jamiat.tables.graph import TABLES
from jamiat_pipelines.report import chart_markdown
from jamiat_pipelines.report.charts.atlas import WIDTH, Site, atlas
from jamiat_pipelines.report.charts.bars import age_groups
from jamiat_pipelines.report.charts.flows import matrix
from jamiat_pipelines.report.charts.net_map import net_map
from jamiat_pipelines.report.charts.series import fan
from jamiat_pipelines.report.comparison import comparisons
from jamiat_pipelines.report.measures import Measure, classes
from jamiat_pipelines.report.place_pages import thinned
from jamiat_pipelines.report.words import Words, phrases, significant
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


def dot(lon, lat):
    return Site(np.array([[lon, lat]], dtype=float), [])


def images(markdown):
    """The SVG documents of Markdown that holds nothing else."""
    found = [re.fullmatch(r"!\[Chart\]\(data:image/svg\+xml;base64,([\w+/=]+)\)", p) for p in markdown.split("\n\n")]
    return [ElementTree.fromstring(base64.b64decode(image[1])) for image in found]


def test_a_fan_is_drawn_to_scale_from_zero():
    rows = pd.DataFrame({"year": [2010, 2030], "population": [200, 300], "lower": [200, 250], "upper": [200, 400]})
    chart = fan(SAY, rows)
    [(_, zero)], (first, last) = points(chart, "axis"), points(chart, "line projected")
    drawn = [200 * (zero - y) / (zero - first[1]) for _, y in (last, *points(chart, "band")[1:3])]
    assert drawn == pytest.approx([300, 400, 250], abs=0.5)


def test_the_matrix_has_origins_down_and_larger_flows_darker():
    chart = matrix(SAY, FLOWS, str)
    [(x_large, y_large)], [(x_small, y_small)] = points(chart, "shade5"), points(chart, "shade0")
    assert x_large > x_small and y_large < y_small
    assert "a to b: 5,000" in chart


def test_the_map_has_north_up_and_holds_together_across_the_180th_meridian():
    layout = atlas({"a": dot(178, -18), "b": dot(-179, -16)}, {}, degrees=True)
    chart = net_map(SAY, layout, pd.DataFrame({"region": ["a", "b"], "net_migrants": [-4980, 4980]}), FLOWS, str)
    a, b = (ElementTree.fromstring(chart).find(f".//circle[@class='{kind}']").attrib for kind in ("loss", "gain"))
    assert float(b["cx"]) > float(a["cx"]) and float(b["cy"]) < float(a["cy"])
    assert re.findall(r"\w to \w: [\d,]+", chart) == ["a to b: 4,980"]


def test_far_regions_go_into_an_inset_and_leave_the_rest_large():
    mainland = {f"{x} {y}": dot(x, y) for x in range(10) for y in range(40, 46)}
    layout = atlas(mainland | {"isle": dot(-60, 15), "islet": dot(-61, 16)}, {}, degrees=True)
    [(left, top, width, height)] = layout.insets
    for x, y in (layout.regions[name].at for name in ("isle", "islet")):
        assert left < x < left + width and top < y < top + height
    assert np.ptp([layout.regions[name].at[0] for name in mainland]) > 0.8 * WIDTH
    assert atlas(mainland, {}, degrees=True).insets == []


@pytest.mark.parametrize("name", ["change", "growth"])
@pytest.mark.parametrize("values", [[-8, -1, 0, 2, 30], [-5, -4, -1], [1, 2, 9], [0, 0], [-3], [-0.1, *range(99)]])
def test_a_fall_is_never_shaded_as_a_rise(name, values):
    found = classes(Measure(name, pd.DataFrame({2030: values}, dtype=float), signed=True), list(range(len(values))))
    assert [found.style(value).startswith("down") for value in values] == [value < 0 for value in values]
    assert len(set(found.styles)) == len(found.cuts) + 1


def test_too_many_figures_lose_years_but_not_the_key_ones_or_the_far_apart():
    years = [1951, 1966, *range(1981, 2041)]
    kept = list(thinned({"people": pd.DataFrame(1.0, range(100), years)}, [2013, 2040], 2000)["people"].columns)
    assert {1951, 1966, 2013, 2040} < set(kept) and 10 < len(kept) <= 20


def test_the_pages_figures_are_rounded_as_the_tables_are():
    values = np.array([0, 0.4, 12.6, 9999.7, 12344.6, -1234567.4, 99_995_001])
    assert [SAY.number(value) for value in significant(values)] == [SAY.rounded(value) for value in values]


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


def test_methods_with_the_same_scores_on_every_test_are_shown_once():
    errors = {"recommended": (1, 3), "a_twin": (1, 3), "same_mean": (3, 1), "b": (5, 6), "c": (5, 6)}
    rows = [("projection", m, 1990, 2000 + i, e, e, 0, 1.0) for m in errors for i, e in enumerate(errors[m])]
    columns = ["task", "method", "launch_year", "year", "mape", "share_mape", "bias", "coverage"]
    [found] = comparisons(pd.DataFrame(rows, columns=columns))
    assert found.alike == {"recommended": ["a_twin"], "same_mean": [], "b": ["c"]}
    assert list(found.scores.index) == ["recommended", "same_mean", "b"]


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
