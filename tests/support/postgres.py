"""Throwaway databases on the server that $INDEXDESK_TEST_POSTGRES names."""

import os
import uuid
from contextlib import contextmanager

import sqlalchemy as sa


@contextmanager
def new_database():
    """Yields its URL. That is empty where there is no server, which the launcher takes for SQLite."""
    if not (server := os.environ.get("INDEXDESK_TEST_POSTGRES")):
        yield ""
        return
    url, name = sa.make_url(server).set(drivername="postgresql+psycopg"), f"indexdesk_test_{uuid.uuid4().hex}"
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    try:
        yield url.set(database=name).render_as_string(hide_password=False)
    finally:
        with engine.connect() as connection:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
