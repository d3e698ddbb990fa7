"""Which version of a trade stands, when deliveries disagree."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from indexdesk.core.grouping import have_twins, numbered, ordinals
from indexdesk.core.lazy import np, pd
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
    contested = have_twins(rows, key)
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
    if rows["day"].nunique() < 2:
        return
    key, named = list(feed.key), [name for name in feed.key if name != "day"]
    terms = [column for column in feed.columns if column.name not in (*key, feed.dated_by, "status")]
    figures = [column.name for column in terms if column.kind is Kind.NUMBER]
    contract = [column.name for column in terms if column.kind is not Kind.NUMBER]
    versions = rows[have_twins(rows, key)]
    had_its_trade = versions.groupby([*key, *contract, *figures], dropna=False)["status"].transform("nunique") > 1
    standing = standing_trades(feed, rows, senders)[0]
    cancelled = (standing["status"] == CANCELLED).to_numpy()
    alone = cancelled & ~standing.index.isin(versions.index[had_its_trade])
    strays, trades = _pairs_within_reach(standing, named, alone)

    def alike(*names: str) -> np.ndarray:
        same = np.ones(len(strays), dtype=bool)
        for name in names:
            cells = standing[name].to_numpy()
            same &= cells[strays] == cells[trades]
        return same

    delivery, day = standing["delivery"].to_numpy(), ordinals(standing["day"])
    if senders.ids_by_part:
        same_ids = alike(feed.part) | ~np.isin(delivery[strays], list(senders.ids_by_part))
        strays, trades = strays[same_ids], trades[same_ids]
    only_one = np.bincount(strays)[strays] == 1
    reinstated = np.isin(delivery[trades], list(senders.reinstating)) & (delivery[trades] > delivery[strays])
    same_contract, same_figures = alike(*contract), alike(*figures)
    twin = same_contract & same_figures
    earlier_twin = twin & (day[trades] < day[strays])
    meant = ~cancelled[trades] & ~reinstated & (earlier_twin | (only_one & (same_contract | same_figures)))
    for at in np.flatnonzero(meant):
        stray, trade = (Version.of(feed, standing.iloc[side[at]]) for side in (strays, trades))
        unique = only_one[at] and not ids_restart(trade.day, stray.day)
        if unique or earlier_twin[at]:
            yield StrayCancellation(stray, trade, bool(unique and twin[at]))


def _pairs_within_reach(rows: pd.DataFrame, named: Sequence[str], chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions of each chosen row, and of each of its namesakes on a day nearby."""
    places = pd.DataFrame({"id": numbered(rows, named), "day": ordinals(rows["day"]), "at": np.arange(len(rows))})
    pairs = places[chosen].merge(places, on="id", suffixes=("", "_near"))
    pairs = pairs[(pairs["day"] - pairs["day_near"]).abs().between(1, CANCELLATION_REACH.days)]
    pairs = pairs.sort_values(["id", "at", "at_near"])
    return pairs["at"].to_numpy(), pairs["at_near"].to_numpy()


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
