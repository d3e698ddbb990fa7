"""Writes what a release stores and offers into a folder: `python -m tests.release.freeze FOLDER`.

Run it once, on the release's own code, with $INDEXDESK_TEST_POSTGRES set. All data is synthetic.
"""

import ast
import importlib
import json
import lzma
import pkgutil
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import indexdesk
from indexdesk.demo.history import calculate_history
from indexdesk.demo.supply import demo_settings
from indexdesk.pipeline.judgement import propose_exclusion, propose_override
from indexdesk.pipeline.restatement import restate
from tests.release import offered
from tests.release.stores import outbox_layout, published
from tests.support import corc, corrections, equities
from tests.support.bench import Bench
from tests.support.postgres import new_database

OFFERED = re.compile(
    r"indexdesk(\.api|\.core\..*|\.indices|\.indices\.shared.*|\.feeds\.(schema|table|formats.*)"
    r"|\.pipeline\.(desk|steps|deliveries|published)|\.orchestration\.(plugin|factory|.*timetable))?"
)


def lines(*rows):
    return "\n".join(rows)


def gas(bench):
    corrections.gas_desk(bench)
    for price, status in ((49, "cancelled"), (49, "")):  # The second file revives the trade.
        corrections.correct_trades(bench, corrections.gas_trade(24, price, status))
    corrections.correct_trades(bench, corrections.gas_trade(27, 40).replace("PEG", "TTF"))  # Erases PEG's T27.
    for index in ("egsi", "ndi", "wdrp"):
        bench.run(index, *corrections.GAS_WEEK)
    corrections.correct_trades(bench, corrections.gas_trade(25, 46))
    corrections.approved(bench, restate(bench.desk, "egsi", date(2025, 3, 25), "a corrected price", "alice"))
    corrections.approved(bench, propose_exclusion(bench.desk, "gas_spot_trades", "AT25", "off market", "alice"))


def contributions(bench):
    for name, price in (("Alder", 4000), ("ALDER", 4030), ("Birch", 4060)):
        row = f"{name},mozzarella,2025-06-03T10:00,{price}"
        bench.load("cheese_contributions", lines("contributor,product,submitted_at,price", row))
    bench.run("weci", "2025-06-04")


def chains(bench):
    bench.configure(solco2ct={"base_date": date(2022, 12, 29)})
    levels = {"2022-12-29": 100, "2022-12-30": 101, "2023-01-02": 102, "2023-01-03": 103, "2023-01-04": 104}
    rows = (f"{day},SOCO2EUT,CAD,{level}" for day, level in levels.items())
    bench.load("index_levels", lines("date,component,currency,level", *rows))
    bench.run("solco2ct", "2022-12-29", "2023-01-04")
    bench.load("carbon_prices", lines("date,product,contract,price", "2025-03-10,NZU,spot,60"))
    corrections.carbon_desk(bench, last="2025-03-10")  # The file for New Zealand makes the 10th a disrupted day.


def freight(bench):
    """Monday 5 May 2025 is a UK bank holiday on which EEX trades."""
    days = {"2025-05-02": (20000, 80, 1.25), "2025-05-05": (25000, 90, 1.3)}
    trades = (
        f"{vessel}{day},{day}T10:00,{vessel},2025-05,{rate},1"
        for day, (rate, _, _) in days.items()
        for vessel in ("capesize", "panamax")
    )
    bench.load("ffa_trades", lines("trade_id,executed_at,vessel,contract,price,volume", *trades))
    prices = (f"{day},EUA_EEX,2025-12,{price}" for day, (_, price, _) in days.items())
    bench.load("carbon_prices", lines("date,product,contract,price", *prices))
    bench.load("fx_rates", lines("date,base,quote,rate", *(f"{day},EUR,USD,{fx}" for day, (*_, fx) in days.items())))
    bench.run("zcfi", "2025-05-06")


def shares(bench):
    actions = ["2025-06-03,A,split,2,", "2025-06-04,B,cash_dividend,,2"]
    equities.four_stocks(bench, "2025-06-05", actions, A={"2025-06-03": 55})
    bench.run("clmtch", equities.MAY, "2025-06-05")


def removals(bench):
    """CORCCHAR has a weight, leaves in June, and is let back in September by one trade in August."""
    months = [f"{2024 + (month > 12)}-{(month - 1) % 12 + 1:02}" for month in range(9, 22)]
    deals = [deal for month in months for deal in corc.three(month, "GEO", 100)]
    deals += [deal for month in months[:6] for deal in corc.three(month, "CHAR", 200)]
    deals.append(corc.deal("2025-08", "CHAR", 200, volume=1800))
    corc.registry(bench, deals, [corc.listed("GEO")], covers="2024-09-01..2025-09-30")
    bench.run("corcx", "2025-03-01", "2025-09-01")
    bench.run("corcx_rebalance", "2025-03-01", "2025-09-01")


def power(bench):
    """Hours at 100, and one day of quarter-hours at 190 that displace them."""
    start = datetime(2022, 12, 31, 23, tzinfo=UTC)
    for minutes, count, price in ((60, 90 * 24 - 1, 100), (15, 96, 190)):
        rows = (f"{(start + timedelta(minutes=minutes * at)).isoformat()},{price}" for at in range(count))
        bench.load("power_day_ahead", lines("start,price", *rows))
    bench.run("kwk", "2023-01-01")


def corrected(bench):
    for part in (contributions, chains, freight, shares, removals, power, gas):
        part(bench)
    propose_override(bench.desk, "egsi.day.PEG", date(2025, 3, 27), "41.5", "the committee's view", "alice")


def demo(bench):
    bench.now = datetime(2025, 10, 4, 12, tzinfo=UTC)
    bench.desk.mark_synthetic()
    hubs = {name: {"hubs": ["PEG"]} for name in ("eod_gas", "egsi", "ndi", "wdrp", "egix", "gas_monthly")}
    bench.configure(**demo_settings() | hubs)
    names = ["eod_gas", "ngp_ttf", "ngp_etf", "eod_eua", "ecarbix", "hydrix", "egix", "gci_core", "gci_extended"]
    calculate_history(bench.desk, names)


def write_store(folder, name, fill, url=None):
    with tempfile.TemporaryDirectory() as home:
        bench = Bench(Path(home), url)
        fill(bench)
        facts = {
            "now": bench.now.isoformat(),
            "settings": (bench.desk.home / "indexdesk.toml").read_text(),
            "values": published(bench.desk),
            "outbox": outbox_layout(bench.desk),
        }
        bench.desk.store.close()
        if url:
            command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", url.replace("+psycopg", "")]
            dump = subprocess.run(command, check=True, capture_output=True).stdout
            (folder / f"{name}.sql.xz").write_bytes(lzma.compress(re.sub(rb"(?m)^\\.*$", b"", dump)))
            return
        with closing(sqlite3.connect(Path(home, "store.sqlite"))) as database:
            database.execute("VACUUM")
        (folder / f"{name}.sqlite.xz").write_bytes(lzma.compress(Path(home, "store.sqlite").read_bytes()))
        (folder / f"{name}.json").write_text(json.dumps(facts, indent=1) + "\n")


def defined_in(module):
    for node in ast.parse(Path(module.__file__).read_text()).body:
        targets = getattr(node, "targets", None) or [getattr(node, "target", node)]
        for target in (each for whole in targets for each in getattr(whole, "elts", [whole])):
            if (name := getattr(target, "name", None) or getattr(target, "id", "_"))[0] != "_":
                yield name


def python_lines():
    found = [each.name for each in pkgutil.walk_packages(indexdesk.__path__, "indexdesk.")]
    for name in ["indexdesk", *(name for name in found if not re.search("migrations|__main__", name))]:
        yield f"module {name}"
        module = importlib.import_module(name)
        if OFFERED.fullmatch(name):
            for member in {*defined_in(module), *getattr(module, "__all__", ())} - {"log", "np", "pd"}:
                yield from offered.describe_name(f"{name}:{member}")
        elif name.startswith("indexdesk.indices."):
            declared = (each for each in defined_in(module) if type(getattr(module, each)).__name__ == "Index")
            yield from (f"python {name}:{each}" for each in declared)


if __name__ == "__main__":
    target = Path(sys.argv[1])
    write_store(target, "corrected", corrected)
    write_store(target, "demo", demo)
    with new_database() as database_url:
        write_store(target, "corrected", corrected, database_url)
    (target / "offered.txt").write_text(lines(*sorted({*offered.interface(), *python_lines()}), ""))
