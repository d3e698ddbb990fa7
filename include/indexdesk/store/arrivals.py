"""The last entry of a kind, or 0."""

from collections.abc import Iterable

import sqlalchemy as sa

from indexdesk.store.tables import deliveries, finished_runs, matching, revisions, runs


def last_delivery(connection: sa.Connection, feeds: Iterable[str], sources: Iterable[str]) -> int:
    chosen = matching(deliveries, feed=list(feeds), source=list(sources))
    return connection.scalar(sa.select(sa.func.max(deliveries.c.entry)).where(*chosen)) or 0


def last_publication(connection: sa.Connection, indices: Iterable[str]) -> int:
    """A revision, or the end of a run, which may have published nothing."""
    finished = sa.select(sa.func.max(finished_runs.c.entry)).join(runs, runs.c.entry == finished_runs.c.run)
    revised = sa.select(sa.func.max(revisions.c.entry))
    queries = (
        query
        for name in indices
        for query in (finished.where(runs.c.index_name == name), revised.where(revisions.c.index_name == name))
    )
    return max((connection.scalar(query) or 0 for query in queries), default=0)
