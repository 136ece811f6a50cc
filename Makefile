PYTHON ?= python3
PUBLISHED_DATA ?=
BIN := .venv/bin
LOWEST := NUMBA_CACHE_DIR=.venv-lowest/numba .venv-lowest/bin/python

.PHONY: run test lint docs notebooks lowest wheels study bench

run: .venv/installed
	$(BIN)/python -m experiments.run config.yaml

test: .venv/installed-test
	$(BIN)/python -m compileall -q rejsched generators experiments
	$(BIN)/python -m pytest -n 2 --dist loadfile $(if $(PUBLISHED_DATA),--published-data="$(PUBLISHED_DATA)")
	$(BIN)/python -m pytest --doctest-modules rejsched generators experiments

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/installed-docs
	PATH="$(CURDIR)/$(BIN):$$PATH" python docs/tools/build_site.py

notebooks: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter execute notebooks/*.ipynb

# The quick experiment and the solvers' tests on the lowest versions that pyproject.toml allows.
lowest: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --resolution lowest-direct \
	    --only-binary :all: --requirements pyproject.toml --extra test
	$(LOWEST) -m experiments.run config.yaml --output .venv-lowest/results
	$(LOWEST) -c "import experiments; assert 'error' not in set(experiments.load('.venv-lowest/results').status)"
	$(LOWEST) -m pytest -q -n 2 tests/mip

# Every dependency has a wheel for both kinds of Mac and for 64-bit Windows, with PuLP 3 and 4.
wheels: .venv/installed-dev
	for system in aarch64-apple-darwin x86_64-apple-darwin x86_64-pc-windows-msvc; do \
	    for python in 3.11 3.13; do \
	        $(BIN)/uv pip compile --quiet pyproject.toml --extra test --only-binary :all: \
	            --python-platform $$system --python-version $$python >/dev/null || exit; \
	    done; \
	done

study: $(foreach e,1 0.5 0.25 0.1 0.05,results/study/worst/approx1-eps$(e)-crowded10000.json) | .venv/installed-test
	$(BIN)/python -m experiments.run study.yaml

results/study/worst/approx1-eps%-crowded10000.json: | .venv/installed-test
	$(BIN)/python -m experiments.worst approx1 --epsilon $* --crowded 10000 -o results/study

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.algorithms

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --prefer-binary -e .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --prefer-binary -e '.[$*]'
	@touch $@
