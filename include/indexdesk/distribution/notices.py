"""What the outbox gets after an approval. It is written from the store, so writing it again repairs it."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import sqlalchemy as sa

from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.values import Report
from indexdesk.corrections.proposal_view import Proposal, reads_confidential
from indexdesk.desk.home import Desk
from indexdesk.distribution.outbox import outbox_files, put_in_outbox, remove_from_outbox, report_files, write_outbox
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.store.proposals import EXCLUSION, OVERRIDE, RESTATEMENT
from indexdesk.store.revisions import ITS_RESULT
from indexdesk.store.tables import proposed_values, results, revisions

FOLDER = "corrections"
_COLUMNS = ("series", "date", "old", "new", "difference", "unit", "basis", "revision")
_CAUSES = {
    RESTATEMENT: "The values were recalculated.",
    OVERRIDE: "A value was set by expert judgement.",
    EXCLUSION: "An input was excluded by expert judgement.",
}


def write_approved(desk: Desk, approved: Proposal) -> None:
    """The values first: whoever acts on a notice finds them in place."""
    days: dict[str, set[date]] = defaultdict(set)
    reports: dict[str, set[str]] = defaultdict(set)
    synthetic, confidential = desk.synthetic, False
    every_revision = (
        sa.select(revisions.c.index_name, revisions.c.business_date, results.c.report, results.c.detail)
        .join(results, ITS_RESULT)
        .join(
            proposed_values,
            sa.and_(proposed_values.c.series == revisions.c.series, proposed_values.c.date == revisions.c.date),
        )
        .where(proposed_values.c.entry == approved.id)
    )
    with desk.store.read() as connection:
        for index, day, report, detail in connection.execute(every_revision):
            days[index].add(day)
            reports[index] |= {name for name, _ in report_files(f"{index}/{day}", Report(**report or {}), synthetic)}
            reports[index] |= {f"{index}/{day}.csv", f"{index}/{day}.json"}
            cited = [FEEDS[citation["feed"]].confidential for citation in detail["inputs"]]
            confidential |= any(cited) or (approved.kind != RESTATEMENT and reads_confidential(index))
    for index, dates in days.items():
        write_outbox(desk, index, dates)
        with desk.store.lock(f"outbox-{index}"):
            remove_from_outbox(desk, sorted(reports[index] - {name for name, _ in outbox_files(desk, index, dates)}))
    if any(line.revision > 1 for line in approved.changes):
        put_in_outbox(desk, _notice(approved, synthetic, with_reason=not confidential))


def _notice(approved: Proposal, synthetic: bool, *, with_reason: bool) -> Iterator[tuple[str, bytes]]:
    """The proposer's reason is free text, so it stays out where it could name a contributor."""
    rows = [{name: getattr(line, name) for name in _COLUMNS} for line in approved.changes]
    notice = {
        "correction": approved.id,
        "published_at": approved.decided_at,
        "synthetic": synthetic,
        "indices": approved.indices,
        "cause": _CAUSES[approved.kind],
        "reason": approved.reason if with_reason else None,
        "values": rows,
    }
    stem = f"{FOLDER}/{'SYNTHETIC ' if synthetic else ''}correction-{approved.id}"
    yield f"{stem}.csv", to_csv(rows, _COLUMNS).encode()
    yield f"{stem}.json", f"{json.dumps(notice, indent=2)}\n".encode()
