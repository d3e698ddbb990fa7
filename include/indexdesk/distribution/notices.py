"""What the outbox gets after an approval. It is written from the store, so writing it again repairs it."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.values import Report, owner_of
from indexdesk.corrections.proposal_view import Proposal, reads_confidential
from indexdesk.corrections.terms import Announcement, terms_of
from indexdesk.desk.home import Desk
from indexdesk.distribution.outbox import outbox_files, put_in_outbox, remove_from_outbox, report_files, write_outbox
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.store.proposals import stored_proposal
from indexdesk.store.revisions import every_version

FOLDER = "corrections"
ANNOUNCEMENTS = "announcements"
_COLUMNS = ("series", "date", "old", "new", "difference", "unit", "basis", "revision")


def write_approved(desk: Desk, approved: Proposal) -> None:
    """The values first: whoever acts on a notice finds them in place."""
    days: dict[str, set[date]] = defaultdict(set)
    reports: dict[str, set[str]] = defaultdict(set)
    synthetic, confidential = desk.synthetic, False
    with desk.store.read() as connection:
        terms = terms_of(stored_proposal(connection, approved.id))
        for index, day, report, detail in every_version(connection, approved.id):
            days[index].add(day)
            reports[index] |= {name for name, _ in report_files(f"{index}/{day}", Report(**report or {}), synthetic)}
            reports[index] |= {f"{index}/{day}.csv", f"{index}/{day}.json"}
            cited = [FEEDS[citation["feed"]].confidential for citation in detail["inputs"]]
            confidential |= any(cited) or (terms.is_judgement and reads_confidential(index))
    for index, dates in days.items():
        write_outbox(desk, index, dates)
        with desk.store.lock(f"outbox-{index}"):
            remove_from_outbox(desk, sorted(reports[index] - {name for name, _ in outbox_files(desk, index, dates)}))
    published = desk.published
    lines = [line for line in approved.changes if owner_of(line.series) in published]
    if any(line.revision > 1 for line in lines):
        public = replace(approved, changes=lines, indices=[name for name in approved.indices if name in published])
        put_in_outbox(desk, _notice(public, terms.public_cause, synthetic, with_reason=not confidential))
    if terms.index in published and (announcement := terms.announcement(desk, approved.id)):
        put_in_outbox(desk, [_announced(announcement, approved, synthetic)])


def _announced(announcement: Announcement, approved: Proposal, synthetic: bool) -> tuple[str, bytes]:
    document = {
        "announcement": approved.id,
        "kind": announcement.kind,
        "index": announcement.index,
        "published_at": approved.decided_at,
        "effective": None if announcement.effective == date.min else str(announcement.effective),
        "synthetic": synthetic,
        "text": announcement.text,
        **announcement.facts,
        "reason": None if reads_confidential(announcement.index) else approved.reason,
    }
    name = f"{'SYNTHETIC ' if synthetic else ''}{announcement.index}-{announcement.kind}-{approved.id}.json"
    return f"{ANNOUNCEMENTS}/{name}", f"{json.dumps(document, indent=2)}\n".encode()


def _notice(approved: Proposal, cause: str, synthetic: bool, *, with_reason: bool) -> Iterator[tuple[str, bytes]]:
    """The proposer's reason is free text, so it stays out where it could name a contributor."""
    rows = [{name: getattr(line, name) for name in _COLUMNS} for line in approved.changes]
    notice = {
        "correction": approved.id,
        "published_at": approved.decided_at,
        "synthetic": synthetic,
        "indices": approved.indices,
        "cause": cause,
        "reason": approved.reason if with_reason else None,
        "values": rows,
    }
    stem = f"{FOLDER}/{'SYNTHETIC ' if synthetic else ''}correction-{approved.id}"
    yield f"{stem}.csv", to_csv(rows, _COLUMNS).encode()
    yield f"{stem}.json", f"{json.dumps(notice, indent=2)}\n".encode()
