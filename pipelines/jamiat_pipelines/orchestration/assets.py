"""The assets' functions: observing the files, filling the tables, and publishing."""

import warnings
from collections.abc import Iterator

import dagster as dg

from jamiat.files import list_files
from jamiat.tables.declare import Step
from jamiat.tables.graph import STEPS
from jamiat_pipelines.orchestration import runs, specs
from jamiat_pipelines.orchestration.recorder import Recorder, Results, refusing
from jamiat_pipelines.orchestration.records import DATA_VERSION, observation, tags_of
from jamiat_pipelines.publishing import freshness
from jamiat_pipelines.publishing.database import publish
from jamiat_pipelines.request import DATABASE, REPORT, Request


def all_assets(request: Request) -> list[dg.AssetsDefinition]:
    """The files, every table, and then the database and the report. `request` is what runs take by default."""
    return [_files(request), *map(_tables, STEPS.values()), _publication(request)]


def _files(request: Request) -> dg.AssetsDefinition:
    def files(context: dg.AssetExecutionContext) -> Iterator[dg.ObserveResult]:
        found = list_files(request.dataset)
        for seen in (observation(key, found) for key in context.selected_asset_keys):
            version = dg.DataVersion(seen.tags[DATA_VERSION])
            yield dg.ObserveResult(asset_key=seen.asset_key, metadata=seen.metadata, data_version=version)

    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        assets: dg.AssetsDefinition = dg.multi_observable_source_asset(specs=specs.source_specs(), can_subset=True)(
            files
        )
    return assets


def _tables(step: Step) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=step.name,
        specs=specs.table_specs(step),
        check_specs=specs.check_specs(step),
        can_subset=True,
        required_resource_keys={"builder"},
    )
    def tables(context: dg.AssetExecutionContext) -> Results:
        yield from context.resources.builder.results(context, step)

    return tables


def _publication(usual: Request) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name="publish",
        specs=specs.publication_specs(),
        group_name="publishing",
        can_subset=True,
        required_resource_keys={"builder"},
    )
    def publication(context: dg.AssetExecutionContext) -> Results:
        recorder: Recorder = context.resources.builder
        builder, request = recorder.builder, recorder.builder.request
        recorder.catch_up(context)
        about = {"note": note} if (note := freshness.options_replaced(request)) else {}
        with refusing(context):
            defaults = None if runs.COMMAND_LINE in context.run.tags else usual.options
            build, swapped = publish(builder, context.run.run_id, defaults)
        if note:
            context.log.warning(note)
        folder = request.out if swapped else build.folder
        if not swapped:
            context.log.warning(f"The published files are in use and cannot be replaced. The new build is in {folder}.")
        about["build"] = build.folder.name
        made = (
            dg.AssetMaterialization(
                spec.key, metadata={"path": dg.MetadataValue.path(folder / name), **about}, tags=tags_of(spec, builder)
            )
            for spec, name in zip(specs.publication_specs(), (DATABASE, REPORT), strict=True)
        )
        yield from recorder.give(context, made)
        request.unpublished_run.unlink(missing_ok=True)

    return publication
