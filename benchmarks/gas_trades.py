"""Synthetic gas trades from CSV to published EGSI, against a bare pandas script on the same database.

Each side runs in a new process, which reports its seconds after imports and its peak memory.
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from benchmarks.scratch import DATABASES, scratch
from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import DAY, instant

HUBS = ["PEG", "ZTP", "ETF", "CZ_VTP", "PVB", "TTF", "THE", "CEGH_VTP"]
FIRST, LAST = date(2024, 1, 2), date(2024, 12, 31)
MILLION = 1_000_000
Prices = dict[tuple[str, str], float]


def write_trades(file: Path, count: int) -> None:
    """A year of Day and Weekend trades, all within EGSI's hours."""
    calendar, dice = Calendars()["UK"], np.random.default_rng(1)
    days = calendar.days(FIRST, LAST)
    with file.open("w") as out:
        for number, day in enumerate(days):
            following = calendar.after(day)
            contracts = [("day", following, following)]
            if following - day > 2 * DAY and following.weekday() < 2:
                contracts.append(("weekend", day + DAY, following - DAY))
            else:
                contracts += [
                    ("day", day + DAY * ahead, day + DAY * ahead) for ahead in range(1, (following - day).days)
                ]
            size = len(range(number, count, len(days)))
            chosen = np.array(contracts, dtype=str)[dice.integers(len(contracts), size=size)]
            times = np.datetime64(instant(day).replace(tzinfo=None), "s") + np.sort(
                dice.integers(8 * 3600, 18 * 3600, size)
            )
            trades = {
                "trade_id": [f"T{number}-{at}" for at in range(size)],
                "executed_at": np.datetime_as_string(times, timezone="UTC"),
                "hub": dice.choice(HUBS, size),
                "product": chosen[:, 0],
                "delivery_start": chosen[:, 1],
                "delivery_end": chosen[:, 2],
                "price": dice.normal(32, 0.5, size).round(3),
                "volume": dice.integers(1, 40, size) * 240,
            }
            pd.DataFrame(trades).to_csv(out, header=number == 0, index=False)


def by_pandas(file: Path, home: Path, url: str) -> tuple[float, Prices]:
    engine, start = sa.create_engine(url), time.perf_counter()
    trades = pd.read_csv(file, parse_dates=["executed_at"])
    trades.to_sql("trades", engine, index=False, chunksize=100_000)
    sums = (
        trades.assign(turnover=trades["price"] * trades["volume"])
        .groupby(["hub", "delivery_start"])[["turnover", "volume"]]
        .sum()
    )
    prices: Any = (sums["turnover"] / sums["volume"]).to_dict()
    return time.perf_counter() - start, prices


def by_indexdesk(file: Path, home: Path, url: str) -> tuple[float, Prices]:
    from indexdesk.calculation.planning import request_for
    from indexdesk.desk.home import Desk
    from indexdesk.desk.published import published_values
    from indexdesk.ingestion.deliveries import take_delivery
    from indexdesk.runs.steps import run_steps

    desk = Desk(home, url, offline=True)
    take_delivery(desk, "overnight_rates", "imports.csv", b"date,name,rate_pct\n2024-01-02,ESTR,3.9\n")
    start = time.perf_counter()
    receipt = take_delivery(desk, "gas_spot_trades", file.name, file.read_bytes())
    outcome = run_steps(desk, request_for(desk, "egsi", FIRST, LAST))
    seconds = time.perf_counter() - start
    if receipt.refused or outcome.problems:
        raise AssertionError(f"{receipt}; {outcome}")
    daily = (found for found in published_values(desk, "egsi") if found.series.startswith("egsi.day."))
    return seconds, {(found.series.rpartition(".")[2], str(found.date)): float(found.value or 0) for found in daily}


def _with_memory(side: Callable[..., tuple[float, Prices]], *arguments: Any) -> tuple[float, Prices, float]:
    return *side(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )


def _timed(side: Callable[..., tuple[float, Prices]], file: Path, database: str) -> tuple[float, Prices, float]:
    with scratch(database) as (home, url), ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, side, file, home, url).result()


def _expected(file: Path) -> Prices:
    chunks = pd.read_csv(file, usecols=["hub", "delivery_start", "price", "volume"], chunksize=MILLION)
    sums = (
        pd.concat(
            chunk.assign(price=chunk["price"] * chunk["volume"]).groupby(["hub", "delivery_start"]).sum()
            for chunk in chunks
        )
        .groupby(level=[0, 1])
        .sum()
    )
    prices: Any = (sums["price"] / sums["volume"]).to_dict()
    return prices


def _agree(ours: Prices, theirs: Prices) -> None:
    if wrong := [key for key, price in theirs.items() if abs(ours[key] - price) > 0.0005 + 1e-9]:
        raise AssertionError(f"EGSI differs from pandas at {wrong[:3]}.")


def measure(sizes: tuple[int, ...] = (1, 10)) -> dict[str, float]:
    figures = {}
    with scratch() as (folder, _):
        for millions in sizes:
            write_trades(file := folder / "trades.csv", millions * MILLION)
            for database in DATABASES:
                name = f"{database}_{millions}m"
                seconds, prices, gigabytes = _timed(by_indexdesk, file, database)
                figures |= {f"{name}_seconds": seconds, f"{name}_gb": gigabytes}
                if millions == 1:
                    bare, theirs, _ = _timed(by_pandas, file, database)
                    figures |= {f"{name}_pandas_seconds": bare, f"{name}_times_pandas": seconds / bare}
                else:
                    theirs = _expected(file)
                    figures[f"{name}_times_1m"] = seconds / figures[f"{database}_1m_seconds"]
                _agree(prices, theirs)
    return figures
