"""Stands between a run and the builder, so that nothing is computed that Dagster is not told of.

The builder brings up all that a step depends on, selected or not. Before a step gives its own result, the recorder
therefore records each step before it whose latest record in the history is not what this run has used.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg

from jamiat.faults import InputError
from jamiat.tables.declare import Step
from jamiat.tables.graph import STEPS, upstream_of
from jamiat.tables.validate import InvalidTableError
from jamiat_pipelines.orchestration import runs
from jamiat_pipelines.orchestration.outcome import as_failure
from jamiat_pipelines.orchestration.preview import preview
from jamiat_pipelines.orchestration.records import DATA_VERSION, History, pointers, tags_of, unobserved, verdicts
from jamiat_pipelines.orchestration.specs import VALID, check_specs, table_specs
from jamiat_pipelines.publishing import freshness
from jamiat_pipelines.store.builder import Builder

Event = dg.AssetObservation | dg.AssetMaterialization | dg.AssetCheckEvaluation
Results = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]
Context = dg.AssetExecutionContext | dg.OpExecutionContext


class Recorder:
    """One run's builder, and the steps that the history is known to show as it has them."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self._shown: set[str] = set()
        self._begun = False
        self._has_news = False

    def results(self, context: dg.AssetExecutionContext, step: Step) -> Results:
        """Bring up a step, record what comes before it, and give its own tables and checks."""
        self.catch_up(context, upstream_of(step))
        self._compute(context, step)
        yield from self.give(context, self._events_of(step))
        self._shown.add(step.name)

    def give(self, context: dg.AssetExecutionContext, events: Iterable[Event]) -> Results:
        """Give what is selected as the step's results. The rest was computed with it, and is recorded beside them."""
        selected = {*context.selected_asset_keys, *context.selected_asset_check_keys}
        for event in events:
            if isinstance(event, dg.AssetCheckEvaluation) and event.asset_check_key in selected:
                verdict = {name: getattr(event, name) for name in ("check_name", "passed", "severity", "description")}
                yield dg.AssetCheckResult(asset_key=event.asset_key, **verdict)
            elif isinstance(event, dg.AssetMaterialization) and event.asset_key in selected:
                # Dagster looked up the inputs' records when the step began, which is too early if there are newer ones.
                tags = {**(event.tags or {}), **(pointers(context.instance, event) if self._has_news else {})}
                version = dg.DataVersion(tags[DATA_VERSION])
                yield dg.MaterializeResult(
                    asset_key=event.asset_key, metadata=event.metadata, data_version=version, tags=tags
                )
            else:
                self._log(context, event)
        self._has_news = False

    def catch_up(self, context: Context, steps: Iterable[Step] = STEPS.values()) -> None:
        """Bring up these steps, which include all that they depend on, and record those that the history lacks."""
        unknown = [step for step in steps if step.name not in self._shown]
        if not unknown:
            return
        history = History(context.instance, unknown)
        for step in unknown:
            self._compute(context, step)
            if not history.shows(step, self.builder):
                for event in self._events_of(step):
                    self._log(context, event)
            self._shown.add(step.name)

    def _log(self, context: Context, event: Event) -> None:
        if isinstance(event, dg.AssetMaterialization):
            event = event._replace(tags={**(event.tags or {}), **pointers(context.instance, event)})
        _log_event(context, event)
        self._has_news = True

    def _compute(self, context: Context, step: Step) -> None:
        with refusing(context, step):
            if not self._begun:
                self._begin(context)
            self.builder.record(step)

    def _begin(self, context: Context) -> None:
        request, dataset = self.builder.request, self.builder.dataset
        inputs = freshness.inputs_of(request, dataset.files, self.builder.code)
        context.instance.add_run_tags(context.run.run_id, runs.tags(request, inputs))
        runs.prune(context.instance, dataset.settings.basics.keep_runs)
        # After the pruning, which may have taken the last observation of a source.
        for observation in unobserved(context.instance, dataset.files):
            self._log(context, observation)
        self._begun = True

    def _events_of(self, step: Step) -> list[Event]:
        builder, reused = self.builder, {"reused": step.name not in self.builder.computed}
        made = [
            dg.AssetMaterialization(
                spec.key, metadata=preview(table, builder.frame(table.id)) | reused, tags=tags_of(spec, builder)
            )
            for table, spec in zip(step.tables, table_specs(step), strict=True)
        ]
        return [*made, *verdicts(step, builder)]


@contextmanager
def refusing(context: Context, step: Step | None = None) -> Iterator[None]:
    """Turn a refusal into a failure, with red checks on the step that was refused."""
    try:
        yield
    except (InputError, InvalidTableError) as error:
        for check in check_specs(step) if step else ():
            if check.name == VALID:
                _log_event(context, dg.AssetCheckEvaluation(check.asset_key, VALID, False, description=str(error)))
        raise as_failure(error) from None


def _log_event(context: Context, event: Event) -> None:
    # Dagster takes a check's evaluation too, though its annotation leaves that out.
    context.log_event(event)  # type: ignore[arg-type]
