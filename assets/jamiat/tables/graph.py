"""The whole graph: every step declared in this package, each after the steps that it takes tables from."""

import importlib
import pkgutil
from functools import cache
from graphlib import TopologicalSorter

import jamiat.tables
from jamiat.tables.declare import Step, Table


def _declared() -> list[tuple[Step, str]]:
    """Each step with the module that holds it."""
    modules = pkgutil.walk_packages(jamiat.tables.__path__, "jamiat.tables.")
    names = [module.name for module in modules if module.name not in (__name__, "jamiat.tables.dataset")]
    values = ((value, name) for name in names for value in vars(importlib.import_module(name)).values())
    return [(value, name) for value, name in values if isinstance(value, Step)]


def _in_order(steps: dict[str, Step]) -> dict[str, Step]:
    maker = {table.id: step.name for step in steps.values() for table in step.tables}
    after = {name: [maker[table] for table in step.inputs if table in maker] for name, step in steps.items()}
    return {name: steps[name] for name in TopologicalSorter(after).static_order()}


_DECLARED = _declared()
STEPS: dict[str, Step] = _in_order({step.name: step for step, _ in _DECLARED})
DECLARED_IN = {name: [module for step, module in _DECLARED if step.name == name] for name in STEPS}
TABLES: dict[str, Table] = {table.id: table for step in STEPS.values() for table in step.tables}
MAKER: dict[str, Step] = {table.id: step for step in STEPS.values() for table in step.tables}


@cache
def upstream_of(step: Step) -> tuple[Step, ...]:
    """Every step that a step depends on, at any remove, in the order of `STEPS`."""
    found = {other for name in step.inputs for other in (MAKER[name], *upstream_of(MAKER[name]))}
    return tuple(other for other in STEPS.values() if other in found)
