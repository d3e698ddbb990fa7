"""The tables of a desk's own feeds, and what the record knows of its own declarations. They need no migration."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import sqlalchemy as sa

from indexdesk.core.values import Json
from indexdesk.feeds.catalogue import BUILT_IN
from indexdesk.feeds.layouts import blank, feed_from
from indexdesk.feeds.schema import Feed
from indexdesk.store.database import Store
from indexdesk.store.tables import deliveries, own_table, parameter_records, revisions, runs


def _others(connection: sa.Connection, column: sa.Column[str], ours: Collection[str]) -> Iterator[str]:
    """One step along the column's index for each name: every desk asks this when it opens."""
    name: str | None = ""
    while name := connection.scalar(sa.select(sa.func.min(column)).where(column > name)):
        if name not in ours:
            yield name


def recorded_feeds(connection: sa.Connection) -> dict[str, tuple[Feed, bool]]:
    """Each as its last delivery with rows was read, or else its last, and whether it has rows."""
    found = {}
    for name in _others(connection, deliveries.c.feed, BUILT_IN):
        has_rows = deliveries.c.row_count > 0
        query = sa.select(deliveries.c.layout, has_rows).filter_by(feed=name).where(deliveries.c.layout.is_not(None))
        if row := connection.execute(query.order_by(has_rows.desc(), deliveries.c.entry.desc()).limit(1)).first():
            found[name] = feed_from(row[0]), bool(row[1])
    return found


def recorded_indices(connection: sa.Connection, ours: Collection[str]) -> dict[str, tuple[Json, bool]]:
    """The others that have published: the declaration of the last run, and whether the index is live."""
    found = {}
    for name in _others(connection, revisions.c.index_name, ours):
        last = sa.select(runs.c.declaration).filter_by(index_name=name).order_by(runs.c.entry.desc()).limit(1)
        live = sa.select(sa.exists().where(parameter_records.c.index_name == name))
        found[name] = connection.scalar(last) or {}, bool(connection.scalar(live))
    return found


def fit_tables(store: Store, feeds: Collection[Feed]) -> None:
    """Makes a table or adds a column where one is lacking. A stored cell is never touched."""
    with store.read() as connection:
        if not feeds or not any(_statements(connection, feeds)):
            return
    with store.write("layout") as entry:
        make_tables(entry.connection, feeds)


def make_tables(connection: sa.Connection, feeds: Iterable[Feed]) -> None:
    for statement in list(_statements(connection, feeds)):
        connection.exec_driver_sql(statement, execution_options={"no_parameters": True})


def _statements(connection: sa.Connection, feeds: Iterable[Feed]) -> Iterator[str]:
    dialect, inspector, recorded = connection.dialect, sa.inspect(connection), recorded_feeds(connection)
    for feed in feeds:
        table = own_table(feed)
        wanted = {column.name: column.type.python_type for column in table.c}
        if not inspector.has_table(table.name):
            yield from _creation(table, dialect)
            continue
        present = {each["name"]: each for each in inspector.get_columns(table.name)}
        if not connection.scalar(sa.text(f"SELECT count(*) FROM (SELECT 1 FROM {table.name} LIMIT 1) AS one")):
            if {name: each["type"].python_type for name, each in present.items()} != wanted:  # Still a draft.
                yield f"DROP TABLE {table.name}"
                yield from _creation(table, dialect)
            continue
        if feed.name in recorded:
            yield from _additions(feed, recorded[feed.name][0], present, dialect)


def _additions(
    feed: Feed, recorded: Feed, present: Mapping[str, Mapping[str, object]], dialect: sa.Dialect
) -> Iterator[str]:
    table, delivered = own_table(feed), {column.name for column in recorded.columns}
    for column in (column for column in feed.columns if column.name not in delivered):
        kind, cell = table.c[column.name].type, blank(column)
        default = "NULL" if cell is None else str(sa.literal(cell).compile(dialect=dialect, compile_kwargs=_LITERAL))
        if there := present.get(column.name):
            same_default = str(there["default"] or "NULL").removesuffix("::text") == default
            if same_default and getattr(there["type"], "python_type", None) is kind.python_type:
                continue
            yield f'ALTER TABLE {table.name} DROP COLUMN "{column.name}"'  # No delivery has filled it.
        yield f'ALTER TABLE {table.name} ADD COLUMN "{column.name}" {kind.compile(dialect)} DEFAULT {default}'


_LITERAL = {"literal_binds": True}


def _creation(table: sa.Table, dialect: sa.Dialect) -> Iterator[str]:
    yield str(sa.schema.CreateTable(table).compile(dialect=dialect))
    yield from (str(sa.schema.CreateIndex(index).compile(dialect=dialect)) for index in table.indexes)
    if dialect.name == "sqlite":
        for change in ("update", "delete"):
            yield (
                f"CREATE TRIGGER {table.name}_no_{change} BEFORE {change} ON {table.name} "
                "BEGIN SELECT RAISE(ABORT, 'the record is append-only'); END"
            )
    else:
        yield (
            f"CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table.name} "
            "FOR EACH STATEMENT EXECUTE FUNCTION indexdesk_refuse()"
        )
