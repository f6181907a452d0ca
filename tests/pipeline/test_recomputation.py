"""Only what a change reaches is computed again, and the result is that of a fresh build."""

import threading
import time

import pytest

from jamiat.files import ChangedWhileReadingError
from jamiat.tables.graph import MAKER, STEPS
from jamiat_pipelines.publishing import archive, freshness
from jamiat_pipelines.publishing.database import publish
from jamiat_pipelines.request import Request
from jamiat_pipelines.store import fingerprints
from jamiat_pipelines.store.builder import Builder
from running import NEW_YEAR, SETTINGS, census_with, every_table, north_in_2010
from support import MADE_UP_CENSUS, build, write_files


def recomputed(dataset, out):
    """The tables that are computed again."""
    builder = Builder(Request(dataset, out))
    for step in STEPS.values():
        builder.record(step)
    return {table for table, step in MAKER.items() if step.name in builder.computed}


def test_a_new_registry_year_reaches_the_estimates_but_does_not_refit_gravity(dataset, out):
    tables = recomputed(write_files(dataset, {"registry/2012.csv": NEW_YEAR}), out)
    assert {"registry", "estimates", "projections"} <= tables
    assert not {"gravity_coefficients", "transition_probabilities", "population", "growth_rates"} & tables


def test_a_change_stops_at_the_first_table_that_comes_out_the_same(dataset, out):
    tables = recomputed(write_files(dataset, {"census/population.csv": MADE_UP_CENSUS.replace("1200", "1200.0")}), out)
    assert "clean_census" in tables
    assert "population" not in tables


def test_a_setting_reaches_only_the_steps_that_take_it(dataset, out):
    tables = recomputed(write_files(dataset, {"dataset.toml": SETTINGS.replace("2030", "2031")}), out)
    assert "projections" in tables
    assert not {"raw_census", "population", "growth_rates", "gravity_coefficients"} & tables


def test_a_methods_code_reaches_only_the_steps_that_import_it(dataset, out, monkeypatch):
    read = fingerprints._module
    edited = "jamiat.methods.expenditure"
    monkeypatch.setattr(fingerprints, "_module", lambda name: ("edited", []) if name == edited else read(name))
    assert recomputed(dataset, out) == {"expenditure"}


def test_an_incremental_build_equals_a_fresh_one_table_for_table(dataset, out, tmp_path):
    write_files(dataset, {"registry/2012.csv": NEW_YEAR})
    build(dataset, out)
    write_files(dataset, {"dataset.toml": SETTINGS.replace("2030", "2025")})
    (dataset / "migration" / "flows.csv").rename(dataset / "migration" / "moves.csv")
    assert every_table(build(dataset, out)) == every_table(build(dataset, tmp_path / "fresh"))
    assert (out / "report.html").read_bytes() == (tmp_path / "fresh" / "report.html").read_bytes()


@pytest.mark.parametrize(
    "change",
    [
        lambda dataset, out: write_files(dataset, {"registry/2012.csv": NEW_YEAR}),
        lambda dataset, out: write_files(dataset, census_with(1201)),
        lambda dataset, out: (dataset / "registry" / "pupils.csv").rename(dataset / "registry" / "school.csv"),
        lambda dataset, out: (dataset / "registry" / "pupils.csv").unlink(),
        lambda dataset, out: (out / "report.html").unlink(),
        lambda dataset, out: (out / "jamiat.duckdb").write_bytes(b"damaged"),
    ],
    ids=["added", "edited", "renamed", "deleted", "report deleted", "database damaged"],
)
def test_the_planner_notices(dataset, out, change):
    assert freshness.is_current(Request(dataset, out))
    change(dataset, out)
    assert not freshness.is_current(Request(dataset, out))


def test_the_planner_notices_options_but_not_lock_files_or_logs(dataset, out):
    write_files(dataset, {"census/~$population.xlsx": "x", "census/.hidden.csv": "x", "run.log": "x"})
    assert freshness.is_current(Request(dataset, out))
    assert not freshness.is_current(Request(dataset, out, boundaries=2000))
    assert not freshness.is_current(Request(dataset, out, language="fa"))


def test_a_reverted_file_is_published_again_and_only_the_last_builds_are_kept(dataset, out):
    for north in (1300, 1200):
        write_files(dataset, census_with(north) | {"dataset.toml": SETTINGS + "keep_builds = 2\n"})
        assert north_in_2010(build(dataset, out)) == north
    assert [kept.folder.name for kept in archive.kept(out)] == ["0002", "0003"]


def test_a_file_that_is_still_being_copied_is_waited_for(dataset, out):
    head, *lines = NEW_YEAR.splitlines(keepends=True)
    write_files(dataset, {"dataset.toml": SETTINGS.replace("seconds = 0", "seconds = 2"), "registry/2012.csv": head})

    def copy():
        for line in lines:
            time.sleep(0.3)
            with (dataset / "registry" / "2012.csv").open("a") as stream:
                stream.write(line)

    copying = threading.Thread(target=copy)
    copying.start()
    assert len(Builder(Request(dataset, out)).frame("registry").query("year == 2012")) == 3
    copying.join()


def test_a_run_whose_inputs_change_under_it_publishes_nothing(dataset, out):
    builder = Builder(Request(write_files(dataset, census_with(1300)), out))
    builder.frame("population")
    write_files(dataset, census_with(1400))
    with pytest.raises(ChangedWhileReadingError):
        publish(builder)
    assert north_in_2010(out) == 1200
