"""Finds the last rows before a day, which a methodology carries forward."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import sqlalchemy as sa

from indexdesk.core.lazy import pd
from indexdesk.feeds.schema import Feed
from indexdesk.store.frames import select_rows
from indexdesk.store.tables import feed_tables


def carried_rows(
    connection: sa.Connection, feed: Feed, known: Sequence[sa.ColumnElement[bool]], first: date, by: Sequence[str]
) -> pd.DataFrame:
    table = feed_tables[feed.name]
    last_days = (
        sa.select(sa.func.max(table.c.day)).where(*known, table.c.day < first).group_by(*(table.c[name] for name in by))
    )
    earlier = select_rows(connection, feed, *known, table.c.day.in_(last_days.correlate(None)))
    ordinals = earlier["day"].map(date.toordinal)
    latest = ordinals.groupby([earlier[name] for name in by], dropna=False).transform("max") if by else ordinals.max()
    return earlier[ordinals == latest]
