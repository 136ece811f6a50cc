PYTHON ?= python3
PUBLISHED_DATA ?=
BIN := .venv/bin

.PHONY: run test lint notebooks study bench

run: .venv/installed
	$(BIN)/python -m experiments.run config.yaml

test: .venv/installed-test
	$(BIN)/python -m pytest -n 2 --dist loadfile $(if $(PUBLISHED_DATA),--published-data="$(PUBLISHED_DATA)")
	$(BIN)/python -m pytest --doctest-modules rejsched generators experiments

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter execute notebooks/*.ipynb

study: .venv/installed-test
	for e in 1 0.5 0.25 0.1 0.05 0.02; do \
	    $(BIN)/python -m experiments.worst approx1 --epsilon $$e --crowded 10000 -o results/study || exit; \
	done
	$(BIN)/python -m experiments.run study.yaml

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.algorithms

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[$*]'
	@touch $@
