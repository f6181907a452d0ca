"""Runs on Celery workers, with a real Redis, and with the history in a real PostgreSQL."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dagster as dg
import pytest

from jamiat_pipelines.orchestration import workers
from jamiat_pipelines.publishing import archive
from jamiat_pipelines.request import Request
from jamiat_pipelines.store.locks import is_running
from running import JAMIAT, SETTINGS, every_table, free_port, jamiat, nation_in_2011, wait_for, with_national
from serving import family_of, files_with, kill, process, service
from support import ROOT, build, write_files

pytestmark = [pytest.mark.service, pytest.mark.skipif(not shutil.which("redis-server"), reason="Redis is absent")]

PASSWORD = "made-up-password-0815"
SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
INITDB = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def redis(tmp_path_factory):
    port = free_port()
    options = ("--bind", "127.0.0.1", "--port", port, "--save", "", "--requirepass", PASSWORD)
    with process("redis-server", *options, cwd=tmp_path_factory.mktemp("redis"), **SILENT) as server:
        wait_for(lambda: listens(port), "Redis")
        server.port = port
        yield server


@pytest.fixture
def broker(redis):
    return f"redis://:{PASSWORD}@127.0.0.1:{redis.port}/0"


@contextmanager
def worker(broker, log):
    """A worker as the manual starts it, once it is ready."""
    command = ("-m", "celery", "-A", "dagster_celery.app", "--broker", broker, "--result-backend", broker, "worker")
    options = ("--concurrency", 1, "--hostname", log.stem, "--logfile", log, "-l", "info")
    with process(sys.executable, *command, *options, cwd=log.parent, **SILENT) as started:
        wait_for(lambda: log.exists() and " ready." in log.read_text(), "the worker")
        yield started


def keep_the_history_at(port, tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "service.md").read_text(encoding="utf-8")
    home = write_files(tmp_path / "home", {"dagster.yaml": manual.split("```yaml\n")[1].split("```")[0]})
    monkeypatch.setenv("DAGSTER_HOME", str(home))
    monkeypatch.setenv("DAGSTER_POSTGRES_URL", f"postgresql+psycopg2://jamiat:{PASSWORD}@127.0.0.1:{port}/postgres")


@pytest.fixture
def postgres_home(tmp_path, monkeypatch):
    """A DAGSTER_HOME with the manual's settings, and the server that they name."""
    if not INITDB:
        pytest.skip("PostgreSQL is absent")
    # The server refuses to run as root, and its own user may not enter pytest's folders.
    user = {"user": "postgres"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, "postgres")
        port, programs = free_port(), Path(INITDB).resolve().parent
        secret = write_files(Path(folder), {"password": PASSWORD}) / "password"
        initdb = [programs / "initdb", "-D", "data", "-U", "jamiat", "-A", "scram-sha-256", "--pwfile", secret, "-N"]
        subprocess.run(initdb, cwd=folder, check=True, capture_output=True, **user)
        options = ("-D", "data", "-h", "127.0.0.1", "-p", port, "-k", folder, "-F")
        with process(programs / "postgres", *options, cwd=folder, **user, **SILENT) as server:
            ready = [programs / "pg_isready", "-h", "127.0.0.1", "-p", str(port)]
            wait_for(lambda: subprocess.run(ready, **SILENT).returncode == 0, "PostgreSQL")
            keep_the_history_at(port, tmp_path, monkeypatch)
            yield
            server.send_signal(signal.SIGINT)


def test_workers_build_the_same_tables_with_the_history_in_postgresql_though_one_is_killed(
    dataset, out, broker, postgres_home, tmp_path, capsys
):
    # Runs in one process fill the new history, so that the workers have few steps, and one run to prune.
    write_files(dataset, {"dataset.toml": SETTINGS + "keep_runs = 1\n"})
    for total in (6223, 6224, 6225):
        assert jamiat("run", write_files(dataset, with_national(total)), "--out", out) == 0
    write_files(dataset, with_national(6230))
    logs = [tmp_path / "first.log", tmp_path / "second.log"]
    with ExitStack() as stack:
        doomed = stack.enter_context(worker(broker, logs[0]))
        command = (JAMIAT, "run", dataset, "--out", out, "--broker", broker)
        run = stack.enter_context(process(*command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True))
        assert any(line.startswith("Step 1 of") for line in run.stdout)
        while "received" not in logs[0].read_text():
            time.sleep(0.02)
        kill(family_of(doomed.pid))
        assert "succeeded" not in logs[0].read_text()
        stack.enter_context(worker(broker, logs[1]))
        said = run.stdout.read()
        assert run.wait() == 0 and said.count("Step ") >= 2, said
        assert every_table(out) == every_table(build(dataset, tmp_path / "fresh"))
        with service(dataset, out) as served:
            assert "Postgres" in type(served.instance.event_log_storage).__name__
            assert served.stale() == set() and served.follow() is None
            last, *earlier = served.instance.get_runs()
            assert len(earlier) == 2
            entries = served.instance.all_logs(last.run_id)
            assert any("is sent again" in entry.user_message for entry in entries)
            assert PASSWORD not in dg.serialize_value([last, *entries]) + said
        write_files(dataset, with_national(-1))
        assert jamiat("run", dataset, "--out", out, "--broker", broker) == 2
    assert "national/totals.csv, row 2" in capsys.readouterr().err
    assert len(archive.kept(out)) == 5 and nation_in_2011(out) == 6230
    assert files_with(out, PASSWORD) == []


def test_a_history_whose_server_is_down_is_named(dataset, out, tmp_path, monkeypatch, capsys):
    keep_the_history_at(free_port(), tmp_path, monkeypatch)
    assert jamiat("run", write_files(dataset, with_national(6230)), "--out", out) == 1
    said = capsys.readouterr().err
    assert "the history's database does not answer" in said and PASSWORD not in said


def test_a_run_ends_when_its_broker_dies_under_it(dataset, out, redis, broker, tmp_path):
    command = (JAMIAT, "run", write_files(dataset, with_national(6230)), "--out", out, "--broker", broker)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with worker(broker, tmp_path / "worker.log"), process(*command, **pipes) as run:
        assert any(line.startswith("Step 1 of") for line in run.stdout)
        redis.kill()
        said = run.communicate()[1]
    assert run.returncode == 1 and "does not answer" in said and "Traceback" not in said, said


@pytest.mark.parametrize("missing", ["broker", "worker"])
def test_a_missing_broker_or_worker_ends_the_run_and_is_named(dataset, out, broker, missing, monkeypatch, capsys):
    assert workers.SECONDS_OF_PATIENCE <= 30
    monkeypatch.setattr(workers, "SECONDS_OF_PATIENCE", 2)
    url = broker if missing == "worker" else f"redis://:{PASSWORD}@127.0.0.1:{free_port()}/0"
    assert jamiat("run", write_files(dataset, with_national(6230)), "--out", out, "--broker", url) == 1
    said = capsys.readouterr().err
    assert {"broker": "does not answer", "worker": "no worker has answered"}[missing] in said
    assert "Stack Trace" not in said and PASSWORD not in said and files_with(out, PASSWORD) == []
    assert nation_in_2011(out) == 6220


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_run_that_waits_for_a_worker_says_so_and_can_be_stopped(served, dataset, out, broker, stop):
    command = (JAMIAT, "run", write_files(dataset, with_national(6230)), "--out", out, "--broker", broker)
    with process(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        assert run.stdout.readline().startswith("Looking for workers")
        wait_for(lambda: served.instance.get_runs(limit=1)[0].status.name == "STARTED", "the run to start")
        run.send_signal(stop)
        assert run.wait() == 1 and "the run was stopped" in run.stderr.read()
    assert not is_running(Request(dataset, out))
    assert "terminated" in served.tick().skip_message
