"""`jamiat check`: every fault of a dataset, found in memory."""

from pathlib import Path

from pydantic import BaseModel

from jamiat.faults import Fault, InputError
from jamiat.files import strays
from jamiat.reading.kinds.log import SCALE
from jamiat.tables.dataset import Dataset
from jamiat.tables.declare import Step
from jamiat.tables.graph import MAKER, STEPS
from jamiat_pipelines.commands.overview import overview
from jamiat_pipelines.text import printable

_SHOWN_NOTES = (SCALE, "years_left_out")


def check(path: Path, boundaries: int | None, level: str | None = None) -> None:
    """Print a dataset's warnings and every scale that is applied, and raise its faults."""
    dataset = Dataset(path, boundaries, level)
    faults: list[Fault] = []
    sound: dict[str, bool] = {}

    def passes(step: Step) -> bool:
        if step.name not in sound:
            inputs = [passes(MAKER[name]) for name in step.inputs]
            sound[step.name] = all(inputs)
            try:
                if sound[step.name]:
                    dataset.result(step)
            except InputError as error:
                faults.extend(error.faults)
                sound[step.name] = False
        return sound[step.name]

    for step in STEPS.values():
        if _takes_input(step, dataset):
            passes(step)
    notes = [note for name in sound if sound[name] for note in dataset.result(STEPS[name]).notes]
    warnings = list(strays(path).values())
    for message in dict.fromkeys(warnings + [note.message for note in notes if note.level == "warning"]):
        print(printable(f"Warning: {message}"))
    for message in dict.fromkeys(note.message for note in notes if note.check in _SHOWN_NOTES):
        print(printable(f"Note: {message}"))
    if faults:
        raise InputError(*dict.fromkeys(faults))
    population = dataset.table("population")
    regions, censuses = population["region"].nunique(), population["year"].nunique()
    print(printable("\n".join(nation_lines(dataset))))
    print(f"No faults: {len(dataset.files)} files, {regions:,} regions, {censuses} census{'es' * (censuses > 1)}.")


def nation_lines(dataset: Dataset) -> list[str]:
    """The level that a dataset's results are on, and its nation at the first and the last census."""
    level = next((note.message for note in dataset.notes("clean_census") if note.check == "level"), None)
    return overview(level, dataset.table("population").groupby("year")["population"].sum().to_dict())


def _takes_input(step: Step, dataset: Dataset) -> bool:
    """Whether a step can find a fault. A model can only if the dataset has files or settings for it."""
    sections = (value for value in dataset.settings_of(step).values() if isinstance(value, BaseModel))
    given = any(section != type(section)() for section in sections)
    return step.group in ("sources", "boundaries") or bool(dataset.files_of(step)) or given
