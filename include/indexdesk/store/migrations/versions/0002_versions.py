"""Adds to the record of 0001. No row changes: an empty cell is left out of a row's digest."""

from typing import Any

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
    ("deliveries", "suite", sa.Text),
    ("deliveries", "layout", sa.Text),
    ("deliveries", "passed_over", sa.Text),
    ("runs", "declaration", sa.Text),
    ("runs", "version", sa.Integer),
    ("runs", "parameter_versions", sa.Text),
    ("runs", "closed_days", sa.Text),
    ("flagged_values", "detail", sa.Text),
    ("results", "facts", sa.Text),
    ("decisions", "policy_of", sa.Text),
)
KEYS = {
    "carbon_prices": ("product", "contract", "vintage"),
    "fx_rates": ("source", "base", "quote"),
    "gas_futures_settlements": ("contract",),
    "index_levels": ("component",),
    "overnight_rates": ("name",),
}


def _add_external_prices() -> None:
    table = "feed_external_prices"
    places: dict[str, Any] = {"delivery": sa.Integer(), "row": sa.Integer(), "day": sa.Date()}
    cells: dict[str, Any] = {
        "date": sa.Date(),
        "series": sa.Text(),
        "delivery_start": sa.Date(),
        "source": sa.Text(),
        "price": sa.Double(),
    }
    op.create_table(table, *(sa.Column(name, kind, nullable=name in cells) for name, kind in (places | cells).items()))
    op.create_index(f"ix_{table}_day", table, ["day"])
    _refuse_changes(table)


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


def upgrade() -> None:
    _add_external_prices()
    op.add_column("feed_corc_transactions", sa.Column("issuer", sa.Text(), server_default=""))
    for table, name, kind in COLUMNS:
        op.add_column(table, sa.Column(name, kind()))
    index, proposal = ("index_name", sa.Text, False), ("proposal", sa.Integer, True)
    _sealed("parameter_records", index, ("settings", sa.Text, False), ("effective", sa.Date, True), proposal)
    _sealed("cessations", index, ("last_date", sa.Date, False), ("proposal", sa.Integer, False))
    _sealed("outbox_owed", index, ("days", sa.Text, False), proposal)
    _sealed("outbox_written", ("owed", sa.Integer, False), keys=1)
    op.create_index("ix_outbox_written_owed", "outbox_written", ["owed"])
    _add_sendings()
    for feed, key in KEYS.items():
        op.create_index(f"ix_feed_{feed}_key", f"feed_{feed}", [*key, "day", "delivery"])


def _add_sendings() -> None:
    def texts(*names: str) -> list[tuple[str, Any, bool]]:
        return [(name, sa.Text, False) for name in names]

    parcel = ("subscriber", sa.Text, False), ("number", sa.Integer, False)
    through = ("through", sa.Date, True)
    _sealed(
        "parcels", *parcel, *texts("index_name", "kind", "topic"), through, *texts("file", "sha256", "content"), keys=2
    )
    op.create_index("ix_parcels_number", "parcels", ["subscriber", "number"], unique=True)
    op.create_index("ix_parcels_topic", "parcels", ["subscriber", "index_name", "topic", "number"])
    _sealed("sendings", *parcel, *texts("place", "fault"))
    op.create_index("ix_sendings_number", "sendings", ["subscriber", "number"])


def _sealed(table: str, *columns: tuple[str, Any, bool], keys: int = 0) -> None:
    """An append-only table. Each column is a name, a type and whether it may be empty.

    The first `keys` of them tell the rows of one entry apart.
    """
    op.create_table(
        table,
        sa.Column("entry", sa.Integer(), primary_key=True, autoincrement=False),
        *(
            sa.Column(name, kind(), nullable=nullable, primary_key=at < keys, autoincrement=False)
            for at, (name, kind, nullable) in enumerate(columns)
        ),
        sa.Column("digest", sa.Text(), nullable=False),
    )
    _refuse_changes(table)
