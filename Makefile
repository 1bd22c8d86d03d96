PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

OLDEST := build/oldest

.PHONY: run test test-oldest lint

run: $(VENV)/.installed
	$(BIN)/stdcm

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --dist loadfile

# The same tests, with the lowest release of each dependency that pyproject.toml allows.
test-oldest: | $(BIN)/python
	$(BIN)/python -m venv $(OLDEST)
	sed -n 's/^ *"\([a-z0-9-]*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/constraints.txt '.[dev]'
	$(OLDEST)/bin/pytest -n auto --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.installed
