PYTHON ?= python3
BIN := .venv/bin

.PHONY: install run test test-scheduler test-slow lint docs bench

install: .venv/installed

# Compiled bytecode halves the time that importing Great Expectations takes.
.venv/installed: requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirement requirements.txt --editable .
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
