PYTHON ?= python3
BIN = .venv/bin
# Compiling every installed module takes longer than installing it. Python compiles and keeps the few that are used.
INSTALL = $(BIN)/pip install -q --no-compile -c requirements.lock
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test slow bench lock
.DELETE_ON_ERROR:

demo: .venv/installed
	rm -rf demo
	$(BIN)/ruleengine sample demo/data > /dev/null
	$(BIN)/ruleengine run cac40-performance-weighted --data demo/data --out demo/levels.csv
	$(BIN)/ruleengine report cac40-performance-weighted --data demo/data --out demo/report.html 2> /dev/null
	@echo "Synthetic levels are in demo/levels.csv. Open the report: $(CURDIR)/demo/report.html"

test: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n auto

# Needs Chromium on the PATH.
slow: .venv/developing
	$(INSTALL) -e ".[dask,slow]"
	$(BIN)/pytest -q -n auto -m slow

bench: .bench/installed .bench/release
	.bench/bin/python benchmarks/run.py $(SECTIONS)

lock:
	rm -rf .venv
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[dev,dask,slow]"
	$(BIN)/pip freeze --exclude-editable > requirements.lock

.venv/installed: pyproject.toml requirements.lock
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e .
	touch $@

.venv/developing: .venv/installed
	$(INSTALL) -e ".[dev]"
	touch $@

# The peers get an environment of their own, with whatever versions they need.
.bench/installed: pyproject.toml
	$(PYTHON) -m venv .bench
	.bench/bin/pip install -q -e . bt vectorbt
	touch $@

# The first release, to measure against.
.bench/release: | .bench/installed
	git archive --prefix=release/ 58e45e1 | tar -x -C .bench
