# Each target makes the environment it needs. PROBLEM is a file or a built-in name; OPTIONS are flags.
PYTHON ?= python3
VENV ?= .venv
OUT ?= out
BIN = $(VENV)/bin

.PHONY: report environment test lint wheel benchmarks

report: $(VENV)/with-examples
	$(BIN)/python -m morsecheck $(PROBLEM) --out "$(OUT)" $(OPTIONS)

environment: $(VENV)/with-test

test: environment
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal $(OPTIONS)

lint: environment
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel:
	PYTHON="$(PYTHON)" bash .ci/wheel

benchmarks: environment $(VENV)/with-benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --editable ".[$*]"
	touch $@
