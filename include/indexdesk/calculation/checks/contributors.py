"""Checks that no contributor counts twice in a week, under two names."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta

from indexdesk.calculation.checks.marks import FeedCheck, Mark, doubt, failing
from indexdesk.core.findings import placed
from indexdesk.core.index import Parameters
from indexdesk.core.lazy import pd
from indexdesk.core.names import fold
from indexdesk.core.rules import Judge, Rule
from indexdesk.core.windows import week_start

_KNOWN_FOR = timedelta(weeks=5)
_SHORTEST = 4


def _rules(feed: str, _: Parameters) -> list[Rule]:
    reason = "the name is new, and nearly that of another contributor of the week, so one may count twice"
    return [doubt("near_contributor", f"{feed}_names", "names_alike", 0, reason)]


def _are_alike(one: str, other: str) -> bool:
    """With an ending such as Ltd, or a letter more. Not with another letter, as `Dairy A` and `Dairy B` have."""
    short, long = sorted((one, other), key=len)
    if len(short) < _SHORTEST or short == long:
        return False
    if long.startswith(short):
        return long[len(short) :].isalpha()
    return any(long[at].isalpha() and long[:at] + long[at + 1 :] == short for at in range(len(long)))


def _near_names(feed: str, rows: pd.DataFrame, _: Parameters, judge: Judge) -> Iterator[Mark]:
    named = rows.assign(name=rows["contributor"].map(fold), week=rows["day"].map(week_start))
    firsts = named.drop_duplicates(["week", "name"])
    names = firsts.groupby("week")["name"].agg(set).to_dict()
    known = {
        week: {name for earlier in names if week - _KNOWN_FOR <= earlier < week for name in names[earlier]}
        for week in firsts["week"].unique()
    }
    alike = [
        0 if name in known[week] else sum(_are_alike(name, other) for other in names[week])
        for week, name in firsts[["week", "name"]].to_numpy()
    ]
    judged = judge(f"{feed}_names", firsts[["delivery", "row", "day"]].assign(names_alike=alike))
    for at, delivery, row, finding in failing(judged)[["delivery", "row", "hold"]].itertuples():
        own = (named["week"] == named["week"][at]) & (named["name"] == named["name"][at])
        yield Mark(placed(finding, "a contributor", feed, delivery, row), rows[own])  # Alerts are public.


NEAR_NAMES = FeedCheck(_rules, _near_names, lambda _: (_KNOWN_FOR.days + 7, 0))
