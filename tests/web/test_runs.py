"""A run's page, and pages that must not mislead."""

import json
import re
from datetime import date
from decimal import Decimal

import pytest

from indexdesk.core.errors import DeskError
from indexdesk.corrections.flags import check_deliveries
from indexdesk.corrections.kinds.override import propose_override
from indexdesk.runs import approval
from indexdesk.web.rendering import signed
from tests.support.bench import Bench
from tests.support.quarters import settlements
from tests.web.scene import WEDNESDAY


def words(page):
    return " ".join(re.sub("<[^>]*>", " ", page).split())


@pytest.fixture
def bench(desk, scene):
    made = Bench(desk.home, now=scene.now)
    yield made
    made.desk.store.close()


def test_a_run_shows_its_dates_deliveries_expectations_values_and_next_step(login, scene):
    page = login("ben").page(f"/runs/{scene.run}")
    for expected in (
        "2025-03-26 to 2025-04-02 (2)",
        "1 of 11 excluded in_window",
        "Quillon.csv",
        "220.569 EUR/MWh",
        "hydrix 2025-04-02 is not determined",
    ):
        assert expected in words(page)
    assert "failed" not in page
    assert "The rows are withheld" in login("viewer").page(f"/runs/{scene.run}")
    assert login("ben").get(f"/runs/{scene.panel}").status_code == 404
    suite = login("viewer").get(f"/runs/{scene.run}/suite.json").json()
    assert "in_window" in [each["meta"]["rule"] for each in suite["expectations"]]


def test_a_run_leads_to_its_hold_until_that_is_approved(login, scene, desk):
    ben = login("ben")
    run = re.search(r'href="(/indexdesk/runs/\d+)"', ben.page("/values/kwk/2025-01-01"))[1]
    assert "kwk 2025-01-01 (90.00) is held" in ben.page(run)
    assert f'href="/indexdesk/review/{scene.held}"' in ben.page(run)
    approval.approve(desk, scene.held, "ben")
    assert "has been published since" in ben.page(run)


def test_a_dag_run_leads_to_its_run_once_it_has_one(app, login, scene, monkeypatch):
    assert "This run has no results" in login("ben").page("/indices/hydrix/run?dag_run=manual")
    monkeypatch.setattr(app.state.scheduler, "run_of", lambda *named: named == ("hydrix", "manual") and scene.run)
    assert login("ben").get("/indices/hydrix/run?dag_run=manual").url.path == f"/indexdesk/runs/{scene.run}"


def test_a_value_shows_only_its_own_results(login):
    assert "1 excluded in_window" in words(login("viewer").page(f"/values/hydrix/{WEDNESDAY}"))
    assert "excluded in_window" not in words(login("ben").page("/values/hydrix/2025-04-02"))


def test_a_paused_dag_promises_no_run(app, login, monkeypatch):
    assert "Next run" in login("ben").page("/indices/kwk")
    monkeypatch.setattr(app.state.scheduler, "paused", lambda: {"kwk"})
    page = login("ben").page("/indices/kwk")
    assert "The DAG is paused" in page
    assert "Next run" not in page
    assert "Start the run" not in page
    assert "<td>paused</td>" in login("ben").page("/")


def test_a_download_keeps_to_a_range(login):
    lines = login("viewer").page("/indices/kwk/values.csv?from=2024-07-02&to=2024-10-01").splitlines()
    assert [line.split(",")[1] for line in lines[1:]] == ["2024-10-01"]


def test_a_pending_restatement_is_not_offered_again_and_an_approved_one_has_its_notice(login, desk, bench):
    late = bench.load("power_day_settlements", "delivery_day,price\n2024-07-01,172")
    check_deliveries(desk)
    anna = login("anna")
    made = anna.submit("/review/new/restatement", index="kwk", date="2024-07-01", reason="Corrected").url.path
    number = int(made.rpartition("/")[2])
    page = anna.page(f"/deliveries/{late.id}")
    assert f"Proposal {number} waits" in page
    assert "Propose a restatement" not in page
    assert anna.get(f"/review/{number}/notice.csv").status_code == 404
    approval.approve(desk, number, "ben")
    assert f"{made}/notice.json" in anna.page(made)
    [line] = json.loads(login("viewer").page(f"{made}/notice.json"))["values"]
    assert (line["old"], line["new"]) == ("80.00", "81.00")


def test_one_trade_gives_one_proposal_for_all_its_indices(login, desk, bench):
    bench.configure(**{name: {"hubs": ["TTF"]} for name in ("ndi", "egsi")})
    trade = "trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume\n"
    trade += "1,2025-03-24T10:00+01:00,TTF,day,2025-03-25,2025-03-25,{},1000"
    bench.load("gas_spot_trades", trade.format(40), "2025-03-22..2025-03-27")
    bench.run("ndi", "2025-03-24")
    bench.run("ngp_ttf", "2025-03-25")
    late = bench.load("gas_spot_trades", trade.format(41))
    assert {flag.index for flag in check_deliveries(desk)} >= {"egsi", "ngp_ttf"}
    anna = login("anna")
    offers = re.findall(r"restatement\?index=(\w+)&amp;date=([-\d]+)", anna.page(f"/deliveries/{late.id}"))
    assert offers == [("all", "2025-03-24")]
    anna.submit("/review/new/restatement", index="all", date="2025-03-24", reason="Corrected")
    assert "Propose a restatement" not in anna.page(f"/deliveries/{late.id}")


def test_a_file_sent_again_with_a_range_does_not_read_as_empty(login, bench):
    again = bench.load("power_day_settlements", settlements(date(2024, 7, 1), 80), "2024-06-01..2024-09-30")
    page = login("ben").page(f"/deliveries/{again.id}")
    assert "The rows of this file were here already" in page
    assert "0 rows" not in page


def test_a_delivery_shows_the_desks_own_suite_but_a_viewer_none_about_contributors(login, desk, bench):
    (desk.home / "expectations").mkdir(exist_ok=True)
    barred = {"column": "contributor", "value_set": ["Quillon A"]}
    stated = {"type": "expect_column_values_to_not_be_in_set", "kwargs": barred, "meta": {"effect": "exclude"}}
    (desk.home / "expectations" / "hydrogen_contributions.json").write_text(json.dumps({"expectations": [stated]}))
    rows = "contributor,side,submitted_at,price\nQuillon A,buy,2025-04-02T10:00+02:00,211"
    path = f"/deliveries/{bench.load('hydrogen_contributions', rows).id}"
    assert "1 of 1 excluded" in login("ben").page(path)
    assert login("ben").get(f"{path}/suite.json").json() == {"expectations": [stated]}
    assert "Quillon" not in login("viewer").page(path) + login("viewer").get(f"{path}/suite.json").text


def test_a_value_says_that_the_desks_own_suite_left_rows_out(login, desk, bench):
    (desk.home / "expectations").mkdir(exist_ok=True)
    bounds = {"column": "price", "max_value": 500}
    stated = {"type": "expect_column_values_to_be_between", "kwargs": bounds, "meta": {"effect": "exclude"}}
    (desk.home / "expectations" / "power_day_settlements.json").write_text(json.dumps({"expectations": [stated]}))
    number = bench.load("power_day_settlements", f"{settlements(date(2024, 4, 1), 78).rstrip()}\n2024-04-02,780").id
    bench.run("kwk", "2024-04-01")
    page = words(login("viewer").page("/values/kwk/2024-04-01"))
    assert "78.00 EUR/MWh" in page
    assert f"own suite excluded 1 row of delivery {number}" in page


def test_an_override_must_change_the_value(desk):
    with pytest.raises(DeskError, match=r"published as 80\.00 already"):
        propose_override(desk, "kwk", date(2024, 7, 1), "80", "Checked", "anna")


def test_a_browser_without_a_login_is_sent_to_it_and_back(login):
    browser = {"headers": {"Accept": "text/html"}, "follow_redirects": False}
    answer = login(None).get("/indices/kwk?year=2024", **browser)
    assert answer.headers["location"] == "/api/v2/auth/login?next=%2Findexdesk%2Findices%2Fkwk%3Fyear%3D2024"
    assert login(None).get("/api/indices", **browser).status_code == 401


def test_zero_has_no_sign():
    assert [signed(Decimal(text), 1) for text in ("-0.04", "0", "-0.05", "1.25")] == ["0.0", "0.0", "-0.1", "+1.3"]
