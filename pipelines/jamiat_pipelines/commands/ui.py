"""`jamiat ui`: Dagster's web server and daemon on this machine, until they are stopped."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from jamiat.faults import Fault, InputError
from jamiat.files import input_paths
from jamiat_pipelines.orchestration.history import dagster_home, open_history
from jamiat_pipelines.publishing import channels
from jamiat_pipelines.request import Request
from jamiat_pipelines.store.locks import run_lock

_HOST = "127.0.0.1"
_SECONDS_TO_STOP = 5
# Starts one of Dagster's commands with this Python, wherever the installer has put its script.
_LAUNCH = "import importlib.metadata as m, sys; m.entry_points(group='console_scripts')[sys.argv.pop(1)].load()()"


def serve(request: Request, port: int, definitions: Path | None = None) -> int:
    """Serve until interrupted, and return 0; or until a part stops by itself, and return 1."""
    input_paths(request.dataset)
    channels.configured()
    if definitions and not definitions.is_file():
        raise InputError(Fault("there is no such file.", "Name the Python file that holds `defs`.", str(definitions)))
    request.prepare()
    if _answers(port):
        raise InputError(Fault(f"port {port} is in use.", "Choose another with --port."))
    with run_lock(request):
        home = dagster_home(request)
        # The parts would otherwise race to make its databases.
        open_history(home).dispose()
    workspace, log = request.workings / "workspace.yaml", request.workings / "ui.log"
    workspace.write_text(_workspace(definitions), encoding="utf-8")
    environment = os.environ | request.as_environment() | {"DAGSTER_HOME": str(home)}
    commands = (["dagster-webserver", "--host", _HOST, "--port", str(port)], ["dagster-daemon", "run"])
    with log.open("wb") as output:
        parts = [
            subprocess.Popen(
                [sys.executable, "-c", _LAUNCH, *command, "--workspace", str(workspace), "--log-level", "warning"],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
            for command in commands
        ]
    try:
        print(f"Starting Dagster on {request.dataset}. Its log is {log}.", flush=True)
        announced = False
        while all(part.poll() is None for part in parts):
            if not announced and (announced := _answers(port)):
                print(f"Open http://{_HOST}:{port}. The sensor and the schedule are on. Ctrl+C stops them.", flush=True)
            time.sleep(0.3)
        print(f"Dagster has stopped. The reason is in {log}.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 0
    finally:
        _stop(parts)


def _workspace(definitions: Path | None) -> str:
    """Dagster's workspace file. Under one name for the location, the sensors keep their state either way."""
    kind, target = "python_module", {"module_name": "jamiat_pipelines.definitions"}
    if definitions:
        path = definitions.absolute()
        kind, target = "python_file", {"relative_path": str(path), "working_directory": str(path.parent)}
    return json.dumps({"load_from": [{kind: target | {"attribute": "defs", "location_name": "jamiat"}}]})


def _stop(parts: list[subprocess.Popen[bytes]]) -> None:
    """End the parts and all that they have started. Left to Dagster, a run under way would outlive them."""
    processes = []
    for part in parts:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(part.pid)
            processes += [parent, *parent.children(recursive=True)]
    try:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        psutil.wait_procs(processes, timeout=_SECONDS_TO_STOP)
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0
