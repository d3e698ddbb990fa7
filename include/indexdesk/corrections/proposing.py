"""Puts a draft on the record, once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from indexdesk.corrections.drafting import Draft
from indexdesk.corrections.policies import Refusal
from indexdesk.corrections.terms import Terms
from indexdesk.desk.home import Desk, os_user
from indexdesk.store.proposals import (
    PENDING,
    REFUSED,
    RESTATEMENT,
    VOID,
    add_decision,
    add_proposal,
    proposals_in,
    values_of,
)
from indexdesk.store.results import Result, add_results
from indexdesk.store.runs import add_run


def record(desk: Desk, draft: Draft, proposer: str, reason: str, remarks: Sequence[str] = ()) -> int:
    """Returns the proposal's id: an earlier one's, if that says the same."""
    subject, refusal, differences = draft.subject, draft.refusal(), draft.differences
    with desk.store.lock("proposals"):
        superseded = []
        with desk.store.read() as connection:
            for earlier in proposals_in(connection, REFUSED if refusal else PENDING, kind=subject.kind):
                values, terms = values_of(connection, earlier.id), subject.of(earlier)
                if subject.kind != RESTATEMENT and terms != subject:
                    continue
                # A person takes over what a run proposed, and so cannot be its second pair of eyes.
                taken_over = terms.found_by_a_run and not subject.found_by_a_run
                if differences == {value.difference for value in values} and not taken_over:
                    return earlier.id
                covered = {(v.series, v.date) for v in values} <= {change.key for change in draft.changes}
                if covered and not refusal and (terms.found_by_a_run or not subject.found_by_a_run):
                    superseded.append(earlier.id)
        number = _add(desk, draft, proposer, reason, refusal, remarks)
        for earlier_id in superseded:
            make_void(desk, earlier_id, proposer, f"superseded by proposal {number}")
    return number


def _add(desk: Desk, draft: Draft, proposer: str, reason: str, refusal: Refusal | None, remarks: Sequence[str]) -> int:
    work, subject = draft.work, draft.subject
    seen = [] if subject.is_judgement else [[series, str(day), *rest] for series, day, *rest in draft.seen_by_runs()]
    run_ids: list[int] = []
    values: list[tuple[int, Result, int]] = []
    for name, changes in work.changes.items():
        if changes:
            with desk.store.write("run") as entry:
                add_run(entry, replace(work.runs[name], actor=proposer), map(vars, work.verdicts[name]))
                add_results(entry, entry.number, (change.result for change in changes))
            run_ids.append(entry.number)
            values += [(entry.number, change.result, change.replaces) for change in changes]
    with desk.store.write("proposal") as entry:
        content = {"terms": subject.stored(), "runs": run_ids, "seen": seen, "remarks": list(remarks)}
        add_proposal(entry, subject.kind, subject.index, proposer, os_user(), reason, content, values)
        if refusal:
            refusal.record(entry, entry.number)
    return entry.number


def record_terms(desk: Desk, terms: Terms, proposer: str, reason: str, **shown: Any) -> int:
    """For terms that publish no value. `shown` is for the reviewer: `remarks` and `trial`, as in a `Proposal`."""
    with desk.store.write("proposal") as entry:
        for earlier in proposals_in(entry.connection, PENDING, kind=terms.kind, indices=[terms.index]):
            if terms.of(earlier) == terms:
                return earlier.id
        content = {"terms": terms.stored(), **shown}
        add_proposal(entry, terms.kind, terms.index, proposer, os_user(), reason, content, ())
    return entry.number


def make_void(desk: Desk, proposal: int, actor: str, reason: str) -> None:
    """Does nothing if it has been decided."""
    with desk.store.write("decision") as entry:
        add_decision(entry, proposal, VOID, actor, os_user(), reason)
