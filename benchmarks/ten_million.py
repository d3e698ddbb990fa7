"""Peak memory of ten million gas trades, loaded a million at a time and run as one range, against a fifth of it."""

from itertools import batched

from benchmarks.gas_trades import DAYS, FIRST, LAST, MILLION, Prices, agree, load, run, write_trades
from benchmarks.scratch import scratch
from indexdesk.core.windows import DAY


def measure(millions: int = 10) -> dict[str, float]:
    prices: Prices = {}
    loads, first = [], FIRST
    with scratch() as (home, _):
        for days in batched(DAYS, -(-len(DAYS) // millions), strict=False):
            prices |= write_trades(file := home / "trades.csv", days, -(-millions * MILLION // len(DAYS)))
            loads.append(load(home, file, first, last := LAST if days[-1] == DAYS[-1] else days[-1]))
            first = last + DAY
        fifth, whole = run(home, FIRST, DAYS[len(DAYS) // 5]), run(home, FIRST, LAST)
        agree(home, prices)
    figures = {"load_gb": max(each.gigabytes for each in loads), "load_seconds": sum(each.seconds for each in loads)}
    return figures | {"run_gb": whole.gigabytes, "run_seconds": whole.seconds, "run_of_a_fifth_gb": fifth.gigabytes}
