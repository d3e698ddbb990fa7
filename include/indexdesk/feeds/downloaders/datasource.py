"""Trades and settlement prices from EEX Group DataSource REST v2. Written from its OpenAPI files."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from functools import partial
from typing import Any

from pydantic import Field, field_validator

from indexdesk.core.calendars import Calendar
from indexdesk.core.errors import DeskError, PassingFault
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import DAY, Window, berlin_day
from indexdesk.feeds.catalogue import HUBS
from indexdesk.feeds.downloaders.client import NotFound
from indexdesk.feeds.downloaders.source import Answer, Order, Service, ServiceSettings, Source, json_of, pieces, runs_of
from indexdesk.feeds.formats.datasource import ALLOWANCES, hub_of

FULL_PAGE = 60_000
"""The service has no paging: it cuts an answer off here, and does not say so."""
_DAYS_AT_ONCE = 31
_SECONDS_IN_DAY = 86_400
_REGULATED_MARKET = "XEER"


class DataSourceSettings(ServiceSettings):
    """EEX's paid service: see [DataSource](downloads.md#eex-group-datasource)."""

    hubs: tuple[str, ...] = Field(
        default=HUBS, min_length=1, description="Of the hubs that the indices read, only these are downloaded."
    )
    month_futures: dict[str, str] = Field(
        default={}, description='The short code of a hub\'s month future where EEX lists several: `{ TTF = "G3BM" }`.'
    )
    lag_seconds: int = Field(
        default=60, ge=0, description="A download covers the time up to this long before it began."
    )

    @field_validator("hubs", "month_futures")
    @classmethod
    def _known(cls, hubs: Collection[str]) -> Collection[str]:
        if not set(hubs) <= set(HUBS):
            raise ValueError(f"the hubs are {', '.join(HUBS)}")
        return hubs


DATASOURCE = Service(
    "eex_datasource",
    "EEX DataSource",
    "https://api.eex-group.com/v2",
    seconds_between=1,
    needs_token=True,
    settings=DataSourceSettings,
)

Page = tuple[Answer, list[Any]]


@dataclass(frozen=True)
class _Product:
    market: str
    """The path of its segment, commodity and area."""
    code: str = ""
    sessions: Calendar | None = None
    """A trade bears the date of its session, where that runs past midnight and through holidays."""


def _list_in(order: Order, path: str, content: bytes) -> list[Any]:
    if not isinstance(records := json_of(order, content), list):
        raise PassingFault(f"{DATASOURCE.title}, {path}: the answer is not a list.")
    return records


def _listed(order: Order, path: str) -> list[str]:
    """From the reference data: a commodity's areas, or an area's trade dates."""
    return list(map(str, _list_in(order, path, order.client.get_once(f"rd/{path}/"))))


def _get(order: Order, product: _Product, days: tuple[date, date], path: str, query: Mapping[str, object]) -> Page:
    """404 is the answer both to a wrong address and to a quiet day. It is believed only for dates that are listed."""
    name = "_".join([*path.split("/"), *map(str, query.values())]).replace(":", "")
    try:
        content = order.client.get(path, query)
    except NotFound:
        listed = set(_listed(order, product.market))
        if unknown := [day for day in (product.sessions or order.calendar).days(*days) if str(day) not in listed]:
            cause = f"HTTP 404, and the reference data does not list {unknown[0]}"
            raise PassingFault(f"{DATASOURCE.title}, {path}: {cause}.") from None
        return Answer(f"{name}_no_records.json", b"[]"), []
    return Answer(f"{name}.json", content), _list_in(order, path, content)


def _pages(order: Order, kind: str, product: _Product, first: date, last: date) -> Iterator[Page]:
    """In order of time. A full page is thrown away, and its halves are asked for."""
    path = f"{kind}s/{product.market}/{product.code}".rstrip("/")
    page = _get(order, product, (first, last), path, {"from": first, "to": last})
    if len(page[1]) < FULL_PAGE:
        yield page
    elif first < last:
        middle = first + (last - first).days // 2 * DAY
        yield from _pages(order, kind, product, first, middle)
        yield from _pages(order, kind, product, middle + DAY, last)
    else:
        path = f"{kind}/{product.market}/{first}/{product.code}".rstrip("/")
        yield from _halves(partial(_get, order, product, (first, first)), path, 0, _SECONDS_IN_DAY)


def _halves(get: Callable[[str, Mapping[str, object]], Page], path: str, start: int, end: int) -> Iterator[Page]:
    if end - start < 2 or not path.startswith("trd/"):
        raise PassingFault(f"{DATASOURCE.title}, {path}: {FULL_PAGE:,} rows came, and cannot be split further.")
    middle = (start + end) // 2
    for bounds in ((start, middle), (middle, end)):
        # Neighbours share a bound and the outer ones are left open, so that no trade falls between.
        query = {
            name: f"{time(second // 3600, second // 60 % 60, second % 60)}.000"
            for name, second in zip(("timeFrom", "timeTo"), bounds, strict=True)
            if 0 < second < _SECONDS_IN_DAY
        }
        page = get(path, query)
        yield from [page] if len(page[1]) < FULL_PAGE else _halves(get, path, *bounds)


def _gas_market(order: Order, segment: str) -> str:
    listed = _listed(order, f"{segment}/NATGAS")
    if not (area := next((area for area in listed if hub_of(area) == order.part), None)):
        raise DeskError(
            f"{DATASOURCE.title} lists no {segment} area for {order.part}, only {', '.join(listed)}. "
            "Leave it out of the index's `hubs`, or deliver its files."
        )
    return f"{segment}/NATGAS/{area}"


def _gas_spot(order: Order) -> _Product:
    return _Product(_gas_market(order, "spot"), sessions=order.calendars["UK"])


def _month_future(order: Order) -> _Product:
    """A trade does not say whether it is for a month or a quarter; the reference data does."""
    market = _gas_market(order, "derivatives")
    path = f"rd/{market}/{order.last}"
    wanted = {"ProductType": "Future", "MaturityType": "Month", "SettlMethod": "Physical"}
    venues = {
        str(contract.get("ShortCode")): contract.get("ReportingMarket")
        for contract in _list_in(order, path, order.client.get(path, {"instrumentType": "Simple Instrument"}))
        if isinstance(contract, dict) and wanted.items() <= contract.items()
    }
    if not venues:
        raise PassingFault(f"{DATASOURCE.title} lists no month future for {market} on {order.last}.")
    if chosen := order.settings.month_futures.get(order.part):
        codes = [code for code in venues if code == chosen]
    else:
        codes = [code for code, venue in venues.items() if venue == _REGULATED_MARKET or len(venues) == 1]
    if len(codes) != 1:
        listed = ", ".join(f"{code} on {venue}" for code, venue in venues.items())
        raise DeskError(
            f"{DATASOURCE.title} lists these month futures for {order.part}: {listed}. "
            f"Choose one with `month_futures.{order.part}` in [sources.{DATASOURCE.name}]."
        )
    return _Product(market, codes[0])


def _allowance(order: Order) -> _Product:
    return _Product(
        "derivatives/ENVIRONMENTALS/EU", next(code for code, its in ALLOWANCES.items() if its == order.part)
    )


def _covering(answers: Iterator[Answer], covers: Window | None) -> Iterator[Answer]:
    """Only the last answer covers the days, so that a failure half-way never reads as "no trades"."""
    held = next(answers)
    for answer in answers:
        yield held
        held = answer
    yield replace(held, covers=covers)


def _trades(product_of: Callable[[Order], _Product], order: Order) -> Iterator[Answer]:
    product, complete_to = product_of(order), order.now - timedelta(seconds=order.settings.lag_seconds)
    for first, last in pieces(order.first, order.last, _DAYS_AT_ONCE):
        if not (days := order.calendar.days(first, last)):
            continue
        asked = days[0], days[-1]
        if sessions := product.sessions:
            asked = sessions.before(first), min(sessions.on_or_after(last), berlin_day(order.now))
        window = Window.of_days(first, order.calendar.after(days[-1]) - DAY)
        covers = Window(window.start, min(window.end, complete_to)) if window.start < complete_to else None
        yield from _covering((answer for answer, _ in _pages(order, "trd", product, *asked)), covers)


def _settlements(order: Order) -> Iterator[Answer]:
    product = _month_future(order)
    for first, last in pieces(order.first, order.last, _DAYS_AT_ONCE):
        if not (days := order.calendar.days(first, last)):
            continue
        pages = list(_pages(order, "spr", product, days[0], days[-1]))
        settled = {str(record.get("TrdDate")) for _, page in pages for record in page if isinstance(record, dict)}
        yield from (answer for answer, _ in pages[:-1])
        for start, end in runs_of((day for day in days if str(day) in settled), order.calendar):
            yield replace(pages[-1][0], covers=Window.of_days(start, order.calendar.after(end) - DAY))


_source = partial(Source, name=DATASOURCE.name, service=DATASOURCE, parts=HUBS, corrects=True)


def _trade_source(feed: str, product_of: Callable[[Order], _Product], parts: Sequence[str], *calendars: str) -> Source:
    schedule = Schedule.daily("All day", time(0), *calendars)
    return _source(feed=feed, download=partial(_trades, product_of), schedule=schedule, continuous=True, parts=parts)


EEX_MARKETS = (
    _trade_source("gas_spot_trades", _gas_spot, HUBS),
    _trade_source("gas_futures_trades", _month_future, HUBS, "EEX_GAS_FUTURES"),
    _trade_source("eua_spot_trades", _allowance, tuple(ALLOWANCES.values()), "EEX"),
    _source(
        feed="gas_futures_settlements",
        download=_settlements,
        schedule=Schedule.daily("Gas futures days, 18:00 Berlin", time(18), "EEX_GAS_FUTURES"),
    ),
)
