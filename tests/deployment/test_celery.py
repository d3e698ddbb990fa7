"""The deployment's topology as plain processes: PostgreSQL, Redis, real accounts and two Celery workers."""

import csv
import os
import re
from contextlib import ExitStack, closing
from datetime import date
from types import SimpleNamespace

import pytest
import requests
import sqlalchemy as sa

from indexdesk.store.tables import deliveries, revisions
from tests.support.airflow import Client
from tests.support.bench import Bench
from tests.support.drop_folders import LOGIN, PASSWORD, InBucket, s3_server
from tests.support.postgres import new_database
from tests.support.quarters import settlements
from tests.support.stack import Stack

pytestmark = [pytest.mark.scheduler, pytest.mark.slow]
FEED = "power_day_settlements"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    for name in ("INDEXDESK_TEST_POSTGRES", "INDEXDESK_TEST_REDIS"):
        if not os.environ.get(name):
            pytest.skip(f"{name} is not set")
    folder = tmp_path_factory.mktemp("site")
    with ExitStack() as held:
        endpoint, store_url = held.enter_context(s3_server()), held.enter_context(new_database())
        inbox, outbox = InBucket(endpoint), InBucket(endpoint)
        (folder / "desk").mkdir()
        (folder / "desk" / "indexdesk.toml").write_text(
            "".join(
                f'[folders.{name}]\nurl = "s3://{bucket.name}/drop"\nlogin = "{LOGIN}"\n'
                f'endpoint_url = "{endpoint}"\nregion = "us-east-1"\n'
                for name, bucket in (("inbox", inbox), ("outbox", outbox))
            )
        )
        stack = Stack(
            folder,
            store_url=store_url,
            airflow_url=held.enter_context(new_database()),
            redis_url=os.environ["INDEXDESK_TEST_REDIS"],
            desk_env={
                "INDEXDESK_OFFLINE": "1",
                "INDEXDESK_INBOX_TOKEN": PASSWORD,
                "INDEXDESK_OUTBOX_TOKEN": PASSWORD,
                "AWS_EC2_METADATA_DISABLED": "true",
                "AIRFLOW__INDEXDESK__DAGS": "kwk",
                "AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE": "False",  # Today's date must not matter.
            },
        )
        held.enter_context(stack).up()
        stack.add_user("operator", "Op")
        airflow = Client(stack, "operator")
        airflow.parsed("kwk")
        airflow.unpause("kwk")
        bench = Bench(folder / "observer", store_url, now=None)
        held.enter_context(closing(bench.desk.store))
        yield SimpleNamespace(stack=stack, airflow=airflow, bench=bench, inbox=inbox, outbox=outbox)


def deliver_and_trigger(site, quarter, price):
    site.inbox.put(f"{FEED}/{quarter}.csv", settlements(date.fromisoformat(quarter), price).encode())
    return site.airflow.trigger("kwk", {"from": quarter, "to": quarter})


def give_tasks_to(site, *chosen):
    control, queue = site.stack.celery.control, site.stack.queue
    for host in site.stack.hosts("worker"):
        order = control.add_consumer if host in chosen else control.cancel_consumer
        assert order(queue, destination=[f"celery@{host}"], reply=True, timeout=120)


def count(site, table, *conditions):
    with site.bench.desk.store.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table).where(*conditions))


def in_outbox(site, quarter):
    content = site.outbox.files().get(f"kwk/{quarter}.csv", b"").decode()
    return [(row["value"], row["revision"]) for row in csv.DictReader(content.splitlines())]


def test_every_service_passes_its_health_check_and_one_port_is_open(site):
    for name in site.stack.services.keys() - {"migrate"}:
        site.stack.wait_until_healthy(name)
    assert site.stack.listening() == {("127.0.0.1", site.stack.port)}


def test_the_migrations_can_run_again(site):
    site.stack.run("migrate-1", *site.stack.services["migrate"]["command"])
    assert site.airflow.login("operator").get("/dags/kwk")["is_paused"] is False


def test_only_an_account_gets_in(site):
    with requests.Session() as stranger:
        stranger.trust_env = False
        assert stranger.get(f"{site.stack.url}/api/v2/dags").status_code == 401
        for name in ("operator", "airflow", "admin"):
            login = {"username": name, "password": name}
            assert stranger.post(f"{site.stack.url}/auth/token", json=login).status_code == 401
    assert [dag["dag_id"] for dag in site.airflow.get("/dags")["dags"]] == ["kwk"]


def test_the_tasks_of_one_run_alternate_between_workers(site):
    turns = {"ingest": "worker-1", "validate": "worker-2", "calculate": "worker-1", "publish": "worker-2"}
    site.stack.wait_until_healthy("worker")
    give_tasks_to(site)
    run = deliver_and_trigger(site, "2020-01-01", "31.07")
    try:
        for task, host in turns.items():
            with site.bench.desk.store.lock("journal"):  # Each task writes, so none can end in here.
                give_tasks_to(site, host)
                site.airflow.task_reaches("kwk", run, task, "running")
                give_tasks_to(site)
            site.airflow.task_reaches("kwk", run, task, "success")
    finally:
        give_tasks_to(site, "worker-1", "worker-2")

    assert {task: site.airflow.task("kwk", run, task)["hostname"] for task in turns} == turns
    assert site.bench.value("kwk", "2020-01-01") == "31.07"
    assert in_outbox(site, "2020-01-01") == [("31.07", "1")]
    log = site.airflow.get(f"{site.airflow.run_path('kwk', run)}/taskInstances/publish/logs/1")
    assert "Published kwk 2020-01-01: 31.07" in str(log["content"])


def test_a_worker_killed_between_store_and_outbox_loses_and_doubles_nothing(site):
    quarter, before = "2020-04-01", count(site, deliveries)
    with site.bench.desk.store.lock("outbox-kwk"):
        run = deliver_and_trigger(site, quarter, "28.90")
        site.airflow.task_reaches("kwk", run, "publish", "running")
        site.airflow.until(lambda: site.bench.value("kwk", quarter), "the value to be committed")
        victim = site.airflow.task("kwk", run, "publish")["hostname"]
        site.stack.kill(victim)
    try:
        assert in_outbox(site, quarter) == []
        assert site.airflow.finished("kwk", run)["state"] == "success", site.airflow.log("kwk", run)
        assert not site.stack.is_healthy(victim)
    finally:
        site.stack.start(victim)
        site.stack.wait_until_healthy("worker")

    retry = site.airflow.task("kwk", run, "publish")
    assert retry["try_number"] == 2
    assert retry["hostname"] != victim
    assert count(site, deliveries) == before + 1
    assert count(site, revisions, revisions.c.business_date == date.fromisoformat(quarter)) == 1
    assert site.bench.value("kwk", quarter) == "28.90"
    assert in_outbox(site, quarter) == [("28.90", "1")]
    site.stack.run("worker-1", "indexdesk", "verify")


def submit(client, page, action, **fields):
    """Sends a page's form, with its hidden fields."""
    hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', client.request("GET", page).text)
    return client.request("POST", action, data=dict(hidden) | fields)


def test_the_desks_pages_follow_the_accounts_roles(site):
    quarter, form = "2020-07-01", "/indexdesk/review/new/override"
    assert site.airflow.finished("kwk", deliver_and_trigger(site, quarter, "36.12"))["state"] == "success"
    site.stack.add_user("viewer", "Viewer")
    site.stack.add_user("approver", "User")
    viewer, approver = site.airflow.login("viewer"), site.airflow.login("approver")
    override = {"series": "kwk", "date": quarter, "value": "36.21", "reason": "Two digits were swapped"}

    with requests.Session() as stranger:
        stranger.trust_env = False
        for page in ("/indexdesk/", "/indexdesk/api/indices"):
            assert stranger.get(site.stack.url + page).status_code == 401
    assert viewer.request("GET", "/indexdesk/").ok
    assert "36.12" in viewer.request("GET", f"/indexdesk/values/kwk/{quarter}").text
    assert submit(viewer, "/indexdesk/review", form, **override).status_code == 403

    proposed = submit(site.airflow, form, form, **override)
    assert proposed.ok, proposed.text
    page = proposed.url.removeprefix(site.stack.url)
    assert submit(viewer, page, f"{page}/approve").status_code == 403
    assert submit(site.airflow, page, f"{page}/approve").status_code == 409
    assert site.bench.value("kwk", quarter) == "36.12"
    assert submit(approver, page, f"{page}/approve").ok
    assert in_outbox(site, quarter) == [("36.21", "2")]
