"""Airflow's own screens, in one real Airflow that reports to an OpenLineage collector."""

import json
import re
from datetime import date
from types import SimpleNamespace
from urllib.parse import quote

import pytest

from indexdesk.corrections.kinds.override import propose_override
from indexdesk.runs import approval
from tests.support.airflow import running_airflow
from tests.support.bench import Bench
from tests.support.listeners import webhook
from tests.support.quarters import settle, settlements
from tests.support.viewer import all_that_is_shown
from tests.web.scene import SECRETS, WEDNESDAY, contributions

pytestmark = [pytest.mark.scheduler, pytest.mark.slow]
LONG_WAIT = {"wait_minutes": 300 * 24 * 60}


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    from tests.support.browser import Visit, chromium

    bench = Bench(tmp_path_factory.mktemp("day"), now=None)
    bench.configure(kwk=LONG_WAIT, hydrix={"wait_minutes": 0})
    for month, price in ((1, 80), (4, 82), (7, 84)):
        settle(bench, date(2024, month, 1), price)
    bench.run("kwk", "2024-01-01", "2024-07-01")
    bench.load("hydrogen_contributions", contributions(), name="Quillon.csv")
    with webhook() as collector:
        transport = {"type": "http", "url": collector.url.rpartition("/")[0]}
        # No task wakes by its own clock while a test waits for it.
        environment = {
            "AIRFLOW__OPENLINEAGE__TRANSPORT": json.dumps(transport),
            "AIRFLOW__INDEXDESK__POKE_SECONDS": "3000",
        }
        dags = ["kwk", "hydrix", "egsi", "ndi", "review", "restate"]
        with running_airflow(bench.desk.home, dags, environment=environment) as airflow, chromium() as browser:

            def visit(user):
                return Visit(browser, airflow.url, user, airflow.launcher.airflow.passwords[user])

            yield SimpleNamespace(
                bench=bench, airflow=airflow, browser=browser, operator=visit("operator"), events=collector.posts
            )
    bench.desk.store.close()


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


def task_page(day, dag, run, task):
    return f"{day.airflow.url}/dags/{dag}/runs/{quote(run, safe='')}/tasks/{task}"


def link_of(airflow, dag, run, task):
    path = f"{airflow.run_path(dag, run)}/taskInstances/{task}/links"
    return airflow.until(lambda: airflow.get(path)["extra_links"]["This run's results"], f"the link of {task}")


def test_a_waiting_run_is_woken_by_its_delivery_and_reports_its_lineage(day):
    airflow, home = day.airflow, day.bench.desk.home
    scheduled = airflow.until(lambda: airflow.runs("kwk"), "a scheduled run")[0]
    run, quarter = scheduled["dag_run_id"], date.fromisoformat(scheduled["logical_date"][:10])
    airflow.task_reaches("kwk", run, "ingest", "up_for_reschedule")
    day.operator.page.goto(link_of(airflow, "kwk", run, "ingest"))
    expect(day.operator.page.get_by_text("This run has no results")).to_be_visible()
    (home / "late.csv").write_text(settlements(quarter, "88.80"))
    (home / "late.csv").rename(home / "inbox" / "power_day_settlements" / "late.csv")
    assert airflow.finished("kwk", run)["state"] == "success", airflow.log("kwk", run)

    pages = set()
    for task in ("ingest", "validate", "calculate", "publish"):
        day.operator.page.goto(link_of(airflow, "kwk", run, task))
        expect(day.operator.page.locator("#rows")).to_contain_text("88.80")
        pages.add(day.operator.page.url)
    assert len(pages) == 1

    def published():
        return [each for each in day.events if (each["job"]["name"], each["eventType"]) == ("kwk.publish", "COMPLETE")]

    [event] = airflow.until(published, "the lineage")
    assert {each["name"] for each in event["inputs"]} == {"feeds/power_day_ahead", "feeds/power_day_settlements"}
    assert [(each["namespace"], each["name"]) for each in event["outputs"]] == [("indexdesk", "series/kwk")]


def test_a_hold_waits_refuses_its_proposer_and_ends_green_when_approved_elsewhere(day):
    airflow, bench, operator = day.airflow, day.bench, day.operator
    bench.configure(kwk={**LONG_WAIT, "sign_off": True})
    settle(bench, date(2024, 10, 1), 86)
    run = airflow.trigger("kwk", {"from": "2024-10-01", "to": "2024-10-01"})
    airflow.task_reaches("kwk", run, "publish", "awaiting_input")
    [held] = approval.pending(bench.desk)
    operator.page.goto(task_page(day, "kwk", run, "publish"))
    expect(operator.page.get_by_text("waits for a decision").first).to_be_visible()
    operator.shoot("hold")

    review = airflow.review_of(held.id)
    airflow.question(review)
    operator.page.goto(f"{task_page(day, 'review', review, 'decide')}/required_actions")
    operator.page.get_by_role("button", name="Approve").click()
    airflow.until(lambda: "The answer is refused" in airflow.log("review", review), "the refusal")
    airflow.question(review)
    operator.page.reload()
    if not airflow.get("/version")["version"].startswith("3.3"):  # That one cannot change a question.
        expect(operator.page.get_by_text("so a second person must approve it")).to_be_visible()
    expect(operator.page.get_by_text("Every viewer of Airflow can read this")).to_be_visible()
    operator.shoot("refusal")

    approval.approve(bench.desk, held.id, "supervisor")
    assert airflow.finished("review", review)["state"] == "success"
    assert airflow.finished("kwk", run)["state"] == "success", airflow.log("kwk", run)


def test_a_viewer_finds_no_contributor_anywhere(day):
    airflow, bench, page = day.airflow, day.bench, day.operator.page
    (bench.desk.home / "inbox" / "hydrogen_contributions" / "Quillon.csv").write_text("Quillon A,987.654\n")
    run = airflow.trigger("hydrix", {"from": WEDNESDAY, "to": WEDNESDAY})
    assert airflow.finished("hydrix", run)["state"] == "success", airflow.log("hydrix", run)
    assert "1 of 11 excluded" in airflow.log("hydrix", run, "validate")
    day.operator.open(link_of(airflow, "hydrix", run, "validate").partition("/indexdesk")[2])
    day.operator.desk.get_by_text("1 of 11 excluded").click()
    day.operator.shoot("run")

    made = propose_override(bench.desk, "hydrix", date.fromisoformat(WEDNESDAY), "221", "Quillon said 987.654", "anna")
    review = airflow.review_of(made.id)
    airflow.question(review)
    page.goto(f"{task_page(day, 'review', review, 'decide')}/required_actions")
    expect(page.get_by_role("button", name="Reject")).to_be_visible()
    expect(page.locator("input[name=element_reason][type=text], textarea[name=element_reason]")).to_have_count(0)
    page.locator("#element_reason").click()
    day.operator.shoot("question")
    page.get_by_text("The input is not confirmed").click()
    page.get_by_role("button", name="Reject").click()
    assert airflow.finished("review", review)["state"] == "success"
    assert approval.proposal(bench.desk, made.id).decision_reason == "The input is not confirmed"

    page.goto(f"{airflow.url}/dags/restate")
    page.get_by_role("button", name="Trigger").first.click()
    expect(page.get_by_text("Only for an index without contributors")).to_be_visible()
    day.operator.shoot("restate")
    form = airflow.trigger("restate", {"index": "hydrix", "from": WEDNESDAY, "cause": "An input was corrected"})
    assert airflow.finished("restate", form)["state"] == "success", airflow.log("restate", form)

    seen = all_that_is_shown(airflow.login("viewer"), ["hydrix", "review", "restate"])
    for kind, known in {
        "eventLogs": "not confirmed",
        "/logs/": "1 of 11 excluded",
        "/indexdesk/runs/": "220.569",
    }.items():
        assert any(known in text for address, text in seen.items() if kind in address), kind
    assert not [address for address, text in seen.items() if any(secret in text for secret in SECRETS[:3])]
    assert "Quillon" not in json.dumps(day.events)


def test_the_asset_graph_leads_from_a_feed_and_from_egsi_to_ndi(day):
    assets = {each["name"]: each for each in day.airflow.get("/assets")["assets"]}
    readers = {name: {(task["dag_id"], task["task_id"]) for task in assets[name]["consuming_tasks"]} for name in assets}
    assert ("ndi", "ingest") in readers["gas_spot_trades"]
    assert ("ndi", "publish") in readers["egsi"]
    page = day.operator.page
    page.goto(f"{day.airflow.url}/assets/{assets['ndi']['id']}")
    page.get_by_role("button", name=re.compile("Task Dependencies", re.I)).click()
    expect(page.locator(".react-flow").get_by_text("egsi", exact=True).first).to_be_visible()
    day.operator.shoot("assets")


def test_the_index_page_follows_the_zoom_and_a_pause(day):
    operator, airflow = day.operator, day.airflow
    operator.open("/indices/kwk")
    chart = operator.desk.locator(".u-over")
    expect(chart).to_be_visible()
    box = chart.bounding_box()
    operator.page.mouse.move(box["x"] + box["width"] * 0.02, box["y"] + 100)
    operator.page.mouse.down()
    operator.page.mouse.move(box["x"] + box["width"] * 0.6, box["y"] + 100, steps=5)
    operator.page.mouse.up()
    with operator.page.expect_download() as download:
        operator.follow("CSV")
    assert "2024-04-01,82.00" in download.value.path().read_text()
    assert "2024-01-01,80.00" not in download.value.path().read_text()

    before = len(airflow.runs("kwk"))
    operator.desk.get_by_label("From", exact=True).fill("2024-07-01")
    operator.desk.get_by_label("To", exact=True).fill("2024-01-01")
    operator.press("Start the run")
    expect(operator.desk.locator("output")).to_contain_text("ends before it starts")
    airflow.json("PATCH", "/api/v2/dags/kwk", json={"is_paused": True})
    operator.desk.get_by_label("To", exact=True).fill("2024-07-01")
    operator.press("Start the run")
    expect(operator.desk.locator("output")).to_contain_text("paused")
    assert len(airflow.runs("kwk")) == before
    operator.open("/indices/kwk")
    expect(operator.desk.get_by_text("The DAG is paused")).to_be_visible()
    operator.shoot("paused")
    airflow.unpause("kwk")
    assert not operator.faults


def test_a_browser_is_sent_to_the_login_and_back_and_a_narrow_page_does_not_scroll_sideways(day):
    page = day.browser.new_context(viewport={"width": 420, "height": 800}).new_page()
    page.goto(f"{day.airflow.url}/indexdesk/deliveries")
    page.locator("input[name=username]").fill("operator")
    page.locator("input[name=password]").fill(day.airflow.launcher.airflow.passwords["operator"])
    page.locator("[type=submit]").click()
    expect(page.get_by_role("heading", name="Deliveries")).to_be_visible()
    for path in ("deliveries", "", "review", "indices/kwk", "values/kwk/2024-01-01"):
        page.goto(f"{day.airflow.url}/indexdesk/{path}")
        assert page.locator("html").evaluate("html => html.scrollWidth - html.clientWidth") == 0, path
