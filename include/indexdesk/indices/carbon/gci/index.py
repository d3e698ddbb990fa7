"""The declarations of `gci_core` and `gci_extended`, which differ only in their constituents."""

from collections.abc import Iterator
from datetime import date, time
from functools import partial

from indexdesk.core.calendars import Calendars
from indexdesk.core.index import Index
from indexdesk.core.inputs import Inputs
from indexdesk.core.rules import Judge
from indexdesk.core.schedule import Schedule
from indexdesk.core.values import Value
from indexdesk.core.windows import NEW_YORK
from indexdesk.indices.carbon.gci.constituents import CORE, ETS_CAPS, EXTENDED, Variant
from indexdesk.indices.carbon.gci.levels import Levels, series_of
from indexdesk.indices.carbon.gci.market import OVERNIGHT_RATES, Market, rules
from indexdesk.indices.carbon.gci.parameters import GciParameters
from indexdesk.indices.shared import EEX_METHODOLOGY
from indexdesk.indices.shared.allowances import CARBON_PRICES
from indexdesk.indices.shared.chain import Chain, reads_from
from indexdesk.indices.shared.fx import FX_RATES

CURRENCIES = ("EUR", "USD")
CHAINS = {"spot": Levels.spot, "er": Levels.excess_return, "tr": Levels.total_return}
SCHEDULE = Schedule.daily("17:00 New York on EEX days, after the US settlements", time(17), "EEX", zone=NEW_YORK)


def shape(variant: Variant, inputs: Inputs[GciParameters], judge: Judge) -> Market:
    chains = [series_of(variant, kind, currency).name for kind in CHAINS for currency in CURRENCIES]
    return Market.read(variant.decided(inputs.decisions), inputs, judge, reads_from(inputs, chains))


def calculate(inputs: Inputs[GciParameters], market: Market) -> Iterator[Value]:
    variant, calendar = market.variant, inputs.calendars["EEX"]
    series = []
    for currency in CURRENCIES:
        levels = Levels(inputs, market, currency)
        series.append(levels.price)
        for kind, step in CHAINS.items():
            declared, section = series_of(variant, kind, currency), f"{variant.section}.3.4"
            series.append(Chain(inputs, declared, calendar, section, partial(step, levels), levels.resume).value)
    for day in inputs.days:
        for value_on in series:
            yield value_on(day)


def _span(day: date, calendars: Calendars) -> tuple[date, date]:
    """Interest, and a roll-in contract's first return, reach back to the previous index day."""
    return calendars["EEX"].before(day), day


def _declared(variant: Variant, summary: str) -> Index[GciParameters, Market]:
    return Index(
        name=variant.name,
        title=variant.title,
        family="carbon",
        methodology=EEX_METHODOLOGY,
        section=variant.section,
        summary=summary,
        schedule=SCHEDULE,
        feeds=(CARBON_PRICES, ETS_CAPS, FX_RATES, OVERNIGHT_RATES),
        parameters=GciParameters,
        series=lambda _: [series_of(variant, kind, currency) for kind in (*CHAINS, "price") for currency in CURRENCIES],
        rules=lambda _: rules(variant),
        shape=partial(shape, variant),
        calculate=calculate,
        span=_span,
        companions=("gci_rebalance",),
        mandates=variant.mandates,
    )


GCI_CORE = _declared(CORE, "December allowance futures of the EU, the UK, California and RGGI, weighted by their caps.")
GCI_EXTENDED = _declared(EXTENDED, "Spot and current-month allowance prices of seven schemes, weighted by their caps.")
