"""An example row for each feed. Its names and figures are invented."""

from indexdesk.feeds.schema import Column, Feed, Kind

_BY_KIND = {Kind.DATE: "2025-03-24", Kind.TIME: "2025-03-24T17:20:00+01:00", Kind.CONTRACT: "2025-12"}
_BY_NAME = {
    "trade_id": "EXAMPLE-1",
    "transaction_id": "EXAMPLE-1",
    "delivery_start": "2025-03-25",
    "delivery_end": "2025-03-25",
    "last_trading_day": "2025-11-27",
    "first_trade_date": "2015-03-02",
    "start": "2025-03-24T17:00:00+01:00",
    "minutes": "60",
    "price": "42.25",
    "bid": "42.20",
    "ask": "42.30",
    "close": "42.25",
    "volume": "240",
    "bid_volume": "240",
    "ask_volume": "240",
    "vintage": "2025",
    "open_interest": "5000",
    "cap": "1000000000",
    "base": "EUR",
    "quote": "USD",
    "rate": "1.0825",
    "rate_pct": "2.5",
    "level": "100.00",
    "weight": "1",
    "currency": "EUR",
    "country": "DE",
    "listing_country": "DE",
    "incorporation_country": "DE",
    "method": "CORCCHAR",
    "security": "EXAMPLE",
    "free_float_shares": "50000000",
    "adtv_usd": "4000000",
    "thematic_revenue_pct": "80",
    "transition_score": "2",
    "innovation_score": "2",
    "ratio": "2",
    "amount": "",
    "disruption": "",
}


def example_row(feed: Feed) -> dict[str, str]:
    return {column.name: _example(column) for column in feed.columns}


def _example(column: Column) -> str:
    if (known := _BY_NAME.get(column.name, _BY_KIND.get(column.kind))) is not None:
        return known
    if column.kind is Kind.BOOLEAN:
        return "false" if column.default is False else "true"
    if column.kind is Kind.NUMBER:
        return "0"
    return column.choices[0] if column.choices else f"Example {column.name}"
