"""`jamiat add`: takes a file into a dataset, with the layout that makes it readable.

`first_look` tells what kind of table it is, `sheets` which of its sheets to read, and `questions` settles the faults
that a layout can. All of it runs on a `trial` of the dataset, and `writing` touches the folder only at the very end.
"""

import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import ValidationError

from jamiat.faults import Fault, InputError
from jamiat.reading.kinds.options import Layout, merged
from jamiat.settings import toml_faults
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.add import first_look, writing
from jamiat_pipelines.commands.add.questions import Asker, settled
from jamiat_pipelines.commands.add.sheets import chosen_sheets
from jamiat_pipelines.commands.add.summary import level_of, next_step, summary
from jamiat_pipelines.commands.add.trial import Keys, Trial
from jamiat_pipelines.text import for_shell, printable


def add(folder: Path, path: Path, source: str | None, asker: Asker, layouts: Sequence[str] = ()) -> Dataset | None:
    """Add a file, and give the dataset as it was tried, unless the user declines.

    `layouts` are lines of TOML that answer questions beforehand.
    """
    keys: Keys = {None: _given(layouts)}
    first_look.refuse_unknown(source, path)
    with TemporaryDirectory(prefix="jamiat-add-") as scratch:
        trial = Trial.of(folder, path, Path(scratch))
        keys, sheets = first_look.opened(trial, keys, asker)
        if trial.is_new:
            name, calendar = first_look.name_of(folder, sheets), first_look.calendar_of(sheets, path)
            trial = replace(trial, settings=writing.new_settings(name, calendar))
        trial = trial.within(source or first_look.source_of(trial, sheets, asker))
        writing.refuse_to_mix(trial)
        keys, left_out = chosen_sheets(trial, keys, sheets, asker)
        while True:
            keys, dataset = settled(trial, keys, asker)
            print(printable(summary(trial, dataset, left_out)))
            verdict = asker.verdict(f"Add it to {folder}?", trial.file.source == "census" and bool(level_of(dataset)))
            if not verdict.isdecimal():
                break
            keys = keys | {None: keys[None] | {"level": verdict}}
        if verdict == "n":
            print("Nothing is written.")
            return None
        if trial.is_new:
            trial = replace(trial, settings=writing.with_horizon(trial.settings, dataset))
        done = writing.write(trial, keys)
    print(printable(f"\n{done}\n{next_step(dataset, for_shell(folder))}"))
    return dataset


def _given(lines: Sequence[str]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    try:
        for line in lines:
            keys = merged(keys, tomllib.loads(line))
        Layout.model_validate(keys | {"files": "census/*"})
    except tomllib.TOMLDecodeError as error:
        cure = "Write a key of [[layouts]] and its value, as in --layout 'set.year = 2020'."
        raise InputError(Fault(f"this is not valid TOML: {error}.", cure, "--layout")) from error
    except ValidationError as error:
        raise InputError(*toml_faults(error, Layout, "--layout", "")) from error
    return {key: value for key, value in keys.items() if key != "files"}
