PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs notebooks benchmarks

demo: $(VENV)/.installed
	$(BIN)/bayesfish assess --example albacore --seed 1 --out out

test: $(VENV)/.installed-test
	BAYESFISH_CORES=1 OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.installed-docs
	$(BIN)/python docs/build.py
	$(BIN)/python docs/run_examples.py $(if $(STORE),--store)

notebooks: $(VENV)/.installed-docs
	$(BIN)/python notebooks/run.py $(if $(STORE),--store)

benchmarks: $(VENV)/.installed-test
	$(BIN)/python benchmarks/accuracy.py --quick
	$(BIN)/python benchmarks/calibration.py --quick
	$(BIN)/python benchmarks/closed_loop.py --quick
	$(BIN)/python benchmarks/speed.py --quick

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
