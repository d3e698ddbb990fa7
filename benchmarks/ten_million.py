"""Peak memory of ten million gas trades in one file, loaded, run as one range and verified, against a fifth of it."""

from benchmarks.gas_trades import DAYS, FIRST, LAST, MILLION, agree, load, run, write_trades
from benchmarks.processes import indexdesk
from benchmarks.scratch import scratch


def measure(millions: int = 10) -> dict[str, float]:
    with scratch() as (home, _):
        prices = write_trades(file := home / "trades.csv", DAYS, -(-millions * MILLION // len(DAYS)))
        costs = {"load": load(home, file, FIRST, LAST)}
        costs |= {"run_of_a_fifth": run(home, FIRST, DAYS[len(DAYS) // 5]), "run": run(home, FIRST, LAST)}
        costs["verify"] = indexdesk(home, "verify")
        agree(home, prices)
    return {f"{name}_{unit}": figure for name, cost in costs.items() for unit, figure in cost._asdict().items()}
