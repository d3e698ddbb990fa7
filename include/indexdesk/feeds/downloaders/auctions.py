"""EEX's yearly workbook of primary auctions."""

from collections.abc import Iterator
from datetime import date, time, timedelta

from pydantic import Field

from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import DAY, Window, berlin_day, instant
from indexdesk.feeds.downloaders.client import NotFound
from indexdesk.feeds.downloaders.source import Answer, Order, Service, ServiceSettings, Source

_REPORTED = time(16)
_LONGEST_BREAK = 31 * DAY
"""A longer silence means that the workbook is no longer kept up."""
_FIRST_AUCTION_BY = 15
"""Day of January. Until then the year's workbook may not exist."""


class AuctionSettings(ServiceSettings):
    trust_after_hours: float = Field(default=24, ge=0)
    """The workbook does not say that a day had no auction. This long after 16:00, its silence is taken to mean so."""


EEX_AUCTIONS = Service(
    "eex_auctions",
    "EEX auction report",
    "https://public.eex-group.com/eex/eua-auction-report",
    settings=AuctionSettings,
)


def _last_trusted_day(order: Order) -> date:
    moment = order.now - timedelta(hours=order.settings.trust_after_hours)
    day = berlin_day(moment)
    return day if instant(day, _REPORTED) <= moment else day - DAY


def _download(order: Order) -> Iterator[Answer]:
    for year in range(order.first.year, order.last.year + 1):
        name = f"emission-spot-primary-market-auction-report-{year}-data.{'xls' if year <= 2019 else 'xlsx'}"
        try:
            content = order.client.get(name, accept="*/*")
        except NotFound:
            if order.latest <= date(year, 1, _FIRST_AUCTION_BY):
                continue
            raise
        if (rows := order.rows(name, content)) is None:
            yield Answer(name, content)
            continue
        first = date(year, 1, 1)
        last_auction = max([first - DAY, *rows["day"]])
        trusted = max(last_auction, min(_last_trusted_day(order), last_auction + _LONGEST_BREAK))
        last = min(date(year, 12, 31), order.latest, trusted)
        yield Answer(name, content, Window.of_days(first, last) if first <= last else None)


AUCTIONS = Source(
    name="eex_auctions",
    service=EEX_AUCTIONS,
    feed="eua_auctions",
    download=_download,
    schedule=Schedule.daily("EEX days, 16:00 Berlin", _REPORTED, "EEX"),
    since=date(2012, 1, 1),
)
