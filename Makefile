PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin
READY := .venv/.installed
LOWEST := .venv-lowest
PYTEST := pytest --numprocesses auto --maxprocesses 4 --dist loadfile
MODEL_TESTS := $(addprefix tests/,demography history matrices solve families kinship projection \
	inverse jobs interference faults test_transformed_inputs.py)

.PHONY: demo docs test test-sweeps test-lowest lint bench verify install

demo: $(READY)
	$(BIN)/intergen reconstruct --example india --plot india.png --report india.html

docs: $(READY)
	$(BIN)/mkdocs build --strict

test: $(READY)
	$(BIN)/$(PYTEST) -m "not sweep"

test-sweeps: $(READY)
	$(BIN)/$(PYTEST) -m sweep

test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/$(PYTEST) $(MODEL_TESTS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/intergen bench --suite --out bench.json --plot bench.png
	$(BIN)/python -m benchmarks.interference_speed

verify: $(READY)
	$(BIN)/python -m benchmarks.verify $(DATA)
	$(BIN)/python -m benchmarks.open_populations $(DATA)
	$(BIN)/python -m benchmarks.fit_accuracy $(DATA)
	$(BIN)/python -m benchmarks.kin_accuracy $(DATA)
	$(BIN)/python -m benchmarks.parity_accuracy $(DATA)
	$(BIN)/python -m benchmarks.interval_accuracy $(DATA)/derived/nsfg2002_histories.csv
	$(BIN)/python -m benchmarks.verify_records $(DATA)
	$(BIN)/python -m benchmarks.whole_jobs $(DATA)

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) scripts/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt \
		--editable ".[dask]" hypothesis pytest pytest-xdist
	touch $@
