PYTHON ?= python3
BIN := .venv/bin
PLUGINS := -e plugins/vibspec-water -e plugins/vibspec-voronoi -e plugins/vibspec-gegenbauer -e plugins/vibspec-vci -e plugins/vibspec-dask -e "plugins/vibspec-ase[xtb,pyscf]"

.PHONY: run test test-oldest coverage lint docs verify

run: .venv/.core
	$(BIN)/vibspec run formaldehyde

# The tests are small, so two processes of one thread beat one of two.
test: .venv/.development
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile

# The core's tests, with each of its dependencies at the lowest version that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv --clear build/oldest
	$(PYTHON) scripts/oldest.py > build/oldest/constraints.txt
	build/oldest/bin/python -m pip install -q -c build/oldest/constraints.txt -e ".[test]" -e plugins/vibspec-water
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 build/oldest/bin/pytest -q -n 2 --dist loadfile tests

# The whole suite, and then the kernels' tests once more uncompiled, since coverage cannot see compiled code.
KERNEL_TESTS := tests/sparse/test_kernels.py tests/sparse/test_identities.py tests/series/test_algebra.py
coverage: export OMP_NUM_THREADS = 1
coverage: export OPENBLAS_NUM_THREADS = 1
coverage: .venv/.development
	rm -rf build/coverage && mkdir -p build/coverage
	$(BIN)/coverage run -m pytest -q -n 2 --dist loadfile
	NUMBA_DISABLE_JIT=1 $(BIN)/coverage run -m pytest -q -n 2 $(KERNEL_TESTS)
	$(BIN)/coverage combine -q
	$(BIN)/coverage report --skip-covered --sort=miss --fail-under=90

# The checks that need nothing outside this repository. It prints each, and fails if any falls short.
verify: .venv/.development
	$(BIN)/python -m benchmarks.verify

docs: .venv/.development
	$(BIN)/mkdocs build --strict --quiet

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	$(BIN)/python -m compileall -q vibspec
	touch $@

.venv/.development: pyproject.toml $(wildcard plugins/*/pyproject.toml) | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test,lint,docs]" $(PLUGINS)
	$(BIN)/python -m compileall -q vibspec
	touch $@ .venv/.core
