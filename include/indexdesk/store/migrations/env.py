"""Alembic's entry point. `Store` passes in a connection that already holds the write lock."""

from alembic import context

from indexdesk.store.database import VERSION_TABLE
from indexdesk.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"], target_metadata=metadata, version_table=VERSION_TABLE
)
context.run_migrations()
