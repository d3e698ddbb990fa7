"""Puts a draft on the record, once."""

from dataclasses import replace

from indexdesk.corrections.drafting import Draft, Subject
from indexdesk.desk.home import Desk, os_user
from indexdesk.store.proposals import (
    IS_PENDING,
    REFUSED,
    RESTATEMENT,
    VOID,
    StoredProposal,
    add_decision,
    add_proposal,
    find_proposals,
    find_proposed_values,
    is_decided,
)
from indexdesk.store.results import Result, add_results
from indexdesk.store.runs import add_run
from indexdesk.store.tables import decisions, proposals, proposed_values

POLICY = "correction policy"


def record(desk: Desk, draft: Draft, proposer: str, reason: str) -> int:
    """Returns the proposal's id: an earlier one's, if that says the same."""
    subject, refusal, differences = draft.subject, draft.refusal(), draft.differences
    with desk.store.lock("proposals"):
        superseded = []
        with desk.store.read() as connection:
            in_play = decisions.c.outcome == REFUSED if refusal else IS_PENDING
            for earlier in find_proposals(connection, proposals.c.kind == subject.kind, in_play):
                values = find_proposed_values(connection, proposed_values.c.entry == earlier.id)
                if subject.kind != RESTATEMENT and earlier.content["terms"] != subject.terms:
                    continue
                # A person takes over what a run proposed, and so cannot be its second pair of eyes.
                taken_over = Subject.of(earlier).found_by_a_run and not subject.found_by_a_run
                if differences == {(v.series, v.date, v.replaces, v.fingerprint) for v in values} and not taken_over:
                    return earlier.id
                covered = {(v.series, v.date) for v in values} <= {change.key for change in draft.changes}
                if covered and not refusal and _may_supersede(subject, earlier):
                    superseded.append(earlier.id)
        number = _add(desk, draft, proposer, reason, refusal)
        for earlier_id in superseded:
            make_void(desk, earlier_id, proposer, f"superseded by proposal {number}")
    return number


def _may_supersede(subject: Subject, earlier: StoredProposal) -> bool:
    return Subject.of(earlier).found_by_a_run or not subject.found_by_a_run


def _add(desk: Desk, draft: Draft, proposer: str, reason: str, refusal: str | None) -> int:
    work, subject = draft.work, draft.subject
    seen = (
        [[series, str(day), *rest] for series, day, *rest in draft.seen_by_runs()]
        if subject.kind == RESTATEMENT
        else []
    )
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
        content = {"terms": subject.terms, "runs": run_ids, "seen": seen}
        add_proposal(entry, subject.kind, subject.index, proposer, os_user(), reason, content, values)
        if refusal:
            add_decision(entry, entry.number, REFUSED, POLICY, os_user(), refusal)
    return entry.number


def make_void(desk: Desk, proposal: int, actor: str, reason: str) -> None:
    """Does nothing if it has been decided."""
    with desk.store.write("decision") as entry:
        if not is_decided(entry.connection, proposal):
            add_decision(entry, proposal, VOID, actor, os_user(), reason)
