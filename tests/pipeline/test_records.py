"""What Dagster's history says of the assets is true of the store, whatever has happened."""

import json
import random

import pyarrow.parquet as pq

from jamiat.tables.graph import MAKER, STEPS, TABLES, upstream_of
from jamiat_pipelines.orchestration.specs import TABLE_OF, key_of
from jamiat_pipelines.request import Request
from jamiat_pipelines.store.builder import Builder
from running import FILES, NEW_YEAR, SETTINGS, census_with, every_table, jamiat, north_in_2010, rows, with_national
from support import MADE_UP_CENSUS, build, write_files

WITH_A_WARNING = {"registry/2012.csv": NEW_YEAR + "north,2012,pupils,140\n"}
MISSPELT = {"registry/2012.csv": NEW_YEAR.replace("south", "suoth")}


def test_a_partial_run_records_all_that_it_computes_on_its_way(served, dataset, out):
    assert served.stale() == set() and served.rows("clean/registry") == 9
    write_files(dataset, WITH_A_WARNING)
    assert served.materialize("main/estimates").success
    assert served.rows("clean/registry") == 12 and not served.check("clean/registry", "no_warnings").passed
    assert "database" in served.stale() and not {"clean/registry", "main/estimates"} & served.stale()
    assert served.follow().success and served.stale() == set()
    assert rows(out, "SELECT count(*) FROM clean.registry") == [(12,)]
    assert served.follow() is None


def test_no_selection_publishes_a_mixture(served, dataset, out, tmp_path):
    write_files(dataset, census_with(1300))
    assert served.materialize("main/population").success
    assert "| north | 2010 | 1300 |" in served.made("main/population").metadata["preview"].value
    assert north_in_2010(out) == 1200
    assert served.materialize("main/households", "database").success
    assert every_table(out) == every_table(build(dataset, tmp_path / "fresh"))
    assert served.stale() == set()


def test_a_fault_turns_red_the_table_that_has_it_even_if_another_was_asked_for(served, dataset, out, capsys):
    write_files(dataset, MISSPELT)
    assert not served.materialize("main/estimates").success
    red = served.check("clean/registry", "valid")
    assert not red.passed and "registry/2012.csv, row 3" in red.description
    (dataset / "registry" / "2012.csv").unlink()
    assert jamiat("run", dataset, "--out", out) == 0
    assert "Nothing to do" in capsys.readouterr().out
    assert served.check("clean/registry", "valid").passed and served.stale() == set()


def test_lineage_starts_at_the_files_and_an_observed_change_marks_what_follows(served, dataset):
    graph = served.defs.resolve_asset_graph()
    roots = {key for key in graph.get_all_asset_keys() if not graph.get(key).parent_keys}
    assert {"files/census", "files/dataset.toml"} <= {k.to_user_string() for k in graph.observable_asset_keys & roots}
    assert all(graph.get(key).kinds for key in graph.get_all_asset_keys())
    write_files(dataset, {"registry/2012.csv": NEW_YEAR})
    assert served.materialize("files/registry", "files/census").success
    assert served.stale() == {"raw/registry", "database"}
    write_files(dataset, {"dataset.toml": SETTINGS.replace("2030", "2031")})
    assert served.tick().run_requests
    assert "main/projections" in served.stale()


def test_a_run_takes_only_what_a_change_can_reach_and_the_database_names_it(served, dataset, out):
    write_files(dataset, with_national(6230))
    run = served.follow()
    made = {event.asset_key.to_user_string() for event in run.get_asset_materialization_events()}
    assert "main/estimates" in made and not {"main/gravity_coefficients", "raw/census"} & made
    ((run_id, built_at),) = rows(out, "SELECT run_id, epoch(built_at) FROM meta.build")
    record = served.instance.get_run_record_by_id(run.run_id)
    assert run_id == run.run_id and record.start_time - 1 <= built_at <= record.end_time


CHANGES = [
    WITH_A_WARNING,
    MISSPELT,
    {"registry/2012.csv": NEW_YEAR},
    with_national(6230),
    with_national(-1),
    with_national(6220),
    {"census/population.csv": MADE_UP_CENSUS.replace("1200", "1200.0")},
    {"migration/flows.csv": FILES["migration/flows.csv"].replace(",30", ",33")},
]
PARTS = ["main/estimates", "clean/registry", "main/national_totals", "main/migration", "main/projections", "report"]


def test_after_any_order_of_changes_partial_runs_failures_and_cancellations_the_history_is_true(served, dataset, out):
    assert shuffle(served, dataset, out, random.Random(1395), turns=8) == {"SUCCESS", "FAILURE", "CANCELED"}


def shuffle(served, dataset, out, chance, turns):
    """Act at random, hold the history to the store after each turn, and give the ways in which runs ended."""
    store, endings = out / ".jamiat" / "store", set()
    for _ in range(turns):
        write_files(dataset, chance.choice(CHANGES))
        before, stop_at = set(store.glob("*.json")), chance.choice([None, None, chance.randint(1, 12)])
        if chance.random() < 0.25:
            run = served.follow(stop_at=stop_at)
        else:
            run = served.materialize(*chance.sample(PARTS, 2), stop_at=stop_at)
        status = run and run.dagster_run.status.name
        endings |= {status} - {None}
        shown = shown_versions(served, store)
        if status != "CANCELED":
            for path in set(store.glob("*.json")) - before:
                assert json.loads(path.read_bytes())[1]["checksums"].items() <= shown.items(), "computed, not recorded"
        served.tick()
        served.cursors.clear()
        assert_what_shows_as_fresh_is_fresh(served, shown, Builder(Request(dataset, out.with_name("elsewhere"))))
    write_files(dataset, {"registry/2012.csv": NEW_YEAR.replace("140", "141")} | with_national(6240))
    assert served.follow().success and served.stale() == set()
    published = dict(rows(out, "SELECT table_name, checksum FROM meta.tables"))
    assert {TABLES[name].qualified: version for name, version in shown_versions(served, store).items()} == published
    assert all(served.check(key.to_user_string(), "valid").passed for key in TABLE_OF)
    return endings


def shown_versions(served, store):
    """Each table's version in the history, which must be a table in the store with the rows that are shown."""
    versions = {}
    for key, entry in served.instance.get_latest_materialization_events(TABLE_OF).items():
        made = entry.asset_materialization
        version = versions[TABLE_OF[key].id] = made.tags["dagster/data_version"]
        assert pq.read_metadata(store / f"{version}.parquet").num_rows == made.metadata["dagster/row_count"].value
    return versions


def assert_what_shows_as_fresh_is_fresh(served, shown, afresh):
    """Dagster marks only the first asset that a change reaches, so one is fresh if none before it is marked."""
    marked = served.stale()
    stale = {MAKER[table.id] for key, table in TABLE_OF.items() if key.to_user_string() in marked}
    for step in STEPS.values():
        if stale.isdisjoint((step, *upstream_of(step))):
            record, first = afresh.record(step), key_of(step.tables[0]).to_user_string()
            assert record.checksums.items() <= shown.items(), step.name
            if "notes" in step.parameters and (check := served.check(first, "no_warnings")):
                assert (check.description or "") == "\n".join(note.message for note in record.notes), step.name
