"""Trades and settlement prices from EEX Group DataSource REST v2. Written from its OpenAPI files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, time, timedelta
from functools import partial
from typing import Any

from pydantic import Field, field_validator

from indexdesk.core.calendars import Calendar
from indexdesk.core.errors import DeskError, PassingFault
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import DAY, Window, berlin_day
from indexdesk.feeds.catalogue import HUBS
from indexdesk.feeds.downloaders.source import Answer, Order, Service, ServiceSettings, Source, json_of, pieces, runs_of
from indexdesk.feeds.formats.datasource import ALLOWANCES, hub_of

FULL_PAGE = 60_000
"""The service has no paging: it cuts an answer off here, and does not say so."""
_DAYS_AT_ONCE = 31
_SECONDS_IN_DAY = 86_400


class DataSourceSettings(ServiceSettings):
    """EEX's paid service: see [DataSource](downloads.md#eex-group-datasource)."""

    hubs: tuple[str, ...] = Field(
        default=tuple(hub for hub in HUBS if hub != "ZEE"), min_length=1, description="The hubs to download."
    )
    lag_seconds: int = Field(
        default=60, ge=0, description="A download covers the time up to this long before it began."
    )

    @field_validator("hubs")
    @classmethod
    def _known(cls, hubs: tuple[str, ...]) -> tuple[str, ...]:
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


def _get(order: Order, path: str, query: Mapping[str, object] | None = None) -> Page:
    content = order.client.get(path, query)
    if not isinstance(records := json_of(order, content), list):
        raise PassingFault(f"{DATASOURCE.title}, {path}: the answer is not a list.")
    name = "_".join([*path.split("/"), *map(str, (query or {}).values())]).replace(":", "")
    return Answer(f"{name}.json", content), records


def _pages(order: Order, kind: str, market: str, code: str, first: date, last: date) -> Iterator[Page]:
    """In order of time. A full page is thrown away, and its halves are asked for."""
    page = _get(order, f"{kind}s/{market}/{code}".rstrip("/"), {"from": first, "to": last})
    if len(page[1]) < FULL_PAGE:
        yield page
    elif first < last:
        middle = first + (last - first).days // 2 * DAY
        yield from _pages(order, kind, market, code, first, middle)
        yield from _pages(order, kind, market, code, middle + DAY, last)
    else:
        yield from _halves(order, f"{kind}/{market}/{first}/{code}".rstrip("/"), 0, _SECONDS_IN_DAY)


def _halves(order: Order, path: str, start: int, end: int) -> Iterator[Page]:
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
        page = _get(order, path, query)
        yield from [page] if len(page[1]) < FULL_PAGE else _halves(order, path, *bounds)


def _gas_markets(order: Order, segment: str) -> list[str]:
    listed = [str(area) for area in _get(order, f"rd/{segment}/NATGAS/")[1]]
    areas = {hub_of(area): area for area in listed}
    if missing := [hub for hub in order.settings.hubs if hub not in areas]:
        raise DeskError(
            f"{DATASOURCE.title} lists no {segment} area for {', '.join(missing)}, only {', '.join(listed)}. "
            "Set `hubs` in [sources.eex_datasource]."
        )
    return [f"{segment}/NATGAS/{areas[hub]}" for hub in order.settings.hubs]


def _month_futures(order: Order) -> list[tuple[str, str]]:
    """A trade does not say whether it is for a month or a quarter; the reference data does."""
    wanted = {"ProductType": "Future", "MaturityType": "Month", "SettlMethod": "Physical"}
    products = []
    for market in _gas_markets(order, "derivatives"):
        contracts = _get(order, f"rd/{market}/{order.last}", {"instrumentType": "Simple Instrument"})[1]
        codes = {
            str(contract.get("ShortCode"))
            for contract in contracts
            if isinstance(contract, dict) and wanted.items() <= contract.items()
        }
        if len(codes) != 1:
            raise PassingFault(f"{DATASOURCE.title} lists {len(codes)} month futures for {market} on {order.last}.")
        products.append((market, codes.pop()))
    return products


def _covering(answers: Iterator[Answer], covers: Window | None) -> Iterator[Answer]:
    """Only the last answer covers the days, so that a failure half-way never reads as "no trades" at a hub."""
    held = next(answers)
    for answer in answers:
        yield held
        held = answer
    yield replace(held, covers=covers)


def _trades(order: Order, products: Sequence[tuple[str, str]], sessions: Calendar | None = None) -> Iterator[Answer]:
    complete_to = order.now - timedelta(seconds=order.settings.lag_seconds)
    for first, last in pieces(order.first, order.last, _DAYS_AT_ONCE):
        if not (days := order.calendar.days(first, last)):
            continue
        asked = days[0], days[-1]
        if sessions:  # A trade bears the date of its session, which runs past midnight and through holidays.
            asked = sessions.before(first), min(sessions.on_or_after(last), berlin_day(order.now))
        window = Window.of_days(first, order.calendar.after(days[-1]) - DAY)
        covers = Window(window.start, min(window.end, complete_to)) if window.start < complete_to else None
        answers = (answer for market, code in products for answer, _ in _pages(order, "trd", market, code, *asked))
        yield from _covering(answers, covers)


def _settlements(order: Order) -> Iterator[Answer]:
    products = _month_futures(order)
    for first, last in pieces(order.first, order.last, _DAYS_AT_ONCE):
        if not (days := order.calendar.days(first, last)):
            continue
        answers, settled = [], set(map(str, days))
        for market, code in products:
            pages = list(_pages(order, "spr", market, code, days[0], days[-1]))
            answers += [answer for answer, _ in pages]
            settled &= {str(record.get("TrdDate")) for _, page in pages for record in page if isinstance(record, dict)}
        yield from answers
        for start, end in runs_of((day for day in days if str(day) in settled), order.calendar):
            yield replace(answers[-1], covers=Window.of_days(start, order.calendar.after(end) - DAY))


def _gas_spot(order: Order) -> Iterator[Answer]:
    return _trades(order, [(market, "") for market in _gas_markets(order, "spot")], order.calendars["UK"])


def _source(feed: str, download: Callable[[Order], Iterator[Answer]], *calendars: str) -> Source:
    schedule = Schedule.daily("All day", time(0), *calendars)
    return Source(
        name=DATASOURCE.name, service=DATASOURCE, feed=feed, download=download, schedule=schedule, continuous=True
    )


EEX_MARKETS = (
    _source("gas_spot_trades", _gas_spot),
    _source("gas_futures_trades", lambda order: _trades(order, _month_futures(order)), "EEX_GAS_FUTURES"),
    _source(
        "eua_spot_trades",
        partial(_trades, products=[("derivatives/ENVIRONMENTALS/EU", code) for code in ALLOWANCES]),
        "EEX",
    ),
    Source(
        name=DATASOURCE.name,
        service=DATASOURCE,
        feed="gas_futures_settlements",
        download=_settlements,
        schedule=Schedule.daily("Gas futures days, 18:00 Berlin", time(18), "EEX_GAS_FUTURES"),
    ),
)
