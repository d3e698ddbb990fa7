"""A small stock market for CLMTCH. By default a security is worth USD 1 billion and closes at 100."""

import csv
from datetime import date

from indexdesk.core.spreadsheet import to_csv
from indexdesk.indices.equity.reviews import WEEKDAYS
from tests.support.bench import day

MAY, NOVEMBER, ANNOUNCED, EFFECTIVE = "2025-05-30", "2025-11-28", "2025-12-05", "2025-12-22"
FOUR = ("A", "B", "C", "D")


def listed(security, on=MAY, **cells):
    return {
        "reference_date": on,
        "security": security,
        "issuer": security,
        "security_type": "common",
        "listing_country": "US",
        "exchange_eligible": True,
        "incorporation_country": "US",
        "currency": "USD",
        "category": "adaptation",
        "free_float_shares": 10_000_000,
        "adtv_usd": 5_000_000,
        "first_trade_date": date(2015, 1, 5),
        "thematic_revenue_pct": 60,
        "transition_score": 2,
        "innovation_score": 2,
        **cells,
    }


def closes(securities, first, last, **paths):
    """A path gives the close from each of its dates on; None stops the closes."""
    rows = []
    for security in securities:
        for on in map(str, WEEKDAYS.days(day(first), day(last))):
            steps = [100, *(price for since, price in sorted(paths.get(security, {}).items()) if since <= on)]
            if steps[-1] is not None:
                rows.append({"date": on, "security": security, "close": steps[-1]})
    return rows


def stock(bench, universe, prices, actions=(), rates=(), **settings):
    """Uncapped, based on 30 May 2025 and with closes that may stand still. Actions and rates are lines of CSV."""
    bench.configure(clmtch={"base_date": day(MAY), "cap_pct": 100, "frozen_days": 260, **settings})
    bench.load("equity_universe", to_csv(universe))
    bench.load("equity_prices", to_csv(prices))
    bench.load(
        "corporate_actions", "\n".join(["ex_date,security,action,ratio,amount", *actions]), "2025-01-01..2026-12-31"
    )
    if rates:
        bench.load("fx_rates", "\n".join(["date,base,quote,source,rate", *rates]))


def four_stocks(bench, last, actions=(), rates=(), cells=None, settings=None, **paths):
    """Each is 250 points of the index."""
    universe = [listed(name, **(cells or {}).get(name, {})) for name in FOUR]
    stock(bench, universe, closes(FOUR, MAY, last, **paths), actions, rates, **settings or {})


def levels(bench, series="clmtch.pr"):
    return [value for (name, _), value in bench.values("clmtch").items() if name == series]


def report(bench, index, on, name):
    """An outbox table, by its first column."""
    with (bench.desk.home / "outbox" / index / on / f"{name}.csv").open(newline="") as file:
        return {next(iter(row.values())): row for row in csv.DictReader(file)}
