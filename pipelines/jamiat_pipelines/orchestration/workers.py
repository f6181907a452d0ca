"""Dagster's Celery executor, with a watch on the broker, the workers and each task. Alone, it waits for ever."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import dagster as dg
from celery.exceptions import TaskRevokedError, WorkerLostError
from dagster._core.errors import raise_execution_interrupts
from dagster._core.execution.retries import RetryMode
from dagster_celery.core_execution_loop import core_celery_execution_loop
from dagster_celery.executor import CeleryExecutor, _submit_task
from dagster_celery.make_app import make_app
from kombu.exceptions import ChannelError, OperationalError
from redis import RedisError

from jamiat_pipelines.orchestration import runs
from jamiat_pipelines.request import Request, RunFailedError, without_password
from jamiat_pipelines.store.locks import run_lock

SECONDS_OF_PATIENCE = 25
_SECONDS_BETWEEN_ROLL_CALLS = 5
_ABSENCES = 3
_TRIES = 3
_NO_ANSWER = (OperationalError, RedisError, OSError)
_TIME_LIMITS = {"socket_timeout": 5, "socket_connect_timeout": 5}
_CELERY = {
    "broker_transport_options": _TIME_LIMITS | {"max_retries": 0},
    "result_backend_transport_options": {"retry_policy": {"max_retries": 0}},
    "task_publish_retry": False,
    **{f"redis_{name}": seconds for name, seconds in _TIME_LIMITS.items()},
}


def on_workers(request: Request) -> dg.ExecutorDefinition:
    """The executor for a request's broker, whose URL is no part of any run's configuration."""
    # The executor declares its one task anew for every step, which Celery takes for a clash of names.
    warnings.filterwarnings("ignore", "Task name 'execute_plan' is already registered")
    # Celery logs each try to reach the broker. The watch says it once.
    logging.getLogger("celery.backends").setLevel(logging.CRITICAL + 1)
    requirements = dg.multiple_process_executor_requirements()
    return dg.executor(name="celery", requirements=requirements)(lambda _: _Executor(request))


class _Executor(CeleryExecutor):
    def __init__(self, request: Request) -> None:
        super().__init__(RetryMode.ENABLED, request.broker, request.broker, config_source=_CELERY)  # type: ignore[no-untyped-call]
        self._request = request

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        self._request.prepare()
        lock = run_lock(self._request)
        with raise_execution_interrupts():
            lock.acquire()
        try:
            marks = {runs.ON_WORKERS: "true", runs.OUT: runs.folder_of(self._request)}
            plan_context.instance.add_run_tags(plan_context.run_id, marks)
            with make_app(self.app_args()) as app:  # type: ignore[no-untyped-call]
                watch = _Watch(app, without_password(self.broker))
                with raise_execution_interrupts():
                    watch.wait_for_a_worker()
                yield from core_celery_execution_loop(plan_context, execution_plan, partial(_Task, watch))
        finally:
            lock.release()


class _Watch:
    """Calls the roll of the workers, and ends the run when the broker or all of them have been silent for too long."""

    def __init__(self, app: Any, broker: str) -> None:
        self._app, self._broker = app, broker
        self._heard = self._called = time.monotonic()
        self.roll_calls = 0
        self.held: set[str] = set()

    def wait_for_a_worker(self) -> None:
        while not self.patiently(lambda: self._app.control.ping(limit=1)):
            self._after_silence(self._no_worker)
        self._heard = time.monotonic()

    def call_the_roll(self) -> None:
        """Learn which tasks the workers hold. It counts only when none waits in the queue, where ours might be."""
        if time.monotonic() - self._called < _SECONDS_BETWEEN_ROLL_CALLS:
            return
        workers = self._app.control.inspect()
        waiting = self.patiently(self._waiting)
        # In the order in which a task moves, so that none slips between the questions.
        answers = [self.patiently(ask) for ask in (workers.reserved, workers.active)]
        self._called = time.monotonic()
        if not any(answers):
            return self._after_silence(self._no_worker)
        self._heard = self._called
        if not waiting:
            self.held = {task["id"] for answer in filter(None, answers) for tasks in answer.values() for task in tasks}
            self.roll_calls += 1

    def patiently(self, ask: Callable[[], Any]) -> Any:
        """The broker's answer, asked for again while it may only be restarting."""
        while True:
            try:
                return ask()
            except Exception as error:
                # Celery's store of results wraps the error in a RuntimeError.
                reason = error if isinstance(error, _NO_ANSWER) else error.__cause__
                if not isinstance(reason, _NO_ANSWER):
                    raise
                self._after_silence(
                    f"the broker {self._broker} does not answer ({str(reason).rstrip('.')}). "
                    "Start Redis, or mend the address in --broker."
                )

    @property
    def _no_worker(self) -> str:
        start = f"celery -A dagster_celery.app --broker {self._broker} --result-backend {self._broker} worker"
        return f"no worker has answered at {self._broker} for {SECONDS_OF_PATIENCE} seconds. Start one with:\n  {start}"

    def _after_silence(self, complaint: str) -> None:
        if time.monotonic() - self._heard > SECONDS_OF_PATIENCE:
            raise RunFailedError(complaint) from None
        with raise_execution_interrupts():
            time.sleep(0.5)

    def _waiting(self) -> int:
        # Redis has no queue while it is empty.
        with self._app.connection_for_read() as connection, suppress(ChannelError):
            return int(connection.default_channel.queue_declare("dagster", passive=True).message_count)
        return 0


class _Task:
    """A step on its way through Celery, which is sent again if it is lost. Dagster's loop takes it for the result."""

    def __init__(self, watch: _Watch, app: Any, context: Any, step: Any, *more: Any) -> None:
        self._watch, self._log, self._step = watch, context.log, step.key
        self._submit = partial(_submit_task, app, context, step, *more)
        self._tries, self._revoked = 0, False
        self._send()

    def ready(self) -> bool:
        if self._revoked:
            return True
        self._watch.call_the_roll()
        if self._watch.patiently(self._result.ready):
            if self._result.successful():
                return True
            if not isinstance(self._result.result, WorkerLostError):
                raise RunFailedError(f"a worker could not run the step {self._step}: {self._result.result}")
        elif self._result.id in self._watch.held:
            self._seen = self._watch.roll_calls
            return False
        elif self._watch.roll_calls - self._seen < _ABSENCES:
            return False
        if self._tries == _TRIES:
            raise RunFailedError(f"the step {self._step} was lost {_TRIES} times. Do the workers lack memory?")
        self._log.warning(f"The worker that had the step {self._step} is gone. It is sent again.")
        self._withdraw()
        self._send()
        return False

    def get(self) -> Any:
        if self._revoked:
            raise TaskRevokedError
        return self._result.result

    def revoke(self) -> None:
        self._revoked = True
        self._withdraw()

    def _send(self) -> None:
        self._result = self._watch.patiently(self._submit)
        self._tries += 1
        self._seen = self._watch.roll_calls

    def _withdraw(self) -> None:
        with suppress(*_NO_ANSWER):
            self._result.revoke(terminate=True)
