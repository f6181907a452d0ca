"""The main job, with the resource that gives its steps their inputs and the executor that runs them."""

import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import dagster as dg

from jamiat_pipelines.orchestration.assets import all_assets
from jamiat_pipelines.orchestration.automation import schedule, sensor
from jamiat_pipelines.request import Request
from jamiat_pipelines.store.builder import Builder
from jamiat_pipelines.store.locks import run_lock

JOB = "main"


def definitions(request: Request) -> dg.Definitions:
    """All that Dagster knows of a request."""
    defaults = request.as_text()

    @dg.resource(config_schema={name: dg.Field(str, default_value=value) for name, value in defaults.items()})
    def builder(context: dg.InitResourceContext) -> Iterator[Builder]:
        asked = Request.from_text(context.resource_config)
        asked.prepare()
        # Workers start the resource for every step, and must not wait for one another.
        with nullcontext() if asked.broker else run_lock(asked):
            yield Builder(asked)

    job = dg.define_asset_job(
        JOB,
        description="Brings the database and the report up to date with the dataset.",
        config=run_config(request),
        executor_def=_executor(request),
    )
    return dg.Definitions(
        assets=all_assets(),
        jobs=[job],
        resources={"builder": builder},
        executor=dg.in_process_executor,
        sensors=[sensor(request, job, run_config(request))],
        schedules=[schedule(request, job, run_config(request))],
    )


def run_config(request: Request) -> dict[str, Any]:
    """The request as a run's configuration, which is how it reaches a worker."""
    return {"resources": {"builder": {"config": request.as_text()}}}


def _executor(request: Request) -> dg.ExecutorDefinition:
    if not request.broker:
        return dg.in_process_executor
    from dagster_celery import celery_executor

    # The executor declares its one task anew for every step, which Celery takes for a clash of names.
    warnings.filterwarnings("ignore", "Task name 'execute_plan' is already registered")
    return celery_executor.configured({"broker": request.broker, "backend": request.broker})
