"""Brings steps up to date, reusing every stored result whose fingerprint still holds.

A step's fingerprint covers its code, its settings, its files and the contents of the tables that it takes. So a
change reaches only what depends on it, and goes no further than a table that comes out the same. Asking for a
step first brings up all that it depends on, which is why no order of requests can mix old results with new.
"""

from functools import cached_property

import pandas as pd
from pydantic_core import to_json

from jamiat.faults import InputError
from jamiat.files import COUNTIES
from jamiat.settings import SECTIONS
from jamiat.tables.dataset import Dataset, basics_of
from jamiat.tables.declare import Step
from jamiat.tables.graph import DECLARED_IN, MAKER, STEPS, TABLES
from jamiat_pipelines.request import Request
from jamiat_pipelines.store.cache import Record, Store
from jamiat_pipelines.store.fingerprints import all_code, code_of, digest
from jamiat_pipelines.store.quiet import wait_until_quiet


class Builder:
    """The results of one run. `computed` names the steps that could not be reused."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.store = Store(request.workings / "store")
        self.code = all_code()
        self.computed: set[str] = set()
        self._records: dict[str, Record] = {}
        self._frames: dict[str, pd.DataFrame] = {}
        self._refused: dict[str, InputError] = {}

    @cached_property
    def dataset(self) -> Dataset:
        """The inputs of this run, taken once none of them is being written."""
        path = self.request.dataset
        wait_until_quiet(path, basics_of(path).quiet_seconds)
        return Dataset(path, self.request.boundaries, self.request.level)

    @property
    def language(self) -> str:
        """The language of the report."""
        return self.request.language or self.dataset.settings.basics.language

    def record(self, step: Step) -> Record:
        """The step's result on this run's inputs: from the store if it is there, or else computed now."""
        if step.name in self._refused:
            raise self._refused[step.name]
        if step.name not in self._records:
            fingerprint = self._fingerprint(step)
            self._records[step.name] = self.store.get(fingerprint) or self._compute(step, fingerprint)
        return self._records[step.name]

    def stale(self) -> list[Step]:
        """The steps that the store lacks, and all that follow from them. Nothing is computed."""
        found: dict[str, Step] = {}
        for step in STEPS.values():
            follows = any(MAKER[name].name in found for name in step.inputs)
            if not follows and (record := self.store.get(self._fingerprint(step))):
                self._records[step.name] = record
            else:
                found[step.name] = step
        return list(found.values())

    def frame(self, table_id: str) -> pd.DataFrame:
        """An up-to-date table."""
        record = self.record(MAKER[table_id])
        if table_id not in self._frames:
            self._frames[table_id] = self.store.frame(record, TABLES[table_id])
        return self._frames[table_id].copy(deep=False)

    def settings(self, step: Step) -> dict[str, str]:
        """The settings that a step takes, as JSON under their keys in `dataset.toml`."""
        keys = {model: key for key, model in SECTIONS.items()}
        return {keys.get(type(value), name): as_json(value) for name, value in self.dataset.settings_of(step).items()}

    def _fingerprint(self, step: Step) -> str:
        files = {file.name: file.checksum for file in self.dataset.files_of(step)}
        inputs = {name: self.record(MAKER[name]).checksums[name] for name in step.inputs}
        # At the level of counties, one step runs all the others for their regions.
        return digest(
            step.name,
            self.code if COUNTIES in step.reads and files else code_version(step),
            self.settings(step),
            files,
            inputs,
        )

    def _compute(self, step: Step, fingerprint: str) -> Record:
        try:
            result = self.dataset.run(step, self.frame)
        except InputError as error:
            self._refused[step.name] = error
            raise
        self.computed.add(step.name)
        self._frames |= result.frames
        return self.store.put(fingerprint, result)


def code_version(step: Step) -> str:
    """The fingerprint of a step's code and declaration."""
    return code_of([step.function.__module__, *DECLARED_IN[step.name], Dataset.__module__])


def as_json(setting: object) -> str:
    """A setting, or a section of them, as JSON."""
    return to_json(setting).decode()
