"""Adds to the record of 0001. No row changes: an empty cell is left out of a row's digest."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

COLUMNS = (
    ("deliveries", "version", sa.Integer),
    ("deliveries", "declared", sa.Integer),
    ("deliveries", "parts", sa.Text),
    ("deliveries", "gaps", sa.Text),
    ("deliveries", "reinstates", sa.Integer),
    ("deliveries", "ids_by_part", sa.Integer),
    ("deliveries", "changes", sa.Text),
    ("runs", "version", sa.Integer),
    ("results", "facts", sa.Text),
    ("decisions", "policy_of", sa.Text),
)


def upgrade() -> None:
    for table, name, kind in COLUMNS:
        op.add_column(table, sa.Column(name, kind()))
