PYTHON ?= python3
BIN := .venv/bin
PLUGINS := -e plugins/vibspec-water -e plugins/vibspec-voronoi -e plugins/vibspec-dask -e "plugins/vibspec-ase[xtb,pyscf]"

.PHONY: run test lint

run: .venv/.core
	$(BIN)/vibspec run formaldehyde

# The tests are small, so two processes of one thread beat one of two.
test: .venv/.development
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.development: pyproject.toml $(wildcard plugins/*/pyproject.toml) | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test,lint]" $(PLUGINS)
	touch $@ .venv/.core
