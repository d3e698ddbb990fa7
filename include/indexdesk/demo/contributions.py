"""Synthetic cheese and hydrogen panels."""

from collections.abc import Iterator
from datetime import date, time

from indexdesk.core.windows import instant
from indexdesk.demo.market import HISTORY_START, Market, dice, price_path

_TUESDAY = 1
_PANEL_FORMED = date(2025, 9, 22)
_CHEESES = {"cheddar_curd": 3900, "mild_cheddar": 4000, "young_gouda": 3750, "mozzarella": 3550}
_DAIRIES = ("Alder Dairy", "Birch Creamery", "Cedar Foods", "Damson Milk", "Elm Farms", "Fir Cheese", "Gorse Trading")
_ELECTROLYSERS = ("Amber H2", "Basalt Gas", "Cobalt Power", "Dune Energy", "Ember Fuels", "Flint Works")


def _cheese(day: date) -> Iterator[dict[str, object]]:
    if day.weekday() != _TUESDAY:
        return
    for cheese, level in _CHEESES.items():
        luck = dice("cheese", cheese, day)
        outlier, late = (luck.choice(_DAIRIES) if luck.random() < 0.3 else None for _ in range(2))
        for dairy in _DAIRIES:
            price = price_path(cheese, day, level, 0.08) * luck.uniform(0.99, 1.01) * (1.09 if dairy == outlier else 1)
            sent = instant(day, time(17 if dairy == late else luck.randrange(9, 17), luck.randrange(60)))
            yield {"contributor": dairy, "product": cheese, "submitted_at": sent.isoformat(), "price": f"{price:.0f}"}


def _hydrogen(day: date) -> Iterator[dict[str, object]]:
    if day.weekday() != _TUESDAY:
        return
    luck, week = dice("hydrogen", day), (day - HISTORY_START).days // 7
    # Every ninth week is too thin, but not before the fallback has three weeks to average.
    for firm in luck.sample(_ELECTROLYSERS, 4 if week > 0 and week % 9 == 4 else luck.choice((5, 6))):
        for side, margin in (("buy", 0.96), ("sell", 1.04)):
            price = price_path("hydrogen", day, 235, 0.12) * margin * luck.uniform(0.98, 1.02)
            sent = instant(day, time(luck.randrange(8, 18), luck.randrange(60)))
            yield {"contributor": firm, "side": side, "submitted_at": sent.isoformat(), "price": f"{price:.3f}"}


def _contributors(day: date) -> Iterator[dict[str, object]]:
    if day != _PANEL_FORMED:
        return
    for index, firms in (("weci", _DAIRIES), ("hydrix", _ELECTROLYSERS)):
        for firm in firms:
            yield {"index": index, "contributor": firm, "effective_date": day, "eligible": firm != _DAIRIES[-1]}


MARKETS = [
    Market("cheese_contributions", _cheese),
    Market("hydrogen_contributions", _hydrogen),
    Market("contributors", _contributors, _PANEL_FORMED),
]
