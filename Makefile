PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test lint bench verify install

demo: $(READY)
	$(BIN)/intergen reconstruct --example india --plot india.png

test: $(READY)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/intergen bench --suite --out bench.json --plot bench.png
	$(BIN)/python -m benchmarks.interference_speed

verify: $(READY)
	$(BIN)/python -m benchmarks.verify $(DATA)
	$(BIN)/python -m benchmarks.interval_accuracy $(DATA)/derived/nsfg2002_histories.csv

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
