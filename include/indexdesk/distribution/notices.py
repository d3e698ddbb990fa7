"""What the outbox gets after an approval. It is written from the store, so writing it again repairs it."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from indexdesk.core.spreadsheet import to_csv
from indexdesk.core.values import Report
from indexdesk.corrections.proposal_view import Proposal, reads_confidential
from indexdesk.corrections.terms import terms_of
from indexdesk.desk.home import Desk
from indexdesk.distribution.outbox import outbox_files, put_in_outbox, remove_from_outbox, report_files, write_outbox
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.store.proposals import stored_proposal
from indexdesk.store.revisions import every_version

FOLDER = "corrections"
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
    if any(line.revision > 1 for line in approved.changes):
        put_in_outbox(desk, _notice(approved, terms.public_cause, synthetic, with_reason=not confidential))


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
