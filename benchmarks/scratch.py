"""Scratch folders and databases for the benchmarks."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tests.support.postgres import new_database

DATABASES = ("sqlite", "postgresql") if os.environ.get("INDEXDESK_TEST_POSTGRES") else ("sqlite",)


@contextmanager
def scratch(database: str = "sqlite") -> Iterator[tuple[Path, str]]:
    """An empty folder, and the URL of an empty database."""
    with tempfile.TemporaryDirectory() as folder:
        if database == "sqlite":
            yield Path(folder), f"sqlite:///{folder}/store.sqlite"
            return
        with new_database() as url:
            yield Path(folder), url
