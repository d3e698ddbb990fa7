PYTHON ?= python$(shell cat .python-version)
BIN := .venv/bin

.PHONY: install run test test-scheduler test-slow test-versions lint docs bench

install: .venv/installed

# Compiled bytecode halves the time that importing Great Expectations takes.
.venv/installed: requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirement requirements.txt --editable .
	$(BIN)/python -m compileall -q include
	touch $@

run: install
	$(BIN)/indexdesk up --demo

test: install
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile

# One at a time: each starts a whole Airflow.
test-scheduler: install
	$(BIN)/pytest --quiet -m "scheduler and not slow"

test-slow: install
	$(BIN)/pytest --quiet -m slow

# The lowest versions that pyproject.toml allows, and the newest on Python 3.13, each in an environment of its own.
VERSIONS ?= .venv/versions
PYTHON_313 ?= 3.13
VERSION_TESTS ?= tests/store tests/feeds tests/ingestion tests/release tests/runs tests/web tests/demo tests/orchestration
TEST_TOOLS := aiosmtpd httpx hypothesis jsonschema "moto[server]" openpyxl playwright pytest pytest-socket time-machine xlwt

test-versions: install
	$(call test-with,lowest,$(BIN)/python,lowest-direct)
	$(call test-with,newest,$(PYTHON_313),highest)

define test-with
	$(BIN)/uv venv --quiet --clear --python $(2) $(VERSIONS)/$(1)
	$(BIN)/uv pip install --quiet --python $(VERSIONS)/$(1) --resolution $(3) --requirement pyproject.toml --extra s3 --extra sftp
	$(BIN)/uv pip install --quiet --python $(VERSIONS)/$(1) --editable . $(TEST_TOOLS)
	$(VERSIONS)/$(1)/bin/pytest --quiet $(VERSION_TESTS)
endef

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/indexdesk catalogue > docs/catalogue.md
	$(BIN)/indexdesk catalogue --settings > docs/settings.md

bench: install
	$(BIN)/python -m benchmarks
