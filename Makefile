PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab test lint benchmark

lab: .venv/ready
	$(BIN)/sset lab $(OPTIONS)

test: .venv/ready-dev
	$(BIN)/pytest -q -n 4 --dist loadgroup

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check sset_widgets tests benchmarks notebooks
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/ready-dev
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/slider_ends.py
	$(BIN)/python benchmarks/laboratory.py
	$(BIN)/python benchmarks/fit.py
	$(BIN)/python benchmarks/drive.py
	$(BIN)/python benchmarks/classroom.py
	$(BIN)/python benchmarks/release.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/ready: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/ready-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch .venv/ready $@
