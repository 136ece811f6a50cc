PYTHON ?= python3
VENV ?= .venv
# The tested versions. With CONSTRAINTS= the newest release of every package is installed instead.
CONSTRAINTS ?= constraints.txt
PUBLISHED_DATA ?=
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --prefer-binary $(addprefix -c ,$(CONSTRAINTS))
PYTEST := $(BIN)/python -m pytest -n 2 --dist loadfile $(if $(PUBLISHED_DATA),--published-data="$(PUBLISHED_DATA)")
LOWEST := NUMBA_CACHE_DIR=.venv-lowest/numba .venv-lowest/bin/python
NO_RUN_FAILED := -c "import experiments, sys; assert 'error' not in set(experiments.load(sys.argv[1]).status)"

.PHONY: run test slow lint docs notebooks lowest newest wheels constraints study bench

run: $(VENV)/installed
	$(BIN)/python -m experiments.run config.yaml

test: $(VENV)/installed-test
	$(BIN)/python -m compileall -q rejsched generators experiments
	$(PYTEST)
	$(BIN)/python -m pytest --doctest-modules rejsched generators experiments

slow: $(VENV)/installed-test
	$(PYTEST) -m slow

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/installed-docs
	PATH="$(CURDIR)/$(BIN):$$PATH" python docs/tools/build_site.py

notebooks: $(VENV)/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter execute notebooks/*.ipynb

# The quick experiment and the solvers' tests on the lowest versions that pyproject.toml allows.
lowest: $(VENV)/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --resolution lowest-direct \
	    --compile-bytecode --only-binary :all: --requirements pyproject.toml --extra test
	$(LOWEST) -m experiments.run config.yaml --output .venv-lowest/results
	$(LOWEST) $(NO_RUN_FAILED) .venv-lowest/results
	$(LOWEST) -m pytest -q -n 2 tests/mip tests/runtime/test_compiler.py

# The README's two commands with the newest release of every package. Give it the newest PYTHON.
newest:
	rm -rf .venv-newest results/quickstart
	$(MAKE) run test VENV=.venv-newest CONSTRAINTS=
	.venv-newest/bin/python $(NO_RUN_FAILED) results/quickstart

# Pins the newest release of every package, for every system and Python. Run .ci/run afterwards.
constraints: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet --upgrade pyproject.toml --extra dev --universal \
	    --python-version 3.11 --no-header --no-annotate --output-file constraints.txt

# Every dependency has a wheel for both kinds of Mac and for 64-bit Windows, with PuLP 3 and 4.
wheels: $(VENV)/installed-dev
	for system in aarch64-apple-darwin x86_64-apple-darwin x86_64-pc-windows-msvc; do \
	    for python in 3.11 3.13; do \
	        $(BIN)/uv pip compile --quiet pyproject.toml --extra test --only-binary :all: \
	            --python-platform $$system --python-version $$python >/dev/null || exit; \
	    done; \
	done

study: $(foreach e,1 0.5 0.25 0.1 0.05,results/study/worst/approx1-eps$(e)-crowded10000.json) | $(VENV)/installed-test
	$(BIN)/python -m experiments.run study.yaml

results/study/worst/approx1-eps%-crowded10000.json: | $(VENV)/installed-test
	$(BIN)/python -m experiments.worst approx1 --epsilon $* --crowded 10000 -o results/study

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.algorithms

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
	    'rejsched needs Python 3.11 or newer, and $(PYTHON) is %d.%d. ' % sys.version_info[:2] + \
	    'Name a newer one, as in: make run PYTHON=python3.12')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/installed-%: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@
