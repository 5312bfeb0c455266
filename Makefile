PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
STUDIES := paper as_printed overlap benchmark coverage coverage_small coverage_large

.PHONY: run test lint bench results publish lock

run: $(READY)
	$(BIN)/python run.py dgp=kang n=500 prevalence=0.5 replicates=500

test: lint
	$(BIN)/pytest -q -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m benchmarks $(ONLY)

results: $(READY)
	for study in $(STUDIES); do $(BIN)/python run.py study=$$study || exit 1; done
	$(MAKE) publish

publish: $(READY)
	$(BIN)/python -m benchmarks.publish $(STUDIES)
	$(BIN)/ebwma nhefs --out runs/nhefs
	cp runs/nhefs/*.md results/nhefs

# XGBoost asks for NCCL, which is large and serves only GPUs.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-emit-package nvidia-nccl-cu12 --no-emit-package nvidia-nccl-cu13 \
		--no-header --no-annotate --quiet --output-file requirements.txt

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("Python 3.11 to 3.13 is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --no-deps -r requirements.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
