PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PYTEST := $(BIN)/pytest -n 2 --dist loadgroup
COMPILE := $(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate --quiet

.PHONY: run run-all test test-slow test-release test-full test-slurm test-sites test-windows lint format bench validate generated picture lock

# One study for each model.
STUDIES ?= us_couples us_grocery_tax uk_necessities us_hours mroz_wives \
  simulated_families simulated_satisfaction simulated_transport

run: $(READY)
	@$(BIN)/oikometrics run $(STUDIES:%=config/studies/%.yaml)

run-all: $(READY)
	@$(BIN)/oikometrics run $(shell sed -n 's/^  - //p' config/config.yaml)

test: $(READY)
	$(PYTEST)

test-slow: $(READY)
	$(PYTEST) -m "(slow or release) and not full"

test-release: $(READY)
	$(PYTEST) -m "release and not full"

test-full: $(READY)
	$(PYTEST) -m full

test-slurm: $(READY)
	$(BIN)/pytest -m slurm

test-sites: $(READY)
	$(BIN)/pytest -m sites

test-windows: $(READY)
	tests/windows/with_wine.sh $(BIN)/pytest -m windows

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/snakemake --lint
	$(BIN)/snakemake --lint -s validation/Snakefile

format: $(READY)
	$(BIN)/ruff check --fix --exit-zero --quiet
	$(BIN)/ruff format

bench: $(READY)
	$(BIN)/python -m benchmarks $(ARGS)

validate: $(READY)
	$(BIN)/snakemake -s validation/Snakefile --workflow-profile profiles/default -c all $(ARGS)

# The schemas and the study file's reference page, from the typed settings.
generated: $(READY)
	$(BIN)/python -m oikometrics.models.reference .

# The chain of stages in the manual, from the rules. It needs Graphviz.
picture: $(READY)
	$(BIN)/snakemake --rulegraph --config studies=config/studies/simulated_couples.yaml | dot -Tsvg > docs/chain.svg

# The lock file and envs/, from pyproject.toml. Versions that are already pinned stay.
lock: $(BIN)/uv
	$(COMPILE) --all-extras --group dev -o requirements.lock
	$(COMPILE) --all-extras -c requirements.lock -o envs/requirements.txt
	{ printf 'name: oikometrics\nchannels: [conda-forge]\ndependencies:\n  - python=3.11\n  - pip\n  - pip:\n'; \
	  sed 's/.*/      - "&"/' envs/requirements.txt; } > envs/environment.yaml

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

$(READY): pyproject.toml requirements.lock | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements.lock -e .
	touch $@
