"""The graph in Dagster: single assets, the sensor and the schedule, the real daemon, and Celery workers."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import dagster as dg
import psutil
import pytest

from jamiat.files import checksum
from jamiat_pipelines.orchestration.job import definitions
from jamiat_pipelines.publishing import archive
from jamiat_pipelines.request import Request
from running import (
    JAMIAT,
    NEW_YEAR,
    SETTINGS,
    census_with,
    every_table,
    free_port,
    jamiat,
    north_in_2010,
    rows,
    wait_for,
)
from support import ROOT, build, write_files


def materialize(dataset, out, *keys):
    job = definitions(Request(dataset, out)).resolve_implicit_global_asset_job_def()
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    return job.execute_in_process(quiet, asset_selection=[dg.AssetKey.from_user_string(key) for key in keys])


@contextmanager
def process(*command, **options):
    with subprocess.Popen([str(part) for part in command], **options) as started:
        try:
            yield started
        finally:
            started.terminate()


def is_alive(child):
    with suppress(psutil.NoSuchProcess):
        return child.status() != psutil.STATUS_ZOMBIE


def test_one_asset_can_be_materialised_and_no_selection_publishes_a_mixture(dataset, out, tmp_path):
    write_files(dataset, census_with(1300))
    (event,) = materialize(dataset, out, "main/population").get_asset_materialization_events()
    metadata = event.step_materialization_data.materialization.metadata
    assert metadata["dagster/row_count"].value == 6 and "| north | 2010 | 1300 |" in metadata["preview"].value
    assert north_in_2010(out) == 1200
    assert materialize(dataset, out, "main/households", "database").success
    assert every_table(out) == every_table(build(dataset, tmp_path / "fresh"))


def test_the_sensor_asks_once_for_each_change_even_back_to_an_earlier_state(dataset, out):
    defs, cursor, asked = definitions(Request(dataset, out)), None, []
    with dg.DagsterInstance.ephemeral() as instance:
        for north in (1200, 1300, 1300, 1400, 1300):
            write_files(dataset, census_with(north))
            context = dg.build_sensor_context(instance, cursor, definitions=defs)
            tick = defs.resolve_sensor_def("dataset_changed").evaluate_tick(context)
            cursor = tick.cursor
            asked.append(len(tick.run_requests))
    assert asked == [0, 1, 0, 1, 1]


def test_the_sensor_tries_a_run_that_was_cut_short_twice_more(dataset, out):
    defs, cursor, asked = definitions(Request(write_files(dataset, census_with(1300)), out)), None, []
    with dg.DagsterInstance.ephemeral() as instance:
        instance.add_run(dg.DagsterRun("main", status=dg.DagsterRunStatus.FAILURE))
        for _ in range(4):
            context = dg.build_sensor_context(instance, cursor, definitions=defs)
            tick = defs.resolve_sensor_def("dataset_changed").evaluate_tick(context)
            cursor = tick.cursor
            asked.append(len(tick.run_requests))
    assert asked == [1, 1, 1, 0]


def test_the_schedule_follows_the_dataset_and_asks_only_when_there_is_work(dataset, out):
    def schedule():
        defs = definitions(Request(dataset, out))
        found = defs.resolve_schedule_def("backstop")
        context = dg.build_schedule_context(repository_def=defs.get_repository_def())
        return found.cron_schedule, len(found.evaluate_tick(context).run_requests)

    assert schedule() == ("0 2 * * *", 0)
    write_files(dataset, {"dataset.toml": SETTINGS + 'schedule = "*/30 6-18 * * mon"\n'})
    assert schedule() == ("*/30 6-18 * * mon", 1)


def test_the_workspace_loads_with_dagsters_own_command(tmp_path):
    command = [Path(sys.executable).with_name("dagster"), "definitions", "validate", "-w", ROOT / "workspace.yaml"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"DAGSTER_DISABLE_TELEMETRY": "1"}
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.service
def test_under_the_real_daemon_a_dropped_file_is_built_and_a_bad_one_turns_a_check_red(dataset, out):
    port = free_port()

    def ask(query):
        body = json.dumps({"query": query}).encode()
        request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, {"Content-Type": "application/json"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return json.load(answer)["data"]

    def statuses():
        return [
            run["status"] for run in ask("{runsOrError {... on Runs {results {status}}}}")["runsOrError"]["results"]
        ]

    with process(JAMIAT, "ui", dataset, "--out", out, "--port", port, stdout=subprocess.PIPE, text=True) as ui:
        assert any(f"http://127.0.0.1:{port}" in line for line in ui.stdout)
        assert statuses() == ["SUCCESS"], "the run from the command line is in the history"
        write_files(dataset, {"registry/2012.csv": NEW_YEAR})
        wait_for(lambda: statuses() == ["SUCCESS"] * 2, "the sensor's run")
        assert rows(out, "SELECT max(year) FROM estimates") == [(2012,)]
        nodes = ask("{assetNodes {assetKey {path} assetMaterializations {runId}}}")["assetNodes"]
        times_made = {node["assetKey"]["path"][-1]: len(node["assetMaterializations"]) for node in nodes}
        assert (times_made["estimates"], times_made["gravity_coefficients"]) == (2, 1)
        good = checksum(out / "jamiat.duckdb")
        write_files(dataset, {"registry/2013.csv": NEW_YEAR.replace("2012", "2013").replace("south", "suoth")})
        wait_for(lambda: statuses()[0] == "FAILURE", "the run on the bad file")
        (check,) = ask(
            '{assetCheckExecutions(assetKey: {path: ["clean", "registry"]}, checkName: "valid", limit: 1)'
            "{status evaluation {severity description}}}"
        )["assetCheckExecutions"]
        assert (check["status"], check["evaluation"]["severity"]) == ("FAILED", "ERROR")
        assert "registry/2013.csv, row 3" in check["evaluation"]["description"]
        assert checksum(out / "jamiat.duckdb") == good
        children = psutil.Process(ui.pid).children(recursive=True)
    assert ui.returncode == 0
    wait_for(lambda: not any(map(is_alive, children)), "the children to end", seconds=2)


@pytest.mark.service
@pytest.mark.skipif(not shutil.which("redis-server"), reason="Redis is absent")
def test_celery_workers_build_the_same_tables_and_publish_nothing_after_a_failed_check(
    dataset, first_build, tmp_path, capsys
):
    port, out = free_port(), tmp_path / "out"
    broker, quiet = (
        f"redis://127.0.0.1:{port}/0",
        {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path},
    )
    worker = [
        sys.executable,
        "-m",
        "celery",
        "-A",
        "dagster_celery.app",
        "--broker",
        broker,
        "--result-backend",
        broker,
        "worker",
    ]
    with ExitStack() as stack:
        stack.enter_context(process("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", **quiet))
        for name in ("first", "second"):
            stack.enter_context(
                process(
                    *worker, "--concurrency", 1, "--hostname", name, "--logfile", f"{name}.log", "-l", "info", **quiet
                )
            )
        assert jamiat("run", dataset, "--out", out, "--broker", broker) == 0
        assert every_table(out) == every_table(first_build)
        assert all("succeeded" in (tmp_path / f"{name}.log").read_text() for name in ("first", "second"))
        write_files(dataset, {"national/totals.csv": "year,population\n2011,-1\n"})
        assert jamiat("run", dataset, "--out", out, "--broker", broker) == 2
    assert "national/totals.csv, row 2" in capsys.readouterr().err
    assert len(archive.kept(out)) == 1 and north_in_2010(out) == 1200
