"""An index's committee decisions and methodology reviews, and the forms that propose them."""

from collections.abc import Mapping

from fastapi import APIRouter, Request, Response

from indexdesk.core.errors import DeskError, PassingFault
from indexdesk.corrections.kinds.committee import propose_decision
from indexdesk.corrections.kinds.methodology_review import OUTCOMES, propose_review
from indexdesk.corrections.proposal_view import summary
from indexdesk.desk.home import Desk
from indexdesk.indices import index_named
from indexdesk.monitoring.reviews import annual_reviews
from indexdesk.store.committee import COMMITTEE, METHODOLOGY_REVIEW
from indexdesk.store.proposals import proposals_in
from indexdesk.web.access import Submitted, TheDesk, Visitor, Who, or_not_found, readable_index, text
from indexdesk.web.pages.review import _date
from indexdesk.web.rendering import render, see

router = APIRouter()


def _page(request: Request, who: Visitor, desk: Desk, name: str, given: Mapping[str, str], error: str = "") -> Response:
    with or_not_found():
        index = readable_index(who, index_named(name).name)
    with desk.store.read() as connection:
        decisions, reviews = (
            [
                summary(connection, each, who.edits([name]))
                for each in proposals_in(connection, kind=kind, indices=[name])
            ]
            for kind in (COMMITTEE, METHODOLOGY_REVIEW)
        )
    due = [review for review in annual_reviews(desk) if review.index is index]
    shown = {"decisions": decisions[::-1], "reviews": reviews[::-1], "due": due, "outcomes": OUTCOMES}
    return render(
        request, desk, "committee.html", 400 if error else 200, index=index, given=given, error=error, **shown
    )


@router.get("/indices/{name}/committee")
def committee_page(request: Request, who: Who, desk: TheDesk, name: str) -> Response:
    return _page(request, who, desk, name, {})


@router.post("/indices/{name}/committee")
def propose(request: Request, who: Who, desk: TheDesk, name: str, form: Submitted) -> Response:
    who.must_edit([name])
    try:
        day, reason = _date(form), text(form, "reason")
        if outcome := text(form, "outcome"):
            made = propose_review(desk, name, day, outcome, reason, who.name)
        else:
            action, _, subject = text(form, "decision").partition(" ")
            made = propose_decision(desk, name, action, subject, day, reason, who.name)
    except PassingFault:
        raise
    except DeskError as error:
        return _page(request, who, desk, name, {field: text(form, field) for field in form}, str(error))
    return see(request, "review", made.id)
