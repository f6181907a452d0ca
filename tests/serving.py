"""jamiat as a service, in tests: its definitions driven in this process, and real servers on 127.0.0.1."""

import json
import signal
import subprocess
import threading
import urllib.request
import uuid
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import dagster as dg
import psutil
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from jamiat_pipelines.orchestration.history import dagster_home, open_history
from jamiat_pipelines.orchestration.job import definitions
from jamiat_pipelines.orchestration.quick import quick_writes
from jamiat_pipelines.request import Request
from running import JAMIAT, free_port
from support import ROOT

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def key(name):
    return dg.AssetKey.from_user_string(name)


class Service:
    """Does what the daemon and a person at the UI do, on the output folder's own history."""

    def __init__(self, instance, defs):
        self.instance, self.defs, self.cursors = instance, defs, {}

    def tick(self, sensor="dataset_changed"):
        with dg.build_sensor_context(self.instance, self.cursors.get(sensor), definitions=self.defs) as context:
            tick = self.defs.resolve_sensor_def(sensor).evaluate_tick(context)
        self.cursors[sensor] = tick.cursor
        return tick

    def scheduled(self):
        with dg.build_schedule_context(self.instance, repository_def=self.defs.get_repository_def()) as context:
            return self.defs.resolve_schedule_def("backstop").evaluate_tick(context)

    def follow(self, **how):
        """Tick, and give the run that the sensor asks for, if any."""
        for asked in self.tick().run_requests:
            job = self.defs.resolve_job_def("main")
            return self._run(job, asked.asset_selection, asked.run_config, asked.tags, **how)

    def materialize(self, *names, stop_at=None, **options):
        job = self.defs.resolve_implicit_global_asset_job_def()
        return self._run(job, list(map(key, names)), {"resources": {"builder": {"config": options}}}, {}, stop_at)

    def _run(self, job, assets, config, tags, stop_at=None):
        """With `stop_at`, the run is terminated at that event, as the UI's button does it."""
        run_id, events = str(uuid.uuid4()), []

        def terminate(entry):
            if entry.step_key and entry.is_dagster_event and "PLANNED" not in entry.dagster_event.event_type_value:
                events.append(entry)
                if len(events) == stop_at:
                    self.instance.report_run_canceling(self.instance.get_run_by_id(run_id))
                    signal.raise_signal(signal.SIGINT)

        self.instance.add_event_listener(run_id, terminate)
        return job.execute_in_process(
            config | QUIET, self.instance, raise_on_error=False, run_id=run_id, tags=tags, asset_selection=assets
        )

    def made(self, name):
        return self.instance.get_latest_materialization_event(key(name)).asset_materialization

    def rows(self, name):
        return self.made(name).metadata["dagster/row_count"].value

    def check(self, name, check):
        """A check's latest result. None if the last run that planned it never came to it."""
        wanted = dg.AssetCheckKey(key(name), check)
        last = self.instance.event_log_storage.get_latest_asset_check_execution_by_key([wanted])[wanted]
        return None if last.status.name == "PLANNED" else last.evaluation

    def stale(self):
        """The assets that the UI marks as out of date or never made, by Dagster's own reckoning."""
        graph = self.defs.resolve_asset_graph()
        judge = CachingStaleStatusResolver(self.instance, graph, LoadingContextForTest(self.instance))
        return {k.to_user_string() for k in graph.get_all_asset_keys() if judge.get_status(k).name != "FRESH"}


@contextmanager
def service(dataset, out, *more, **options):
    """The service of a dataset, with `more` definitions merged in."""
    request = Request(dataset, out, **options)
    with open_history(dagster_home(request)) as instance, quick_writes(instance):
        yield Service(instance, dg.Definitions.merge(definitions(request), *more) if more else definitions(request))


@contextmanager
def process(*command, **options):
    """A process that ends with the block, and its children with it."""
    with subprocess.Popen([str(part) for part in command], **options) as started:
        try:
            yield started
        finally:
            family = family_of(started.pid) if started.poll() is None else []
            started.terminate()
            with suppress(subprocess.TimeoutExpired):
                started.wait(20)
            started.outlived_by = list(filter(is_alive, family))
            kill(started.outlived_by)


def family_of(pid):
    parent = psutil.Process(pid)
    return [parent, *parent.children(recursive=True)]


def kill(processes):
    for one in processes:
        with suppress(psutil.NoSuchProcess):
            one.kill()


def is_alive(child):
    with suppress(psutil.NoSuchProcess):
        return child.status() != psutil.STATUS_ZOMBIE


@contextmanager
def ui(dataset, out, *options):
    """`jamiat ui`, once it answers. Gives its address."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    command = (JAMIAT, "ui", dataset, "--out", out, "--port", port, *options)
    with process(*command, stdout=subprocess.PIPE, text=True) as served:
        assert any(url in line for line in served.stdout)
        yield url
    assert (served.returncode, served.outlived_by) == (0, [])


def ask(url, query):
    """The answer of the UI's own API."""
    body = json.dumps({"query": query}).encode()
    request = urllib.request.Request(f"{url}/graphql", body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        return json.load(answer)["data"]


@contextmanager
def webhook(monkeypatch, secret):
    """A server that JAMIAT_WEBHOOK points to. It keeps what it accepts in `notices`, and answers with `status`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200 and self.path == f"/{secret}":
                server.notices.append(notice)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.notices, server.status = [], 200
        monkeypatch.setenv("JAMIAT_WEBHOOK", f"http://127.0.0.1:{server.server_port}/{secret}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def files_with(folder, secret):
    return [path for path in folder.rglob("*") if path.is_file() and secret.encode() in path.read_bytes()]


def own_assets_example():
    return (ROOT / "docs" / "own-assets.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
