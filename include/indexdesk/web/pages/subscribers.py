"""Who subscribes, what they are owed, and what they were sent."""

from fastapi import APIRouter, Request, Response

from indexdesk.core.errors import UsageError
from indexdesk.distribution.channels import channel_of
from indexdesk.distribution.sending import for_each_subscriber, send_to
from indexdesk.monitoring.owed import accounts, delays
from indexdesk.store.parcels import sent
from indexdesk.web.access import Submitted, TheDesk, Who
from indexdesk.web.rendering import render, see

router = APIRouter(prefix="/subscribers")
_SHOWN = 100


@router.get("")
def subscribers_page(request: Request, who: Who, desk: TheDesk, to: str = "") -> Response:
    who.must_edit(desk.published)
    found, places = accounts(desk), {}
    for account in found:
        try:
            places[account.name] = channel_of(desk, account.subscriber).place if account.subscriber else ""
        except UsageError as error:
            places[account.name] = str(error)
    with desk.store.read() as connection:
        receipts = sent(connection, to or None, _SHOWN)[::-1]
    return render(request, desk, "subscribers.html", accounts=found, places=places, receipts=receipts, to=to)


@router.post("")
def send_now(request: Request, who: Who, desk: TheDesk, _: Submitted) -> Response:
    who.must_edit(desk.published)
    for_each_subscriber(desk, lambda name: send_to(desk, name, delays))
    return see(request, "subscribers")
