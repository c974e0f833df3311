# Each target makes its own virtual environment. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
BENCH := .venv-bench/bin/python

.PHONY: demo test lint bench clean

demo: .venv/installed
	$(BIN)/ketform demo

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv-bench/installed
	$(BENCH) -m benchmarks

clean:
	rm -rf .venv .venv-bench dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@

.venv-bench/installed: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	$(BENCH) -m pip install -q -e ".[bench]"
	touch $@
