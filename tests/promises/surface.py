"""What the version that is imported offers to programs. The same code describes a release and today's version."""

import inspect
import io
import re
from contextlib import redirect_stdout
from pkgutil import resolve_name

from running import jamiat


def printed(*arguments):
    """The output of a command, which must succeed."""
    with redirect_stdout(io.StringIO()) as output:
        status = jamiat(*arguments)
    assert status == 0, f"jamiat {' '.join(map(str, arguments))} ended with {status}"
    return output.getvalue()


def command_line():
    """Each command with what its help offers and what it demands."""
    commands = re.findall(r"(?m)^  (\w[\w-]*)", printed("--help").partition("Commands:")[2])
    return {command: _command(printed(command, "--help")) for command in commands}


def _command(text):
    offers, demands = [], []
    for place, entry in enumerate(_entries(text, "Arguments"), start=1):
        offers.append(f"argument {place}")
        offers += [f"argument {place} many times"] * entry.split()[0].endswith("...")
        demands += [f"argument {place}"] * ("required]" in entry)
    for entry in _entries(text, "Options"):
        flags = re.findall(r"--?\w[\w-]*", re.match(r"(-[\w-]+[ ,/]*)+", entry)[0])
        choices = "|".join(re.findall(r"<(?!(?:str|int|float|path)>)([\w|-]+)>", entry)).split("|")
        # A default in brackets is a description, which may be reworded.
        defaults = [f"is {value} by default" for value in re.findall(r"\[default: ([^(;\]]+)[;\]]", entry)]
        offers += [f"{flag} {detail}".strip() for flag in flags for detail in dict.fromkeys(["", *choices, *defaults])]
        demands += flags * ("required]" in entry)
    return {"offers": offers, "demands": demands}


def _entries(text, heading):
    section = text.partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    return [" ".join(entry.split()) for entry in re.split(r"(?m)^  (?=\S)", section)[1:]]


def dagster_names():
    """The names by which Dagster's own commands and API reach the pipeline."""
    from jamiat_pipelines.definitions import defs

    repository = defs.get_repository_def()
    graph = repository.asset_graph
    return {
        "assets": [key.to_user_string() for key in graph.get_all_asset_keys()],
        "checks": [key.to_user_string() for key in graph.asset_check_keys],
        "jobs": [job.name for job in defs.jobs],
        "sensors": [sensor.name for sensor in defs.sensors],
        "schedules": [schedule.name for schedule in defs.schedules],
    }


def run_configs():
    """The configuration with which each job starts."""
    from jamiat_pipelines.definitions import defs

    return {job.name: defs.resolve_job_def(job.name).run_config for job in defs.jobs}


def parameters(name):
    """The parameters of `module:name`, each with its kind and its default. None if it cannot be called."""
    thing = resolve_name(name)
    if not callable(thing):
        return None
    return [[p.name, p.kind.name, _default(p)] for p in inspect.signature(thing).parameters.values()]


def _default(parameter):
    if parameter.default is parameter.empty:
        return "optional" if parameter.kind.name.startswith("VAR_") else "required"
    return repr(parameter.default) if isinstance(parameter.default, str | int | float | tuple | None) else "optional"
