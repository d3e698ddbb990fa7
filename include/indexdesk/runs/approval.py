"""Carries an approval out: the decision, the outbox, and the runs that waited for it."""

from indexdesk.calculation.planning import APPROVAL, Request
from indexdesk.core.errors import DeskError, PassingFault
from indexdesk.corrections.decisions import Decision, decision_on, reject, try_approval
from indexdesk.corrections.file_edits import is_file_edit
from indexdesk.corrections.flags import check_again
from indexdesk.corrections.proposal_view import Line, Proposal, Summary, decided, pending, proposal
from indexdesk.corrections.terms import terms_of
from indexdesk.desk.home import Desk
from indexdesk.desk.people import person, same_person, stated
from indexdesk.desk.settings import FILE_NAME
from indexdesk.distribution.debts import write_owed
from indexdesk.indices import catalogue
from indexdesk.runs.steps import run_on_the_side, run_steps
from indexdesk.store.proposals import (
    APPROVED,
    HELD,
    StoredProposal,
    stored_proposal,
)

__all__ = ["Decision", "Line", "Proposal", "Summary", "approve", "decided", "pending", "proposal", "reject"]
_ATTEMPTS = 10


def approve(desk: Desk, id: int, decider: str = "", shown: str | None = None, public_reason: str = "") -> Decision:
    """Recalculate, and publish the proposal if it still holds. `shown` is the digest that the decider saw.

    `public_reason` goes into the notices that subscribers get.
    Raises `DeskError`, and records nothing, for the proposer or another digest. Calling it again repairs the outbox.
    """
    decider, seen = person(decider), proposal(desk, id)
    if same_person(decider, seen.proposer):
        raise DeskError(f"{seen.proposer} made proposal {id}, so a second person must approve it.")
    if desk.settings.desk.decisions_need_login and seen.kind != HELD and same_person(decider, seen.os_user):
        raise DeskError(
            f"Proposal {id} came from the operating-system user {seen.os_user}. A second person must approve it."
        )
    if desk.settings.desk.decisions_need_login and is_file_edit(desk, id):
        raise DeskError(
            f"Proposal {id} is an edit of {FILE_NAME}, and nothing tells who made it: it may be its approver. "
            "Propose the same with `indexdesk change` or on the index's Timeline page, for a second person to approve."
        )
    if shown is not None and shown != seen.digest:
        raise DeskError(f"Proposal {id} is not what was shown. Look at it again.")
    successors: list[int] = []
    for _ in range(_ATTEMPTS):
        with desk.store.read() as connection:
            stored = stored_proposal(connection, id)
        if stored.decision:
            break
        if isinstance(
            successor := try_approval(desk, stored, decider, public_reason and stated(public_reason)), Request
        ):
            successors = list(run_steps(desk, successor).proposals)
        elif successor and not proposal(desk, successor).decider:
            successors = [successor]
    else:
        raise PassingFault(f"What proposal {id} builds on keeps changing. Approve it again.")
    if stored.status == APPROVED:
        write_owed(desk, proposals=[id])
        successors = follow(desk, stored, proposal(desk, id))
    check_again(desk)
    return decision_on(desk, id, successors)


def follow(desk: Desk, stored: StoredProposal, approved: Proposal) -> list[int]:
    """Returns the proposals that wait afterwards. The runs are the proposer's, so the same person can decide again."""
    days = terms_of(stored).days_to_run(desk, approved.indices)
    requests = (Request(name, sorted(days[name]), APPROVAL, stored.proposer) for name in catalogue() if days.get(name))
    return sorted({number for request in requests for number in run_on_the_side(desk, request).proposals})
