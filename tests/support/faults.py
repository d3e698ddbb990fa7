"""A desk's day of work (load, publish, correct, approve), and ways to break it at any point."""

import csv
import json
import multiprocessing
import os
import signal
import sys
from datetime import date

import sqlalchemy as sa

from indexdesk.audit.verification import verify
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.runs import approval
from indexdesk.store.tables import deliveries, feed_tables, revisions
from tests.support.bench import Bench

FRIDAY = date(2025, 3, 21)
HEADER = "trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume\n"
TRADES = HEADER + (
    "1,2025-03-21T09:00+01:00,PEG,weekend,2025-03-22,2025-03-23,30.5,480\n"
    "2,2025-03-21T10:00+01:00,PEG,weekend,2025-03-22,2025-03-23,31.5,480\n"
    "3,2025-03-21T11:00+01:00,PEG,day,2025-03-24,2025-03-24,32.5,240\n"
)
CORRECTION = HEADER + "2,2025-03-21T10:00+01:00,PEG,weekend,2025-03-22,2025-03-23,32.5,480\n"
WEEKEND = (("egsi.day.PEG", "2025-03-22"), ("egsi.day.PEG", "2025-03-23"), ("egsi.weekend.PEG", "2025-03-22"))
FIRST = dict.fromkeys(WEEKEND, "31.000") | {("egsi.day.PEG", "2025-03-24"): "32.500"}
CORRECTED = FIRST | dict.fromkeys(WEEKEND, "31.500")

# Each process is a fork of one that has paid for the imports.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["tests.support.warm"])


def prepared(bench):
    bench.configure(egsi={"hubs": ["PEG"]}, eod_gas={"hubs": ["PEG"]})
    return bench


def load(bench):
    bench.load("gas_spot_trades", TRADES)


def publish(bench):
    bench.run("egsi", FRIDAY)


def propose(bench):
    bench.load("gas_spot_trades", CORRECTION)
    restate(bench.desk, "egsi", FRIDAY, "the vendor corrected trade 2", "operator")


def approve(bench):
    (only,) = [*approval.pending(bench.desk), *approval.decided(bench.desk)]
    assert approval.approve(bench.desk, only.id, "supervisor").outcome == "approved"


STAGES = (load, publish, propose, approve)


class Points:
    """Counts the points at which work can break: around each statement, each commit and each change to a file."""

    def __init__(self, bench, at=None, fault=None):
        self.count, self._at, self._fault = 0, at, fault
        for event in ("before_cursor_execute", "after_cursor_execute", "commit"):
            sa.event.listen(bench.desk.store.engine, event, self.reached)

    def reached(self, *arguments):
        reads = len(arguments) > 2 and arguments[2].lstrip().startswith("SELECT")
        self.count += not reads
        if self.count == self._at and not reads:
            self._fault()

    def watch_files(self, folder):
        def hook(event, arguments):
            if event in ("open", "os.rename", "os.mkdir", "os.remove") and str(arguments[0]).startswith(str(folder)):
                self.reached()

        sys.addaudithook(hook)


def _work(home, db_url, stage, kill_at, counted):
    bench = Bench(home, db_url)
    points = Points(bench, kill_at, lambda: os.kill(os.getpid(), signal.SIGKILL))
    points.watch_files(home / "outbox")
    stage(bench)
    counted.value = points.count


def start(bench, stage, kill_at=None):
    """Do a stage in a process of its own, which kills itself at that point. Returns it, and its count of points."""
    counted = PROCESSES.Value("i", 0, lock=False)
    process = PROCESSES.Process(target=_work, args=(bench.desk.home, bench.db_url, stage, kill_at, counted))
    process.start()
    return process, counted


def outbox_values(bench, suffix):
    file = bench.desk.home / f"outbox/egsi/{FRIDAY}.{suffix}"
    if not file.exists():
        return {}
    rows = csv.DictReader(file.read_text().splitlines()) if suffix == "csv" else json.loads(file.read_text())["values"]
    return {(row["series"], row["date"]): row["value"] for row in rows}


def assert_nothing_half_done(bench):
    stages = [{}, FIRST, CORRECTED]
    stored = stages.index(bench.values("egsi"))
    assert all(outbox_values(bench, suffix) in stages[: stored + 1] for suffix in ("csv", "json"))


def assert_all_done_once(bench):
    assert bench.values("egsi") == outbox_values(bench, "csv") == outbox_values(bench, "json") == CORRECTED
    with bench.desk.store.read() as connection:
        tables = (deliveries, feed_tables["gas_spot_trades"], revisions)
        assert [connection.scalar(sa.select(sa.func.count()).select_from(table)) for table in tables] == [2, 4, 7]
    assert not list((bench.desk.home / "outbox").rglob(".*.part"))
    assert approval.pending(bench.desk) == []
    assert verify(bench.desk).findings == []
