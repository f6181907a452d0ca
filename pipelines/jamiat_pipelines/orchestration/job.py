"""Puts the assets, the main job, its resources and its automation together."""

from typing import Any

import dagster as dg

from jamiat_pipelines.orchestration.assets import all_assets
from jamiat_pipelines.orchestration.automation import notifier, schedule, sensor
from jamiat_pipelines.orchestration.resources import builder_resource, run_config, tables
from jamiat_pipelines.orchestration.runs import JOB
from jamiat_pipelines.orchestration.specs import IO_MANAGER, TABLE_OF
from jamiat_pipelines.request import Request


class _Partitioned(dg.AssetSelection):
    """The partitioned assets. One of them would make the whole job ask for a partition."""

    def resolve_inner(self, asset_graph: Any, allow_missing: bool) -> set[dg.AssetKey]:
        return {node.key for node in asset_graph.asset_nodes if node.is_partitioned}


def definitions(request: Request) -> dg.Definitions:
    """All that Dagster knows of a request."""
    job = dg.define_asset_job(
        JOB,
        # It is resolved after any merge, so it takes in the user's assets that build on ours.
        selection=dg.AssetSelection.assets(*TABLE_OF).downstream() - _Partitioned().downstream(),
        description="Brings the database and the report up to date with the dataset.",
        config=run_config(request),
        executor_def=_executor(request),
    )
    return dg.Definitions(
        assets=all_assets(request),
        jobs=[job],
        resources={"builder": builder_resource(request), IO_MANAGER: tables},
        executor=dg.in_process_executor,
        sensors=[sensor(request, job), notifier(request)],
        schedules=[schedule(request, job)],
    )


def _executor(request: Request) -> dg.ExecutorDefinition:
    if not request.broker:
        return dg.in_process_executor
    from jamiat_pipelines.orchestration.workers import on_workers

    return on_workers(request)
