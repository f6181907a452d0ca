"""What a run gives its steps: the builder, from typed options, and the IO manager that hands out its tables."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, get_args

import dagster as dg
import pandas as pd
from pydantic import Field, create_model, field_validator

from jamiat.settings import Language
from jamiat.tables.graph import MAKER, upstream_of
from jamiat_pipelines.orchestration import runs
from jamiat_pipelines.orchestration.quick import quick_writes
from jamiat_pipelines.orchestration.recorder import Recorder
from jamiat_pipelines.orchestration.specs import DATABASE_KEY, TABLE_OF
from jamiat_pipelines.publishing import archive
from jamiat_pipelines.request import DATABASE, REPORT, Request, without_password
from jamiat_pipelines.store.builder import Builder
from jamiat_pipelines.store.locks import run_lock


class BuilderResource(dg.ConfigurableResource[Recorder]):
    """The dataset, the output folder and the options of a run."""

    dataset: str = Field(description="The dataset's folder.")
    out: str = Field(description="The folder of the results.")
    # Dagster has no type for "a number or its text", and stored configurations have the text.
    boundaries: Any = Field(None, description="The year of the boundaries, if not the dataset's own.")
    language: str | None = Field(None, description="The report's language, en or fa, if not the dataset's own.")
    level: str | None = Field(None, description="county, for the counties within the regions.")
    broker: str | None = Field(None, description="For the record: the service's own broker is always the one used.")

    @field_validator("boundaries")
    @classmethod
    def _is_a_year(cls, year: object) -> int | None:
        if year is None or year == "":
            return None
        if not str(year).isdecimal():
            raise ValueError("Give a year, such as 1395, or null for the dataset's own boundaries")
        return int(str(year))

    @field_validator("language")
    @classmethod
    def _is_a_language(cls, language: str | None) -> str | None:
        if language and language not in get_args(Language):
            raise ValueError(f"Give {' or '.join(get_args(Language))}, or null for the dataset's own language")
        return language

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Recorder]:
        """Wait for the run's turn, and give its builder."""
        request = Request.from_text({name: str(getattr(self, name) or "") for name in Request.__annotations__})
        request.prepare()
        with ExitStack() as stack:
            if context.run and context.instance:
                if context.run.is_finished:
                    raise dg.Failure("The run ended before a worker took this step.", allow_retries=False)
                # On workers every step starts this resource, and it is the executor that holds the lock.
                if runs.ON_WORKERS not in context.run.tags:
                    stack.enter_context(run_lock(request))
                stack.enter_context(quick_writes(context.instance))
                request.unpublished_run.touch()
            yield Recorder(Builder(request))


def builder_resource(usual: Request) -> BuilderResource:
    """The resource with a default for each field. An instance's values would all be lost to a run that sets one."""
    values = _config_of(usual)
    fields: dict[str, Any] = {
        name: (field.annotation, Field(values[name], description=field.description))
        for name, field in BuilderResource.model_fields.items()
    }
    with_defaults = create_model("Builder", __base__=BuilderResource, __doc__=BuilderResource.__doc__, **fields)
    return with_defaults(**values)


def _config_of(request: Request) -> dict[str, Any]:
    """A request as the resource's configuration, which is stored with each run."""
    broker = request.broker and without_password(request.broker)
    return request.as_text() | request.options | {"broker": broker}


def run_config(request: Request, log_level: str | None = None) -> dict[str, Any]:
    """A request as a run's configuration, which is how it reaches a worker. `log_level` is that of the console."""
    loggers = {"loggers": {"console": {"config": {"log_level": log_level}}}} if log_level else {}
    return {"resources": {"builder": {"config": _config_of(request)}}, **loggers}


class Tables(dg.IOManager):
    """Gives an asset that takes a table this run's DataFrame, and one that takes `database` or `report` its path."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder

    def handle_output(self, context: dg.OutputContext, obj: object) -> None:
        """Steps put their results into the store themselves, and no other asset may."""
        raise dg.Failure("This IO manager only reads jamiat's tables. Give your asset another io_manager_key.")

    def load_input(self, context: dg.InputContext) -> pd.DataFrame | Path:
        """A table as the current files and this run's options give it, or a file of the latest build."""
        builder = self._recorder.builder
        if not (table := TABLE_OF.get(context.asset_key)):
            for build in archive.kept(builder.request.out)[-1:]:
                return build.folder / (DATABASE if context.asset_key == DATABASE_KEY else REPORT)
            raise dg.Failure("Nothing is published yet. Materialize the database first.")
        if step_context := _running_step():
            step = MAKER[table.id]
            self._recorder.catch_up(step_context, [*upstream_of(step), step])
        # The caller may write to its frame, which pandas then copies.
        return builder.frame(table.id)


@dg.io_manager(required_resource_keys={"builder"}, description=Tables.__doc__)
def tables(context: dg.InitResourceContext) -> Tables:
    """The IO manager over the store."""
    return Tables(context.resources.builder)


def _running_step() -> dg.OpExecutionContext | None:
    """None under `load_asset_value`, which has no run."""
    with suppress(dg.DagsterInvariantViolationError):
        return dg.OpExecutionContext.get()
    return None
