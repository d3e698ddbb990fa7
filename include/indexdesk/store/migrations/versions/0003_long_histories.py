"""Adds to the record of 0002. No row changes."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "shared_facts",
        sa.Column("entry", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("sha256", sa.Text(), primary_key=True),
        sa.Column("fact", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
    )
    op.create_index("ix_shared_facts_sha256", "shared_facts", ["sha256"])
    _refuse_changes("shared_facts")
    _keep_in_bulk()
    _add_trials()
    _pass_over_history()


def _pass_over_history() -> None:
    """So that a day's run finds what is recent without reading what is old."""
    op.add_column("outbox_written", sa.Column("settled_to", sa.Integer()))
    op.add_column("outbox_written", sa.Column("history", sa.Text()))
    op.create_index("ix_outbox_owed_entry", "outbox_owed", ["index_name", "entry"])
    op.create_index("ix_deliveries_entry", "deliveries", ["feed", "entry"])
    op.create_index("ix_runs_trigger", "runs", ["trigger", "index_name", "entry"])
    op.create_index("ix_proposed_values_entry", "proposed_values", ["index_name", "entry"])
    op.create_index("ix_proposals_kind", "proposals", ["kind", "index_name"])
    for feed, key in {"basket_weights": "index", "ets_caps": "scheme", "withholding_rates": "country"}.items():
        op.create_index(f"ix_feed_{feed}_key", f"feed_{feed}", [key, "day", "delivery"])


def _keep_in_bulk() -> None:
    op.create_table(
        "row_blocks",
        sa.Column("feed", sa.Text(), primary_key=True),
        sa.Column("day", sa.Date(), primary_key=True),
        sa.Column("delivery", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("row_count", sa.Integer(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )
    _refuse_changes("row_blocks")
    op.create_table(
        "packed_contents",
        sa.Column("sha256", sa.Text(), primary_key=True),
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )
    _refuse_changes("packed_contents")


def _add_trials() -> None:
    op.create_table(
        "trials",
        sa.Column("entry", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("index_name", sa.Text(), nullable=False),
        sa.Column("plan", sa.Text(), nullable=False, index=True),
        sa.Column("snapshot", sa.Integer(), nullable=False),
        sa.Column("awaited", sa.Text(), nullable=False),
        sa.Column("run", sa.Integer()),
        sa.Column("digest", sa.Text(), nullable=False),
    )
    _refuse_changes("trials")


def _refuse_changes(table: str) -> None:
    if op.get_bind().dialect.name == "sqlite":
        for change in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
                "BEGIN SELECT RAISE(ABORT, 'the record is append-only'); END"
            )
    else:
        op.execute(
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION indexdesk_refuse()"
        )
