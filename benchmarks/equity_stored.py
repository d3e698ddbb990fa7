"""Three years of a 500-stock CLMTCH through a desk, on synthetic prices: what the store keeps of the values."""

import sqlite3
import time
from contextlib import closing

from benchmarks.equity_against_bt import BASE_DATE, TOLERANCE, MemoryFeeds, by_formula, prepared, synthetic_market
from benchmarks.markets import new_desk
from indexdesk.calculation.planning import request_for
from indexdesk.core.windows import Window
from indexdesk.demo.supply import as_toml
from indexdesk.desk.home import Desk
from indexdesk.desk.published import published_values
from indexdesk.ingestion.deliveries import take_delivery
from indexdesk.runs.steps import run_steps


def stock(desk: Desk, market) -> None:
    desk.mark_synthetic()
    (desk.home / "indexdesk.toml").write_text(as_toml({"clmtch": {"base_date": BASE_DATE}}))
    covers = Window.of_days(market.days[0], market.days[-1])
    for feed, rows in MemoryFeeds(market).frames.items():
        content = rows.drop(columns=["day", "delivery", "row"]).to_csv(index=False).encode()
        if (receipt := take_delivery(desk, feed, f"{feed}.csv", content, covers=covers)).refused:
            raise AssertionError(str(receipt))


def _megabytes(desk: Desk) -> float:
    with closing(sqlite3.connect(desk.home / "store.sqlite")) as database:
        query = "SELECT sum(pgsize) FROM dbstat WHERE name IN ('results', 'shared_facts')"
        return database.execute(query).fetchone()[0] / 1e6


def measure(years: int = 3, stocks: int = 500) -> dict[str, float]:
    """The run's CPU seconds include the store and the outbox."""
    market = synthetic_market(stocks, years)
    adjusted, _, shares = prepared(market)
    with new_desk() as desk:
        stock(desk, market)
        start = time.process_time()
        run_steps(desk, request_for(desk, "clmtch", market.days[0], market.days[-1]))
        seconds = time.process_time() - start
        published = [each.value for each in published_values(desk, "clmtch") if each.series == "clmtch.pr"]
        for found, level in zip(published, by_formula(market, adjusted, shares), strict=True):
            if abs(found - level) > 0.005 + TOLERANCE:
                raise AssertionError(f"The desk has published {found}, and the formula gives {level}.")
        return {"days": len(market.days), "run_seconds": seconds, "results_megabytes": _megabytes(desk)}
