"""A million synthetic gas trades: `load` and `run` as two processes, against a bare pandas script as one."""

import statistics
from collections.abc import Sequence
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.processes import Cost, indexdesk, python
from benchmarks.scratch import DATABASES, scratch
from indexdesk.core.calendars import Calendars
from indexdesk.core.windows import DAY, instant
from indexdesk.demo.supply import as_toml
from indexdesk.desk.home import Desk
from indexdesk.desk.published import published_values

HUBS = ["PEG", "ZTP", "ETF", "PVB"]
FIRST, LAST = date(2024, 1, 2), date(2024, 12, 31)
CALENDAR = Calendars()["UK"]
DAYS = [day for day in CALENDAR.days(FIRST, LAST) if day.weekday() in (1, 2) and CALENDAR.is_open(day + DAY)]
"""Tuesdays and Wednesdays. The other days try their fallback."""
MILLION = 1_000_000
BARE = """
import sqlite3, sys
import pandas as pd
trades = pd.read_csv(sys.argv[1], parse_dates=["executed_at"])
trades.to_sql("trades", sqlite3.connect(sys.argv[2]), index=False, chunksize=100_000)
trades["turnover"] = trades["price"] * trades["volume"]
sums = trades.groupby(["hub", "delivery_start"])[["turnover", "volume"]].sum()
(sums["turnover"] / sums["volume"]).rename("price").to_csv(sys.argv[3])
"""
Prices = dict[tuple[str, str], float]


def write_trades(file: Path, days: Sequence[date], size: int) -> Prices:
    """`size` trades on each day, all within EGSI's hours. Returns their volume-weighted prices, in floats."""
    prices: Prices = {}
    with file.open("w") as out:
        for day in days:
            dice, opening = np.random.default_rng(day.toordinal()), instant(day).replace(tzinfo=None)
            times = np.datetime64(opening, "s") + np.sort(dice.integers(8 * 3600, 18 * 3600, size))
            cells = {
                "trade_id": [f"T{day:%j}-{at}" for at in range(size)],
                "executed_at": np.datetime_as_string(times, timezone="UTC"),
                "hub": dice.choice(HUBS, size),
                "product": "day",
                "delivery_start": str(day + DAY),
                "delivery_end": str(day + DAY),
                "price": dice.normal(32, 0.5, size).round(3),
                "volume": dice.integers(1, 40, size) * 240,
            }
            (trades := pd.DataFrame(cells)).to_csv(out, header=day == days[0], index=False)
            for hub, own in trades.groupby("hub"):
                prices[str(hub), str(day + DAY)] = float(np.average(own["price"], weights=own["volume"]))
    return prices


def load(home: Path, file: Path, first: date, last: date, db_url: str = "") -> Cost:
    (home / "indexdesk.toml").write_text(as_toml({name: {"hubs": HUBS} for name in ("egsi", "eod_gas")}))
    return indexdesk(home, "load", "gas_spot_trades", file, "--covers", f"{first}..{last}", db_url=db_url)


def run(home: Path, first: date, last: date, db_url: str = "") -> Cost:
    """It exits with 1, as the days without trades have no quotes either."""
    return indexdesk(home, "run", "egsi", "--from", first, "--to", last, db_url=db_url, allowed=(0, 1))


def agree(home: Path, theirs: Prices, db_url: str = "") -> None:
    with closing((desk := Desk(home, db_url or None)).store):
        daily = [found for found in published_values(desk, "egsi") if found.series.startswith("egsi.day.")]
    ours = {(found.series.rpartition(".")[2], str(found.date)): float(found.value or 0) for found in daily}
    if wrong := [key for key, price in theirs.items() if abs(ours.get(key, 0) - price) > 0.0005 + 1e-9]:
        raise AssertionError(f"EGSI differs from pandas at {wrong[:3]}.")


def _turn(file: Path, database: str) -> dict[str, float]:
    with scratch(database) as (home, url):
        bare = python("-c", BARE, file, home / "bare.sqlite", home / "bare.csv")
        loading, running = load(home, file, FIRST, LAST, url), run(home, FIRST, LAST, url)
        theirs: Any = pd.read_csv(home / "bare.csv", index_col=[0, 1])["price"].to_dict()
        agree(home, theirs, url)
    figures = {"load_seconds": loading.seconds, "run_seconds": running.seconds, "pandas_seconds": bare.seconds}
    figures |= {"load_gb": loading.gigabytes, "run_gb": running.gigabytes}
    return figures | {"ratio": (loading.seconds + running.seconds) / bare.seconds}


def measure(count: int = MILLION, repeats: int = 3) -> dict[str, float]:
    """Medians, each turn on a new store. The bare script always writes to SQLite."""
    figures = {}
    with scratch() as (folder, _):
        write_trades(file := folder / "trades.csv", DAYS, -(-count // len(DAYS)))
        for database in DATABASES:
            turns = [_turn(file, database) for _ in range(repeats)]
            figures |= {f"{database}_{name}": statistics.median(turn[name] for turn in turns) for name in turns[0]}
    return figures
