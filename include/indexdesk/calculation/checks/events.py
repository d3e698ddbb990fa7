"""Checks trades and corporate actions: that each came once, and that a trade is in its last session's unit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from indexdesk.calculation.checks.marks import FeedCheck, Mark, doubt, failing, impossible, times_apart
from indexdesk.core.exact import plain
from indexdesk.core.findings import placed
from indexdesk.core.grouping import have_twins, numbered, ordinals
from indexdesk.core.index import Parameters
from indexdesk.core.lazy import np, pd
from indexdesk.core.rules import Judge, Rule
from indexdesk.core.windows import BERLIN
from indexdesk.feeds.trades import CANCELLED

_PLACE = ["delivery", "row", "day"]
_TWO_SESSIONS_DAYS = 6
_TRADE = "trade {trade_id} of {day}"


def _twin_rules(name: str, reason: str, feed: str, _: Parameters) -> list[Rule]:
    return [doubt(name, f"{feed}_copies", "copies", 1, reason)]


def _twins(feed: str, rows: pd.DataFrame, pairs: pd.DataFrame, wording: str, judge: Judge) -> Iterator[Mark]:
    """`pairs` has the positions `one` and `other`. Each row is marked, as either may be the wrong one."""
    pairs = pd.concat([pairs, pairs.rename(columns={"one": "other", "other": "one"})]).drop_duplicates()
    partners = pairs.groupby("one")["other"].agg(["size", "first"])
    copies = np.ones(len(rows), dtype="int64")
    copies[partners.index.to_numpy(dtype="int64")] += partners["size"].to_numpy(dtype="int64")
    failed = failing(judge(f"{feed}_copies", rows[_PLACE].assign(copies=copies).reset_index(drop=True)))
    if failed.empty:
        return
    ones, others = (rows.iloc[side].to_dict("records") for side in (failed.index, partners["first"][failed.index]))
    for at, finding, one, other in zip(failed.index, failed["hold"], ones, others, strict=True):
        subject = f"{wording.format_map(one)} is like {wording.format_map(other)}"
        subject += f" in delivery {other['delivery']}, row {other['row']}"
        yield Mark(placed(finding, subject, feed, int(one["delivery"]), int(one["row"])), rows, at=[at])


def _alike(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The positions of each row that agrees with an earlier one in these columns, and of the last such one."""
    shared = np.flatnonzero(have_twins(rows, by[:1]))  # The first column alone rules most rows out.
    shared = shared[have_twins(rows[list(by)].take(shared), by)]
    earlier = pd.Series(shared).groupby(numbered(rows.take(shared), by)).shift()
    return pd.DataFrame({"one": shared, "other": earlier}).dropna().astype("int64")


def _sides(rows: pd.DataFrame, pairs: pd.DataFrame, column: str) -> tuple[np.ndarray, np.ndarray]:
    return rows[column].iloc[pairs["one"]].to_numpy(), rows[column].iloc[pairs["other"]].to_numpy()


def _where_differs(rows: pd.DataFrame, pairs: pd.DataFrame, column: str) -> pd.DataFrame:
    return pairs.loc[np.not_equal(*_sides(rows, pairs, column))]


def _within(rows: pd.DataFrame, pairs: pd.DataFrame, days: int) -> pd.DataFrame:
    near = [abs((one - other).days) <= days for one, other in zip(*_sides(rows, pairs, "day"), strict=True)]
    return pairs.loc[np.array(near, dtype=bool)]


def _bare(ids: pd.Series[str]) -> pd.Series[str]:
    """As a spreadsheet or another system might write them."""
    ids = ids.str.upper()
    if ids.str.contains(".0", regex=False).any():  # Much quicker than replacing.
        ids = ids.str.replace(r"\.0+$", "", regex=True)
    return ids.str.replace(r"(^|\D)0+(\d)", r"\1\2", regex=True)


def _resent_trades(
    market: Sequence[str], feed: str, rows: pd.DataFrame, given: Parameters, judge: Judge
) -> Iterator[Mark]:
    rows = rows[rows["status"] != CANCELLED].reset_index(drop=True)
    rows = rows.assign(id=_bare(rows["trade_id"]))
    terms = [*market, "price", "volume"]
    all_bare = rows["id"].equals(rows["trade_id"])
    respelt = _where_differs(rows, _alike(rows[:0] if all_bare else rows, ["id", "day", *market]), "trade_id")
    if rows["delivery"].nunique() < 2:  # The other two kinds lie between deliveries.
        return _twins(feed, rows, respelt, _TRADE, judge)
    renamed = _where_differs(rows, _alike(rows, ["executed_at", *terms]), "delivery")
    redated = _where_differs(rows, _alike(rows, ["id", *terms]), "delivery")
    redated = _within(rows, _where_differs(rows, redated, "day"), given.resent_days)
    if len(redated) and len(_alike(rows, ["id", *market])) > len(redated) + len(respelt):
        # The venue uses its ids again, so only the time of day tells.
        clock = rows.assign(clock=rows["executed_at"].dt.tz_convert(BERLIN).dt.time)
        redated = redated.loc[np.equal(*_sides(clock, redated, "clock"))]
    return _twins(feed, rows, pd.concat([respelt, renamed, redated]), _TRADE, judge)


def resent_trades(*market: str) -> FeedCheck:
    """Ids are compared within a market."""
    rules = partial(_twin_rules, "trade_twice", "it may have been delivered twice")
    return FeedCheck(rules, partial(_resent_trades, market), lambda given: (given.resent_days, given.resent_days))


def _resent_transactions(feed: str, rows: pd.DataFrame, _: Parameters, judge: Judge) -> Iterator[Mark]:
    rows = rows.assign(id=_bare(rows["transaction_id"]))
    same_terms = _alike(rows, ["day", "method", "project", "price", "volume", "delivery_date"])
    pairs = pd.concat([_alike(rows, ["id"]), _where_differs(rows, same_terms, "delivery")])
    return _twins(feed, rows, pairs, "a transaction", judge)  # The feed is confidential, and alerts are not.


def _moved_actions(feed: str, rows: pd.DataFrame, given: Parameters, judge: Judge) -> Iterator[Mark]:
    pairs = _within(rows, _alike(rows, ["security", "action"]), given.moved_ex_date_days)
    return _twins(feed, rows, pairs, "{security}'s {action} of {day}", judge)


RESENT_TRANSACTIONS = FeedCheck(
    partial(_twin_rules, "trade_twice", "it may have been delivered twice"), _resent_transactions
)
MOVED_ACTIONS = FeedCheck(
    partial(_twin_rules, "action_twice", "if its ex-date has moved, exclude the row with the old date"),
    _moved_actions,
    lambda given: (given.moved_ex_date_days, given.moved_ex_date_days),
)


def _session_rules(feed: str, given: Parameters) -> list[Rule]:
    most = given.impossible_price_ratio
    return [impossible("impossible_price", feed, "ratio", most, f"no price moves {plain(most)}-fold")]


def _off_sessions(
    contract: Sequence[str], number: str, feed: str, rows: pd.DataFrame, _: Parameters, judge: Judge
) -> Iterator[Mark]:
    """Against the nearer of the last two sessions' medians, so that one wrong day does not spoil the next."""
    counts = rows[number].notna() & (rows["status"] != CANCELLED if "status" in rows else True)
    rows = rows[counts].reset_index(drop=True)
    price, session = rows[number], [numbered(rows, contract), ordinals(rows["day"])]
    medians = price.groupby(session).median().groupby(level=0)
    last, earlier = (medians.shift(back).reindex(session).to_numpy() for back in (1, 2))
    ratio = np.fmin(times_apart(price, last), times_apart(price, earlier))
    failed = failing(judge(feed, rows[_PLACE].assign(ratio=ratio)))
    for at, (delivery, row, day, finding) in zip(failed.index, failed[[*_PLACE, "hold"]].to_numpy(), strict=True):
        subject = f"the {number} {plain(price[at])} of {day} follows a session at {plain(last[at])}"
        yield Mark(placed(finding, subject, feed, int(delivery), int(row)), rows.iloc[[at]])


def against_last_session(*contract: str, number: str = "price") -> FeedCheck:
    """For allowances and futures. Spot gas does move fivefold."""
    return FeedCheck(_session_rules, partial(_off_sessions, contract, number), lambda _: (_TWO_SESSIONS_DAYS, 0))
