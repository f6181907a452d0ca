"""The whole graph: every step declared in this package, each after the steps that it takes tables from."""

import importlib
import pkgutil
from graphlib import TopologicalSorter

import jamiat.tables
from jamiat.tables.declare import Step, Table


def _declared() -> list[Step]:
    modules = pkgutil.walk_packages(jamiat.tables.__path__, "jamiat.tables.")
    names = [module.name for module in modules if module.name not in (__name__, "jamiat.tables.dataset")]
    values = (value for name in names for value in vars(importlib.import_module(name)).values())
    return list({value.name: value for value in values if isinstance(value, Step)}.values())


def _in_order(steps: list[Step]) -> dict[str, Step]:
    maker = {table.id: step.name for step in steps for table in step.tables}
    by_name = {step.name: step for step in steps}
    sorter = TopologicalSorter({step.name: [maker[i] for i in step.inputs if i in maker] for step in steps})
    return {name: by_name[name] for name in sorter.static_order()}


STEPS: dict[str, Step] = _in_order(_declared())
TABLES: dict[str, Table] = {table.id: table for step in STEPS.values() for table in step.tables}
MAKER: dict[str, Step] = {table.id: step for step in STEPS.values() for table in step.tables}
