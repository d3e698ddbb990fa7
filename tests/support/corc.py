"""Short ways to write CORC transactions. Methods are named without their CORC prefix."""

import csv
from datetime import date, timedelta


def deal(month, method, price, volume=100, project="Alder", days=7, trade_type="spot", arms_length="true"):
    traded = date.fromisoformat(f"{month}-10")
    return f"{traded},CORC{method},{project},{price},{volume},{traded + timedelta(days)},{trade_type},{arms_length}"


def three(month, method, price):
    """300 t of two projects, which starts a series."""
    return [deal(month, method, price, project=project) for project in ("Alder", "Alder", "Birch")]


def listed(method, day="2024-01-01", in_composite=True, individual=True, active=True):
    return f"CORC{method},{day},{in_composite},{individual},{active}".replace("True", "true").replace("False", "false")


def report(bench, deals, covers="2024-01-01..2026-10-31", prefix="T"):
    header = "transaction_id,trade_date,method,project,price,volume,delivery_date,trade_type,arms_length"
    bench.load(
        "corc_transactions", "\n".join([header, *(f"{prefix}{at},{line}" for at, line in enumerate(deals))]), covers
    )


def registry(bench, deals, methods=(), base="2025-03-01", covers="2024-01-01..2026-10-31"):
    bench.configure(corcx={"base_date": date.fromisoformat(base)})
    report(bench, deals, covers)
    if methods:
        bench.load("corc_methods", "\n".join(["method,effective_date,in_composite,individual,active", *methods]))


def table(bench, path):
    with (bench.desk.home / "outbox" / path).open() as file:
        return list(csv.DictReader(file))


def weights(bench, month, index="corcx"):
    rows = table(bench, f"{index}/{month}-01/weights.csv")
    return {row["name"].removeprefix("CORC"): row["weight"] for row in rows}
