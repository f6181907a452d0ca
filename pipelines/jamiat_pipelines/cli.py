"""The command line. Each command imports what it needs when it is called, so that the others start quickly."""

import atexit
import gc
import io
import os
import shutil
import signal
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from jamiat.faults import Fault, InputError
from jamiat.files import ChangedWhileReadingError
from jamiat_pipelines.request import IRAN, TEMPLATE, Request, RunFailedError
from jamiat_pipelines.text import for_shell, printable

app = typer.Typer(
    help="Regional population estimates and projections, from a folder of files to one DuckDB database.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Language = StrEnum("Language", ["en", "fa"])
SqlFormat = StrEnum("SqlFormat", ["table", "csv", "json"])
ExportFormat = StrEnum("ExportFormat", ["csv", "parquet", "xlsx", "excel"])
LevelName = StrEnum("LevelName", ["county"])
Bundled = StrEnum("Bundled", ["iran"])

Dataset = Annotated[Path, typer.Argument(help="The dataset's folder.", show_default="the bundled Iran")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the results.")]
Boundaries = Annotated[
    int | None,
    typer.Option(metavar="YEAR", min=1, help="Put the results on this year's boundaries, not the dataset's own."),
]
ReportLanguage = Annotated[Language | None, typer.Option(help="The report's language, if not the dataset's own.")]
Level = Annotated[LevelName | None, typer.Option(help="Give the results for the counties within the regions.")]
Broker = Annotated[str | None, typer.Option(metavar="URL", help="Run the steps on Celery workers, through this Redis.")]
BUILD = Path("build")


@app.command()
def run(
    dataset: Dataset = IRAN,
    out: Out = BUILD,
    boundaries: Boundaries = None,
    language: ReportLanguage = None,
    broker: Broker = None,
    level: Level = None,
) -> None:
    """Bring the database and the report up to date."""
    from jamiat_pipelines.commands.run import run

    run(Request(dataset, out, boundaries, language and language.value, broker, level and level.value))


@app.command()
def ui(
    dataset: Dataset = IRAN,
    out: Out = BUILD,
    port: Annotated[int, typer.Option(metavar="N", min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
    boundaries: Boundaries = None,
    language: ReportLanguage = None,
    broker: Broker = None,
    definitions: Annotated[Path | None, typer.Option(metavar="FILE", help="A Python file that adds assets.")] = None,
    level: Level = None,
) -> None:
    """Serve Dagster's UI, and rebuild when the dataset changes."""
    from jamiat_pipelines.commands.ui import serve

    raise typer.Exit(
        serve(
            Request(dataset, out, boundaries, language and language.value, broker, level and level.value),
            port,
            definitions,
        )
    )


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help="A query in DuckDB's SQL.")],
    out: Out = BUILD,
    form: Annotated[SqlFormat, typer.Option("--format", help="How to print the rows.")] = SqlFormat.table,
) -> None:
    """Query the results, read-only."""
    from jamiat_pipelines.commands.query import query as run_query

    run_query(query, out, form)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder.")],
    source: Annotated[Bundled | None, typer.Option("--from", help="Copy the bundled dataset.")] = None,
) -> None:
    """Start a dataset from a small commented template."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(
            Fault("this is not an empty folder.", "Name a new one, so that nothing is overwritten.", str(folder))
        )
    shutil.copytree(IRAN if source else TEMPLATE, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    what = "a copy of Iran" if source else "made-up figures. Put your own in census/, and edit dataset.toml"
    print(f"{folder} holds {what}.\nBuild it with: jamiat run {for_shell(folder)}")


@app.command()
def add(
    dataset: Annotated[Path, typer.Argument(help="The dataset's folder. It is started if there is none.")],
    file: Annotated[Path, typer.Argument(help="A table, as its office published it.")],
    source: Annotated[
        str | None, typer.Option("--as", metavar="SOURCE", help="census, registry, migration and so on.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Take the safe choices, and ask nothing.")] = False,
    layout: Annotated[
        list[str] | None,
        typer.Option("--recipe", "--layout", metavar="TOML", help="A line of its recipe, as in 'year = 2020'."),
    ] = None,
) -> None:
    """Copy a file into a dataset, show how it reads, and write its recipe."""
    from jamiat_pipelines.commands.add import add
    from jamiat_pipelines.commands.add.asking import Asker

    add(dataset, file, source, Asker.here(yes), layout or ())


@app.command()
def check(dataset: Dataset = IRAN, boundaries: Boundaries = None, level: Level = None) -> None:
    """List a dataset's faults. Writes nothing."""
    from jamiat_pipelines.commands.check import check

    check(dataset, boundaries, level and level.value)


@app.command()
def explain(
    table: Annotated[str, typer.Argument(help="A table of the results, such as population.")],
    region: Annotated[str | None, typer.Option(help="The region's code or name.")] = None,
    year: Annotated[int | None, typer.Option(help="The year.")] = None,
    method: Annotated[str | None, typer.Option(help="The method, model, scenario or indicator.")] = None,
    out: Out = BUILD,
) -> None:
    """Trace a figure back to its files."""
    from jamiat_pipelines.commands.explain import explain

    print(printable(explain(out, table, region, year, method)))


@app.command()
def diff(out: Out = BUILD) -> None:
    """Compare the latest build with the one before."""
    from jamiat_pipelines.publishing.diff import diff

    print(printable(diff(out)))


@app.command()
def export(
    tables: Annotated[list[str] | None, typer.Argument(help="The tables to write.", show_default="all results")] = None,
    form: Annotated[
        ExportFormat | None, typer.Option("--format", help="excel is xlsx.", show_default="as --to ends, or csv")
    ] = None,
    to: Annotated[Path | None, typer.Option(metavar="PATH", help="Where to write.", show_default="DIR/export")] = None,
    out: Out = BUILD,
) -> None:
    """Write the results as CSV, Parquet or one Excel workbook. `assumptions` gives a workbook to change."""
    from jamiat_pipelines.commands.export import export

    print(printable(export(out, tables or [], "xlsx" if form == "excel" else form and form.value, to)))


def _leave_quickly() -> None:
    """Leave the memory to the system: freeing it object by object takes up to a second."""
    gc.freeze()
    # DuckDB would report each of its objects as leaked.
    sys.stderr.flush()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def main() -> None:
    """Exit with 0 when done, 2 when the user's input is at fault, and 1 otherwise."""
    # The arrays are too small to gain from threads, and one thread always adds them up in the same order.
    for name, value in (("OPENBLAS_NUM_THREADS", "1"), ("DAGSTER_DISABLE_TELEMETRY", "1")):
        os.environ.setdefault(name, value)
    # Imports make millions of objects that live to the end, and looking for garbage among them is time lost.
    gc.set_threshold(100_000)
    atexit.register(_leave_quickly)
    # A script starts a background job deaf to SIGINT, and Dagster would then treat SIGTERM alike, here and in children.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app()
    except InputError as error:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(2)
    except (RunFailedError, ChangedWhileReadingError, OSError) as error:
        sys.exit(printable(f"jamiat could not finish: {error}\nThe published database is as it was."))
