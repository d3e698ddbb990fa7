"""The tables of the record. Changing one needs a migration.

Each write is one `journal` entry, and every row names the entry that added it. Entries commit in order, so one
entry number (a snapshot) identifies the whole record as it stood.
"""

import json
from functools import cache
from typing import Any

import sqlalchemy as sa

from indexdesk.feeds.catalogue import BUILT_IN, FEEDS
from indexdesk.feeds.schema import Feed, Kind


class JsonText(sa.TypeDecorator[Any]):
    """JSON kept as text: PostgreSQL's own type would reorder the columns of a report."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> str:
        return json.dumps(value, separators=(",", ":"), allow_nan=False)

    def process_result_value(self, value: Any, dialect: sa.Dialect) -> Any:
        return None if value is None else json.loads(value)


def matching(table: sa.Table, /, **wanted: Any) -> list[sa.ColumnElement[bool]]:
    """For each column a cell, a list or set of cells, or a tuple of the first and last. None is any."""
    conditions: list[sa.ColumnElement[bool]] = []
    for name, cell in wanted.items():
        if isinstance(cell, tuple):
            # SQLite 3.54 takes no BETWEEN to an index if the column is also joined on.
            conditions += [table.c[name] >= cell[0], table.c[name] <= cell[1]]
        elif cell is not None:
            conditions.append(table.c[name].in_(cell) if isinstance(cell, list | set) else table.c[name] == cell)
    return conditions


def recorded_by(table: sa.Table, snapshot: int) -> sa.ColumnElement[bool]:
    """Nearly every row is. Without the sum, SQLite would walk an index on `entry` and pass over a better one."""
    return table.c.entry + 0 <= snapshot


metadata = sa.MetaData()
SEALED: list[sa.Table] = []
"""The tables whose rows carry a digest, and go into the journal's hash chain."""


def _column(name: str, kind: Any = sa.Text, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, **{"nullable": False, **options})


def _key(name: str, kind: Any = sa.Text) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _sealed(name: str, *columns: Any) -> sa.Table:
    SEALED.append(sa.Table(name, metadata, _key("entry", sa.Integer), *columns, _column("digest")))
    return SEALED[-1]


# Times are microseconds since 1970 in UTC: they compare and hash alike in both databases.
journal = sa.Table(
    "journal",
    metadata,
    _key("entry", sa.Integer),
    _column("kind"),
    _column("recorded_at", sa.BigInteger, index=True),
    _column("digest"),
    _column("chain"),
)
marks = _sealed("marks", _column("mark"))
contents = sa.Table("contents", metadata, _key("sha256"), _column("content", sa.LargeBinary))
packed_contents = sa.Table(
    "packed_contents", metadata, _key("sha256"), _key("number", sa.Integer), _column("content", sa.LargeBinary)
)
row_blocks = sa.Table(
    "row_blocks",
    metadata,
    _key("feed"),
    _key("day", sa.Date),
    _key("delivery", sa.Integer),
    _column("row_count", sa.Integer),
    _column("content", sa.LargeBinary),
)
deliveries = _sealed(
    "deliveries",
    _column("feed"),
    _column("name"),
    _column("sha256", index=True),
    _column("size", sa.BigInteger),
    _column("source"),
    _column("actor"),
    _column("arrived_at", sa.BigInteger),
    _column("status"),
    _column("cause"),
    _column("warnings", JsonText),
    _column("options", JsonText),
    _column("row_count", sa.Integer),
    _column("covers_from", sa.BigInteger, nullable=True),
    _column("covers_to", sa.BigInteger, nullable=True),
    _column("version", sa.Integer, nullable=True),
    _column("declared", sa.Integer, nullable=True),
    _column("parts", JsonText, nullable=True),
    _column("gaps", JsonText, nullable=True),
    _column("reinstates", sa.Integer, nullable=True),
    _column("ids_by_part", sa.Integer, nullable=True),
    _column("changes", JsonText, nullable=True),
    _column("suite", JsonText, nullable=True),
    _column("layout", JsonText, nullable=True),
    _column("passed_over", JsonText, nullable=True),
    sa.Index("ix_deliveries_coverage", "feed", "covers_to"),
    sa.Index("ix_deliveries_entry", "feed", "entry"),
)
runs = _sealed(
    "runs",
    _column("index_name", index=True),
    _column("days", JsonText),
    _column("requested", JsonText),
    _column("on_schedule", JsonText),
    _column("snapshot", sa.Integer),
    _column("parameters", JsonText),
    _column("code_version"),
    _column("trigger"),
    _column("actor"),
    _column("version", sa.Integer, nullable=True),
    _column("parameter_versions", JsonText, nullable=True),
    _column("closed_days", JsonText, nullable=True),
    _column("declaration", JsonText, nullable=True),
    sa.Index("ix_runs_trigger", "trigger", "index_name", "entry"),
)
finished_runs = _sealed("finished_runs", _column("run", sa.Integer, unique=True))
trials = _sealed(
    "trials",
    _column("index_name"),
    _column("plan", index=True),
    _column("snapshot", sa.Integer),
    _column("awaited", JsonText),
    _column("run", sa.Integer, nullable=True),
)
rule_results = _sealed(
    "rule_results",
    _key("position", sa.Integer),
    _column("rule"),
    _column("section"),
    _column("effect"),
    _column("reason"),
    _column("expectation"),
    _column("arguments", JsonText),
    _column("fingerprint"),
    _column("judged", sa.Integer),
    _column("failed", JsonText),
    _column("sample", JsonText),
)
results = _sealed(
    "results",
    _key("series"),
    _key("date", sa.Date),
    _column("run", sa.Integer, nullable=True, index=True),
    _column("index_name"),
    _column("business_date", sa.Date),
    _column("status"),
    _column("value", nullable=True),
    _column("unit"),
    _column("basis"),
    _column("cause"),
    _column("fingerprint"),
    _column("note", JsonText),
    _column("state", JsonText),
    _column("flags", JsonText),
    _column("detail", JsonText),
    _column("report", JsonText),
    _column("facts", JsonText, nullable=True),
    sa.Index("ix_results_business_date", "index_name", "business_date"),
    sa.Index("ix_results_value", "series", "date"),
)
shared_facts = _sealed(
    "shared_facts", _key("sha256"), _column("fact", JsonText), sa.Index("ix_shared_facts_sha256", "sha256")
)
revisions = _sealed(
    "revisions",
    _key("series"),
    _key("date", sa.Date),
    _column("revision", sa.Integer),
    _column("index_name"),
    _column("business_date", sa.Date),
    _column("value", nullable=True),
    _column("unit"),
    _column("basis"),
    _column("fingerprint"),
    _column("result", sa.Integer),
    _column("proposal", sa.Integer, nullable=True),
    sa.UniqueConstraint("series", "date", "revision", name="uq_revisions_number"),
    sa.Index("ix_revisions_date", "index_name", "date"),
    sa.Index("ix_revisions_business_date", "index_name", "business_date"),
    sa.Index("ix_revisions_entry", "index_name", "entry"),
)
proposals = _sealed(
    "proposals",
    _column("kind"),
    _column("index_name"),
    _column("proposer"),
    _column("os_user"),
    _column("reason"),
    _column("content", JsonText),
    sa.Index("ix_proposals_kind", "kind", "index_name"),
)
proposed_values = _sealed(
    "proposed_values",
    _key("series"),
    _key("date", sa.Date),
    _column("index_name"),
    _column("result", sa.Integer),
    _column("fingerprint"),
    _column("replaces", sa.Integer),
    sa.Index("ix_proposed_values_date", "index_name", "date"),
    sa.Index("ix_proposed_values_entry", "index_name", "entry"),
)
decisions = _sealed(
    "decisions",
    _column("proposal", sa.Integer, unique=True),
    _column("outcome"),
    _column("decider"),
    _column("os_user"),
    _column("reason"),
    _column("policy_of", nullable=True),
)
exclusions = _sealed(
    "exclusions", _column("feed", index=True), _column("key", JsonText), _column("proposal", sa.Integer)
)
delivery_checks = _sealed("delivery_checks", _column("index_name", index=True), _column("snapshot", sa.Integer))
flagged_values = _sealed(
    "flagged_values",
    _key("series"),
    _key("date", sa.Date),
    _column("index_name", index=True),
    _column("revision", sa.Integer),
    _column("value", nullable=True),
    _column("fingerprint"),
    _column("deliveries", JsonText),
    _column("detail", JsonText, nullable=True),
)
parameter_records = _sealed(
    "parameter_records",
    _column("index_name"),
    _column("settings", JsonText),
    _column("effective", sa.Date, nullable=True),
    _column("proposal", sa.Integer, nullable=True),
)
cessations = _sealed(
    "cessations", _column("index_name"), _column("last_date", sa.Date), _column("proposal", sa.Integer)
)
outbox_owed = _sealed(
    "outbox_owed",
    _column("index_name"),
    _column("days", JsonText),
    _column("proposal", sa.Integer, nullable=True),
    sa.Index("ix_outbox_owed_entry", "index_name", "entry"),
)
outbox_written = _sealed(
    "outbox_written",
    _key("owed", sa.Integer),
    _column("settled_to", sa.Integer, nullable=True),
    _column("history", JsonText, nullable=True),
    sa.Index("ix_outbox_written_owed", "owed"),
)
parcels = _sealed(
    "parcels",
    _key("subscriber"),
    _key("number", sa.Integer),
    _column("index_name"),
    _column("kind"),
    _column("topic"),
    _column("through", sa.Date, nullable=True),
    _column("file"),
    _column("sha256"),
    _column("content"),
    sa.Index("ix_parcels_number", "subscriber", "number", unique=True),
    sa.Index("ix_parcels_topic", "subscriber", "index_name", "topic", "number"),
)
sendings = _sealed(
    "sendings",
    _column("subscriber"),
    _column("number", sa.Integer),
    _column("place"),
    _column("fault"),
    sa.Index("ix_sendings_number", "subscriber", "number"),
)
provisional_values = _sealed(
    "provisional_values",
    _key("series"),
    _key("date", sa.Date),
    _column("as_of", sa.BigInteger),
    _column("snapshot", sa.Integer),
    _column("value", nullable=True),
    _column("note", JsonText),
    sa.Index("ix_provisional_values_date", "series", "date"),
)

_TYPES = {
    Kind.TEXT: sa.Text,
    Kind.CONTRACT: sa.Text,
    Kind.NUMBER: sa.Double,
    Kind.DATE: sa.Date,
    Kind.TIME: sa.BigInteger,
    Kind.BOOLEAN: sa.Boolean,
}


def _feed_table(name: str, kinds: tuple[tuple[str, Kind], ...], within: sa.MetaData) -> sa.Table:
    cells = (_column(column, _TYPES[kind], nullable=True) for column, kind in kinds)
    places = (_column("delivery", sa.Integer), _column("row", sa.Integer), _column("day", sa.Date, index=True))
    return sa.Table(name, within, *places, *cells)


def _kinds(feed: Feed) -> tuple[tuple[str, Kind], ...]:
    return tuple((column.name, column.kind) for column in feed.columns)


@cache
def _own_table(name: str, kinds: tuple[tuple[str, Kind], ...]) -> sa.Table:
    return _feed_table(f"own_{name}", kinds, sa.MetaData())


def own_table(feed: Feed) -> sa.Table:
    """Of a desk's own feed. `own_feeds.py` makes it."""
    return _own_table(feed.name, _kinds(feed))


class _FeedTables(dict[str, sa.Table]):
    def __missing__(self, name: str) -> sa.Table:
        return own_table(FEEDS[name])


feed_tables = _FeedTables({name: _feed_table(f"feed_{name}", _kinds(it), metadata) for name, it in BUILT_IN.items()})

# A day's run looks back through these feeds by key, for a last price or a contract's life.
for _feed, _by in {
    "basket_weights": ("index",),
    "carbon_prices": ("product", "contract", "vintage"),
    "ets_caps": ("scheme",),
    "fx_rates": ("source", "base", "quote"),
    "gas_futures_settlements": ("contract",),
    "index_levels": ("component",),
    "overnight_rates": ("name",),
    "withholding_rates": ("country",),
}.items():
    sa.Index(f"ix_feed_{_feed}_key", *feed_tables[_feed].c[(*_by, "day", "delivery")])
