# Each target makes the environment it needs. PROBLEM is a file or a built-in name; OPTIONS are flags.
PYTHON ?= python3
VENV ?= .venv
OUT ?= out
BIN = $(VENV)/bin

.PHONY: report test lint benchmarks

report: $(VENV)/with-examples
	$(BIN)/python -m verify $(PROBLEM) --out "$(OUT)" $(OPTIONS)

test: $(VENV)/with-test
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal $(OPTIONS)

lint: $(VENV)/with-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/with-test $(VENV)/with-benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
