import shutil

import pytest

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

    def open_report(report, width=1280, **options):
        address = report.path.as_uri()
        tab = browser.new_page(viewport={"width": width, "height": 800}, offline=True, **options)
        tab.on("pageerror", lambda error: troubles.append(error))
        tab.on("console", lambda message: troubles.append(message.text))
        tab.on("request", lambda request: request.url == address or troubles.append(request.url))
        tab.goto(address)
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


def test_the_report_reads_without_scripts(visit, pages):
    tab = visit(pages["en"], java_script_enabled=False)
    assert tab.locator("#regions tbody tr:visible").count() == tab.locator("#charts svg:visible").count() == 24
    assert not tab.locator("#search").is_visible()


def test_a_search_finds_persian_names_typed_on_an_arabic_keyboard(visit, pages):
    tab = visit(pages["fa"])
    tab.fill("#search", "كرمان")
    assert tab.locator("#regions a:visible").all_inner_texts() == ["کرمان", "کرمانشاه"]
    tab.fill("#search", "nowhere")
    assert tab.locator("#no-match").is_visible()


def test_a_reader_can_chart_any_of_thousands_of_regions(visit, crowded):
    tab = visit(crowded)
    tab.fill("#search", "R1234")
    tab.click("#regions tr:not([hidden]) a")
    assert tab.inner_text("#charts :target figcaption") == "r1234"
    tab.select_option("#choose", label="r7")
    assert tab.locator("#charts figcaption").all_inner_texts()[:3] == ["r7", "r1234", "r3000"]


def test_a_name_is_never_run(visit, report_of, hostile_build, hostile_names):
    tab = visit(report_of(hostile_build))
    assert tab.evaluate("window.ran") is None
    assert tab.locator("#regions a").all_inner_texts() == hostile_names[::-1]
