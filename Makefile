PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --no-compile --disable-pip-version-check

.PHONY: run setup test lint bench validation image-test

run: .venv/app
	$(BIN)/fadeout serve

setup: .venv/tests

test: .venv/tests
	$(BIN)/python -m tests.programs
	$(BIN)/fadeout run sis --set paths=1 > /dev/null
	$(BIN)/pytest --quiet --numprocesses 2 --dist worksteal

lint: .venv/tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/tests .bench/ready
	$(BIN)/python -m tests.programs
	$(BIN)/python -m benchmarks $(ONLY)

validation: .venv/tests
	$(BIN)/python -m tests.reference

image-test: .venv/tests
	$(BIN)/python -m tests.programs
	tests/image/prove.sh

.venv/app: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Fadeout needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) -r requirements.txt
	$(BIN)/python $(INSTALL) --no-deps --no-build-isolation --editable .
	touch $@

.venv/tests: .venv/app tests/requirements.txt
	$(BIN)/python $(INSTALL) -r tests/requirements.txt
	touch $@

.bench/ready: benchmarks/requirements.txt
	$(PYTHON) -m venv .bench
	.bench/bin/python $(INSTALL) -r benchmarks/requirements.txt
	touch $@
