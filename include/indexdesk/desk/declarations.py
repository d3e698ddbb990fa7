"""Brings a desk's store and folders into line with its own indices and feeds."""

from pathlib import Path

from indexdesk.indices import built_in
from indexdesk.indices.admission import Record
from indexdesk.indices.registry import Registry
from indexdesk.store.database import Store
from indexdesk.store.own_feeds import fit_tables, recorded_feeds, recorded_indices


def take_on(registry: Registry, store: Store, home: Path) -> None:
    with store.read() as connection:
        record = Record(recorded_feeds(connection), recorded_indices(connection, built_in()))
    feeds = registry.refresh(record).feeds
    fit_tables(store, list(feeds.values()))
    for name in feeds:
        (home / "inbox" / name).mkdir(parents=True, exist_ok=True)
