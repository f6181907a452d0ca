"""Reports of the bundled dataset and of made-up ones, and a parser that shows a page as a tree."""

import csv
import io
import json
import math
from html.parser import HTMLParser
from itertools import permutations
from xml.etree.ElementTree import TreeBuilder

import pytest

from jamiat_pipelines.report import write_report
from jamiat_pipelines.sql import opened
from support import MADE_UP_SETTINGS, build, made_up

HOSTILE = ["<script>window.ran=1</script>", "=1+1", "'; DROP TABLE regions", '"><img src=x>{n}&lt;', "![a](b)"]
HOSTILE_PARENT = "</script><!--<script> #100%"


class Page(HTMLParser):
    """A report's file, and its elements."""

    def __init__(self, path):
        super().__init__()
        self.path, self.tree = path, TreeBuilder()
        self.feed(path.read_text(encoding="utf-8"))
        self.root = self.tree.close()
        self.sections = {section.get("id"): section for section in self.root.iter("section")}

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, dict(attributes))

    def handle_endtag(self, tag):
        self.tree.end(tag)

    def handle_data(self, data):
        self.tree.data(data)

    def text(self, section):
        return "".join(self.sections[section].itertext())

    @property
    def data(self):
        """The figures that the places' pages are drawn from."""
        return json.loads(self.root.find(".//script[@id='data']").text)

    def rows(self, section):
        """The cells of the tables of a section, row by row."""
        return [["".join(cell.itertext()) for cell in row] for row in self.sections[section].iterfind(".//tbody/tr")]


@pytest.fixture(scope="session")
def report_of(tmp_path_factory):
    def report(out, language="en"):
        path = tmp_path_factory.mktemp("report") / "report.html"
        with opened(out) as connection:
            write_report(connection, path, language)
        return Page(path)

    return report


@pytest.fixture(scope="session")
def made_up_build(tmp_path_factory):
    def built(files, settings=MADE_UP_SETTINGS):
        folder = tmp_path_factory.mktemp("made_up")
        dataset = made_up(folder / "dataset", files | {"dataset.toml": f"quiet_seconds = 0\n{settings}"})
        return build(dataset, folder / "out")

    return built


@pytest.fixture(scope="session")
def pages(report_of, iran_build):
    """The report on Iran, by language."""
    return {language: report_of(iran_build, language) for language in ("en", "fa")}


@pytest.fixture(scope="session")
def hostile_names():
    return HOSTILE


@pytest.fixture(scope="session")
def hostile_build(made_up_build):
    """Made-up figures that fill every chart, for regions whose codes and names look like code."""
    regions = list(enumerate(HOSTILE, start=1))
    ages = ["0-9", "10-19", "20-29", "30-39", "40-49", "50+"]
    files = {
        "regions.csv": _csv(
            "region,name,lat,lon,parent",
            [(r, r, 30 + i * i % 5, 50 + i, HOSTILE_PARENT if i < 3 else "") for i, r in regions],
        ),
        "outlines/all.geojson": _geojson(
            (name, _ring(50 + i, 30 + i * i % 5, 0.5, 8)) for i, name in [*regions[1:], (9, "</script><img src=x>")]
        ),
        "census/population.csv": _csv(
            "region,year,population,households",
            [(r, year, 12 * i * n, 3 * i * n) for i, r in regions for year, n in ((2000, 1000), (2010, 1100))],
        ),
        "census/ages.csv": _csv(
            "region,year,sex,age,population",
            [
                (r, year, sex, age, i * n)
                for i, r in regions
                for year, n in ((2000, 1000), (2010, 1100))
                for sex in ("male", "female")
                for age in ages
            ],
        ),
        "migration/flows.csv": _csv(
            "origin,destination,start_year,end_year,migrants",
            [(a, b, 2000, 2010, 40 * j + 300 // abs(i - j)) for (i, a), (j, b) in permutations(regions, 2)],
        ),
        "comparisons/others.csv": _csv(
            "projection,region,year,population",
            [
                (name, r, year, n * i)
                for name in HOSTILE[:2]
                for i, r in regions
                for year, n in ((2000, 12000), (2010, 13860), (2030, 15000))
            ],
        ),
        "scenarios/road.toml": 'description = "<b>Made up</b>"\n[[natural_growth]]\nfrom_year = 2015\nchange = 0.01\n',
    }
    settings = MADE_UP_SETTINGS.replace("Made-up land", "</title><script>window.ran=1</script>")
    return made_up_build(files, f'{settings}[caveats]\nmigration = "<img src=x>"\n')


@pytest.fixture(scope="session")
def slipped(made_up_build):
    """Made-up regions, of which Oak has a digit too many in 2010. Only Oak has urban and rural counts."""
    names = {"ash": "زبان‌گنجشک", "elm": "نارون", "fir": "نراد", "oak": "بلوط", "yew": "سرخدار", "box": "شمشاد"}
    rows = [
        f"{name},{year},{(5000 + 700 * i + (year - 1990) * (30 + i)) * (10 if (name, year) == ('oak', 2010) else 1)},x"
        for i, name in enumerate(names)
        for year in (1990, 2000, 2010, 2020)
    ]
    return made_up_build(
        {
            "regions.csv": "region,name_fa\n" + "".join(f"{code},{name}\n" for code, name in names.items()),
            "census/population.csv": "\n".join(["region,year,population,zorp", *rows]),
            "census/towns.csv": "region,year,residence,population\noak,2020,urban,5000\noak,2020,rural,3090\n",
        }
    )


@pytest.fixture(scope="session")
def crowded(made_up_build, report_of):
    """The Persian report, which is the larger, on 3,000 made-up regions with outlines. Region n has 100 n people."""
    rows = [(f"r{n}", year, 100 * n + year % 100 * (n % 7)) for n in range(1, 3001) for year in (2000, 2010)]
    outlines = _geojson((f"r{n}", _ring(n % 60 / 4, n // 60 / 4, 0.12, 60)) for n in range(1, 3001))
    files = {"census/population.csv": _csv("region,year,population", rows), "outlines/all.geojson": outlines}
    return report_of(made_up_build(files), "fa")


def _ring(x, y, radius, points):
    """A jagged circle, which simplifying cannot make much shorter."""
    turns = [(2 * math.pi * i / points, radius * (1 - i % 2 / 4)) for i in [*range(points), 0]]
    return [[round(x + r * math.cos(turn), 4), round(y + r * math.sin(turn), 4)] for turn, r in turns]


def _geojson(rings):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        for name, ring in rings
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _csv(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header.split(","), *rows])
    return text.getvalue()
