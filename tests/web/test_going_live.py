import pytest

from indexdesk.runs import approval
from tests.support.corrections import carbon_desk
from tests.support.quarters import flat_quarter


@pytest.fixture
def desk(bench):
    """An empty one, in place of the scene."""
    return bench.desk


def test_a_new_desk_says_where_to_begin_and_shows_nothing_red(login, bench):
    bench.desk.offline = False  # Today itself downloads nothing.
    page = login("ann").page("/")
    wanted = ("Where to begin", "Try kwk", "free to download: SMARD", 'type="file"', "/templates/gas_spot_trades.csv")
    assert [words for words in wanted if words not in page] == []
    assert " bad" not in page
    assert login("viewer").page("/templates/eua_auctions.csv").startswith("date,contract")
    assert "<form" not in login("viewer").page("/")
    bench.load("power_day_ahead", flat_quarter("2023-01-01", 70))
    assert 'name="to" value="2023-03-31"' in login("ann").page("/")
    bench.configure(desk={"indices": ["egsi"]}, feeds={"gas_spot_trade": {}})
    page = login("ann").page("/")
    assert ('id="egsi"' in page, 'id="eod_gas"' in page, "did you mean" in page) == (True, False, True)
    assert login("ann").get("/api/indices/eod_gas/values").status_code == 404
    assert [each["name"] for each in login("ann").get("/api/indices").json()] == ["egsi"]


def test_a_change_and_the_end_are_proposed_on_the_timeline(login, bench):
    carbon_desk(bench)
    ann, path = login("ann"), "/indices/carbcner/timeline"
    fields = {"kind": "parameter_change", "date": "2025-03-10", "reason": "<b>x</b>"}
    refused = ann.submit(path, settings="roll_day = 3", **fields)
    assert (refused.status_code, "roll_days" in refused.text, "<b>x" in refused.text) == (400, True, False)
    shown = ann.submit(path, settings="disrupted_days = [2025-03-04]\r\nroll_days = 3", **fields)
    assert ("What it would have done" in shown.text, "1020.00" in shown.text) == (True, True)
    ann.submit(path, kind="cessation", date="2025-03-16", reason="x")
    for each in approval.pending(bench.desk):
        approval.approve(bench.desk, each.id, "bob")
    page = login("viewer").page("/indices/carbcner")
    assert "Version 2: disrupted_days = [2025-03-04], roll_days = 3" in page
    assert '2025-03-14</td><td class="text">The last business date' in page
    assert "<form" not in login("viewer").page(path)
    assert login("only-kwk").submit(path, kind="cessation", date="2025-03-17", reason="x").status_code == 403


def test_history_is_imported_with_its_constituents(login, bench):
    files = {
        "file": ("official.csv", b"series,date,value\nsolco2ct,2025-03-03,123.456789\n"),
        "constituents": ("basket.csv", b"component,weight\nA,0.25\nB,0.75\n"),
    }
    shown = login("ann").submit("/indices/solco2ct/timeline", files, kind="history_import", reason="x").text
    assert ("123.4568" in shown, "A 0.25, B 0.75" in shown) == (True, True)
    approval.approve(bench.desk, approval.pending(bench.desk)[0].id, "bob")
    assert login("viewer").get("/api/indices/solco2ct/values").json()["values"][0]["basis"] == "imported"
    assert "row 2 of official.csv" in login("viewer").page("/values/solco2ct/2025-03-03")
    assert "Imported history ends" in login("viewer").page("/indices/solco2ct")
