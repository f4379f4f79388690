PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test sweeps lint bench bench-slow clean

run: .venv/.installed
	$(BIN)/fireharvest solve scenarios/base.yaml

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not sweep"

sweeps: .venv/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m sweep

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# ONLY names some of the benchmarks, as in: make bench ONLY="start-up grid"
bench: .venv/.installed-dev .venv-ws3/.installed
	$(BIN)/python -m benchmarks $(ONLY)

bench-slow: .venv/.installed .venv-ws3/.installed
	$(BIN)/python -m benchmarks ws3-30 zones-lp allowable-zones allowable-examples \
		hedge-10 hedge-40 hedge-examples

clean:
	rm -rf .venv .venv-ws3

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/.installed-dev: .venv/.installed
	$(BIN)/pip install -q -e '.[dev]'
	touch $@

# ws3 gets an environment of its own, so that its packages do not slow our imports.
.venv-ws3/.installed:
	$(PYTHON) -m venv .venv-ws3
	.venv-ws3/bin/pip install -q ws3==1.0.5 pulp
	touch $@
