"""Reads `scenarios/*.toml`, and reports every fault in them with its line."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from pydantic import ValidationError

from jamiat.faults import Fault, InputError, did_you_mean
from jamiat.files import Files, InputFile
from jamiat.notes import Notes
from jamiat.reading.cells.names import Gazetteer
from jamiat.settings import Groups, line_of, read_toml, toml_faults
from jamiat.tables.scenarios.changes import KINDS, Change, Distance, Lever, Membership, NoMigration, Rate

BASELINE = "baseline"


@dataclass(frozen=True)
class Scenario:
    """A scenario file. The `regions` of its changes are codes, though maybe not on the target boundaries."""

    name: str
    file: str
    description: str | None
    changes: tuple[Change, ...]

    @property
    def levers(self) -> list[Lever]:
        """Its changes to the simulation, in the order in which they start."""
        return sorted((c for c in self.changes if isinstance(c, Lever)), key=lambda change: change.from_year)

    @property
    def rates(self) -> list[Rate]:
        """Its changes to the cohorts, in the same order. A scenario has either kind, not both."""
        return sorted((c for c in self.changes if isinstance(c, Rate)), key=lambda change: change.from_year)


def read_scenarios(files: Files, regions: Gazetteer, groups: Groups, notes: Notes) -> list[Scenario]:
    """Every scenario, or an `InputError` with the faults of them all. `regions` are those of any year."""
    scenarios: dict[str, Scenario] = {}
    faults: list[Fault] = []
    for file in files:
        if not file.name.lower().endswith(".toml"):
            notes.warn("not_a_scenario", f"{file.name} is passed over: a scenario's name ends in .toml.")
            continue
        try:
            scenario = _read(file, regions, groups)
        except InputError as error:
            faults += error.faults
            continue
        if (first := scenarios.setdefault(scenario.name, scenario)) is not scenario:
            faults.append(Fault(f"{first.file} has the same name.", "Rename one of them.", file.name))
    if faults:
        raise InputError(*faults)
    return list(scenarios.values())


def _read(file: InputFile, regions: Gazetteer, groups: Groups) -> Scenario:
    text, values = read_toml(file)
    description = values.pop("description", None)
    changes, faults = list[Change](), []
    if "migration" in values:
        changes.append(NoMigration(from_year=0, value=0))
        row = line_of(text, "migration")
        if values.pop("migration") != "none":
            cure = 'Write migration = "none" above all blocks, or set a number under [[net_migration]].'
            faults.append(Fault('migration can only be "none".', cure, file.name, row=row))
        elif rivals := {"net_migration", "dwellings"} & set(values):
            faults.append(
                Fault(f"there is no migration, but [[{min(rivals)}]] sets some.", "Keep one.", file.name, row=row)
            )
    if not isinstance(description, str | None):
        cure = "Put it in double quotes."
        faults.append(Fault("description must be text.", cure, file.name, row=line_of(text, "description")))
    for kind, blocks in values.items():
        row, listed = line_of(text, kind), blocks if isinstance(blocks, list) else [blocks]
        if kind not in KINDS:
            keys = ["description", "migration", *KINDS]
            cure = f"{did_you_mean(kind, keys)}The keys are: {', '.join(keys)}."
            faults.append(Fault(f'unknown key "{kind}".', cure, file.name, row=row))
        elif not all(isinstance(block, dict) for block in listed):
            cure = f"Write [[{kind}]] on a line of its own, and its keys under it."
            faults.append(Fault(f"{kind} must be a block.", cure, file.name, row=row))
        else:
            for number, block in enumerate(listed):
                try:
                    changes.append(_change(kind, block, file.name, _only(text, kind, number), regions, groups))
                except InputError as error:
                    faults += error.faults
    if faults:
        raise InputError(*faults)
    scenario = Scenario(PurePosixPath(file.name).stem, file.name, description, tuple(changes))
    if scenario.rates and scenario.levers:
        first = next((kind for kind in values if issubclass(KINDS[kind], Rate)), "migration")
        problem = f"{first} is projected by cohorts, and cannot share a file with blocks that are simulated."
        cure = "Put fertility, life_expectancy, migration and dwellings in one file, and the other blocks in another."
        raise InputError(Fault(problem, cure, file.name, row=line_of(text, first)))
    if scenario.rates and scenario.name == BASELINE:
        raise InputError(Fault(f'"{BASELINE}" is the name of the recommended projection.', "Rename it.", file.name))
    return scenario


def _only(text: str, kind: str, number: int) -> str:
    """The text with all but one block blanked, so that a key is looked for in its own block."""
    blocks = list(re.finditer(rf"(?ms)^[ \t]*\[\[?\s*{kind}\s*\].*?(?=^[ \t]*\[|\Z)", text))
    if number >= len(blocks):
        return text
    return "\n" * text.count("\n", 0, blocks[number].start()) + blocks[number][0]


def _change(kind: str, block: dict[str, Any], file: str, text: str, regions: Gazetteer, groups: Groups) -> Change:
    if isinstance(block.get("regions"), str):
        block = block | {"regions": [block["regions"]]}
    try:
        change = KINDS[kind].model_validate(block)
    except ValidationError as error:
        raise InputError(*toml_faults(error, KINDS[kind], file, text, within=kind)) from error
    faults: list[Fault] = []
    codes: list[str] = []
    if isinstance(change, Membership) and change.name not in groups.root:
        cure = f"{did_you_mean(change.name, groups.root)}Groups are listed under [groups] in dataset.toml."
        faults.append(Fault(f'unknown group "{change.name}".', cure, file, row=line_of(text, "name")))
    for name in change.regions or ():
        found, row = list(regions.candidates(name)), line_of(text, "regions", name)
        if len(found) > 1 or (found and name in groups.root):
            meanings = " or ".join([*found, *(["a group"] if name in groups.root else [])])
            cure = "Write a name or code that only one region has, and that no group has."
            faults.append(Fault(f'"{name}" could be {meanings}.', cure, file, row=row))
        elif found or name in groups.root:
            codes += found or groups.root[name]
        else:
            cure = (
                f"{regions.suggest(regions.nearest(name)) or did_you_mean(name, groups.root)}Name a region or a group."
            )
            faults.append(Fault(f'unknown region "{name}".', cure, file, row=row))
    if faults:
        raise InputError(*faults)
    fewest = 2 if isinstance(change, Distance) else 1
    most = 2 if isinstance(change, Distance) and change.km else len(codes)
    if change.regions and not fewest <= len(set(codes)) <= most:
        cure = "Name the two ends of the road or, with a factor, all the regions along it."
        problem = f"{kind}.regions comes to {len(set(codes))} regions."
        raise InputError(Fault(problem, cure if codes else "Name some.", file, row=line_of(text, "regions")))
    return change.model_copy(update={"regions": tuple(codes) if change.regions else None})
