"""Makes runs on one output folder take turns. The system releases a lock when its holder dies."""

from filelock import BaseFileLock, FileLock, Timeout

from jamiat_pipelines.request import Request


def run_lock(request: Request) -> BaseFileLock:
    """The lock that a run holds from start to end. The process that holds it may take it again."""
    return FileLock((request.workings / "run.lock").resolve(), is_singleton=True)


def is_running(request: Request) -> bool:
    """Whether another process is running on this output folder."""
    try:
        with run_lock(request).acquire(timeout=0):
            return False
    except Timeout:
        return True
