PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: run ui test test-services lint docs install

run: .venv/runnable
	$(BIN)/jamiat run

ui: .venv/runnable
	$(BIN)/jamiat ui

test: .venv/installed
	$(PYTEST) -m "not service"

test-services: .venv/installed
	$(PYTEST) -m service

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/runnable
	$(BIN)/python -m jamiat_pipelines.publishing.dictionary > docs/data-dictionary.md

install: .venv/installed

define install
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e "$(1)"
	$(BIN)/python -m compileall -q assets pipelines
	touch .venv/runnable $@
endef

.venv/runnable: pyproject.toml constraints.txt
	$(call install,.)

EXTRAS := dev,celery,postgres
.venv/installed: pyproject.toml constraints.txt
	$(call install,.[$(EXTRAS)])
