PYTHON ?= python3
BIN := .venv/bin

.PHONY: run ui test lint docs install

run: .venv/installed
	$(BIN)/jamiat run

ui: .venv/installed
	$(BIN)/jamiat ui

test: .venv/installed
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed
	$(BIN)/python -m jamiat_pipelines.dictionary > docs/data-dictionary.md

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev,celery]"
	$(BIN)/python -m compileall -q assets pipelines
	touch $@
