"""The manual says what the code does."""

import ast
import re
import sys
import types
from pathlib import Path

import pytest

from indexdesk.desk.setting_models import models
from indexdesk.desk.settings import OTHER_TABLES
from indexdesk.indices import catalogue
from tests.support.command import indexdesk

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_catalogue_is_up_to_date():
    assert (ROOT / "docs/catalogue.md").read_text() == indexdesk("catalogue").out, "run `make docs`"


def test_the_reference_of_settings_is_up_to_date():
    assert (ROOT / "docs/settings.md").read_text() == indexdesk("catalogue", "--settings").out, "run `make docs`"


def test_every_table_and_setting_is_described():
    tables = {**models(), **{name: index.parameters for name, index in catalogue().items()}}
    fields = {f"{table}.{name}": field for table, model in tables.items() for name, field in model.model_fields.items()}
    assert [name for name, field in fields.items() if not field.description] == []
    assert {table.partition(".")[0] for table, model in models().items() if model.__doc__} == set(OTHER_TABLES)


def test_the_example_index_runs(bench, monkeypatch):
    example = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", example)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/adding-an-index.md").read_text(), re.S)[1], vars(example))
    monkeypatch.setitem(catalogue(), "eua_morning", example.EUA_MORNING)
    bench.load(
        "eua_spot_trades",
        """
        trade_id,executed_at,product,price,volume
        1,2025-03-24T08:00+01:00,EUA,70,1000
        2,2025-03-24T11:00+01:00,EUA,70.02,3000
        3,2025-03-24T11:00+01:00,EUA,90,999
        4,2025-03-24T12:00+01:00,EUA,90,1000""",
    )
    bench.run("eua_morning", "2025-03-24", "2025-03-25")
    assert bench.values("eua_morning") == {("eua_morning", "2025-03-24"): "70.02"}  # 280,060 / 4,000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_cited_definition_exists(page):
    text = page.read_text()
    links = [link for link in re.findall(r"\]\(([^)#]+)", text) if "://" not in link]
    assert [link for link in links if not (page.parent / link).exists()] == []
    for path, name in re.findall(r"([\w/]+\.py)::(\w+)", text):
        files = [
            file
            for folder in ("include", "tests", "benchmarks")
            for file in (ROOT / folder).rglob("*.py")
            if file.as_posix().endswith(f"/{path}")
        ]
        nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
        assert name in {getattr(node, "name", None) or getattr(node, "id", None) for node in nodes}, f"{path}::{name}"


def test_every_index_has_a_page_and_inherits_the_contract_suite():
    tests = "".join(file.read_text() for file in (ROOT / "tests/indices").rglob("test_*.py"))
    contracted = set(re.findall(r'class \w+\(\w*Contract\):.*?\bindex\b[^=]*= \(?\s*"(\w+)"', tests, re.S))
    assert contracted == set(catalogue())
    pages = "".join(page.read_text() for page in (ROOT / "docs/indices").glob("*.md"))
    assert [name for name in catalogue() if f"`{name}" not in pages] == []
