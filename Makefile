# Each target sets up the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
APT = $(if $(filter 0,$(shell id -u)),,sudo) apt-get --quiet --yes --no-install-recommends
R_PACKAGES := r-base-core r-cran-fitdistrplus
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test test-slow test-targets lint docs pictures generate benchmarks

demo: $(VENV)/.base
	$(BIN)/python examples/demo.py

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m "not slow and not tools"

test-slow: $(VENV)/.test
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m slow

# This needs a C++ compiler too. Without Debian's packages, install R and fitdistrplus first.
test-targets: $(VENV)/.test $(VENV)/.targets
	Rscript -e 'library(fitdistrplus)' >/dev/null 2>&1 || { $(APT) update && $(APT) install $(R_PACKAGES); }
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m tools

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=.typing $(BIN)/lint-imports --no-cache

docs: $(VENV)/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

pictures: $(VENV)/.docs
	$(BIN)/python docs/pictures/draw.py

generate: $(VENV)/.base
	$(BIN)/python -m fecund.derive.codegen.regenerate

benchmarks: $(VENV)/.benchmarks
	$(BIN)/python -m benchmarks

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.targets $(VENV)/.benchmarks: $(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
