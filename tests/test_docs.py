"""The manual says what the code does."""

import ast
import re
from pathlib import Path

import pytest

from indexdesk.desk.setting_models import models
from indexdesk.desk.settings import OTHER_TABLES
from indexdesk.indices import catalogue
from tests.support.command import indexdesk
from tests.support.own import declare, python_example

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


def test_the_example_index_runs(bench):
    declare(bench, "pellets.py", python_example())
    rows = ["03,A,300", "03,B,310.505", "03,C,340", "04,A,300", "04,B,300"]
    bench.load("pellet_offers", "date,mill,price" + "".join(f"\n2025-03-{row}" for row in rows))
    bench.run("pellets", "2025-03-03", "2025-03-04")
    assert bench.values("pellets") == {("pellets", "2025-03-03"): "310.51"}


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
