"""Flags the published values that a corrected or late delivery would change."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any

from indexdesk.calculation.evaluation import Calculation, evaluate
from indexdesk.calculation.inputs import Ledger
from indexdesk.calculation.parameter_history import ParameterHistory
from indexdesk.calculation.planning import Request, plan
from indexdesk.calculation.recalculation import NO_VALUE, Key, as_proposed
from indexdesk.calculation.windows import in_windows
from indexdesk.core.values import JUDGEMENT
from indexdesk.corrections.late_rows import CALENDARS, deliveries_since, touched_days
from indexdesk.corrections.policies import declined
from indexdesk.desk.home import Desk
from indexdesk.indices import catalogue, index_named
from indexdesk.quality.judge import Verdict
from indexdesk.store import revisions
from indexdesk.store.database import Connection
from indexdesk.store.flags import UNFINISHED_CHECK, add_check, add_flags, last_check, latest_flags, left_unfinished
from indexdesk.store.results import fingerprint_of
from indexdesk.store.revisions import oldest_snapshot

WHILE_LOADING = 260
"""The most business dates that someone who loads a file waits for."""
_OWED = (
    "a late delivery reaches over a year of {index}, and only the first year has been checked against it. "
    "The next run of {index} checks the rest, as does `indexdesk flagged`."
)


@dataclass(frozen=True)
class Flag:
    """All fields are plain: `dataclasses.asdict` gives JSON."""

    index: str
    series: str
    date: str
    business_date: str
    published: str | None
    recalculated: str | None
    deliveries: list[int]
    parameters: str = ""
    """In words, those that have changed since it was published."""

    def __str__(self) -> str:
        return (
            f"{self.series} {self.date} is published as {self.published or 'no value'}; after delivery "
            f"{', '.join(map(str, self.deliveries))} it comes out as {self.recalculated or 'no value'}"
            f"{', with another report or state' if self.published == self.recalculated else ''}."
            + (f" It is now calculated with {self.parameters}." if self.parameters else "")
        )


def flagged(desk: Desk, index: str | None = None) -> list[Flag]:
    """What the checks so far have found, and nobody has restated or declined to. Calculates nothing."""
    with desk.store.read() as connection:
        found = _open_flags(connection, index)
    return _with_parameters(desk, found)


def advice(flags: Iterable[Flag]) -> list[str]:
    firsts: dict[str, str] = {}
    for flag in flags:
        firsts[flag.index] = min(flag.business_date, firsts.get(flag.index, flag.business_date))
    return [
        f"To propose the changes: indexdesk restate {name} --from {day} --reason TEXT" for name, day in firsts.items()
    ]


def check_deliveries(desk: Desk, feed: str | None = None, most_days: int | None = None) -> list[Flag]:
    """Check the indices that read `feed`, or all, against what has arrived since last time. Returns the new flags.

    Beyond the first `most_days` business dates that are touched, the check stays owed.
    """
    readers = (name for name, index in catalogue().items() if feed in (None, CALENDARS, *index.feeds))
    return [flag for name in readers for flag in check_index(desk, name, most_days=most_days)]


def checks_owed(desk: Desk) -> list[str]:
    """In words, for each index."""
    with desk.store.read() as connection:
        return [_OWED.format(index=name) for name in left_unfinished(connection)]


def check_index(desk: Desk, name: str, known: Sequence[Verdict] = (), most_days: int | None = None) -> list[Flag]:
    index, snapshot = index_named(name), desk.snapshot()
    with desk.store.read() as connection:
        since = _checked_up_to(connection, name)
        if since is None or not deliveries_since(connection, index, since, snapshot):
            return []
        touched = touched_days(connection, index, since, snapshot)
        days = sorted(touched)[:most_days]
        windows = in_windows(connection, index, days) if days else []
    rows = []
    for window in windows:
        differing = _recalculated(desk, name, {day: touched[day] for day in window}, snapshot, known)
        rows += _blamed(desk, name, differing, snapshot, known)
    finished = len(days) == len(touched)
    with desk.store.write("check" if finished else UNFINISHED_CHECK) as entry:
        add_check(entry, name, snapshot if finished else since)
        add_flags(entry, rows)
        found = _open_flags(entry.connection, name, entry.number) if rows else []
    return _with_parameters(desk, found)


def check_again(desk: Desk) -> None:
    """Recalculate the flagged values: an exclusion, a parameter or a revision upstream can also change or undo one."""
    snapshot, flags = desk.snapshot(), flagged(desk)
    for name in dict.fromkeys(flag.index for flag in flags):
        own = {(flag.series, date.fromisoformat(flag.date)): flag for flag in flags if flag.index == name}
        touched: dict[date, set[int]] = {}
        for flag in own.values():
            touched.setdefault(date.fromisoformat(flag.business_date), set()).update(flag.deliveries)
        rows = _recalculated(desk, name, touched, snapshot, ())
        with desk.store.write("check") as entry:
            # A check that was recorded meanwhile knows more than this one.
            last = (row for row in latest_flags(entry.connection, name) if row.entry <= snapshot)
            known = {(row.series, row.date): row.fingerprint for row in last if (row.series, row.date) in own}
            changed = (row for row in rows if known.get((row["series"], row["date"])) not in (None, row["fingerprint"]))
            add_flags(entry, changed)


def _checked_up_to(connection: Connection, index: str) -> int | None:
    """None while nothing is published. A run under way at the last check takes the mark back to its snapshot."""
    checked = last_check(connection, index)
    published_since = oldest_snapshot(connection, index, checked or 0)
    return min((entry for entry in (checked, published_since) if entry is not None), default=None)


def _recalculated(
    desk: Desk, index: str, touched: dict[date, set[int]], snapshot: int, known: Sequence[Verdict]
) -> list[dict[str, Any]]:
    """A row for each value that differs, and for each flagged one that no longer does."""
    run = replace(plan(desk, Request(index, sorted(touched))), snapshot=snapshot)
    given = {(result.series, result.date): result for result in evaluate(desk.store, run, known).results}
    declared, parameters = index_named(index), desk.parameters(index_named(index), date.max)
    with desk.store.read() as connection:
        was_flagged = {(flag.series, flag.date) for flag in _open_flags(connection, index)}
        published = revisions.standing(
            connection, index, business_dates=(min(touched), max(touched)), snapshot=snapshot
        )
    ledger = Ledger(desk.store, snapshot)
    rows: list[dict[str, Any]] = []
    for standing in published:
        result = given.get((standing.series, standing.date))
        if standing.business_date not in touched or standing.basis == JUDGEMENT:
            continue
        if ledger.is_imported_history(standing, chained=declared.chained):
            continue
        # What the desk no longer calculates keeps its history, so no restatement would end a flag on it.
        dropped = not declared.series_named(standing.series, parameters) or (
            declared.chained and standing.business_date < parameters.base_date
        )
        fingerprint = as_proposed(result) if result else standing.fingerprint if dropped else NO_VALUE
        if fingerprint != standing.fingerprint or (standing.series, str(standing.date)) in was_flagged:
            place = {name: getattr(standing, name) for name in ("series", "date", "index_name", "revision")}
            found = {"value": result.value if result else None, "fingerprint": fingerprint}
            rows.append({**place, **found, "deliveries": sorted(touched[standing.business_date])})
    return rows


def _blamed(
    desk: Desk, index: str, rows: Sequence[dict[str, Any]], snapshot: int, known: Sequence[Verdict]
) -> list[dict[str, Any]]:
    """Each row with the deliveries that changed its value, found by calculating before each. Without any, it goes."""
    if not rows:
        return []
    dates = min(row["date"] for row in rows), max(row["date"] for row in rows)
    with desk.store.read() as connection:
        earlier = {(row.series, row.date): row for row in latest_flags(connection, index)}
        published = {(one.series, one.date): one for one in revisions.standing(connection, index, dates=dates)}
    days = sorted({published[row["series"], row["date"]].business_date for row in rows})
    run = plan(desk, Request(index, days))

    @cache
    def before(delivery: int) -> dict[Key, str]:
        then, ledger = replace(run, snapshot=delivery - 1), Ledger(desk.store, snapshot)
        values = Calculation(desk.store, then, known, ledger=ledger, checked=False)
        return {(value.series, value.date): fingerprint_of(value) if value.determined else NO_VALUE for value in values}

    def changing(key: Key, suspects: Sequence[int], after: str) -> list[int]:
        """By halves, as a backlog of files may hold one correction."""
        if before(suspects[0]).get(key, NO_VALUE) == after:
            return []
        if not (half := len(suspects) // 2):
            return list(suspects)
        between = before(suspects[half]).get(key, NO_VALUE)
        return [*changing(key, suspects[:half], between), *changing(key, suspects[half:], after)]

    blamed = []
    for row in rows:
        flag = earlier.get(key := (row["series"], row["date"]))
        if row["fingerprint"] == published[key].fingerprint:  # It ends a flag.
            blamed.append(row)
        elif not (flag and flag.fingerprint == row["fingerprint"]):
            still = flag.deliveries if flag and flag.fingerprint != flag.standing else []
            if causes := {*still, *changing(key, row["deliveries"], row["fingerprint"])}:
                blamed.append({**row, "deliveries": sorted(causes)})
    return blamed


def _with_parameters(desk: Desk, flags: Sequence[Flag]) -> list[Flag]:
    """A delivery must not take the blame for a parameter."""
    timelines = {name: desk.timeline(index_named(name)) for name in {flag.index for flag in flags} & catalogue().keys()}
    changed = {}
    with desk.store.read() as connection:
        history = ParameterHistory(connection)
        for name, timeline in timelines.items():
            days = {date.fromisoformat(flag.business_date) for flag in flags if flag.index == name}
            now = {day: timeline.on(day).model_dump(mode="json") for day in days}
            for was in revisions.standing(connection, name, business_dates=(min(days), max(days))):
                if (day := was.business_date) in now:
                    changed[was.series, str(was.date)] = history.in_words(timeline.index, was.result, day, now[day])
    return [replace(flag, parameters=changed.get((flag.series, flag.date), "")) for flag in flags]


def _open_flags(connection: Connection, index: str | None, entry: int | None = None) -> list[Flag]:
    rows = latest_flags(connection, index, entry)
    left_alone = {name: declined(connection, name) for name in {row.index_name for row in rows}}
    return [
        Flag(
            row.index_name, row.series, str(row.date), str(row.business_date), row.published, row.value, row.deliveries
        )
        for row in rows
        if row.fingerprint != row.standing
        and (row.series, row.date, row.revision, row.fingerprint) not in left_alone[row.index_name]
    ]
