"""A synthetic allowance spot market: trades, the closing order book, auctions and chief traders' indications."""

from collections.abc import Iterator
from datetime import date, time, timedelta

from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import instant
from indexdesk.demo.market import Market, dice, price_path

Row = dict[str, object]

LEVELS = {"EUA": 1.0, "EUAA": 0.995}
CHIEF_TRADERS = ("Elm Carbon", "Fir Markets", "Ginkgo Emissions")
AUCTION_NAMES = ("EU", "EU", "PL", "EU", "DE")
_EEX = Calendars()["EEX"]


def _fair_price(product: str, day: date) -> float:
    return price_path("EUA", day, 75) * LEVELS[product]


def _moods(day: date) -> Iterator[tuple[str, str]]:
    """How lively each product is: `busy`, `quiet` (orders only) or `deserted`."""
    if _EEX.is_open(day):
        for product, odds in (("EUA", (80, 16, 4)), ("EUAA", (30, 60, 10))):
            yield product, dice("allowance mood", product, day).choices(("busy", "quiet", "deserted"), odds)[0]


def _trades(day: date) -> Iterator[Row]:
    luck = dice("allowance trades", day)
    for product, mood in _moods(day):
        if mood != "busy":
            continue
        times = [instant(day, time(8)) + timedelta(seconds=luck.randrange(9 * 3600)) for _ in range(luck.randint(2, 9))]
        times += [instant(day, time(17, 5)) + timedelta(seconds=luck.randrange(600)) for _ in range(luck.randint(0, 3))]
        for number, moment in enumerate(sorted(times), 1):
            yield {
                "trade_id": f"{product}{day:%y%m%d}-{number}",
                "executed_at": moment.isoformat(),
                "product": product,
                "price": f"{_fair_price(product, day) * luck.uniform(0.994, 1.006):.2f}",
                "volume": 1000 * luck.randint(1, 25),
                "is_spread": luck.random() < 0.08,
                "status": "cancelled" if luck.random() < 0.02 else "active",
            }


def _quotes(day: date) -> Iterator[Row]:
    luck = dice("allowance quotes", day)
    for product, mood in _moods(day):
        for clock in (time(17), time(17, 9)):
            mid = _fair_price(product, day) * luck.uniform(0.998, 1.002)
            half_spread = 0.6 if mood == "deserted" else luck.uniform(0.02, 0.2)
            yield {
                "at": instant(day, clock).isoformat(),
                "product": product,
                "bid": f"{mid - half_spread:.2f}",
                "bid_volume": 1000 * luck.randint(1, 10),
                "ask": f"{mid + half_spread:.2f}",
                "ask_volume": 1000 * luck.randint(1, 10),
            }


def _auctions(day: date) -> Iterator[Row]:
    if _EEX.is_open(day):
        luck = dice("auction", day)
        cancelled = luck.random() < 0.25  # Far more often than in life, so that ECarbix shows its fallback.
        yield {
            "date": day,
            "contract": "T3PA",
            "name": AUCTION_NAMES[day.weekday()],
            "price": "" if cancelled else f"{_fair_price('EUA', day) * luck.uniform(0.993, 1.003):.2f}",
            "volume": 500 * luck.randint(3000, 6500),
            "status": "cancelled" if cancelled else "successful",
        }


def _indications(day: date) -> Iterator[Row]:
    luck = dice("allowance indications", day)
    for product, mood in _moods(day):
        for trader in CHIEF_TRADERS if mood == "deserted" else ():
            price = _fair_price(product, day) * luck.uniform(0.995, 1.005)
            yield {"date": day, "series": f"eod_eua.{product}", "contributor": trader, "price": f"{price:.2f}"}


MARKETS = [
    Market("eua_spot_trades", _trades),
    Market("eua_spot_quotes", _quotes),
    Market("eua_auctions", _auctions),
    Market("price_indications", _indications),
]
