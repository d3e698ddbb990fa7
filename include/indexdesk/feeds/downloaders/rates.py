"""Exchange and overnight rates from the ECB, the New York Fed and the Bank of Canada."""

from collections.abc import Callable, Collection, Iterator
from datetime import date, time
from functools import partial
from zoneinfo import ZoneInfo

from indexdesk.core.calendars import Calendar
from indexdesk.core.schedule import Schedule
from indexdesk.core.windows import BERLIN, DAY, NEW_YORK, Window, instant
from indexdesk.feeds.downloaders.client import NotFound
from indexdesk.feeds.downloaders.source import Answer, Order, Service, Source, json_of, pieces

ECB = Service("ecb", "ECB Data Portal", "https://data-api.ecb.europa.eu/service")
NEW_YORK_FED = Service("nyfed", "New York Fed", "https://markets.newyorkfed.org/api")
BANK_OF_CANADA = Service("boc", "Bank of Canada", "https://www.bankofcanada.ca/valet")

# By name, because a wildcard may also bring series that are not reference rates.
_CURRENCIES = (
    "AUD+BGN+BRL+CAD+CHF+CNY+CZK+DKK+GBP+HKD+HRK+HUF+IDR+ILS+INR+ISK"
    "+JPY+KRW+MXN+MYR+NOK+NZD+PHP+PLN+RON+RUB+SEK+SGD+THB+TRY+USD+ZAR"
)
_DAYS_AT_ONCE = 5 * 366
_LOOK_AHEAD = 14 * DAY
_LONGEST_CLOSURE = 2
"""Open days in a row. A longer gap in a series is a fault, not a holiday that the calendar lacks."""

Ask = Callable[[Order, date, date], Answer | None]
"""None if the service has nothing for those days."""


def _ask_ecb(series: str, order: Order, first: date, last: date) -> Answer | None:
    query = {"format": "csvdata", "detail": "dataonly", "startPeriod": first, "endPeriod": last}
    try:
        content = order.client.get(f"data/{series}", query, accept="text/csv")
    except NotFound:  # SDMX's way of saying "no results".
        return None
    return Answer(f"{order.source.name}_{first}_{last}.csv", content) if content.strip() else None


def _ask_json(path: str, bounds: tuple[str, str], records: str, order: Order, first: date, last: date) -> Answer | None:
    content = order.client.get(path, dict(zip(bounds, (first, last), strict=True)))
    document = json_of(order, content)
    if isinstance(document, dict) and document.get(records) == []:
        return None
    return Answer(f"{order.source.name}_{first}_{last}.json", content)


def published_through(days: Collection[date], first: date, last: date, calendar: Calendar) -> date | None:
    """The last day up to which a series is complete from `first`. Only a later figure proves a day a holiday."""
    reached = first - DAY
    for day in sorted(day for day in days if day >= first):
        if len(calendar.days(reached + DAY, day - DAY)) > _LONGEST_CLOSURE:
            break
        reached = day
    return min(last, calendar.after(reached) - DAY) if reached >= first else None


def _download(ask: Ask, order: Order) -> Iterator[Answer]:
    def attempt(first: date, last: date, asked_to: date) -> tuple[Answer | None, bool]:
        answer = ask(order, first, asked_to)
        if answer is None:
            return None, False
        if (rows := order.rows(answer.name, answer.content)) is None:
            return answer, True
        through = published_through(set(rows["day"]), first, last, order.calendar)
        covers = Window.of_days(first, through) if through else None
        return Answer(answer.name, answer.content, covers), through == last

    # Closed days at the end are included, so that the ranges of successive downloads join up.
    for first, last in pieces(order.first, order.calendar.after(order.last) - DAY, _DAYS_AT_ONCE):
        answer, settled = attempt(first, last, min(last, order.last))
        if not settled and last < order.latest:
            answer, _ = attempt(first, last, min(last + _LOOK_AHEAD, order.latest))
        if answer:
            yield answer


def _next_day(description: str, clock: time, calendar: str, zone: ZoneInfo = BERLIN) -> Schedule:
    return Schedule(
        description,
        lambda day, calendars: calendars[calendar].is_open(day),
        lambda day, calendars: instant(calendars[calendar].after(day), clock, zone),
    )


RATES = (
    Source(
        name="ecb_fx",
        service=ECB,
        feed="fx_rates",
        download=partial(_download, partial(_ask_ecb, f"EXR/D.{_CURRENCIES}.EUR.SP00.A")),
        schedule=Schedule.daily("TARGET days, 16:00 Berlin", time(16), "TARGET"),
        selects={"source": "ECB"},
        since=date(1999, 1, 4),
        carried=True,
    ),
    Source(
        name="boc_fx",
        service=BANK_OF_CANADA,
        feed="fx_rates",
        download=partial(
            _download,
            partial(_ask_json, "observations/group/FX_RATES_DAILY/json", ("start_date", "end_date"), "observations"),
        ),
        schedule=Schedule.daily("Canadian bank days, 16:30 Toronto", time(16, 30), "CANADIAN_BANKS", zone=NEW_YORK),
        selects={"source": "BOC"},
        since=date(2017, 1, 3),
        carried=True,
    ),
    Source(
        name="ecb_estr",
        service=ECB,
        feed="overnight_rates",
        download=partial(_download, partial(_ask_ecb, "EST/B.EU000A2X2A25.WT")),
        schedule=_next_day("The next TARGET day, 09:00 Berlin, after any revision", time(9), "TARGET"),
        selects={"name": "ESTR"},
        since=date(2019, 10, 1),
        carried=True,
    ),
    Source(
        name="ecb_eonia",
        service=ECB,
        feed="overnight_rates",
        download=partial(_download, partial(_ask_ecb, "EON/D.EONIA_TO.RATE")),
        schedule=Schedule.daily("TARGET days until ESTR began", time(19), "TARGET"),
        selects={"name": "EONIA"},
        since=date(1999, 1, 4),
        until=date(2019, 9, 30),
        carried=True,
    ),
    Source(
        name="nyfed_obfr",
        service=NEW_YORK_FED,
        feed="overnight_rates",
        download=partial(
            _download, partial(_ask_json, "rates/unsecured/obfr/search.json", ("startDate", "endDate"), "refRates")
        ),
        schedule=_next_day(
            "The next Fedwire day, 14:30 New York, after any revision", time(14, 30), "FEDWIRE", NEW_YORK
        ),
        selects={"name": "OBFR"},
        since=date(2016, 3, 1),
        carried=True,
    ),
)
