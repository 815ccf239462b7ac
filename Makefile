PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: setup app demo test lint api lowest lock

setup: $(READY)

$(READY): pyproject.toml requirements-dev.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements-dev.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	$(BIN)/python -m compileall -q farmsim solvers
	touch $@

app: $(READY)
	$(BIN)/farmsim app out/my-farm

demo: $(READY)
	$(BIN)/farmsim plan examples/farm/fields.geojson --farm examples/farm/farm.toml --out out/demo
	$(BIN)/farmsim compare I-30-S2-a --solvers alns,alns-paper,practice --seeds 1 --show-plan
	@echo "Open out/demo/report.html for the example farm's map and driver sheets."

test: $(READY)
	$(BIN)/python -m pytest -q -n 2 --dist loadgroup

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/api_reference.py --check

api: $(READY)
	$(BIN)/python .ci/api_reference.py

# The tests again, with every dependency at the lowest version that pyproject.toml allows.
lowest: $(READY)
	mkdir -p build
	$(BIN)/uv pip compile pyproject.toml --extra app --extra gurobi --extra dask --extra parquet \
		--resolution lowest-direct --python $(BIN)/python --quiet --upgrade -o build/lowest.txt
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/python -m pip install --quiet --constraint build/lowest.txt --editable ".[dev]"
	NUMBA_CACHE_DIR=$(CURDIR)/build/lowest/numba build/lowest/bin/python -m pytest -q -n 2 --dist loadgroup

lock:
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements-dev.txt
