"""Short ways to write spot market files. Times are Berlin wall time unless they carry an offset."""

from datetime import datetime

from indexdesk.core.windows import BERLIN, DAY
from tests.support.bench import day

HEADERS = {
    "gas_spot_trades": "trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume,status",
    "gas_spot_quotes": "at,hub,product,delivery_start,delivery_end,bid,bid_volume,ask,ask_volume",
    "eua_spot_trades": "trade_id,executed_at,product,price,volume,is_spread,status",
    "eua_spot_quotes": "at,product,bid,bid_volume,ask,ask_volume",
    "eua_auctions": "date,contract,name,price,volume,status",
    "price_indications": "date,series,delivery_start,contributor,price",
}


def moment(text):
    parsed = datetime.fromisoformat(text)
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=BERLIN)


def line(*cells):
    return ",".join(map(str, cells))


def contract(at, hub, product, delivery):
    """`delivery` is "FIRST..LAST" or one day. By default a Day contract is for the next day, others for the same."""
    made = moment(at).date()
    first, _, last = str(delivery or (made + DAY if product == "day" else made)).partition("..")
    return line(moment(at).isoformat(), hub, product, day(first), day(last or first))


def trade(at, price, volume=240, *, hub="PEG", product="day", delivery=None, status=""):
    return line(contract(at, hub, product, delivery), price, volume, status)


def quote(at, bid, ask, bid_volume=240, ask_volume=240, *, hub="PEG", product="day", delivery=None):
    return line(contract(at, hub, product, delivery), bid, bid_volume, ask, ask_volume)


def eua_trade(at, price, volume=1000, *, product="EUA", spread="", status=""):
    return line(moment(at).isoformat(), product, price, volume, spread, status)


def eua_quote(at, bid, ask, bid_volume=1000, ask_volume=1000, *, product="EUA"):
    return line(moment(at).isoformat(), product, bid, bid_volume, ask, ask_volume)


def deliver(bench, covers, **feeds):
    """One delivery for each feed. Trades are numbered from 1."""
    for feed, rows in feeds.items():
        lines = [f"{number},{row}" for number, row in enumerate(rows, 1)] if feed.endswith("trades") else rows
        bench.load(feed, "\n".join([HEADERS[feed], *lines]), covers)


def outcomes(outcome):
    """{(series, "YYYY-MM-DD"): result}"""
    return {(found.series, str(found.date)): found for found in outcome.results}


def exclusions(found):
    """{reason: how many rows}"""
    return {cited["excluded"]: len(cited["rows"]) for cited in found.detail["inputs"] if cited["excluded"]}
