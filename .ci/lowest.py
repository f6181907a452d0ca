"""Prints each dependency of the wheel and of its extras for services, pinned to the lowest version that it allows."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["celery"], *extras["postgres"]):
    name, lowest = requirement.split(">=")
    print(f"{name}=={lowest}")
