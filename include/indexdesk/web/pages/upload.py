"""The upload form: a look at how a file would be read, and then the delivery."""

from datetime import date
from pathlib import PureWindowsPath

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.datastructures import FormData, UploadFile

from indexdesk.core.errors import DeskError, Refused, UsageError
from indexdesk.core.windows import Window
from indexdesk.corrections.flags import WHILE_LOADING, check_deliveries
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import feed_named
from indexdesk.feeds.coverage import parts_named
from indexdesk.feeds.schema import Feed
from indexdesk.ingestion.deliveries import Offer, feed_options, take
from indexdesk.ingestion.preview import as_chosen, preview
from indexdesk.web.access import Submitted, TheDesk, Visitor, Who, readers, text
from indexdesk.web.pages.deliveries import listing, must_read
from indexdesk.web.rendering import render, see

router = APIRouter(prefix="/deliveries")
_CHOICE = "set."


@router.post("/preview")
def preview_upload(request: Request, who: Who, desk: TheDesk, form: Submitted) -> Response:
    """A part of the page. The file stays in the browser's form until it is stored."""
    try:
        found = preview(desk, _offer(desk, who, form), _chosen(form))
    except (UsageError, Refused) as error:
        return render(request, desk, "preview.html", 400, error=str(error))
    return render(request, desk, "preview.html", error="", found=found, chosen=_chosen(form))


@router.post("")
def upload(request: Request, who: Who, desk: TheDesk, form: Submitted) -> Response:
    try:
        offer = as_chosen(_offer(desk, who, form), _chosen(form))
    except (UsageError, Refused) as error:
        return listing(request, who, desk, text(form, "feed"), error=str(error))
    receipt = take(desk, offer)
    try:
        if not receipt.refused:
            check_deliveries(desk, offer.feed.name, WHILE_LOADING)
    except DeskError as error:
        raise HTTPException(500, f"{receipt}. It could not be checked against what is published: {error}") from None
    repeated, corrected = receipt.repeated or None, bool(receipt.corrected) or None
    return see(request, "deliveries", receipt.delivery.id, repeated=repeated, corrected=corrected)


def _offer(desk: Desk, who: Visitor, form: FormData) -> Offer:
    must_read(who, text(form, "feed"))
    feed, file = feed_named(text(form, "feed")), form.get("file")
    who.must_edit(readers(feed.name))
    if not isinstance(file, UploadFile) or not file.filename:
        raise UsageError("Choose a file.")
    return Offer(
        feed,
        "".join(filter(str.isprintable, PureWindowsPath(file.filename).name))[-200:] or "upload",
        file.file.read(),
        feed_options(desk, feed.name),
        _covers(form),
        _parts(feed, text(form, "for")) or None,
        bool(text(form, "reinstate")),
        source="upload",
        actor=who.name,
    )


def _chosen(form: FormData) -> dict[str, str]:
    return {
        name.removeprefix(_CHOICE): text(form, name) for name in form if name.startswith(_CHOICE) and text(form, name)
    }


def _covers(form: FormData) -> Window | None:
    days = text(form, "first"), text(form, "last")
    if not any(days):
        return None
    try:
        first, last = map(date.fromisoformat, days)
        if first <= last:
            return Window.of_days(first, last)
    except (ValueError, OverflowError):
        pass
    raise UsageError("Give both the first and the last day for which the file is complete, in that order, or neither.")


def _parts(feed: Feed, typed: str) -> list[str]:
    """The form takes `PEG, TTF` as well as `hub=PEG`."""
    return parts_named(
        feed, (name if "=" in name else f"{feed.part}={name}" for name in typed.split(",") if name.strip())
    )
