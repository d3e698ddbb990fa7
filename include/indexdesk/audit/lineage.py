"""The delivered rows behind a value."""

from collections.abc import Sequence
from dataclasses import dataclass

from indexdesk.core.values import Json
from indexdesk.corrections.kinds.exclusion import Exclusion
from indexdesk.corrections.proposal_view import WITHHELD, Summary, summary
from indexdesk.corrections.row_keys import cell_in_words
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.indices import index_named
from indexdesk.store.calendars import calendars_at
from indexdesk.store.cells import cells_of
from indexdesk.store.database import Connection
from indexdesk.store.deliveries import deliveries_numbered
from indexdesk.store.proposals import proposals_in, stored_proposal
from indexdesk.store.results import Result
from indexdesk.store.rows import exclusions_in_force
from indexdesk.store.runs import Run


@dataclass(frozen=True)
class InputRow:
    row: int
    """Its place in the file."""
    cells: dict[str, str]


@dataclass(frozen=True)
class InputRows:
    """Rows of one delivery that were used, or left out for one reason."""

    feed: str
    delivery: int
    file: str
    sha256: str
    arrived_at: str
    excluded: str
    """Why they were left out. Empty if they were used."""
    count: int
    withheld: bool
    rows: list[InputRow]
    """Those on the page asked for."""


@dataclass(frozen=True)
class ExcludedKey:
    """A row that expert judgement took out before the rules saw it."""

    feed: str
    key: str
    proposal: Summary


def cited_rows(
    connection: Connection, citations: Sequence[Json], confidential: bool, limit: int | None, offset: int
) -> list[InputRows]:
    """Excluded rows come first: they are few, and what a reader looks for."""
    files = deliveries_numbered(connection, (citation["delivery"] for citation in citations))
    found, start = [], -offset
    for citation in sorted(citations, key=lambda citation: not citation["excluded"]):
        feed, delivery, numbers = citation["feed"], files[citation["delivery"]], citation["rows"]
        withheld = FEEDS[feed].confidential and not confidential
        page = [] if withheld else numbers[max(0, -start) : None if limit is None else max(0, limit - start)]
        start += len(numbers)
        found.append(
            InputRows(
                feed,
                delivery.id,
                WITHHELD if withheld else delivery.name,
                "" if withheld else delivery.sha256,
                delivery.arrived_at.isoformat(),
                citation["excluded"],
                len(numbers),
                withheld,
                _cells(connection, feed, delivery.id, page) if page else [],
            )
        )
    return found


def _cells(connection: Connection, feed: str, delivery: int, numbers: Sequence[int]) -> list[InputRow]:
    declared, wanted = FEEDS[feed], set(numbers)
    return [
        InputRow(
            row["row"], {each.name: cell_in_words(declared, each.name, row[each.name]) for each in declared.columns}
        )
        for row in cells_of(connection, feed, delivery, (min(wanted), max(wanted)))
        if row["row"] in wanted
    ]


def exclusions_applied(
    connection: Connection, run: Run, result: Result, approval: int | None, confidential: bool
) -> list[ExcludedKey]:
    """Those that changed this value, and those of rows from the days that it reads."""
    index = index_named(run.index_name)
    first, last = index.span(result.business_date, calendars_at(connection, run.snapshot))
    changed_it = {each.id for each in proposals_in(connection, changing={"series": result.series, "date": result.date})}
    found = []
    for number in exclusions_in_force(connection, run.snapshot, approval):
        terms = Exclusion.of(stored := stored_proposal(connection, number))
        feed, day = FEEDS[terms.feed], terms.first
        if number in changed_it or (feed.name in index.feeds and day <= last and (feed.reference or first <= day)):
            named = terms.named if confidential or not feed.confidential else WITHHELD
            found.append(ExcludedKey(feed.name, named, summary(connection, stored, confidential)))
    return found
