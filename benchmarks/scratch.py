"""Scratch folders and databases for the benchmarks."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

DATABASES = ("sqlite", "postgresql") if os.environ.get("INDEXDESK_TEST_POSTGRES") else ("sqlite",)


@contextmanager
def scratch(database: str = "sqlite") -> Iterator[tuple[Path, str]]:
    """An empty folder, and the URL of an empty database."""
    with tempfile.TemporaryDirectory() as folder:
        if database == "sqlite":
            yield Path(folder), f"sqlite:///{folder}/store.sqlite"
            return
        url = sa.make_url(os.environ["INDEXDESK_TEST_POSTGRES"]).set(drivername="postgresql+psycopg")
        name = f"indexdesk_bench_{uuid.uuid4().hex}"
        with sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool).connect() as server:
            server.exec_driver_sql(f"CREATE DATABASE {name}")
            try:
                yield Path(folder), url.set(database=name).render_as_string(hide_password=False)
            finally:
                server.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
