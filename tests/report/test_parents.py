"""A report on small regions within parents, whose first census is partial. All figures are made up."""

import json

import pandas as pd
import pytest

from jamiat.geography.neighbours import neighbours_jumps

NAMES = ["Ash", "Beech", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Oak"]
FIRST = [81213, 95509, 69831, 90157, 153011, 77423, 120007, 64303]
LAST = [60107, 124911, 73544, 94871, 161907, 80519, 70219, 56113]
"""Ash loses to Beech. Oak is split from Larch."""


def square(x):
    return {"type": "Polygon", "coordinates": [[[x, 30], [x + 1, 30], [x + 1, 31], [x, 31], [x, 30]]]}


@pytest.fixture(scope="module")
def built(made_up_build):
    regions = "".join(f"code_{i},{name},{'west' if i < 4 else 'east'}\n" for i, name in enumerate(NAMES))
    counts = "".join(f"code_{i},{FIRST[i] if i < 7 else ''},{LAST[i]}\n" for i in range(8))
    features = [{"type": "Feature", "properties": {"name": n}, "geometry": square(50 + i)} for i, n in enumerate(NAMES)]
    return made_up_build(
        {
            "regions.csv": f"region,name,parent\n{regions}",
            "census/population.csv": f"region,2015,2020\n{counts}",
            "boundary_changes.csv": "year,kind,from_region,to_region\n2018,split,code_6,code_7\n",
            "outlines/all.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
        }
    )


@pytest.fixture(scope="module")
def page(built, report_of):
    return report_of(built)


def test_a_parent_has_a_map_of_its_own_regions(page):
    [west] = [i for i, place in enumerate(page.data["places"]) if place[1] == "#area/west"]
    drawn = page.root.find(f".//template[@id='map-of-{west}']")
    assert {link.get("href") for link in drawn.iter("a")} == {f"#region/code_{i}" for i in range(4)}


def test_a_partial_census_gives_a_trend_and_a_point_for_each_place_that_it_has_whole(page):
    assert "one census" not in page.text("answer")
    points = {
        place[2]: row for place, row in zip(page.data["places"], page.data["series"]["partial"]["rows"], strict=True)
    }
    assert [points[name] for name in ("Ash", "Larch", "Oak", "east")] == [[FIRST[0]], [None], [None], [sum(FIRST[4:7])]]


def test_warnings_give_names_but_for_the_code_to_type(page):
    said = page.text("warnings")
    assert "divide Larch" in said and "Ash changes by -26% and its neighbour Beech by +31%" in said
    assert said.count("code_") == said.count('region = "code_0"') == 1


def test_a_possible_transfer_is_told_in_persian_on_the_pages_of_both(built, report_of):
    data = report_of(built, "fa").data
    [regions] = [regions for _, text, regions in data["warnings"] if "۸۱٬۲۱۳" in text]
    assert {data["places"][number][2] for number in regions} == {"Ash", "Beech"}


@pytest.mark.parametrize(
    ("beech_at", "parents", "pairs"),
    [
        (51, {}, 1),
        (55, {"Ash": "west", "Beech": "west"}, 0),
        (None, {"Ash": "west", "Beech": "west"}, 1),
        (None, {}, 0),
    ],
)
def test_neighbours_are_those_that_touch_or_else_share_a_parent(beech_at, parents, pairs):
    people = pd.DataFrame({2015: FIRST[:6], 2020: LAST[:6]}, NAMES[:6], dtype=float)
    outlines = {name: json.dumps(square(x)) for name, x in (("Ash", 50), ("Beech", beech_at)) if x}
    assert len(neighbours_jumps(people, outlines, parents)) == pairs
