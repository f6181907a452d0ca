"""The real service, as a person at its UI sees it. The pictures of each stage stay in pytest's temporary folder."""

import re
import shutil
import sys
import time
from pathlib import Path

import pytest

from running import NEW_YEAR, free_port, rows, wait_for, with_national
from serving import ask, files_with, own_assets_example, process, ui, webhook
from support import ROOT, write_files

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = [pytest.mark.service, pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not on PATH")]

SECRET = "made-up-secret-4711"
# It keeps a run going for as long as a file is there.
WAITING_ASSET = """
import time

@dg.asset(deps=[dg.AssetKey(["main", "national_totals"])])
def waiting():
    while Path("wait").exists():
        Path("waiting").touch()
        time.sleep(0.2)

defs = dg.Definitions.merge(defs, dg.Definitions(assets=[waiting]))
"""


class Person:
    def __init__(self, page, url, pictures):
        self.page, self.url, self.pictures = page, url, pictures

    def sees(self, path, text):
        self.page.goto(self.url + path)
        self.page.locator("body").filter(has_text=text).wait_for()
        self.page.screenshot(path=self.pictures / f"{len(list(self.pictures.glob('*.png'))):02d}.png")

    def clicks(self, path, button):
        self.page.goto(self.url + path)
        self.page.get_by_role("button", name=button).first.click()

    def switches_the_sensor(self, status):
        self.page.goto(f"{self.url}/locations/jamiat/sensors/dataset_changed")
        self.page.get_by_role("row").filter(has_text="Running").first.locator("label").click()
        wait_for(lambda: self.sensor()["status"] == status, "the sensor's switch")

    def sensor(self):
        selector = 'repositoryName: "__repository__", repositoryLocationName: "jamiat", sensorName: "dataset_changed"'
        state = "sensorState {status ticks(limit: 3) {skipReason}}"
        return ask(self.url, f"{{sensorOrError(sensorSelector: {{{selector}}}) {{... on Sensor {{{state}}}}}}}")[
            "sensorOrError"
        ]["sensorState"]

    def waits_for_the_sensor_to_say(self, words):
        wait_for(lambda: any(words in (tick["skipReason"] or "") for tick in self.sensor()["ticks"]), words)

    def waits_for_run(self, number, status):
        """Gives the id of that run, which must be the last. The browser rests meanwhile."""

        def ended():
            runs = ask(self.url, "{runsOrError {... on Runs {results {runId status}}}}")["runsOrError"]["results"]
            assert len(runs) <= number
            if len(runs) == number and self.page.url != "about:blank":
                self.page.goto("about:blank")
            if len(runs) == number and runs[0]["status"] in (status, "SUCCESS", "FAILURE", "CANCELED"):
                assert runs[0]["status"] == status
                return runs[0]["runId"]

        return wait_for(ended, f"run {number}")

    def unsynced(self):
        nodes = ask(self.url, "{assetNodes {assetKey {path} staleStatus}}")["assetNodes"]
        return {"/".join(node["assetKey"]["path"]) for node in nodes if node["staleStatus"] != "FRESH"}


@pytest.fixture
def page():
    only_here = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with playwright.sync_playwright() as driver:
        arguments = ["--disable-gpu", "--no-proxy-server", only_here]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)
        tab = browser.new_page(viewport={"width": 1400, "height": 900})
        tab.set_default_timeout(120_000)
        yield tab


def test_a_day_at_the_ui(dataset, out, page, tmp_path, monkeypatch):
    monkeypatch.chdir(write_files(tmp_path, {"mine.py": own_assets_example() + WAITING_ASSET}))
    with webhook(monkeypatch, SECRET) as hook, ui(dataset, out, "--definitions", "mine.py") as url:
        person = Person(page, url, tmp_path)
        # The first run is the command line's, and the second makes the person's own assets.
        person.waits_for_run(2, "SUCCESS")
        person.sees("/assets/planners_table?view=lineage", re.compile("database.*Materialized|Materialized.*database"))
        assert person.unsynced() == set() and (tmp_path / "planners.csv").is_file()
        observes_and_materializes_a_part(person, dataset, out)
        launches_with_other_boundaries(person, out)
        terminates_a_run(person, dataset, tmp_path)
        write_files(dataset, {"registry/2013.csv": NEW_YEAR.replace("2012", "2013").replace("south", "suoth")})
        person.waits_for_run(8, "FAILURE")
        person.sees("/assets/clean/registry?view=checks&checkDetail=valid", "registry/2013.csv, row 3")
        wait_for(lambda: [notice for notice in hook.notices if notice["event"] == "failed"], "the notice")
    assert "registry/2013.csv, row 3" in hook.notices[-1]["text"] and files_with(out, SECRET) == []


def observes_and_materializes_a_part(person, dataset, out):
    person.switches_the_sensor("STOPPED")
    time.sleep(5)
    write_files(dataset, {"registry/2012.csv": NEW_YEAR + "north,2012,pupils,140\n"})
    person.clicks("/assets/files/registry", "Observe")
    person.waits_for_run(3, "SUCCESS")
    person.sees("/assets/raw/registry?view=lineage", "Unsynced")
    assert person.unsynced() == {"raw/registry", "database"}
    person.clicks("/assets/main/estimates", "Materialize")
    person.waits_for_run(4, "SUCCESS")
    person.sees("/assets/clean/registry", re.compile(r"Row count\s*12"))
    person.sees("/assets/clean/registry?view=checks&checkDetail=no_warnings", "stand twice")
    person.sees("/assets/database", "Unsynced")
    person.switches_the_sensor("RUNNING")
    person.waits_for_run(5, "SUCCESS")
    assert person.unsynced() == set() and rows(out, "SELECT count(*) FROM clean.registry") == [(12,)]


def launches_with_other_boundaries(person, out):
    person.sees("/locations/jamiat/jobs/main/playground", "boundaries: null")
    edit = "(box) => box.CodeMirror.setValue(box.CodeMirror.getValue().replace('boundaries: null', 'boundaries: 2000'))"
    person.page.locator(".CodeMirror").first.evaluate(edit)
    person.page.wait_for_timeout(3000)
    person.page.get_by_role("button", name="Launch Run").click()
    run_id = person.waits_for_run(6, "SUCCESS")
    person.waits_for_the_sensor_to_say("boundaries 2000, and stays")
    assert rows(out, "SELECT run_id, value FROM meta.build, meta.settings WHERE setting = 'target_year'") == [
        (run_id, "2000")
    ]


def terminates_a_run(person, dataset, folder):
    (folder / "wait").touch()
    write_files(dataset, with_national(6230))
    run_id = person.waits_for_run(7, "STARTED")
    wait_for((folder / "waiting").exists, "the run to come to the waiting asset")
    person.clicks(f"/runs/{run_id}", "Terminate")
    with person.page.expect_response(lambda answer: "terminateRuns" in (answer.request.post_data or "")):
        person.page.get_by_role("button", name="Terminate 1 run").click()
    person.waits_for_run(7, "CANCELED")
    (folder / "wait").unlink()
    person.waits_for_the_sensor_to_say("terminated")
    person.sees("/runs", "Canceled")
    person.waits_for_run(7, "CANCELED")


def test_dg_dev_serves_the_checkout(dataset, tmp_path, monkeypatch):
    port = free_port()
    home = write_files(tmp_path / "home", {"dagster.yaml": (ROOT / "dagster.yaml").read_bytes()})
    for name, value in {"DAGSTER_HOME": home, "JAMIAT_DATASET": dataset, "JAMIAT_OUT": tmp_path / "out"}.items():
        monkeypatch.setenv(name, str(value))
    with process(Path(sys.executable).with_name("dg"), "dev", "--host", "127.0.0.1", "--port", port, cwd=ROOT):
        wait_for((tmp_path / "out" / "jamiat.duckdb").exists, "the sensor's first build")
        nodes = ask(f"http://127.0.0.1:{port}", "{assetNodes {assetKey {path} kinds}}")["assetNodes"]
    assert {"assetKey": {"path": ["database"]}, "kinds": ["duckdb"]} in nodes
