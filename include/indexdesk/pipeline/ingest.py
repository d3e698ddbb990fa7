"""The first step: bring in what has arrived for a run."""

from indexdesk.indices import index_named
from indexdesk.pipeline.deliveries import Receipt, take_delivery
from indexdesk.pipeline.desk import Desk
from indexdesk.pipeline.planning import Request


def ingest(desk: Desk, request: Request) -> list[Receipt]:
    receipts = []
    for feed in ("calendar_overrides", *index_named(request.index).feeds):
        for path in sorted((desk.home / "inbox" / feed).glob("*.*")):
            receipts.append(take_delivery(desk, feed, path.name, path.read_bytes(), source="inbox"))
    return receipts
