"""A synthetic gas spot market: trades, the closing order book and chief traders' indications."""

from collections.abc import Iterator
from datetime import date, time, timedelta

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import DAY, Window, instant
from indexdesk.demo.market import Market, dice, price_path
from indexdesk.indices.gas.spot import EXCHANGE_DAYS, SpotContract, expiring_on

Row = dict[str, object]

# Against TTF. NBP's also turns EUR/MWh into pence/therm.
LEVELS = {
    "TTF": 1.0,
    "THE": 1.03,
    "CEGH_VTP": 1.08,
    "PEG": 0.97,
    "ZTP": 0.99,
    "ETF": 1.02,
    "CZ_VTP": 1.06,
    "PVB": 0.96,
    "NBP": 2.5,
}
ALWAYS_TRADED = ("TTF", "THE", "CEGH_VTP")
CHIEF_TRADERS = ("Alder Energy", "Birch Commodities", "Cedar Gas", "Dogwood Trading")
_CALENDARS = Calendars()


def _fair_price(hub: str, day: date) -> float:
    return price_path("gas", day, 32) * price_path(f"gas {hub}", day, LEVELS[hub], 0.02)


def _lot(hub: str, contract: SpotContract) -> int:
    """The smallest size that qualifies at the end of the day."""
    if hub == "NBP":
        return 10_000 * len(contract.days)
    return max(240 * len(contract.days), 10 * Window.of_gas_days(contract.first, contract.last).hours)


def _closing(day: date) -> Iterator[tuple[str, SpotContract, str]]:
    """Each expiring contract, and how lively it is: `busy`, `quiet` (orders only) or `deserted`."""
    if _CALENDARS[EXCHANGE_DAYS].is_open(day):
        for contract in expiring_on(day, _CALENDARS):
            for hub in LEVELS:
                mood = dice("gas mood", hub, contract.first).choices(("busy", "quiet", "deserted"), (88, 9, 3))[0]
                yield hub, contract, "busy" if hub in ALWAYS_TRADED else mood


def _cells(hub: str, contract: SpotContract) -> Row:
    return {"hub": hub, "product": contract.product, "delivery_start": contract.first, "delivery_end": contract.last}


def _sessions(day: date) -> Iterator[tuple[str, SpotContract, Window, int]]:
    """What trades on that day, when, and how often."""
    luck, daytime = dice("gas sessions", day), Window.on(day, time(8), time(17))
    for hub, contract, mood in _closing(day):
        if mood == "busy":
            yield hub, contract, daytime, luck.randint(2, 6)
            yield hub, contract, Window.on(day, time(17, 15), time(17, 30)), luck.randint(0, 3)
    for hub in LEVELS:
        if not _CALENDARS[EXCHANGE_DAYS].is_open(day):
            yield hub, SpotContract("day", day + DAY, day + DAY), daytime, luck.randint(0, 5)
        yield hub, SpotContract("within_day", day, day), daytime, luck.choice((0, 1, 1, 2, 2, 3))
    rest_of_day = Window(instant(day, time(6)), instant(day + DAY))
    yield "TTF", SpotContract("hourly", day, day), rest_of_day, 4
    yield "TTF", SpotContract("day", day + 2 * DAY, day + 2 * DAY), rest_of_day, 2


def _trades(day: date) -> Iterator[Row]:
    luck, number = dice("gas trades", day), 0
    fair = {hub: _fair_price(hub, day) for hub in LEVELS}
    for hub, contract, window, count in _sessions(day):
        seconds = int((window.end - window.start).total_seconds())
        for nth in range(count):
            number += 1
            yield {
                "trade_id": f"G{day:%y%m%d}-{number}",
                "executed_at": (window.start + timedelta(seconds=luck.randrange(seconds))).isoformat(),
                **_cells(hub, contract),
                "price": f"{fair[hub] * luck.uniform(0.992, 1.008):.3f}",
                "volume": (10 if contract.product == "hourly" else _lot(hub, contract)) * luck.randint(1, 8),
                "status": "cancelled" if nth and luck.random() < 0.02 else "active",
            }


def _quotes(day: date) -> Iterator[Row]:
    luck = dice("gas quotes", day)
    for hub, contract, mood in _closing(day):
        for clock in (time(17, 10), time(17, 22)):
            mid = _fair_price(hub, day) * luck.uniform(0.997, 1.003)
            half_spread = LEVELS[hub] * (1.0 if mood == "deserted" else luck.uniform(0.03, 0.15))
            yield {
                "at": instant(day, clock).isoformat(),
                **_cells(hub, contract),
                "bid": f"{mid - half_spread:.3f}",
                "bid_volume": _lot(hub, contract) * luck.randint(1, 4),
                "ask": f"{mid + half_spread:.3f}",
                "ask_volume": _lot(hub, contract) * luck.randint(1, 4),
            }


def _indications(day: date) -> Iterator[Row]:
    luck = dice("gas indications", day)
    for hub, contract, mood in _closing(day):
        for trader in CHIEF_TRADERS if mood == "deserted" else ():
            stray = 1.08 if trader == CHIEF_TRADERS[-1] and luck.random() < 0.5 else 1
            yield {
                "date": day,
                "series": f"eod_gas.{contract.product}.{hub}",
                "delivery_start": contract.first,
                "contributor": trader,
                "price": f"{_fair_price(hub, day) * stray * luck.uniform(0.99, 1.01):.3f}",
            }


MARKETS = [
    Market("gas_spot_trades", _trades),
    Market("gas_spot_quotes", _quotes),
    Market("price_indications", _indications),
]
