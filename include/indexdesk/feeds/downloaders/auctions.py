"""EEX's yearly workbook of primary auctions.

It does not say that a day had no auction, and one that is late looks the same. So its silence is believed only for days
on which no auction was to be expected, and only if it lacks no earlier one that was.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time, timedelta

from pydantic import Field

from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import DAY, Window, berlin_day, instant, week_start
from indexdesk.feeds.downloaders.client import NotFound
from indexdesk.feeds.downloaders.source import Answer, Order, Service, ServiceSettings, Source

_REPORTED = time(16)
_NAME = "emission-spot-primary-market-auction-report-{}-data.{}"
_FIRST_YEAR, _ONLY_ARCHIVED_TO = 2012, 2019
_RHYTHM = (14 * DAY, 28 * DAY, 42 * DAY)
"""Auctions recur weekly or fortnightly. Three fortnights reach back over a holiday and the winter break."""
_BREAK_ENDS, _FIRST_AUCTION_BY = 6, 15
"""Days of January. Until the second, the year's workbook may not exist and last year's may still change."""


class AuctionSettings(ServiceSettings):
    """EEX's auction report: see [Days without an auction](downloads.md#days-without-an-auction)."""

    trust_after_hours: float = Field(
        default=2, ge=0, description="A workbook downloaded sooner after 16:00 cannot show that the day had no auction."
    )
    days_without_auction: frozenset[date] = Field(
        default=frozenset(), description="From EEX's auction calendar: holidays and other gaps in the usual rhythm."
    )


EEX_AUCTIONS = Service(
    "eex_auctions",
    "EEX auction report",
    "https://public.eex-group.com/eex/eua-auction-report",
    settings=AuctionSettings,
    archive="https://www.eex.com/fileadmin/EEX/Downloads/Markets/Environmentals/"
    "EUA_Emission_Spot_Primary_Market_Auction_Report",
)


@dataclass(frozen=True)
class _Workbook:
    name: str
    content: bytes
    days: Collection[date] | None
    """Those with an EUA auction, even a cancelled one. None if it is unreadable."""


def _archive(order: Order) -> tuple[str, bytes]:
    """Its name ends with the last year that EEX has added, which it does some time after New Year."""

    def ending(year: int) -> tuple[str, bytes]:
        name = _NAME.format(f"{_FIRST_YEAR}-{year}", "zip")
        return name, order.client.get_once(f"Archive_Reports/{name}", archived=True)

    try:
        return ending(order.now.year - 1)
    except NotFound:
        return ending(order.now.year - 2)


def _workbook(order: Order, year: int) -> _Workbook:
    if year <= _ONLY_ARCHIVED_TO:
        name, content = _archive(order)
    else:
        content = order.client.get(name := _NAME.format(year, "xlsx"), accept="*/*")
    if (rows := order.rows(name, content)) is None:
        return _Workbook(name, content, None)
    days = rows["day"][rows["contract"] == "T3PA"]
    return _Workbook(name, content, {day for day in days if day.year == year and day <= order.latest})


def _last_trusted_day(order: Order) -> date:
    moment = order.now - timedelta(hours=order.settings.trust_after_hours)
    day = berlin_day(moment)
    return day if instant(day, _REPORTED) <= moment else day - DAY


def _is_free(order: Order, day: date) -> bool:
    """Known beforehand to have no auction."""
    in_winter_break = day > week_start(date(day.year, 12, 20)) or day <= date(day.year, 1, _BREAK_ENDS)
    return in_winter_break or not order.calendar.is_open(day) or day in order.settings.days_without_auction


def _is_off_rhythm(day: date, auctions: Collection[date]) -> bool:
    shows_a_rhythm = any(day - _RHYTHM[-1] <= auction for auction in auctions)
    return shows_a_rhythm and not any(day - lag in auctions for lag in _RHYTHM)


def _believed_until(order: Order, reported: date, auctions: Collection[date]) -> date:
    """Goes on from the last day reported, up to the first on which the workbook may simply be late."""
    last, limit = reported, min(order.last, _last_trusted_day(order))
    while last < limit and (_is_free(order, last + DAY) or _is_off_rhythm(last + DAY, auctions)):
        last += DAY
    return last


def _year(order: Order, year: int) -> Iterator[Answer]:
    first, last = date(year, 1, 1), date(year, 12, 31)
    book = earlier = None
    try:
        book = _workbook(order, year)
    except NotFound:
        if order.latest > date(year, 1, _FIRST_AUCTION_BY):
            raise
    if book and book.days is None:
        yield Answer(book.name, book.content)
        return
    auctions = set(book.days or ()) if book else set()
    reported = max([first - DAY, *auctions])
    if reported >= date(year, 12, 1) and order.latest > date(year + 1, 1, _FIRST_AUCTION_BY):
        reported = last
    if reported < min(order.last, first + _RHYTHM[-1]):
        with suppress(NotFound):
            earlier = _workbook(order, year - 1)
    if book and earlier and earlier.days:
        auctions.update(earlier.days)
    elif reported < first + _RHYTHM[-1]:
        auctions.clear()  # Too few to show the rhythm.
    # While the year has no workbook it has no rhythm either, and last year's stands as the delivery for its free days.
    if answered := book or earlier:
        believed = min(last, _believed_until(order, reported, auctions))
        yield Answer(answered.name, answered.content, Window.of_days(first, believed) if first <= believed else None)


def _download(order: Order) -> Iterator[Answer]:
    for year in range(order.first.year, order.last.year + 1):
        yield from _year(order, year)


AUCTIONS = Source(
    name="eex_auctions",
    service=EEX_AUCTIONS,
    feed="eua_auctions",
    download=_download,
    schedule=Schedule.daily("EEX days, 16:00 Berlin", _REPORTED, "EEX"),
    since=date(_FIRST_YEAR, 1, 1),
)
