# Needs only Python 3.11 to 3.14, and make. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint install constraints

demo: install
	$(BIN)/undercount demo

test: install .venv/duckdb-1.4
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile

quick: install
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile -m 'not slow'

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Undercount needs Python 3.11 to 3.14. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing. The first time takes a few minutes."
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

# An old client, to show that it can open the warehouse.
.venv/duckdb-1.4: | .venv/installed
	$(BIN)/pip install --quiet --no-deps --no-warn-conflicts --target $@ 'duckdb==1.4.*'

# Needs uv.
constraints:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make constraints" --quiet --output-file constraints.txt
