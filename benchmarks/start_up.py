"""`load` of a small file and a one-day `run`, as processes, against a process that only imports Great Expectations."""

import statistics

from benchmarks.gas_trades import DAYS, Prices, agree, load, run, write_trades
from benchmarks.processes import python
from benchmarks.scratch import scratch
from indexdesk.desk.home import Desk


def measure(repeats: int = 3) -> dict[str, float]:
    turns = []
    prices: Prices = {}
    with scratch() as (home, _):
        Desk(home).snapshot()
        for day in DAYS[:repeats]:
            prices |= write_trades(file := home / "trades.csv", [day], 100)
            turns.append((load(home, file, day, day), run(home, day, day), python("-c", "import great_expectations")))
        agree(home, prices)
    names = ("load_seconds", "run_seconds", "bare_import_seconds")
    return {name: statistics.median(turn[at].seconds for turn in turns) for at, name in enumerate(names)}
