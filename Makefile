PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ESLINT := eslint@10.17.0 @eslint/js@10.0.1 globals@17.15.0

.PHONY: run test lint

run: $(VENV)/has-product
	$(BIN)/stopline run

test: $(VENV)/has-test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal

lint: $(VENV)/has-lint $(VENV)/has-eslint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	NODE_PATH=$(VENV)/node_modules $(VENV)/node_modules/.bin/eslint pipeline/stopline/workbench/static

$(VENV)/has-product: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	$(BIN)/python -m compileall -q pipeline schemas  # as any other install does; each command then starts sooner
	touch $@

$(VENV)/has-test $(VENV)/has-lint: $(VENV)/has-%: $(VENV)/has-product
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	touch $@

$(VENV)/has-eslint: Makefile | $(VENV)/has-product
	npm install --prefix $(VENV) --no-save --no-package-lock --no-audit --no-fund --ignore-scripts $(ESLINT)
	touch $@
