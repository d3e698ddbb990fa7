"""The first step: bring in what has arrived for a run, and download what it still lacks."""

import logging
from datetime import timedelta
from functools import partial

from indexdesk.calculation.planning import SCHEDULED, Request, plan
from indexdesk.core.errors import PassingFault
from indexdesk.desk.home import Desk
from indexdesk.indices import index_named
from indexdesk.ingestion.deliveries import Receipt
from indexdesk.ingestion.downloads import Shortfall, download
from indexdesk.ingestion.inbox import take_inbox
from indexdesk.ingestion.sources import days_doubted, days_read, sources_of
from indexdesk.ingestion.waiting import deadline
from indexdesk.store.runs import Run

log = logging.getLogger(__name__)

_MARGIN = timedelta(minutes=5)
"""A fault is passed over only if the run is sure to wait, and so to ingest once more."""


def ingest(desk: Desk, request: Request) -> list[Receipt]:
    """Raises if the run must not go on with what is here. A scheduled run calls it again while it waits."""
    index = index_named(request.index)
    receipts = take_inbox(desk, ("calendar_overrides", *index.feeds))
    if not (sources := sources_of(desk, index)) or not (run := plan(desk, request)).days:
        return receipts
    wanted = [(source, days_read(desk, run, source)) for source in sources]
    downloads = download(desk, wanted, actor=request.actor, index=index, doubted=partial(days_doubted, desk, run))
    if blocking := [short for short in downloads.shortfalls if _blocks(desk, run, short)]:
        for receipt in receipts:
            log.log(logging.WARNING if receipt.refused else logging.INFO, "%s", receipt.public)
        lasting = (type(short.fault) for short in blocking if not isinstance(short.fault, PassingFault | None))
        raise next(lasting, PassingFault)("\n".join(map(str, blocking)))
    for short in downloads.shortfalls:
        if short.fault or not short.source.continuous:
            log.warning("%s", short)
    # A refused answer has been reported above, or a standby source has made up for it.
    return [*receipts, *(receipt for receipt in downloads.receipts if not receipt.refused)]


def _blocks(desk: Desk, run: Run, short: Shortfall) -> bool:
    index = index_named(run.index_name)
    ends = deadline(desk, index, run.days[-1])
    will_wait = run.trigger == SCHEDULED and desk.now() + _MARGIN < ends
    if short.fault:
        return not short.harmless and not (will_wait and isinstance(short.fault, PassingFault))
    if not short.source.carried or will_wait:
        return False  # The index sees the gap itself, and waits or is not determined.
    if run.trigger != SCHEDULED and desk.now() < ends:
        return True
    # The publisher is late, for which the methodologies carry the last rate: but only for today's value.
    calendars = desk.calendars()
    latest = index.schedule.latest_due(desk.now(), calendars)
    return any(day < latest and short.days[0] <= index.span(day, calendars)[1] for day in run.days)
