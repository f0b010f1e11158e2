# Each target sets up what it needs in a virtual environment beside this file.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: quickstart check test docs smoke lint bench figures

quickstart: .venv/.core
	$(BIN)/polybench run quickstart
	$(BIN)/polybench plot results/quickstart

check: .venv/.dev
	$(BIN)/pytest -n auto -m 'not slow'

docs: .venv/.dev
	$(BIN)/python docs/reference.py
	$(BIN)/mkdocs build --strict

test: .venv/.dev
	$(BIN)/pytest -n auto

smoke: .venv/.core
	$(BIN)/polybench run configs/smoke.yaml --force
	$(BIN)/polybench plot results/smoke --x matvecs

lint: .venv/.dev
	$(BIN)/ruff check --no-cache .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(PARTS)

figures: .venv/.core
	$(BIN)/python docs/figures.py $(PARTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
