"""Whole stories in a real Airflow. Each takes a minute or more."""

import json
import os
import signal
import subprocess
import sys
import threading
from datetime import date, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import indexdesk
from indexdesk.core.windows import Window
from indexdesk.demo.supply import top_up
from indexdesk.indices import index_named
from indexdesk.ingestion.waiting import feeds_behind
from indexdesk.orchestration.launcher import free_port
from indexdesk.orchestration.local import LocalAirflow
from indexdesk.runs import approval
from indexdesk.testing.contract import record
from tests.support.airflow import Client, running_airflow
from tests.support.bench import Bench
from tests.support.command import indexdesk as command
from tests.support.listeners import webhook
from tests.support.quarters import settle, settlements

pytestmark = [pytest.mark.scheduler, pytest.mark.slow]

# As EEX published them, quoted by the Bundesverband Kraft-Wärme-Kopplung; 2024 Q2 by renob.de.
KWK = {
    "2022-01-01": "184.62",
    "2022-04-01": "186.98",
    "2022-07-01": "375.75",
    "2022-10-01": "192.84",
    "2023-01-01": "115.80",
    "2023-04-01": "92.29",
    "2023-07-01": "90.78",
    "2023-10-01": "82.27",
    "2024-01-01": "67.67",
    "2024-04-01": "71.76",
}
DECOUPLING = "delivery_day,price\n2024-06-26,492.04\n"
BY_HAND = {"schedule": False}


def load_prices(bench, reference_data, *years):
    for year in years:
        path = reference_data / "power" / f"energy-charts-DE-LU-{year}.json"
        bench.load("power_day_ahead", path.read_bytes(), name=path.name)


def all_green(airflow, dag, runs):
    assert {run["state"] for run in runs.values()} == {"success"}, airflow.log(dag, "*")


def stock(bench, index, until, **settings):
    bench.now = datetime.fromisoformat(until)
    bench.desk.mark_synthetic()
    bench.configure(**settings)
    top_up(bench.desk, feeds_behind(index_named(index)))


def test_a_backfill_gives_the_published_kwk_figures(bench, reference_data):
    load_prices(bench, reference_data, 2022, 2023, 2024)
    bench.load("power_day_settlements", DECOUPLING)
    with running_airflow(bench.desk.home, ["kwk"], **BY_HAND) as airflow:
        all_green(airflow, "kwk", airflow.backfill("kwk", "2022-01-01", "2024-04-01"))
    assert bench.values("kwk") == {("kwk", day): value for day, value in KWK.items()}


def test_kwk_is_restated_through_required_actions(bench, reference_data):
    load_prices(bench, reference_data, 2024)
    bench.run("kwk", "2024-04-01")
    assert bench.value("kwk", "2024-04-01") == "67.48"
    bench.now, before = None, bench.now
    (bench.desk.home / "inbox" / "power_day_settlements" / "decoupling.csv").write_text(DECOUPLING)

    with webhook() as hook, running_airflow(bench.desk.home, ["restate", "review"]) as operator:
        bench.configure(notify={"webhook": hook.url})
        form = operator.trigger("restate", {"index": "kwk", "from": "2024-04-01", "reason": "the market decoupled"})
        assert operator.finished("restate", form)["state"] == "success", operator.log("restate", form)
        [proposal] = approval.pending(bench.desk)
        run = operator.review_of(proposal.id)
        assert "`67.48` | `71.76` | `+4.28`" in operator.question(run)["body"]
        assert [post["event"] for post in hook.posts] == ["approval"]

        assert operator.login("viewer").answer(run, "Approve").status_code == 403
        operator.answer(run, "Approve")
        operator.question(run)
        assert "a second person must approve" in operator.log("review", run)

        task = f"/api/v2{operator.run_path('review', run)}/taskInstances/decide"
        operator.json("PATCH", task, json={"new_state": "success"})
        operator.finished("review", run)
        assert (approval.pending(bench.desk), bench.value("kwk", "2024-04-01")) == ([proposal], "67.48")

        operator.json("POST", f"/api/v2{operator.run_path('review', run)}/clear", json={"dry_run": False})
        operator.login("supervisor").answer(run, "Approve")
        assert operator.finished("review", run)["state"] == "success", operator.log("review", run)
        assert len(operator.runs("review")) == 1

    decided = approval.proposal(bench.desk, proposal.id)
    assert (decided.proposer, decided.decider) == ("operator", "supervisor")
    assert command("values", "kwk", "--format", "csv").out.splitlines()[1].startswith("kwk,2024-04-01,71.76,")
    assert [revision for *_, revision in sorted(record(bench, "kwk"))] == [2]
    assert bench.values("kwk", as_of=before.replace(second=1)) == {("kwk", "2024-04-01"): "67.48"}
    assert command("verify").status == 0


def test_concurrent_backfills_into_and_backwards_out_of_a_roll_equal_the_range_run(new_bench, tmp_path, postgres_url):
    first, last = "2025-10-30", "2025-11-10"
    in_one_run, backfilled = new_bench(), Bench(tmp_path / "postgres", postgres_url)
    for bench in (in_one_run, backfilled):
        stock(bench, "carbcner", "2025-11-12T00:00Z", carbcner={"base_date": date.fromisoformat(first)})
    in_one_run.run("carbcner", first, last)
    environment = {"INDEXDESK_DB_URL": postgres_url, "AIRFLOW__CORE__PARALLELISM": "4"}
    with running_airflow(backfilled.desk.home, ["carbcner"], environment=environment, **BY_HAND) as airflow:
        # The roll lasts from 3 to 7 November.
        runs = airflow.backfill("carbcner", first, "2025-11-04", at_once=4)
        airflow.until(lambda: airflow.get("/backfills", dag_id="carbcner")["backfills"][0]["completed_at"], "its end")
        runs |= airflow.backfill("carbcner", "2025-11-05", last, backwards=True, at_once=2)
        all_green(airflow, "carbcner", runs)
    assert list(runs) == [day for _, day in in_one_run.values("carbcner")]
    assert len(runs) == 8
    assert record(backfilled, "carbcner") == record(in_one_run, "carbcner")
    backfilled.desk.store.close()


def test_ndi_backfilled_alone_calculates_the_egsi_that_it_falls_back_on(bench):
    bench.configure(**{name: {"hubs": ["PEG"]} for name in ("ndi", "egsi", "eod_gas")})
    trades = """
        trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume
        1,2025-03-24T10:00+01:00,PEG,day,2025-03-25,2025-03-25,40,1000
        2,2025-03-24T11:00+01:00,PEG,day,2025-03-25,2025-03-25,44,3000
        3,2025-03-25T11:00+01:00,PEG,day,2025-03-26,2025-03-26,41.5,1000
    """
    bench.load("gas_spot_trades", trades, "2025-03-24..2025-03-25")
    with running_airflow(bench.desk.home, ["ndi"], **BY_HAND) as airflow:
        all_green(airflow, "ndi", airflow.backfill("ndi", "2025-03-24", "2025-03-25", backwards=True))
    assert bench.values("ndi") == {("ndi.PEG", "2025-03-25"): "43.000", ("ndi.PEG", "2025-03-26"): "41.500"}
    assert bench.value("egsi.day.PEG", "2025-03-25") == "43.000"


def test_a_late_delivery_is_awaited_and_a_gap_is_red_and_notified(bench):
    settle(bench, date(2024, 1, 1), 70)  # Without any delivery the index is not set up, and skips.
    with webhook() as hook:
        bench.configure(kwk={"wait_minutes": 300 * 24 * 60}, notify={"webhook": hook.url, "events": ["failure"]})
        with running_airflow(bench.desk.home, ["kwk", "watch"]) as airflow:
            scheduled = airflow.until(lambda: airflow.runs("kwk"), "a scheduled run")[0]
            run, quarter = scheduled["dag_run_id"], date.fromisoformat(scheduled["logical_date"][:10])
            airflow.task_reaches("kwk", run, "ingest", "up_for_reschedule")
            assert f"Waiting for a delivery of power_day_ahead for {quarter}" in airflow.log("kwk", run)
            late = bench.desk.home / "late.csv"
            late.write_text(settlements(quarter, "88.80"))
            late.rename(bench.desk.home / "inbox" / "power_day_settlements" / late.name)
            assert airflow.finished("kwk", run)["state"] == "success", airflow.log("kwk", run)

            def links():
                found = airflow.get(f"{airflow.run_path('kwk', run)}/taskInstances/publish/links")["extra_links"]
                return all(found.values()) and found

            assert airflow.until(links, "the links")["This run's results"].startswith(f"{airflow.url}/indexdesk/runs/")
            gap = airflow.trigger("kwk", {"from": "2020-01-01", "to": "2020-01-01"})
            assert airflow.finished("kwk", gap)["state"] == "failed"
            assert airflow.task("kwk", gap, "publish")["try_number"] == 1
            assert "kwk 2020-01-01 is not determined" in airflow.until(lambda: hook.posts, "a notice")[0]["detail"]
            watched = airflow.until(lambda: airflow.runs("watch"), "a run of watch")[0]
            assert airflow.finished("watch", watched["dag_run_id"])["state"] == "success"
    assert bench.value("kwk", quarter) == "88.80"


def test_a_download_goes_through_an_airflow_connection(bench):
    quarter, asked = Window.of_days(date(2024, 12, 30), date(2025, 4, 6)), []
    hours = range(int(quarter.start.timestamp()) * 1000, int(quarter.end.timestamp()) * 1000, 3_600_000)
    weeks = {start: hours[at * 168 : (at + 1) * 168] for at, start in enumerate(hours[::168][:13])}
    weeks[hours[-168]] = hours[-168:]  # The week before is an hour short.
    weeks[hours[12 * 168]] = hours[12 * 168 : -168]

    class Smard(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            week = self.path.removesuffix(".json").rpartition("_")[2]
            series = [[hour, 64.25] for hour in weeks[int(week)]] if week.isdigit() else None
            content = {"meta_data": {"version": 1}, "series": series} if series else {"timestamps": list(weeks)}
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

    with HTTPServer(("127.0.0.1", 0), Smard) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        elsewhere = {f"INDEXDESK_{name}_URL": f"{url}/environment" for name in ("SMARD", "ENERGY_CHARTS")}
        online = {"INDEXDESK_OFFLINE": "0", **elsewhere}
        with running_airflow(bench.desk.home, ["kwk"], environment=online, **BY_HAND) as airflow:
            connection = {"connection_id": "indexdesk_smard", "conn_type": "generic", "host": f"{url}/connection"}
            airflow.request("POST", "/api/v2/connections", json=connection)
            run = airflow.trigger("kwk", {"from": "2025-01-01", "to": "2025-01-01"})
            assert airflow.finished("kwk", run)["state"] == "success", airflow.log("kwk", run)
        server.shutdown()
    assert {path.split("/")[1] for path in asked} == {"connection"}
    assert bench.value("kwk", "2025-01-01") == "64.25"


def test_the_demo_runs_on_sqlite_and_loopback_and_ends_every_process(tmp_path):
    port, home = free_port(), tmp_path / "home"
    environment = {**os.environ, "PYTHONPATH": str(Path(indexdesk.__file__).parents[1])}
    arguments = [sys.executable, "-m", "indexdesk.cli", "up", "--demo", "--port", str(port), "--only", "kwk"]
    with subprocess.Popen(arguments, env=environment, stdout=subprocess.PIPE, text=True) as up:
        try:
            printed = "".join(up.stdout.readline() for _ in range(7))
            local = LocalAirflow(home / "demo", port)
            assert f"supervisor / {local.passwords['supervisor']}" in printed
            airflow = Client(SimpleNamespace(airflow=local, check=lambda: None), "operator")
            airflow.parsed("kwk")
            all_green(airflow, "kwk", airflow.backfill("kwk", "2025-10-01", "2026-01-01"))
            family = psutil.Process(up.pid).children(recursive=True)
            listening = [
                found.laddr.ip
                for found in psutil.net_connections()
                if found.status == psutil.CONN_LISTEN and found.pid in {member.pid for member in family}
            ]
            assert set(listening) == {"127.0.0.1"}
        finally:
            up.send_signal(signal.SIGTERM)
    assert up.returncode == 0
    assert not [member for member in family if member.is_running() and member.status() != psutil.STATUS_ZOMBIE]
    assert [path.name for path in home.iterdir()] == ["demo"]
