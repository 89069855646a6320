PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALLED := .venv/installed
# The admitted MLflow that constraints.txt does not pin.
OTHER_MLFLOW := 3.19

.PHONY: install demo test test-system test-install lint

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

demo: install
	$(BIN)/chped sweep experiment=demo --out sweeps/demo
	$(BIN)/chped report sweeps/demo

# Three workers keep two cores busy, since many tests wait for other processes.
test: install
	$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder

test-system: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile tests/system

test-install:
	PYTHON='$(PYTHON)' .ci/test-install $(OTHER_MLFLOW)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/mypy --platform darwin
	$(BIN)/lint-imports
