"""What arrived, what is overdue and what was refused; uploads."""

from collections import defaultdict
from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response

from indexdesk.audit.suites import own_lines
from indexdesk.corrections.flags import flagged
from indexdesk.corrections.proposal_view import WITHHELD
from indexdesk.corrections.row_keys import cell_in_words
from indexdesk.desk.home import Desk
from indexdesk.feeds.catalogue import FEEDS, feed_named
from indexdesk.ingestion.deliveries import corrected_since
from indexdesk.monitoring.status import desk_status
from indexdesk.store.cells import cells_of, row_counts
from indexdesk.store.contents import content_of
from indexdesk.store.deliveries import REFUSED, Delivery, count_deliveries, deliveries_numbered, deliveries_of
from indexdesk.web.access import TheDesk, Visitor, Who, or_not_found, readers
from indexdesk.web.exports import as_json, download
from indexdesk.web.rendering import LARGEST, render

router = APIRouter(prefix="/deliveries")
PAGE, ROWS, ROWS_BEFORE, REFUSALS = 30, 100, 3, 5
Id = Annotated[int, Path(ge=1, le=LARGEST)]
Offset = Annotated[int, Query(ge=0, le=LARGEST)]


def shown_to(who: Visitor, delivery: Delivery) -> Delivery:
    """A refused file can hold anything, whichever feed it was sent to, and its cause quotes it."""
    if who.edits_feed(delivery.feed) or not (FEEDS[delivery.feed].confidential or delivery.status == REFUSED):
        return delivery
    cause = "The cause is withheld: it may quote the file." if delivery.cause else ""
    changes = delivery.changes and replace(delivery.changes, first=())
    return replace(delivery, name=WITHHELD, sha256="", actor="", cause=cause, warnings=[], changes=changes, suite=None)


@router.get("")
def deliveries_page(
    request: Request,
    who: Who,
    desk: TheDesk,
    feed: str = "",
    status: Literal["", "accepted", "refused"] = "",
    offset: Offset = 0,
) -> Response:
    return listing(request, who, desk, feed, status, offset)


def listing(
    request: Request, who: Visitor, desk: Desk, feed: str, status: str = "", offset: int = 0, error: str = ""
) -> Response:
    if feed:
        must_read(who, feed)
    feeds = sorted(filter(who.reads_feed, FEEDS))
    chosen = [feed] if feed else feeds
    with desk.store.read() as connection:
        count = count_deliveries(connection, chosen, status)
        arrived = deliveries_of(connection, chosen, status, limit=PAGE, offset=offset)
        refused = deliveries_of(connection, chosen, REFUSED, limit=REFUSALS)
    awaited, overdue = defaultdict(list), set()
    for standing in desk_status(desk):
        if standing.index.name in who.readable:
            overdue.update(standing.overdue_feeds)
            for name in standing.awaited_feeds:
                awaited[name].append(standing)
    return render(
        request,
        desk,
        "deliveries.html",
        400 if error else 200,
        feed=feed,
        feeds=feeds,
        status=status,
        arrived=[shown_to(who, each) for each in arrived],
        refused=[shown_to(who, each) for each in refused],
        awaited=sorted(awaited.items(), key=lambda item: (item[0] not in overdue, item[0])),
        overdue=overdue,
        paging=(offset, PAGE, count),
        uploadable=list(filter(who.edits_feed, feeds)),
        error=error,
    )


def must_read(who: Visitor, feed: str) -> None:
    with or_not_found():
        feed_named(feed)
    if not who.reads_feed(feed):
        raise HTTPException(403, f"This needs permission to read the DAG of an index that reads {feed}.")


def _delivery(desk: Desk, who: Visitor, number: int) -> Delivery:
    with desk.store.read() as connection:
        if not (found := deliveries_numbered(connection, [number]).get(number)):
            raise HTTPException(404, f"There is no delivery {number}.")
    must_read(who, found.feed)
    return found


@router.get("/{number}")
def delivery_page(
    request: Request,
    who: Who,
    desk: TheDesk,
    number: Id,
    row: Offset = 0,
    offset: Offset = 0,
    repeated: bool = False,
    corrected: bool = False,
) -> Response:
    delivery = _delivery(desk, who, number)
    feed, rows = FEEDS[delivery.feed], []
    withheld = feed.confidential and not who.edits_feed(feed.name)
    if delivery.row_count and not withheld:
        with desk.store.read() as connection:
            if row:
                before = row_counts(connection, feed.name, delivery=number, row=(0, row - 1)).get(number, 0)
                offset = max(0, before - ROWS_BEFORE)
            rows = [
                (found["row"], {each.name: cell_in_words(feed, each.name, found[each.name]) for each in feed.columns})
                for found in cells_of(connection, feed.name, number, limit=ROWS, offset=offset)
            ]
    return render(
        request,
        desk,
        "delivery.html",
        delivery=shown_to(who, delivery),
        feed=feed,
        readers=[name for name in readers(feed.name) if name in who.readable],
        rows=rows,
        own_lines=own_lines(shown_to(who, delivery)),
        marked=row,
        withheld=withheld,
        repeated=repeated,
        since=corrected_since(desk, delivery) if corrected and who.edits_feed(feed.name) else None,
        paging=(offset, ROWS, delivery.row_count),
        flags=[flag for flag in flagged(desk) if number in flag.deliveries and flag.index in who.readable],
    )


@router.get("/{number}/suite.json")
def own_suite(who: Who, desk: TheDesk, number: Id) -> Response:
    delivery = shown_to(who, _delivery(desk, who, number))
    if not delivery.suite:
        raise HTTPException(404, f"No suite of this desk that you may see has checked delivery {number}.")
    return as_json(f"{delivery.feed}.json", delivery.suite["definition"])


@router.get("/{number}/file")
def delivered_file(who: Who, desk: TheDesk, number: Id) -> Response:
    delivery = _delivery(desk, who, number)
    who.must_edit(readers(delivery.feed))
    with desk.store.read() as connection:
        return download(delivery.name, content_of(connection, delivery.sha256))
