"""What a calculation gives."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from indexdesk.core.findings import Finding
from indexdesk.core.lazy import np, pd
from indexdesk.core.windows import Window

Json = Mapping[str, Any]
"""Text, integers, booleans, None, lists and dictionaries only. Write other numbers as text, with `plain`."""
Table = Sequence[Json]

NOT_DETERMINED = "not_determined"
DISRUPTED = "disrupted"
REPORT = "report"
JUDGEMENT = "judgement"
WITHDRAWN = "withdrawn"
IMPORTED = "imported"
"""An administrator's value, taken on as history. It is never recalculated."""


def owner_of(series: str) -> str:
    """The index whose series it is: the first part of the name."""
    return series.partition(".")[0]


@dataclass(frozen=True, slots=True)
class Citation:
    """Rows of one delivery that a value used, or left out and why."""

    feed: str
    delivery: int
    rows: Sequence[int]
    excluded: str = ""


def cite(feed: str, frame: pd.DataFrame) -> tuple[Citation, ...]:
    """Cite a feed's rows. Those of a judged frame are told apart by their `exclude` finding."""
    deliveries, rows = frame["delivery"].to_numpy(), frame["row"].to_numpy()
    findings = frame["exclude"].to_numpy() if "exclude" in frame else np.full(len(frame), "", dtype=object)
    return cite_rows(feed, deliveries, rows, findings)


def cite_rows(feed: str, deliveries: Any, rows: Any, findings: Any) -> tuple[Citation, ...]:
    """Like `cite`, from three arrays."""
    citations = []
    for finding in sorted(set(findings)):
        alike = findings == finding
        for delivery in sorted(set(deliveries[alike].tolist())):
            cited = sorted(set(rows[alike & (deliveries == delivery)].tolist()))
            citations.append(Citation(feed, delivery, cited, finding))
    return tuple(citations)


@dataclass(frozen=True, slots=True)
class AwaitedDelivery:
    feed: str
    window: Window
    figure: str = ""
    """What it must hold, where another delivery covers the window already."""
    part: str = ""
    """The hub or product that it must cover."""

    @classmethod
    def on(cls, feed: str, day: dt.date, figure: str = "", part: str = "") -> AwaitedDelivery:
        return cls(feed, Window.of_days(day, day), figure, part)

    @property
    def finding(self) -> Finding:
        wording = (
            "a delivery of {feed} with {figure} for {window}" if self.figure else "a delivery of {feed} for {window}"
        )
        wording += " ({part})" if self.part and not self.figure else ""
        return Finding("delivery", wording, feed=self.feed, figure=self.figure, window=self.window, part=self.part)

    def __str__(self) -> str:
        return str(self.finding)


@dataclass(frozen=True, slots=True)
class AwaitedRun:
    """A business date of an upstream index, or an earlier one of the same index, whose value is needed."""

    index: str
    business_date: dt.date

    @property
    def finding(self) -> Finding:
        return Finding("run", "{index} for business date {day}", index=self.index, day=self.business_date)

    def __str__(self) -> str:
        return str(self.finding)


Awaited = AwaitedDelivery | AwaitedRun


@dataclass(frozen=True, slots=True)
class Lookup:
    """Where a step looked for rows. Unlike a citation, it also accounts for the rows that were not there."""

    feed: str
    window: Window
    part: str = ""
    """The hub or product."""
    enough: bool = True
    """False if it found too little, so that the value falls back or is disrupted."""


@dataclass(frozen=True, slots=True)
class Report:
    """Public files that go to the outbox with a value: each table as NAME.csv, each document under its own name."""

    tables: Mapping[str, Table] = field(default_factory=dict)
    documents: Mapping[str, str] = field(default_factory=dict)


def table_in(document: str, **columns: str) -> Json:
    """In `workings`, stands for a long table that a CSV document of the report holds, so that it is stored once.

    `columns` gives each column to show its heading in the document.
    """
    return {"table_in": document, "columns": columns}


@dataclass(frozen=True, slots=True)
class Published:
    """One revision of one value, as a later calculation sees it."""

    series: str
    date: dt.date
    business_date: dt.date
    value: Decimal | None
    basis: str
    revision: int
    state: Json
    note: Json


@dataclass(frozen=True, slots=True, kw_only=True)
class Value:
    series: str
    date: dt.date
    business_date: dt.date
    """The business date that determines it, whichever run happens to give it."""
    value: Decimal | None
    """Rounded to the series' decimals. None with the basis NOT_DETERMINED, DISRUPTED or REPORT."""
    basis: str
    section: str
    cause: str = ""
    """Why there is no value. Shown to everyone."""
    steps: Sequence[str] = ()
    """Each fallback tried, then the arithmetic, in sentences. May be confidential."""
    workings: Json = field(default_factory=dict)
    """Figures and tables behind the value, such as `weights`. May be confidential."""
    note: Json = field(default_factory=dict)
    """Public facts: `count`, `volume`, `low`, `high`, `carried`, `substitute`. Never a contributor's name or price."""
    inputs: Sequence[Citation] = ()
    based_on: Sequence[Published] = ()
    awaited: Sequence[Awaited] = ()
    """What is missing. A scheduled run waits for it until the deadline, even if a carried price gave a value."""
    alerts: Sequence[str] = ()
    """An impossible input holds the value on any date. A doubt holds it on a live date, and otherwise stays on it."""
    warnings: Sequence[str] = ()
    events: Sequence[str] = ()
    """`roll` or `rebalance`, for charts."""
    state: Json = field(default_factory=dict)
    """What the next business date continues from, unrounded. It must not name deliveries or rows."""
    report: Report | None = None
    lookups: Sequence[Lookup] = ()

    @property
    def determined(self) -> bool:
        return self.basis != NOT_DETERMINED

    def as_revision(self, number: int) -> Published:
        return Published(
            self.series, self.date, self.business_date, self.value, self.basis, number, self.state, self.note
        )


def not_determined(series: str, date: dt.date, business_date: dt.date, section: str, cause: str, **more: Any) -> Value:
    return Value(
        series=series,
        date=date,
        business_date=business_date,
        value=None,
        basis=NOT_DETERMINED,
        section=section,
        cause=cause,
        **more,
    )
