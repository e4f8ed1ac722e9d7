PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
RUNS := $(VENV)/.runs
READY := $(VENV)/.installed
CORES ?= all
FLAGS ?=
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable
# Python then compiles only what it imports, and must be allowed to keep that.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: figure figures test test-slow lint test-cluster test-crashes benchmark suites docs pins

figure: $(RUNS)
	@$(BIN)/snakemake --cores $(CORES) figures/ch5_ee_vs_pmax.pdf $(FLAGS)

figures: $(RUNS)
	@$(BIN)/snakemake --cores $(CORES) $(FLAGS)

test: $(READY)
	$(PYTEST) -m "not slow"

test-slow: $(READY)
	$(PYTEST) -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

test-cluster: $(READY)
	tests/cluster/with_slurm.sh $(BIN)/pytest tests/cluster

test-crashes: $(READY)
	KILLED_RUNS=20 $(BIN)/pytest tests/workflow/test_crashes.py
	EDITED_STUDIES=20 $(BIN)/pytest tests/workflow/test_edited_studies.py

benchmark: $(READY)
	$(BIN)/python benchmarks/solvers.py
	$(BIN)/python benchmarks/defaults.py
	$(BIN)/python benchmarks/tightening.py
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python benchmarks/beamforming.py
	$(BIN)/python benchmarks/precoding.py
	$(BIN)/python benchmarks/surface.py
	$(BIN)/python benchmarks/ceiling.py
	$(BIN)/python benchmarks/kernels.py
	$(BIN)/python benchmarks/soundness.py
	$(BIN)/python benchmarks/soundness.py --links
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/pipeline.py
	$(BIN)/python benchmarks/overhead.py
	$(BIN)/python benchmarks/score_card.py
	$(BIN)/python benchmarks/matlab.py

suites: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/suites.py
	$(BIN)/python docs/generate.py --optima > docs/optima.md

docs: $(READY)
	$(BIN)/snakemake --cores $(CORES) --config test_choices=true
	for example in examples/*/; do $(BIN)/swipt run --directory $$example || exit; done
	$(BIN)/python docs/generate.py

pins: $(READY)
	$(BIN)/pip freeze --exclude-editable > constraints.txt

$(RUNS): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 14) else "Python 3.11 to 3.13 is needed: make PYTHON=python3.13")'
	@echo "Installing into $(VENV), which takes a minute or two."
	@$(PYTHON) -m venv $(VENV)
	@$(INSTALL) .
	@touch $@

$(READY): $(RUNS)
	$(INSTALL) '.[dev,mosek]'
	touch $@
