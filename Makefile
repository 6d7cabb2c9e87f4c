PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt

.PHONY: demo test lint types validation peers pins

demo: .venv/runtime
	$(BIN)/lotwatch demo

test: .venv/dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=build/typed $(BIN)/lint-imports --no-cache

# mypy cannot follow the package mapping in pyproject.toml, so it gets the same tree as symlinks.
types: .venv/dev
	mkdir -p build/typed/lotwatch
	find build/typed/lotwatch -xtype l -delete
	ln -sf $(abspath $(filter-out %/__pycache__,$(wildcard src/lotwatch/*)) data flows reports schemas tasks) build/typed/lotwatch/
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy -p lotwatch

validation: .venv/runtime
	mkdir -p build
	$(BIN)/lotwatch validation build/validation.html

peers: .venv/dev
	$(INSTALL) --editable '.[dev,peers]'

pins: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev pyproject.toml --output-file constraints.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv==0.13.15

.venv/runtime: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --compile-bytecode --editable .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --compile-bytecode --editable '.[dev]'
	touch $@ .venv/runtime
