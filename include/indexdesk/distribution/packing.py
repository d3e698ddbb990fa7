"""Works out what is due to a subscriber, and packs it into files."""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from itertools import groupby
from typing import Any

from indexdesk.core.exact import written
from indexdesk.core.index import AnyIndex
from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.values import DISRUPTED, REPORT, WITHDRAWN
from indexdesk.corrections.terms import terms_of
from indexdesk.desk.home import Desk
from indexdesk.desk.published import COLUMNS, public_row
from indexdesk.distribution.subscribers import Subscriber
from indexdesk.distribution.workbook import Rows, to_xlsx
from indexdesk.store.database import Connection
from indexdesk.store.parcels import Mark, Packed, add_parcels, has_topic, mark_of
from indexdesk.store.proposals import StoredProposal, stored_proposal
from indexdesk.store.revisions import Revision, revisions_beyond, revisions_of
from indexdesk.store.timelines import announced_proposals

VALUES = "values"
_NOTICE = ("notice", "index", "reason", "effective", "series", "date", "old", "new", "unit", "revision")
_DISRUPTION = "The market was disrupted, so the methodology gives no value."
_DELAY = "The value is delayed. It follows as soon as it is determined."


@dataclass(frozen=True)
class Delay:
    """A live business date whose deadline has passed."""

    index: str
    business_date: date
    series: Collection[str]
    """Those that are missing. Empty if no run has told."""


@dataclass(frozen=True)
class Backlog:
    """The values of one index that a subscriber has not been given."""

    mark: Mark
    due: Sequence[Revision]
    early: Sequence[Revision]
    """These wait for the release time."""
    due_since: datetime | None


class Packer:
    def __init__(self, desk: Desk, subscriber: Subscriber) -> None:
        self._desk, self._subscriber, self._now, self._synthetic = desk, subscriber, desk.now(), desk.synthetic
        self.indices, calendars = subscriber.indices(desk.settings), desk.calendars()
        named = {index.name: index for index in self.indices}
        self._release = cache(lambda name, day: subscriber.release(named[name], day, calendars))

    def backlog(self, connection: Connection, index: AnyIndex) -> Backlog:
        subscriber, due, early = self._subscriber, [], []
        mark = mark_of(connection, subscriber.name, index.name)
        for each in revisions_beyond(connection, index.name, mark.entry, mark.through, subscriber.settings.since):
            if each.basis == REPORT or not subscriber.gets(each.series):
                continue
            if each.business_date > mark.through and not self._is_released(index, each.business_date):
                early.append(each)
            elif each.basis != WITHDRAWN or _given(connection, each, mark):
                due.append(each)
        times = (max(filter(None, (each.published_at, self._release(index.name, each.business_date)))) for each in due)
        return Backlog(mark, due, early, min(times, default=None))

    def pack(self, delays: Sequence[Delay] = ()) -> None:
        for index in self.indices:
            with self._desk.store.read() as connection:
                announced = list(self._announcements(connection, index))
                if not (
                    announced or self.backlog(connection, index).due or any(self._delays(connection, index, delays))
                ):
                    continue
            # Again under the write lock, so that the entry's number says which revisions the parcels account for.
            with self._desk.store.write("parcels") as entry:
                notices = [*announced, *self._delays(entry.connection, index, delays)]
                add_parcels(entry, self._subscriber.name, [*notices, *self._values(entry.connection, index)])

    def _is_released(self, index: AnyIndex, day: date) -> bool:
        return (self._release(index.name, day) or self._now) <= self._now

    def _values(self, connection: Connection, index: AnyIndex) -> Iterator[Packed]:
        """The values first: whoever acts on a notice has them already."""
        backlog = self.backlog(connection, index)
        through = max([backlog.mark.through, *(each.business_date for each in backlog.due)])
        by_day = sorted(backlog.due, key=lambda each: each.business_date)
        for _, of_a_year in groupby(by_day, lambda each: each.business_date.year):
            days = [(own := list(of_a_year))[0].business_date, own[-1].business_date]
            rows = [public_row(each, self._synthetic) for each in own]
            yield self._packed(
                index, VALUES, "-to-".join(map(str, dict.fromkeys(days))), COLUMNS, rows, through=through
            )
        notices: dict[tuple[str, int | None], list[dict[str, Any]]] = {}
        for each in by_day:
            old = _given(connection, each, backlog.mark)
            if old or each.basis == DISRUPTED:
                kind = {WITHDRAWN: "withdrawal", DISRUPTED: "disruption"}.get(each.basis, "correction")
                figures = {"old": written(old.value) if old else None, "new": written(each.value)}
                place = {"series": each.series, "date": str(each.date), "unit": each.unit, "revision": each.revision}
                notices.setdefault((kind, each.proposal if old else None), []).append(place | figures)
        for (kind, proposal), rows in notices.items():
            reason = _public_reason(stored_proposal(connection, proposal)) if proposal else _DISRUPTION
            yield self._notice(index, kind, rows[0]["date"], reason, rows, through=through)

    def _announcements(self, connection: Connection, index: AnyIndex) -> Iterator[Packed]:
        for number in announced_proposals(connection, index.table):
            if not has_topic(connection, self._subscriber.name, index.name, topic := f"proposal {number}"):
                stored = stored_proposal(connection, number)
                if news := terms_of(stored).announcement(self._desk, number):
                    effective = None if news.effective == date.min else str(news.effective)
                    reason = f"{news.text} {stored.decision.reason if stored.decision else ''}".rstrip()
                    yield self._notice(index, news.kind, str(number), reason, [{"effective": effective}], topic=topic)

    def _delays(self, connection: Connection, index: AnyIndex, delays: Sequence[Delay]) -> Iterator[Packed]:
        subscriber = self._subscriber
        for delay in delays if subscriber.settings.delay_notices else ():
            day, own = delay.business_date, sorted(filter(subscriber.gets, delay.series))
            if (
                delay.index == index.name
                and (own or not delay.series)
                and day >= (subscriber.settings.since or day)
                and self._is_released(index, day)
                and not has_topic(connection, subscriber.name, index.name, topic := f"delay {day}")
            ):
                rows = [{"effective": str(day), "series": series} for series in own or [""]]
                yield self._notice(index, "delay", str(day), _DELAY, rows, topic=topic)

    def _notice(self, index: AnyIndex, kind: str, label: str, reason: str, rows: Rows, **more: Any) -> Packed:
        reason = f"SYNTHETIC. {reason}" if self._synthetic else reason
        lines = [
            dict.fromkeys(_NOTICE) | {"notice": kind, "index": index.name, "reason": reason, **row} for row in rows
        ]
        return self._packed(index, kind, f"{kind}-notice-{label}", _NOTICE, lines, **more)

    def _packed(
        self, index: AnyIndex, kind: str, label: str, columns: Sequence[str], rows: Rows, **more: Any
    ) -> Packed:
        layout = self._subscriber.settings.format
        if layout == "json":
            head = {"kind": kind, "index": index.name, "synthetic": self._synthetic, **index.identity}
            content = f"{json.dumps(head | {VALUES if kind == VALUES else 'notices': rows})}\n".encode()
        else:
            content = to_csv(rows, columns).encode() if layout == "csv" else to_xlsx({kind: (columns, rows)})
        name = f"{'SYNTHETIC-' if self._synthetic else ''}{index.name}-{label}.{layout}"
        return Packed(index.name, kind, name, content, **more)


def _given(connection: Connection, revision: Revision, mark: Mark) -> Revision | None:
    """The revision of the same value that the subscriber has."""
    if revision.revision == 1 or revision.business_date > mark.through:
        return None
    earlier = [each for each in revisions_of(connection, revision.series, revision.date) if each.entry <= mark.entry]
    return earlier[-1] if earlier else None


def _public_reason(approved: StoredProposal) -> str:
    """The approver's words, if they gave any for the public. The proposer's never leave the desk."""
    given = approved.decision.reason if approved.decision else ""
    return given or terms_of(approved).public_cause or "The value was corrected."
