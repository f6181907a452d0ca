"""Fingerprints: two things with the same one give the same result."""

import hashlib
import json
import platform
import re
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

import jamiat
from jamiat.files import checksum

_LIBRARY = Path(jamiat.__file__).parent
_DEPENDENCIES = (
    "dagster",
    "duckdb",
    "jdatetime",
    "numpy",
    "pandas",
    "pyarrow",
    "python-calamine",
    "scipy",
    "statsmodels",
)
_IMPORT = re.compile(r"^\s*(?:from (jamiat[\w.]*) import (\([^)]*\)|.*)|import (jamiat[\w.]*))", re.MULTILINE)


def digest(*parts: object) -> str:
    """One fingerprint for any values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


@cache
def versions() -> dict[str, str]:
    """The versions of all that can change a figure."""
    packages = {name: metadata.version(name) for name in ("jamiat", *_DEPENDENCIES)}
    return packages | {"python": platform.python_version()}


def all_code() -> str:
    """The fingerprint of the whole program as it is on disk, with its dependencies."""
    roots = (_LIBRARY, Path(__file__).parents[1])
    files = [(root, path) for root in roots for path in sorted(root.rglob("*")) if path.is_file()]
    kept = {path.relative_to(root.parent).as_posix(): path for root, path in files if "__pycache__" not in path.parts}
    return digest({name: checksum(path) for name, path in kept.items()}, versions())


def code_of(modules: Iterable[str]) -> str:
    """The fingerprint of some modules of the library, of all that they import from it, and of the dependencies."""
    seen: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        if (name := waiting.pop()) not in seen and (module := _module(name)):
            seen[name], imports = module
            waiting += imports
    return digest(seen, versions())


@cache
def _module(name: str) -> tuple[str, list[str]] | None:
    """A module's fingerprint and the names that it imports, some of which are modules. None if it is not one."""
    stem = _LIBRARY.parent.joinpath(*name.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if not path.is_file():
        return None
    source = path.read_text(encoding="utf-8")
    imports = []
    for package, names, plain in _IMPORT.findall(source):
        imports += [package or plain, *(f"{package}.{word}" for word in re.findall(r"\b[a-z_]\w*", names))]
    # A package's data files, such as the words of each language, are part of it.
    data = {file.name: checksum(file) for file in stem.glob("*.toml")}
    return digest(source, data), imports
