PYTHON ?= python3
VENV ?= .venv
OLDEST ?= .venv-oldest
BIN := $(VENV)/bin
READY := $(VENV)/.installed
DEV := $(VENV)/.installed-dev
STUDIES := paper as_printed overlap benchmark coverage coverage_small questions data_structures

.PHONY: run test coverage test-oldest lint site mutation bench results publish rivals lock

run: $(READY)
	$(BIN)/python run.py dgp=kang n=500 prevalence=0.5 replicates=500

test: lint
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n 2

coverage: $(DEV)
	$(BIN)/pytest -q -n 2 --cov

test-oldest: $(OLDEST)/.installed
	$(OLDEST)/bin/pytest -q -n 2 $(ONLY)

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

site: $(DEV)
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

mutation: $(DEV)
	$(BIN)/python -m tools.mutation $(ONLY)

bench: $(DEV)
	$(BIN)/python -m benchmarks $(ONLY)

results: $(READY)
	for study in $(STUDIES); do $(BIN)/python run.py study=$$study || exit 1; done
	$(MAKE) publish

publish: $(READY)
	$(BIN)/python -m benchmarks.publish $(STUDIES)
	$(BIN)/ebwma nhefs --out runs/nhefs
	cp runs/nhefs/*.md results/nhefs

rivals: $(READY)
	$(BIN)/pip install --quiet --no-deps stochtree==0.4.5
	cd benchmarks/rivals && $(abspath $(BIN))/ebwma simulate study=rivals
	cp benchmarks/rivals/runs/rivals/summary.csv results/rivals

# XGBoost asks for NCCL, which is large and serves only GPUs.
COMPILE := uv pip compile pyproject.toml --group build --python-version 3.11 --universal \
	--no-emit-package nvidia-nccl-cu12 --no-emit-package nvidia-nccl-cu13 \
	--no-header --no-annotate --quiet

lock:
	$(COMPILE) --all-extras --output-file requirements-dev.txt
	$(COMPILE) --constraints requirements-dev.txt --output-file requirements.txt
	rm -f requirements-oldest.txt
	$(COMPILE) --extra test --extra dask --resolution lowest-direct --output-file requirements-oldest.txt

# A new environment in the target's folder, with the packages of its first prerequisite.
define install
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --no-deps -r $<
	$(@D)/bin/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
endef

$(READY): requirements.txt pyproject.toml
	$(install)

$(OLDEST)/.installed: requirements-oldest.txt pyproject.toml
	$(install)

$(DEV): requirements-dev.txt $(READY)
	$(BIN)/pip install --quiet --no-deps -r $<
	touch $@
