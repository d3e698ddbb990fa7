"""The desk in a real Airflow, through headless Chromium."""

from datetime import date

import pytest
import requests

from tests.support.airflow import running_airflow
from tests.support.quarters import settle
from tests.web.scene import MARKUP, SECRETS, WEDNESDAY, contributions

pytestmark = [pytest.mark.scheduler, pytest.mark.slow]


def test_from_today_to_a_source_row_and_an_approved_correction(bench, tmp_path):
    from playwright.sync_api import expect

    from tests.support.browser import Visit, chromium

    bench.now = None
    settle(bench, date(2024, 7, 1), 80)
    bench.run("kwk", "2024-07-01")
    bench.load("hydrogen_contributions", contributions())
    bench.run("hydrix", WEDNESDAY)
    correction = tmp_path / "correction.csv"
    correction.write_text("delivery_day,price\n2024-07-01,172\n")  # One day of 92 is 92 higher.

    with running_airflow(bench.desk.home, ["kwk"], schedule=False) as airflow, chromium() as browser:
        passwords = airflow.launcher.airflow.passwords
        operator = Visit(browser, airflow.url, "operator", passwords["operator"], color_scheme="light")
        operator.follow("80.00", exact=True)
        operator.follow("row 2", exact=True)
        expect(operator.desk.locator("tr.marked")).to_contain_text("2024-07-01")
        operator.follow("Upload a correction")
        operator.desk.locator("input[type=file]").set_input_files(correction)
        operator.press("Upload")
        expect(operator.desk.locator("#preview")).to_contain_text("0 new, 0 unchanged, 1 changed")
        operator.press("Store the file")
        operator.follow("Propose a restatement")
        operator.desk.get_by_label("Reason").fill(MARKUP)
        operator.press("Propose")
        expect(operator.desk.get_by_text("This proposal is yours")).to_be_visible()
        assert bench.value("kwk", "2024-07-01") == "80.00"

        supervisor = Visit(browser, airflow.url, "supervisor", passwords["supervisor"])
        supervisor.follow("Review", exact=True)
        supervisor.follow("restate kwk")
        expect(supervisor.desk.locator("dd.verbatim")).to_have_text(MARKUP)
        supervisor.press("Approve and publish")
        expect(supervisor.desk.get_by_text("Approved by supervisor")).to_be_visible()
        assert bench.value("kwk", "2024-07-01") == "81.00"

        operator.follow("Today")
        operator.follow("kwk", exact=True)
        expect(operator.desk.locator("#reading")).to_have_text("2024-07-01: 81.00 · restatement")
        expect(operator.desk.locator("html")).to_have_attribute("data-theme", "light")
        operator.page.emulate_media(color_scheme="dark")
        expect(operator.desk.locator("html")).to_have_attribute("data-theme", "dark")
        with operator.page.expect_download() as download:
            operator.follow("CSV")
        assert "kwk,2024-07-01,81.00" in download.value.path().read_text()
        operator.follow("Open the DAG")
        expect(operator.page).to_have_url(f"{airflow.url}/dags/kwk")
        expect(operator.page.locator("iframe[title=Indices]")).to_have_count(0)

        operator.open("/indices/kwk")
        for label in ("From", "To"):
            operator.desk.get_by_label(label, exact=True).fill("2024-07-01")
        operator.press("Start the run")
        operator.page.wait_for_url("**/dags/kwk/runs/*")
        assert [run["conf"] for run in airflow.runs("kwk")] == [{"from": "2024-07-01", "to": "2024-07-01"}]
        assert not operator.faults + supervisor.faults
        assert not [address for address in operator.requested if "://" in address and airflow.url not in address]

        viewer, anonymous = airflow.login("viewer"), requests.Session()
        anonymous.trust_env = False
        value = f"values/hydrix/{WEDNESDAY}"
        for path in ("", "indices/hydrix", value, f"api/{value}", "deliveries", "api/openapi.json", "static/desk.js"):
            assert anonymous.get(f"{airflow.url}/indexdesk/{path}").status_code == 401
            seen = viewer.request("GET", f"/indexdesk/{path}")
            assert seen.status_code == 200
            assert not any(secret in seen.text for secret in SECRETS)
        for path in ("deliveries", "review/new/override", "review/1/approve"):
            assert anonymous.post(f"{airflow.url}/indexdesk/{path}").status_code == 401
            assert viewer.request("POST", f"/indexdesk/{path}").status_code == 403
