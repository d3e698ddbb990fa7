"""Synthetic CO2 Removal Certificate transactions."""

from collections.abc import Iterator
from datetime import date

from indexdesk.core.windows import DAY
from indexdesk.demo.market import HISTORY_START, Market, dice, price_path

START = date(2024, 9, 1)
"""A year before the rebalance that gives the first weights."""
# Price level, a usual volume, and the months of the year without transactions.
_METHODS = {
    "CORCCHAR": (135, 400, ()),
    "CORCROCK": (190, 120, (1, 7)),
    "CORCBURY": (105, 150, (12,)),
    "CORCERW": (290, 60, (3, 4, 5, 6)),
    "CORCAIR": (620, 25, (1, 2, 4, 5, 7, 8, 10, 11)),
}
_PROJECTS = ("Alder", "Birch", "Cedar", "Damson")
_SPOT_DAYS, _FORWARD_DAY = (4, 11, 17, 24), 20


def _transactions(day: date) -> Iterator[dict[str, object]]:
    if day.day not in (*_SPOT_DAYS, _FORWARD_DAY):
        return
    for method, (level, volume, quiet) in _METHODS.items():
        luck, forward = dice("corc", method, day), day.day == _FORWARD_DAY
        if day.month in quiet or (forward and day.month % 3):
            continue
        price = price_path(method, day, level, 0.1) * luck.uniform(0.96, 1.04) * (1.15 if forward else 1)
        yield {
            "transaction_id": f"{method}-{day:%Y%m%d}",
            "trade_date": day,
            "method": method,
            "project": f"{luck.choice(_PROJECTS)} {method.removeprefix('CORC').title()}",
            "price": f"{price:.2f}",
            "volume": f"{volume * luck.uniform(0.3, 1.7):.1f}",
            "delivery_date": day + DAY * (luck.randrange(200, 700) if forward else luck.randrange(90)),
            "trade_type": "pre_purchase" if forward else "spot",
            "arms_length": day.day != _SPOT_DAYS[-1] or luck.random() > 0.2,
        }


def _methods(day: date) -> Iterator[dict[str, object]]:
    if day == START:
        for method in ("CORCROCK", "CORCBURY", "CORCERW"):
            individual = method != "CORCERW"
            yield {
                "method": method,
                "effective_date": day,
                "in_composite": True,
                "individual": individual,
                "active": True,
            }


MARKETS = [Market("corc_transactions", _transactions, START), Market("corc_methods", _methods, START)]
SETTINGS = {"corcx": {"base_date": HISTORY_START}}
