import re
import shutil

import pytest

from jamiat_pipelines.sql import opened

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not on PATH")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if the page logs an error or asks for anything but itself."""
    troubles, tabs = [], []

    def open_report(report, link="", width=1280, **options):
        address = report.path.as_uri()
        tab = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        tab.on("pageerror", lambda error: troubles.append(error))
        tab.on("console", lambda message: troubles.append(message.text))
        tab.on("request", lambda request: request.url.startswith(address) or troubles.append(request.url))
        tab.goto(address + link)
        tabs.append(tab)
        return tab

    yield open_report
    for tab in tabs:
        tab.close()
    assert not troubles


@pytest.mark.parametrize("language", ["en", "fa"])
def test_the_report_opens_offline_and_fits_a_desktop_and_a_phone(visit, pages, language):
    tab = visit(pages[language])
    assert tab.evaluate("document.fonts.ready.then((fonts) => [...fonts].map((font) => font.status))") == ["loaded"]
    for width in (1280, 360):
        tab.set_viewport_size({"width": width, "height": 800})
        assert tab.evaluate("document.documentElement.scrollWidth") == width
        census, estimate = (tab.locator("#regions td").nth(i).bounding_box()["x"] for i in (0, 1))
        assert (census > estimate) == (language == "fa")
    tab.click("#regions tbody a")
    tab.wait_for_selector("#place h1")
    assert tab.evaluate("document.documentElement.scrollWidth") == 360


def test_the_report_reads_without_scripts(visit, pages):
    tab = visit(pages["en"], java_script_enabled=False)
    assert tab.locator("#regions a[href^='#region/']:visible").count() == tab.locator("#map a:visible").count() == 24
    assert not tab.locator("#search").is_visible()


def test_a_search_finds_persian_names_typed_on_an_arabic_keyboard(visit, pages):
    tab = visit(pages["fa"])
    tab.fill("#search", "كرمان")
    assert tab.locator("#regions a:visible").all_inner_texts() == ["کرمان", "کرمانشاه"]
    tab.fill("#search", "nowhere")
    assert tab.locator("#no-match").is_visible()


def test_a_regions_link_shows_its_page_with_the_databases_figures(visit, pages, iran_build):
    tab = visit(pages["en"], "#region/kerman")
    panels = tab.eval_on_selector_all("#place [data-panel]", "all => all.map((panel) => panel.dataset.panel)")
    expected = "population ages events fertility age-groups households residence figures scenarios"
    assert panels == [*expected.split(), "scenario-ages", "scenario-ages", "scenario-households"]
    assert "* Life expectancy is only the nation" in tab.inner_text("[data-panel=figures]")
    assert "implied by the censuses" in tab.inner_text("[data-panel=events]")
    assert "rolled forward from those of 1395" in tab.inner_text("[data-panel=ages]")
    with opened(iran_build) as database:
        [(old, high)] = database.sql(
            """SELECT max(aged_65_plus) FILTER (scenario = 'baseline'),
                      max(population) - max(population) FILTER (scenario = 'baseline')
               FROM planning_indicators WHERE region = 'kerman' AND year = 1420"""
        ).fetchall()
    shown = [tab.locator("#place tr", has_text=name).locator("td") for name in ("65 and over", "High fertility")]
    assert [shown[0].nth(2).inner_text(), shown[1].first.inner_text()] == [
        f"{float(f'{old:.4g}'):,.0f}",
        f"{float(f'{high:.4g}'):+,.0f}",
    ]
    assert "Faster road" in tab.inner_text("[data-panel=scenarios]") and not tab.is_visible("#map")


@pytest.mark.parametrize(("language", "paper"), [("en", "Letter"), ("fa", "A4")])
def test_a_regions_page_prints_on_one_sheet_however_long_its_warnings(visit, pages, language, paper):
    tab = visit(pages[language], "#region/khorasan")
    assert re.findall(rb"/Count (\d+)", tab.pdf(format=paper)) == [b"1"]
    tab.evaluate("document.querySelector('#place .caveat').append('A long warning. '.repeat(300))")
    assert re.findall(rb"/Count (\d+)", tab.pdf(format=paper)) == [b"1"]


def test_the_map_and_the_pages_work_by_keyboard(visit, pages, iran_build):
    tab = visit(pages["en"])
    tab.select_option("#measure", label="Population")
    tab.focus("#year")
    for key in ("Home", "ArrowRight", "Tab"):
        tab.keyboard.press(key)
    with opened(iran_build) as database:
        [(people,)] = database.sql(
            "SELECT population FROM population WHERE year = 1365 AND region = 'tehran'"
        ).fetchall()
    assert tab.inner_text("#map-title") == "Population, 1365 (census)"
    assert tab.inner_text("#map-reading") == f"Tehran: {people:,.0f}"
    tab.keyboard.press("ArrowLeft")
    west = tab.inner_text("#map-reading").partition(":")[0]
    assert west in ("Markazi", "Zanjan", "Hamadan")
    tab.keyboard.press("Enter")
    assert tab.inner_text("#place h1:focus").startswith(west)
    tab.keyboard.press("Escape")
    assert tab.text_content("#map a:focus").startswith(west)
    tab.keyboard.press("Tab")
    assert tab.locator("#map a:focus").count() == 0


def test_a_warning_stands_on_the_page_of_the_region_that_it_names_and_on_no_other(visit, slipped, report_of):
    page = report_of(slipped)
    oak, ash = (
        " ".join(visit(page, f"#region/{r}").locator("#place .caveat").all_inner_texts()) for r in ("oak", "ash")
    )
    assert "A digit may" in oak and "A digit may" not in ash
    assert "lack urban and rural" in ash and "lack urban and rural" not in oak


def test_any_of_thousands_of_regions_has_its_page(visit, crowded):
    tab = visit(crowded)
    tab.fill("#search", "R1234")
    tab.click("#regions tr:not([hidden]) a")
    assert tab.inner_text("#place h1").strip() == "r1234"
    assert tab.inner_text("#place .totals dd") == "۱۲۳٬۴۲۰"


def test_a_name_is_never_run_and_every_place_has_a_page(visit, report_of, hostile_build, hostile_names):
    tab = visit(report_of(hostile_build))
    names = tab.locator("#regions a").all_inner_texts()
    assert names[:5] == hostile_names[::-1]
    for number, name in enumerate(names):
        tab.locator("#regions a").nth(number).click()
        assert tab.inner_text("#place h1:visible bdi") == name
        tab.go_back()
    tab.select_option("#level", index=1)
    tab.click("#map [data-level='1'] a")
    assert tab.inner_text("#place h1:visible bdi") == names[5]
    assert tab.locator(".members a").all_inner_texts() == hostile_names[1::-1]
    assert hostile_names[0] in tab.inner_text("[data-panel=population] .legend")
    assert hostile_names[0] in tab.inner_text("[data-panel=comparisons]")
    assert tab.evaluate("window.ran") is None


def test_a_parents_map_fits_a_phone_and_leads_to_its_regions(visit, report_of, hostile_build, hostile_names):
    report = report_of(hostile_build, "fa")
    [link] = [place[1] for place in report.data["places"] if place[0] == "parent"]
    tab = visit(report, link, width=360)
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    tab.locator("[data-panel=map] a").first.click()
    tab.wait_for_selector("[data-panel=map]", state="detached")
    assert tab.inner_text("#place h1").strip() == hostile_names[1]
