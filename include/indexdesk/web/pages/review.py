"""The review queue: proposing, approving and rejecting."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from starlette.datastructures import FormData

from indexdesk.calculation.ranges import ALL
from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.core.values import owner_of
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.corrections.kinds.override import propose_override
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.desk.drop_folders import open_folder
from indexdesk.desk.home import Desk
from indexdesk.desk.people import same_person
from indexdesk.distribution.notices import FOLDER as NOTICES
from indexdesk.feeds.catalogue import FEEDS, feed_named
from indexdesk.indices import catalogue, index_named, index_of
from indexdesk.runs import approval
from indexdesk.store.proposals import APPROVED, DECIDED, PENDING, stored_proposal
from indexdesk.web.access import Submitted, TheDesk, Visitor, Who, or_not_found, readers, text
from indexdesk.web.exports import download
from indexdesk.web.proposals import touched, visible
from indexdesk.web.rendering import LARGEST, render, see

router = APIRouter(prefix="/review")
PAGE, LATEST_DECIDED = 200, 25
Kind = Literal["restatement", "override", "exclusion"]


@router.get("")
def queue(request: Request, who: Who, desk: TheDesk) -> Response:
    with desk.store.read() as connection:
        pending, decided = visible(connection, who, PENDING), visible(connection, who, *DECIDED, limit=LATEST_DECIDED)
    return render(request, desk, "review.html", pending=pending, decided=decided[::-1])


@router.get("/new/{kind}")
def proposal_form(request: Request, who: Who, desk: TheDesk, kind: Kind) -> Response:
    if not who.editable:
        raise HTTPException(403, "This needs permission to edit an index's DAG.")
    return _form(request, who, desk, kind, request.query_params)


def _form(
    request: Request, who: Visitor, desk: Desk, kind: Kind, given: Mapping[str, str], error: str = ""
) -> Response:
    settings, indices = desk.settings, [index_named(name) for name in sorted(who.editable) if who.is_published(name)]
    series = [
        each.name for index in indices if index.takes_overrides for each in index.series(settings.parameters(index))
    ]
    return render(
        request,
        desk,
        "propose.html",
        400 if error else 200,
        kind=kind,
        given=given,
        edits_all=who.edits(catalogue()),
        error=error,
        series=[name for name in series if "*" not in name],
        feeds=[FEEDS[name] for name in sorted(FEEDS) if who.edits_feed(name)],
    )


@router.post("/new/{kind}")
def propose(request: Request, who: Who, desk: TheDesk, kind: Kind, form: Submitted) -> Response:
    try:
        return see(request, "review", _proposed(who, desk, kind, form).id)
    except PassingFault:
        raise
    except DeskError as error:
        return _form(request, who, desk, kind, {name: text(form, name) for name in form}, str(error))


def _proposed(who: Visitor, desk: Desk, kind: Kind, form: FormData) -> approval.Proposal:
    reason = text(form, "reason")
    if kind == "exclusion":
        feed = feed_named(text(form, "feed")).name
        who.must_edit(readers(feed))
        return propose_exclusion(desk, feed, text(form, "key"), reason, who.name)
    if kind == "override":
        series = text(form, "series")
        who.must_edit([index_of(series).name])
        return propose_override(desk, series, _date(form), text(form, "value"), reason, who.name)
    index = ALL if text(form, "index") == ALL else index_named(text(form, "index")).name
    who.must_edit(catalogue() if index == ALL else [index])
    if made := restate(desk, index, _date(form), reason, who.name):
        return made
    raise DeskError(f"Nothing to propose: from {_date(form)}, {index} comes out as it is published.")


def _date(form: FormData) -> date:
    try:
        day = date.fromisoformat(text(form, "date"))
    except ValueError:
        day = date.min
    if not 1900 <= day.year <= 2200:
        raise UsageError(f"{text(form, 'date')!r} is not a date such as 2025-03-24.")
    return day


def _touched(desk: Desk, who: Visitor, number: int) -> set[str]:
    with or_not_found(), desk.store.read() as connection:
        indices = touched(connection, stored_proposal(connection, number))
    if indices.isdisjoint(who.readable):
        raise HTTPException(403, "This needs permission to read the DAG of an index that the proposal touches.")
    return indices


@router.get("/{number}")
def proposal_page(
    request: Request, who: Who, desk: TheDesk, number: int, offset: Annotated[int, Query(ge=0, le=LARGEST)] = 0
) -> Response:
    return _proposal(request, who, desk, number, offset)


def _proposal(request: Request, who: Visitor, desk: Desk, number: int, offset: int = 0, error: str = "") -> Response:
    indices = _touched(desk, who, number)
    shown = approval.proposal(desk, number, confidential=who.edits(indices))
    lines = [line for line in shown.changes if owner_of(line.series) in who.readable]
    return render(
        request,
        desk,
        "proposal.html",
        409 if error else 200,
        proposal=shown,
        lines=lines[offset : offset + PAGE],
        trial=[row for row in shown.trial if owner_of(row["series"]) in who.readable],
        hidden=len(shown.changes) - len(lines),
        paging=(offset, PAGE, len(lines)),
        lacking=sorted(indices.difference(who.editable)),
        own=same_person(who.name, shown.proposer),
        has_notice=_has_notice(shown) and indices.issubset(who.readable),
        error=error,
    )


def _has_notice(shown: approval.Proposal) -> bool:
    return shown.status == APPROVED and any(line.revision > 1 for line in shown.changes)


@router.get("/{number}/notice.{kind}")
def notice(who: Who, desk: TheDesk, number: int, kind: Literal["csv", "json"]) -> Response:
    """The file itself, as its readers get it."""
    if not _touched(desk, who, number).issubset(who.readable):
        raise HTTPException(403, "This needs permission to read the DAG of every index that the proposal touches.")
    if not _has_notice(approval.proposal(desk, number)):
        raise HTTPException(404, f"Proposal {number} has replaced no published value, so it has no notice.")
    name = f"{'SYNTHETIC ' if desk.synthetic else ''}correction-{number}.{kind}"
    with open_folder(desk, "outbox", "The outbox cannot be read") as outbox:
        if not (file := outbox.look_at(f"{NOTICES}/{name}")):
            raise HTTPException(404, f"{NOTICES}/{name} is not in the outbox. `indexdesk outbox` writes it again.")
        return download(name, outbox.read(f"{NOTICES}/{name}", file.size))


@router.post("/{number}/{verdict}")
def decide(
    request: Request, who: Who, desk: TheDesk, number: int, verdict: Literal["approve", "reject"], form: Submitted
) -> Response:
    who.must_edit(_touched(desk, who, number))
    try:
        if verdict == "approve":
            decision = approval.approve(desk, number, who.name, text(form, "digest"), text(form, "public_reason"))
        else:
            decision = approval.reject(desk, number, who.name, text(form, "reason"))
    except PassingFault:
        raise
    except DeskError as error:
        return _proposal(request, who, desk, number, error=str(error))
    return see(request, "review", decision.proposal)
