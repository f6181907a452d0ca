"""The folder of Dagster's history keeps its user's settings, survives damage, and does not grow for ever."""

import shutil
import sqlite3
from contextlib import closing
from unittest import mock

import pytest

from jamiat_pipelines.orchestration import quick
from jamiat_pipelines.orchestration.history import dagster_home, open_history
from jamiat_pipelines.orchestration.job import definitions
from jamiat_pipelines.request import Request
from running import SETTINGS, jamiat, with_national
from serving import Service
from support import write_files


@pytest.fixture
def home(out):
    return out / ".jamiat" / "dagster"


def test_a_damaged_history_is_begun_anew_and_edits_to_its_settings_are_kept(dataset, out, home):
    def opened():
        with open_history(dagster_home(Request(dataset, out))) as instance:
            return len(instance.get_runs()), instance.get_settings("sensors")

    edited = (home / "dagster.yaml").read_text() + "sensors:\n  use_threads: false\n"
    write_files(home, {"dagster.yaml": edited})
    assert opened() == (1, {"use_threads": False})
    write_files(home, {"history/runs.db": "not a database" * 99})
    assert opened() == (0, {"use_threads": False})


@pytest.mark.parametrize(
    ("text", "said"),
    [("telemetry:\n  a: b: c\n", "dagster.yaml, row 2"), ("telemetrie: {}\n", "telemetrie"), ("x", "delete it")],
)
def test_faulty_settings_are_named_and_left_as_they_are(dataset, out, home, capsys, text, said):
    write_files(home, {"dagster.yaml": text})
    assert jamiat("run", write_files(dataset, with_national(6230)), "--out", out) == 2
    assert said in capsys.readouterr().err
    assert (home / "dagster.yaml").read_text() == text


def test_old_runs_are_deleted_but_for_one_that_holds_the_latest_record_of_an_asset(served, dataset, home):
    (first,) = served.instance.get_run_ids()
    later = []
    for total in range(6230, 6235):
        write_files(dataset, with_national(total) | {"dataset.toml": SETTINGS + "keep_runs = 2\n"})
        later.append(served.materialize("clean/national").run_id)
    kept = {first, *later[-2:]}
    assert set(served.instance.get_run_ids()) == kept
    assert {path.stem for path in (home / "history" / "runs").glob("*-*.db")} == kept
    with closing(sqlite3.connect(home / "history" / "runs" / "index.db")) as index:
        for table in ("event_logs", "asset_check_executions"):
            assert {run for (run,) in index.execute(f"SELECT run_id FROM {table} WHERE run_id != ''")} == kept
    assert served.rows("main/population") == 6 and served.check("main/population", "valid").passed


def test_the_quick_way_of_recording_is_taken_and_stores_what_dagsters_own_does(dataset, out, tmp_path):
    def recorded(out):
        request = Request(write_files(dataset, with_national(6230)), out)
        with open_history(dagster_home(request)) as instance, quick.quick_writes(instance):
            is_quick = "run_connection" in vars(instance.event_log_storage)
            served = Service(instance, definitions(request))
            entries = instance.all_logs(served.materialize("clean/national").run_id)
            kinds = sorted(entry.dagster_event.event_type_value for entry in entries if entry.dagster_event)
            return is_quick, kinds, served.made("raw/national"), served.stale()

    other = shutil.copytree(out, tmp_path / "other", symlinks=True)
    is_quick, *quickly = recorded(out)
    with mock.patch.object(quick, "_RELIED_ON", ("a method that this version lacks",)):
        assert is_quick and recorded(other) == (False, *quickly)
