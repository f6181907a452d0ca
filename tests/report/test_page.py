import re
from itertools import pairwise, product

import pytest
from python_calamine import CalamineWorkbook

from jamiat_pipelines.commands.export import export
from jamiat_pipelines.sql import opened
from support import MADE_UP_SETTINGS


def figures(text):
    return [float(number.replace(",", "").replace("−", "-")) for number in re.findall(r"−?\d[\d,.]*", text)]


def query(out, sql):
    with opened(out) as connection:
        return connection.sql(sql).fetchall()


def test_the_table_has_the_databases_recommended_figures(pages, iran_build):
    expected = query(
        iran_build,
        """SELECT name, c.population, e.population, e.lower, e.upper, p.population, p.lower, p.upper,
                  100 * (p.population / c.population - 1)
           FROM regions JOIN population c USING (region) JOIN estimates e USING (region)
           JOIN projections p USING (region)
           WHERE c.year = 1395 AND e.year = (SELECT max(year) FROM estimates) AND p.year = 1420
             AND e.method = 'recommended' AND p.method = 'recommended' ORDER BY c.population DESC""",
    )
    assert len(expected) == 24
    for (label, *cells), (name, census, *modelled, change) in zip(
        pages["en"].rows("regions")[:24], expected, strict=True
    ):
        shown = figures(" ".join(cells))
        assert label.startswith(name)
        assert shown == [census, *(float(f"{value:.4g}") for value in modelled), round(change)]


def test_a_region_names_the_later_provinces_that_it_holds(pages):
    assert pages["en"].rows("regions")[0][0] == "Tehranwith Alborz, Qom"
    assert ["Alborz to Tehran", "1390–1395", "2,712,400", "Counted"] in pages["en"].rows("boundaries")


def test_the_page_opens_with_the_nation_its_range_and_what_is_assumed(pages, iran_build):
    [nation] = query(
        iran_build, "SELECT population, lower, upper FROM aggregates WHERE area = 'nation' AND year = 1420"
    )
    [fertility] = query(
        iran_build,
        """SELECT start_value, end_value FROM cohort_assumptions
           WHERE scenario = 'baseline' AND quantity = 'total_fertility'""",
    )
    opening = pages["en"].sections["answer"]
    tile = [figures("".join(part.itertext())) for part in opening.findall(".//dl/div")[-1]]
    assert [*tile[1], *tile[2][1:]] == [round(people / 1e6, 1) for people in nation]
    first, _ = (line.text for line in opening.find(".//div[@id='assumptions']"))
    assert "children per woman {:.2f} to {:.2f}".format(*fertility) in first
    assert "The ranges depend on the national totals given for 1400, 1403" in pages["en"].text("answer")


def test_the_analysts_sections_follow_the_planners(pages):
    expected = "answer regions growth migration gravity scenarios accuracy boundaries warnings sources"
    assert [list(page.sections) for page in pages.values()] == [expected.split()] * 2


def test_the_map_opens_on_each_regions_change_to_the_horizon(pages, iran_build):
    changes = query(
        iran_build,
        """SELECT region, 100 * (p.population / c.population - 1) FROM population c JOIN projections p USING (region)
           WHERE c.year = 1395 AND p.year = 1420 AND method = 'recommended' ORDER BY 2""",
    )
    links = {link.get("href"): link for link in pages["en"].root.iterfind(".//figure[@id='map']//a")}
    drawn = [links[f"#region/{region}"] for region, _ in changes]
    assert [figures(link.find("title").text) for link in drawn] == [[round(change, 1)] for _, change in changes]
    shades = [int(link.get("class").replace("down", "-").replace("up", "")) for link in drawn]
    assert shades == sorted(shades) and [shade < 0 for shade in shades] == [change < 0 for _, change in changes]


def test_without_outlines_the_regions_are_dots(made_up_build, report_of):
    page = report_of(made_up_build({"regions.csv": "region,lat,lon\nnorth,12,5\nsouth,10,5\nwest,,\n"}))
    dots = {a.get("href"): a.find("path").get("d") for a in page.root.iterfind(".//figure[@id='map']//a")}
    north, south = (figures(dots[f"#region/{name}"])[1] for name in ("north", "south"))
    assert len(dots) == 2 and north < south
    assert "Regions that are not on the map: 1." in page.text("answer")


def test_growth_rates_lead_from_one_census_to_the_next(pages, iran_build):
    counts = dict(query(iran_build, "SELECT year, population FROM population WHERE region = 'tehran' ORDER BY year"))
    years = list(counts)
    rates = [100 * ((counts[b] / counts[a]) ** (1 / (b - a)) - 1) for a, b in pairwise(years)]
    assert figures(" ".join(pages["en"].rows("growth")[0][1:-1])) == [round(rate, 1) for rate in rates]


def test_the_errors_shown_are_means_over_the_same_launches(pages, iran_build):
    expected = query(
        iran_build,
        """SELECT round(avg(mape), 2), round(avg(share_mape), 2) FROM accuracy
           WHERE task = 'projection' AND method = 'recommended' AND launch_year > 1355 AND year - launch_year <= 20""",
    )
    first = next(row for row in pages["en"].rows("accuracy") if row[0] == "Recommended")
    assert [tuple(figures(" ".join(first[1:3])))] == expected


@pytest.mark.parametrize(
    ("language", "caveat", "sections"),
    [
        ("en", "war decade", {"migration", "gravity", "accuracy", "scenarios", "warnings"}),
        ("fa", "دههٔ جنگ", {"migration", "gravity", "accuracy", "scenarios"}),
        ("en", "Road distances were recovered", {"gravity", "accuracy", "scenarios", "warnings"}),
        ("fa", "مصرف سرانه از", {"accuracy", "scenarios"}),
        ("en", "These are simulations", {"scenarios"}),
        ("en", "draw Tabas in Yazd", {"answer"}),
        ("en", "add up to 60,055,478", {"answer", "warnings"}),
        ("fa", "۶۰٬۰۵۵٬۴۸۸", {"answer", "warnings"}),
    ],
)
def test_a_caveat_stands_beside_what_it_concerns_and_nowhere_else(pages, language, caveat, sections):
    assert {section for section in pages[language].sections if caveat in pages[language].text(section)} == sections


def test_every_warning_and_credit_is_in_both_reports(pages, iran_build):
    messages = query(iran_build, "SELECT message FROM meta.checks WHERE level <> 'ok'")
    credits = query(iran_build, "SELECT credit FROM meta.sources WHERE credit IS NOT NULL")
    assert messages and credits
    codes = "|".join(code for (code,) in query(iran_build, "SELECT region FROM clean.regions"))
    parts = [part for (message,) in messages for part in re.split(rf"\b(?:{codes})\b", message)]
    assert all(message in pages["fa"].text("warnings") for (message,) in messages)
    assert all(part in pages["en"].text("warnings") for part in parts)
    for page in pages.values():
        assert all(credit in page.text("sources") for (credit,) in credits)


def test_the_persian_report_has_no_latin_letter_or_digit_in_its_results(pages):
    page = pages["fa"]
    assert (page.root.get("lang"), page.root.get("dir")) == ("fa", "rtl")
    assert page.rows("regions")[0][:2] == ["تهرانبا البرز، قم", "۱۷٬۲۷۲٬۳۲۰"]
    for section in ("answer", "regions", "growth", "migration", "gravity", "accuracy"):
        assert not re.findall("[A-Za-z0-9]+", re.sub("national/totals.csv|Natural Earth", "", page.text(section))), (
            section
        )
    assert {(p.get("lang"), p.get("dir")) for p in page.sections["warnings"].iterfind(".//li//p")} == {("en", "ltr")}


def test_the_persian_report_names_groups_and_scenarios_as_the_dataset_does(pages):
    data = pages["fa"].data
    assert [place[2] for place in data["places"] if place[0] == "group"] == ["استان‌های جنگ‌زده"]
    assert not re.findall("[A-Za-z]", "".join(f"{s['name']}{s['description'] or ''}" for s in data["scenarios"]))


def test_the_report_of_a_run_is_the_same_whenever_it_is_written(pages, iran_build):
    assert pages["en"].path.read_bytes() == (iran_build / "report.html").read_bytes()


def test_an_apportioned_census_is_marked_in_the_table_the_chart_and_the_adjustments(made_up_build, report_of):
    files = {
        "regions.csv": "region,name,from_year\na,A,\nb,B,\nc,C,2005\n",
        "census/population.csv": "region,year,population\na,2000,90\nb,2000,50\na,2010,70\nb,2010,60\nc,2010,40\n",
        "boundaries.csv": "area,region,from_year,to_year,share\nc,a,2005,,0.75\nc,b,2005,,0.25\n",
    }
    page = report_of(made_up_build(files, f"{MADE_UP_SETTINGS}boundary_year = 2000\n"))
    assert [row[:2] for row in page.rows("regions")] == [["A", "100*"], ["B", "70*"]]
    assert [row[:2] for row in page.data["series"]["apportioned"]["rows"][1:]] == [[0, 1], [0, 1]]
    assert page.rows("boundaries") == [["C to A", "2010", "30", "Apportioned"], ["C to B", "2010", "10", "Apportioned"]]


@pytest.mark.parametrize(
    ("census", "horizon", "sections"),
    [
        ("a,2010,500", 2030, "answer regions warnings sources"),
        ("a,2010,500", 2005, "answer regions warnings sources"),
        (
            "a,2000,0\nb,2000,7\nc,2000,3\na,2010,5\nb,2010,0\nc,2010,4",
            2011,
            "answer regions growth accuracy warnings sources",
        ),
        ("a,2000,10\nb,2000,20\na,2010,10\nb,2010,20", 2010, "answer regions growth accuracy warnings sources"),
    ],
    ids=["one figure", "past horizon", "empty regions", "no change"],
)
def test_a_section_with_no_data_is_left_out(made_up_build, report_of, census, horizon, sections):
    files = {"census/population.csv": f"region,year,population\n{census}\n"}
    out = made_up_build(files, MADE_UP_SETTINGS.replace("2030", str(horizon)))
    for language in ("en", "fa"):
        page = report_of(out, language)
        assert list(page.sections) == sections.split()
        assert not re.search(
            r"\b(nan|NaN|inf|None)\b",
            page.path.read_text(encoding="utf-8").partition("<body>")[2].rpartition("<script>")[0],
        )


@pytest.mark.parametrize("language", ["en", "fa"])
def test_names_that_look_like_code_stay_text(hostile_build, hostile_names, report_of, language):
    page = report_of(hostile_build, language)
    assert [row[0] for row in page.rows("regions")[:5]] == hostile_names[::-1]
    for section in ("answer", "comparisons", "growth", "migration", "gravity", "scenarios"):
        assert hostile_names[0] in page.text(section), section
    assert len(list(page.root.iter("script"))) == 2
    assert not list(page.root.iter("img"))


def test_a_parents_figures_are_the_sums_of_its_regions(hostile_build, report_of):
    data = report_of(hostile_build).data
    [(number, regions)] = [(i, place[5]) for i, place in enumerate(data["places"]) if place[0] == "parent"]
    assert len(regions) == 2
    for rows in (data["pyramids"][-1]["male"], *(data["series"][name]["rows"] for name in ("population", "births"))):
        assert rows[number] == pytest.approx([a + b for a, b in zip(*(rows[r] for r in regions), strict=True)], 1e-3, 1)
    assert data["series"]["population_lower"]["rows"][number][-1] < data["series"]["population"]["rows"][number][-1]


def test_another_projection_is_tabulated_and_scored(hostile_build, report_of):
    page = report_of(hostile_build)
    [(ours,)] = query(hostile_build, "SELECT population FROM aggregates WHERE area = 'nation' AND year = 2030")
    score, _, nation, *_ = page.rows("comparisons")
    assert score[1:4] == ["2010", "5", "5.00%"]
    assert figures(" ".join(nation[1:6])) == [225_000, round(ours, -2), round(22_500_000 / ours - 100, 1), 198_000, 5]
    assert page.data["series"]["comparison0"]["rows"][0] == [180_000, 207_900, 225_000]


def test_a_scenarios_pyramid_is_its_single_ages_in_the_projections_groups(pages, iran_build):
    data = pages["en"].data
    [(girls,)] = query(
        iran_build,
        """SELECT sum(population) FROM projections_by_single_age
           WHERE scenario = 'low_fertility' AND year = 1420 AND sex = 'female' AND age BETWEEN 5 AND 9""",
    )
    [pyramid] = [scenario["pyramid"] for scenario in data["scenarios"] if scenario["name"] == "Low fertility"]
    assert pyramid["edges"] == data["pyramids"][-1]["edges"] and pyramid["female"][0][1] == round(girls)


@pytest.mark.parametrize(
    ("setting", "kinds", "opening"),
    [
        ("", ["Censuses: 1 (1990)", "Official estimates: 3 (2000–2010)"], "Official estimate 2010"),
        (
            "census_years = [2000, 2010]",
            ["Censuses: 2 (2000–2010)", "Official estimates: 2 (1990–2009)"],
            "Census 2010",
        ),
    ],
)
def test_a_yearly_series_or_a_stated_estimate_is_no_census_unless_listed(
    made_up_build, report_of, setting, kinds, opening
):
    census = "region,year,population,status\na,1990,90,final\na,2000,95,Estimate\na,2009,99,\na,2010,100,\n"
    page = report_of(made_up_build({"census/population.csv": census}, MADE_UP_SETTINGS + setting))
    assert set(kinds) < set(page.root.find(".//header").itertext())
    assert page.text("answer").startswith(opening) and opening in page.text("regions")
    assert ("as counted" in page.text("answer")) == bool(setting)


def test_the_past_is_registered_or_else_marked_as_implied(pages, iran_build):
    series = pages["en"].data["series"]
    past, implied = (
        {year: n for year, n in zip(series[name]["years"], series[name]["rows"][0], strict=True) if n}
        for name in ("past_births", "implied_births")
    )
    rows = query(
        iran_build, "SELECT year, value, basis FROM vital_history WHERE quantity = 'births' AND region IS NULL"
    )
    assert past and past == {year: round(n) for year, n, basis in rows if basis != "censuses"}
    assert implied and implied == {year: float(f"{n:.4g}") for year, n, basis in rows if basis == "censuses"}


def test_a_steered_projection_says_so_and_only_a_region_without_deaths_borrows(made_up_build, report_of, tmp_path):
    cells = product(("north", "south"), (2000, 2010), ("male", "female"), ("0-14", "15-29", "30-44", "45-59", "60+"))
    files = {
        "census/population.csv": "region,year,sex,age,population\n"
        + "".join(f"{region},{year},{sex},{age},500\n" for region, year, sex, age in cells),
        "vital/lives.csv": "region,year,life_expectancy\nnorth,2010,70\n",
        "scenarios/more.toml": "[[fertility]]\nfrom_year = 2015\nchange = 0.5\n",
    }
    out = made_up_build(files, f'{MADE_UP_SETTINGS}[cohorts]\nbaseline = "more"\n')
    page, said = report_of(out), "the scenario “\u2068More\u2069”. The ranges are those of jamiat’s own method"
    export(out, ["population"], "xlsx", tmp_path)
    notes = CalamineWorkbook.from_path(tmp_path / "jamiat.xlsx").get_sheet_by_index(0).to_python()
    assert said in page.text("answer") and any(said in row[0] for row in notes)
    [(figure, _, [place])] = page.data["borrowed"]
    assert (figure, page.data["places"][place][2]) == ("life_expectancy", "south")


def test_thousands_of_regions_are_all_in_the_table_and_on_the_map(crowded):
    assert crowded.path.stat().st_size < 10_000_000
    assert len(crowded.rows("regions")) == len(crowded.root.findall(".//figure[@id='map']//a")) == 3000
