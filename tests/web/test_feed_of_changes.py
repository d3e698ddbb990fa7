from datetime import date

from indexdesk.corrections.kinds.restatement import restate
from tests.support.corrections import approved, carbon_desk, correct_trades, gas_desk, gas_trade


def test_a_poller_sees_each_change_once(app, login, either_bench):
    bench, seen, cursor = either_bench, [], ""
    app.state.open_desk = lambda: bench.desk

    def poll(user="viewer"):
        nonlocal cursor
        start, more = len(seen), True
        while more:
            page = login(user).get("/api/changes", params={"cursor": cursor, "limit": 2}).json()
            seen.extend((each["change"], each["series"], each["date"], each["value"]) for each in page["changes"])
            cursor, more = page["cursor"], page["more"]
        return seen[start:]

    carbon_desk(bench, last="2025-03-05")
    assert [(change, value) for change, _, _, value in poll()] == [
        ("published", level) for level in ("1000.00", "1020.00", "1040.00")
    ]
    assert poll() == []
    bench.load("carbon_prices", "date,product,contract,price,disruption\n2025-03-06,EUA_ICE,2025-12,53,halt")
    bench.run("carbcner", "2025-03-06")
    assert poll() == [("disrupted", "carbcner", "2025-03-06", None)]

    gas_desk(bench)
    bench.run("egsi", "2025-03-24", "2025-03-25")
    assert poll("only-carbcner") == []
    poll()
    correct_trades(bench, gas_trade(24, 43), *(copy + gas_trade(25, 40, "cancelled") for copy in ("", "A", "B")))
    approved(bench, restate(bench.desk, "egsi", date(2025, 3, 24), "corrections", "alice"))
    assert {
        ("corrected", "egsi.day.PEG", "2025-03-25", "41.000"),
        ("withdrawn", "egsi.day.PEG", "2025-03-26", None),
    } <= set(poll())
    assert login("viewer").get("/api/changes?cursor=yesterday").status_code == 422


def test_subscribers_are_named_only_to_those_who_may_edit(login, desk):
    (desk.home / "acme").mkdir()
    with (desk.home / "indexdesk.toml").open("a") as file:
        file.write('\n[subscribers.acme]\nseries = ["kwk"]\nurl = "acme"\n')
    ben = login("ben")
    assert "due" in ben.page("/subscribers")
    assert "acme-000001-kwk" in ben.submit("/subscribers").text
    assert "acme can be reached" in ben.submit("/doctor").text
    assert ("acme" in ben.page("/api/metrics"), "acme" in login("viewer").page("/api/metrics")) == (True, False)
    assert login("only-kwk").get("/api/metrics").status_code == 403
