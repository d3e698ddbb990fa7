"""Which version of a trade stands, when deliveries disagree."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from indexdesk.core.lazy import pd
from indexdesk.core.windows import DAY
from indexdesk.feeds.schema import Feed, Kind

CANCELLED = "cancelled"
CANCELLATION_REACH = 10 * DAY
"""How far from its trade a cancellation may be stamped."""


@dataclass(frozen=True)
class Senders:
    """The deliveries whose terms change how their trades count."""

    reinstating: Collection[int] = ()
    ids_by_part: Collection[int] = ()


@dataclass(frozen=True)
class Version:
    """One row of a trade."""

    trade_id: str
    day: date
    executed_at: datetime
    part: str
    delivery: int
    row: int

    @classmethod
    def of(cls, feed: Feed, row: Any) -> Version:
        made, part = row[feed.dated_by].to_pydatetime(), row[feed.part] if feed.part else ""
        return cls(row["trade_id"], row["day"], made, part, int(row["delivery"]), int(row["row"]))


@dataclass(frozen=True)
class Move:
    """A later row has put a trade at another hub or product."""

    before: Version
    after: Version


@dataclass(frozen=True)
class StrayCancellation:
    """One that is stamped on another day than a trade with its id."""

    cancellation: Version
    trade: Version
    certain: bool
    """Nothing else can be meant, so the trade is cancelled."""


def standing_trades(feed: Feed, rows: pd.DataFrame, senders: Senders) -> tuple[pd.DataFrame, list[Move]]:
    """`rows` are in order of arrival, and so is the result."""
    key = list(feed.key)
    contested = rows.duplicated(key, keep=False)
    if not contested.any():
        return rows, []
    versions = rows[contested]
    trade = _trade_numbers(feed, versions, senders)
    versions = versions[~pd.DataFrame({"trade": trade, "delivery": versions["delivery"]}).duplicated(keep="last")]
    trade = trade[versions.index]
    # A reinstatement wipes the slate. Since the last one, a cancellation outlasts whatever follows it.
    slate = versions["delivery"].isin(senders.reinstating).groupby(trade).cumsum()
    cancelled = versions["status"] == CANCELLED
    revived = ~cancelled & (cancelled.groupby([trade, slate]).cumsum() > 0)
    stands = trade[~revived].drop_duplicates(keep="last").index
    standing = rows[~contested | rows.index.isin(stands)]
    return standing, list(_moves(feed, rows[contested], stands)) if feed.part else []


def _trade_numbers(feed: Feed, versions: pd.DataFrame, senders: Senders) -> pd.Series[int]:
    """The same number for all versions of one trade."""
    numbers = versions.groupby(list(feed.key), sort=False, dropna=False).ngroup()
    if not (own_ids := versions["delivery"].isin(senders.ids_by_part)).any():
        return numbers
    # A row whose id counts for all hubs replaces every row before it. From the last such row on, each hub has its own.
    part = versions[feed.part]
    replaced = (~own_ids)[::-1].groupby(numbers).cumsum()[::-1] > 0
    part = part.where(~replaced, part.where(~own_ids).groupby(numbers).transform("last"))
    return versions.groupby([numbers, part], sort=False).ngroup()


def _moves(feed: Feed, versions: pd.DataFrame, stands: pd.Index[Any]) -> Iterator[Move]:
    key = list(feed.key)
    versions = versions[versions.groupby(key, dropna=False)[feed.part].transform("nunique") > 1]
    for _, history in versions.groupby(key, dropna=False):
        standing = history[history.index.isin(stands)]
        lost = history[~history[feed.part].isin(standing[feed.part])].drop_duplicates(feed.part, keep="last")
        for _, row in lost.iterrows():
            pair = sorted((Version.of(feed, each) for each in (row, standing.iloc[-1])), key=_arrival)
            yield Move(*pair)


def _arrival(version: Version) -> tuple[int, int]:
    return version.delivery, version.row


def stray_cancellations(
    feed: Feed, rows: pd.DataFrame, senders: Senders, ids_restart: Callable[[date, date], bool]
) -> Iterator[StrayCancellation]:
    """`rows` are all versions, in order of arrival, of the ids that have a cancellation.

    `ids_restart` tells whether two days share ids, as on a venue that counts each day's trades from 1.
    """
    key = list(feed.key)
    rows = rows[rows.groupby("trade_id")["day"].transform("nunique") > 1]
    if rows.empty:
        return
    terms = [column for column in feed.columns if column.name not in (*key, feed.dated_by, "status")]
    figures = [column.name for column in terms if column.kind is Kind.NUMBER]
    contract = [column.name for column in terms if column.kind is not Kind.NUMBER]
    same_terms = rows.groupby([*key, *contract, *figures], dropna=False)["status"]
    had_its_trade = same_terms.transform("nunique") > 1
    standing = standing_trades(feed, rows, senders)[0]
    standing = standing.assign(had_its_trade=had_its_trade)
    by_id: dict[Any, list[Any]] = {}
    for row in standing.to_dict("records"):
        by_id.setdefault(tuple(row[name] for name in key if name != "day"), []).append(row)
    for namesakes in by_id.values():
        for stray in (row for row in namesakes if row["status"] == CANCELLED and not row["had_its_trade"]):
            near = [row for row in namesakes if 0 * DAY < abs(row["day"] - stray["day"]) <= CANCELLATION_REACH]
            if stray["delivery"] in senders.ids_by_part:
                near = [row for row in near if row[feed.part] == stray[feed.part]]
            for trade in near:
                reinstated = trade["delivery"] in senders.reinstating and trade["delivery"] > stray["delivery"]
                alike = [all(trade[name] == stray[name] for name in names) for names in (contract, figures)]
                if trade["status"] == CANCELLED or reinstated or not any(alike):
                    continue
                unique = len(near) == 1 and not ids_restart(trade["day"], stray["day"])
                if unique or (all(alike) and trade["day"] < stray["day"]):
                    certain = unique and all(alike)
                    yield StrayCancellation(Version.of(feed, stray), Version.of(feed, trade), certain)


def with_cancellations(rows: pd.DataFrame, strays: Collection[StrayCancellation]) -> pd.DataFrame:
    """A trade that is certainly cancelled takes its cancellation's place in the record, which values then cite."""
    certain = {(stray.trade.delivery, stray.trade.row): stray.cancellation for stray in strays if stray.certain}
    if not certain:
        return rows
    for at in rows.index[rows["row"].isin({row for _, row in certain})]:
        if cancellation := certain.get((rows["delivery"][at], rows["row"][at])):
            rows.at[at, "status"] = CANCELLED
            rows.at[at, "delivery"], rows.at[at, "row"] = cancellation.delivery, cancellation.row
    return rows
