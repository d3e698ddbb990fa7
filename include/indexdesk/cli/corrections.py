"""`restate`, `override`, `exclude`, and the review queue."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from indexdesk.cli.common import (
    FeedName,
    First,
    Format,
    OutputFormat,
    SeriesName,
    ValueDate,
    app,
    finish,
    open_desk,
    printable,
    progress,
    say,
    say_some,
    show,
)
from indexdesk.core.errors import DeskError

if TYPE_CHECKING:
    from indexdesk.desk.home import Desk
    from indexdesk.runs.approval import Decision, Proposal

Reason = Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why. It stays on the record.")]
Actor = Annotated[
    str, typer.Option("--as", metavar="NAME", help="Who you are. It is recorded beside the operating-system user.")
]
ProposalId = Annotated[int, typer.Argument(metavar="ID", help="As `indexdesk pending` lists it.")]
_CHANGES = ("series", "date", "old", "new", "difference", "unit", "basis", "revision", "remark")
_TRIAL = ("series", "date", "published", "whatif", "difference", "whatif_basis", "cause")
_QUEUE = ("id", "kind", "subject", "values", "proposer", "proposed_at", "reason")


def _show_proposal(proposal: Proposal, output: Format) -> None:
    if output is Format.JSON:
        print(json.dumps(asdict(proposal), indent=2))
        return
    if output is Format.TABLE:
        print(printable(f"Proposal {proposal.id} ({proposal.status}): {proposal.subject}"))
        print(printable(f"By {proposal.proposer} (user {proposal.os_user}): {proposal.reason}"))
        if proposal.decider:
            print(printable(f"Decided by {proposal.decider}: {proposal.decision_reason or proposal.status}"))
        for remark in proposal.remarks:
            print(printable(remark))
        print(f"Digest {proposal.digest}\n")
    if proposal.trial:
        show(proposal.trial, _TRIAL, output)
    elif proposal.changes or output is Format.CSV:
        show(map(asdict, proposal.changes), _CHANGES, output)


def _proposed(proposal: Proposal, output: Format) -> None:
    from indexdesk.desk.settings import Settings, default_home

    _show_proposal(proposal, output)
    if proposal.decider:
        say(f"Refused by the correction policy of {proposal.decision_reason}")
    else:
        how = f"runs `indexdesk approve {proposal.id} --as NAME`"
        if Settings.read(default_home()).desk.decisions_need_login:
            how = "approves it in Airflow"
        say(f"Nothing is published until a second person {how}.")
    finish(ok=not proposal.decider)


@app.command()
def flagged(output: OutputFormat = Format.TABLE) -> None:
    """Published values that a corrected or late delivery would change."""
    from indexdesk.corrections import flags

    desk = open_desk()
    flags.check_deliveries(desk)
    flags.check_again(desk)
    found = flags.flagged(desk)
    columns = ("series", "date", "business_date", "published", "recalculated", "deliveries")
    show(map(asdict, found), (*columns, "parameters") if any(flag.parameters for flag in found) else columns, output)
    say_some(flags.advice(found))
    finish(ok=not found)


@app.command()
def restate(
    index: Annotated[str, typer.Argument(metavar="INDEX", help="An index, or `all`.")],
    first: First,
    reason: Reason,
    actor: Actor = "",
    output: OutputFormat = Format.TABLE,
) -> None:
    """Recalculate to the present from today's inputs, with all that depends on it, and propose the differences."""
    from indexdesk.corrections import flags
    from indexdesk.corrections.kinds import restatement
    from indexdesk.runs import approval

    desk = open_desk()
    with progress() as bar:
        bar.add_task(f"Recalculating {index}", total=None)
        proposal = restatement.restate(desk, index, first, reason, actor)
        flags.check_deliveries(desk)
    covered = {(line.series, line.date) for line in proposal.changes} if proposal else set()
    if proposal and proposal.decider:
        for rest in (each for each in approval.pending(desk) if each.id > proposal.id and each.kind == proposal.kind):
            covered |= {(line.series, line.date) for line in approval.proposal(desk, rest.id).changes}
            say(f"Proposal {rest.id} has the differences in {', '.join(rest.indices)}: see `indexdesk pending`.")
    if beyond := [flag for flag in flags.flagged(desk) if (flag.series, flag.date) not in covered]:
        say("Deliveries also change values that this does not reach:")
        say_some(flags.advice(beyond))
    if proposal:
        _proposed(proposal, output)
    say("Nothing differs from what is published.")
    if output is Format.JSON:
        print("null")


# Unknown options pass as arguments, so that a negative price needs no `--` before it.
@app.command(context_settings={"ignore_unknown_options": True})
def override(
    series: SeriesName,
    day: ValueDate,
    value: Annotated[str, typer.Argument(metavar="VALUE", help="With no more decimals than the series has.")],
    reason: Reason,
    actor: Actor = "",
    output: OutputFormat = Format.TABLE,
) -> None:
    """Propose a value by expert judgement."""
    from indexdesk.corrections.kinds.override import propose_override

    _proposed(propose_override(open_desk(), series, day, value, reason, actor), output)


@app.command()
def exclude(
    feed: FeedName,
    key: Annotated[
        str,
        typer.Argument(
            metavar="KEY",
            help="Enough of the row's key to tell it apart: `T17`, `T17,2025-03-24`, `trade_id=T17` "
            "or `delivery=3,row=12`.",
        ),
    ],
    reason: Reason,
    actor: Actor = "",
    output: OutputFormat = Format.TABLE,
) -> None:
    """Propose leaving an input out by expert judgement."""
    from indexdesk.corrections.kinds.exclusion import propose_exclusion

    _proposed(propose_exclusion(open_desk(), feed, key, reason, actor), output)


@app.command()
def pending(
    id: Annotated[int | None, typer.Argument(metavar="[ID]", help="Show this proposal, value by value.")] = None,
    decided: Annotated[bool, typer.Option("--decided", help="List those that wait no longer instead.")] = False,
    output: OutputFormat = Format.TABLE,
) -> None:
    """The proposals that wait for a second person."""
    from indexdesk.corrections.file_edits import propose_all_edits
    from indexdesk.runs import approval

    desk = open_desk()
    propose_all_edits(desk)
    if id is not None:
        _show_proposal(approval.proposal(desk, id), output)
    elif decided:
        columns = (*_QUEUE, "status", "decider", "decided_at", "decision_reason")
        show(map(asdict, approval.decided(desk, limit=None)), columns, output)
    elif output is Format.JSON:
        show((asdict(approval.proposal(desk, waiting.id)) for waiting in approval.pending(desk)), (), output)
    else:
        show(map(asdict, approval.pending(desk)), _QUEUE, output)


def _open_to_decide() -> Desk:
    desk = open_desk()
    if desk.settings.desk.decisions_need_login:
        raise DeskError(
            "This desk takes decisions only under an Airflow login ([desk] decisions_need_login). "
            "Decide on the desk's Review page, or under Required Actions."
        )
    return desk


def _decided(decision: Decision, *, ok: bool) -> None:
    say(decision.message)
    for number in decision.proposals:
        say(f"Proposal {number} waits for a decision: see `indexdesk pending {number}`.")
    finish(ok=ok)


@app.command()
def approve(
    id: ProposalId,
    actor: Actor = "",
    shown: Annotated[str | None, typer.Option("--digest", help="Approve only if the proposal has this digest.")] = None,
    public_reason: Annotated[str, typer.Option(metavar="TEXT", help="What subscribers are told of it.")] = "",
) -> None:
    """Publish another person's proposal, if it still gives the same result."""
    from indexdesk.desk.home import os_user
    from indexdesk.runs import approval
    from indexdesk.store.proposals import APPROVED

    desk = _open_to_decide()
    if not actor and approval.proposal(desk, id).os_user == os_user():
        raise DeskError(f"Proposal {id} came from this operating-system user. A second person must give --as NAME.")
    with progress() as bar:
        bar.add_task(f"Checking proposal {id}", total=None)
        decision = approval.approve(desk, id, actor, shown, public_reason)
    _decided(decision, ok=decision.outcome == APPROVED)


@app.command()
def reject(id: ProposalId, reason: Reason, actor: Actor = "") -> None:
    """Turn a proposal down, or take your own back. What is published stands."""
    from indexdesk.runs import approval
    from indexdesk.store.proposals import APPROVED

    decision = approval.reject(_open_to_decide(), id, actor, reason)
    _decided(decision, ok=decision.outcome != APPROVED)
