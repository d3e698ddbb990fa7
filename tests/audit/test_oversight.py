import json
from datetime import date

import openpyxl

from indexdesk.corrections.kinds.override import propose_override
from indexdesk.corrections.kinds.restatement import restate
from tests.support.command import indexdesk
from tests.support.corrections import approved, carbon_prices
from tests.support.spot import moment
from tests.web.scene import WEDNESDAY, contributions

PERIOD = ("--from", "2025-03-01", "--to", "2025-04-08")


def report(index, *period):
    found = json.loads(indexdesk("oversight", *period or PERIOD, "--format", "json").out)
    return next(each for each in found["indices"] if each["index"] == index)


def test_punctuality_holds_corrections_and_changes(either_bench):
    """CARBCNER is due, and its deadline passes, at 23:00 Berlin time."""
    bench, first = either_bench, date(2025, 3, 3)
    bench.configure(carbcner={"base_date": first, "base_value": 1000, "live_from": first})
    for day, price, delivered, run in (
        (3, 50, "22:50", "23:01"),
        (4, 51, "23:30", "23:40"),
        (5, 102, "22:50", "23:01"),
    ):
        bench.now = moment(f"2025-03-0{day} {delivered}")
        carbon_prices(bench, {day: price})
        bench.now = moment(f"2025-03-0{day} {run}")
        bench.run("carbcner", f"2025-03-0{day}")
    assert bench.offer("carbon_prices", "date,price\nnever,1").refused
    bench.now = moment("2025-03-06 09:00")
    carbon_prices(bench, {4: 50.49})
    proposal = restate(bench.desk, "carbcner", first, "Ben mistyped it", "alice")
    bench.now = moment("2025-03-06 10:30")
    approved(bench, proposal)

    found = report("carbcner", "--from", "2025-03-03", "--to", "2025-03-06")
    # The held value of the 5th went out with the restatement, 11.5 hours late. The 6th never ran.
    counted = ("values", "holds", "on_time", "late", "missing", "worst_delay_minutes", "late_deliveries")
    assert [found[name] for name in (*counted, "refused_deliveries")] == [3, 1, 1, 2, 1, 690, 1, 1]
    [correction] = found["corrections"]
    # From 1020.00 to 1009.80.
    assert [correction[name] for name in ("values", "largest_change", "largest_change_pct", "hours_to_decide")] == [
        *(1, "-10.20", "-1.00", "1.5")
    ]
    assert (
        "mistyped" in str(found),
        len(report("carbcner", "--from", "2025-03-06", "--to", "2025-03-06")["corrections"]),
    ) == (
        False,
        1,
    )


def test_contributors_are_counted_and_never_named(bench, tmp_path):
    bench.now = moment("2025-04-03 12:00")
    bench.load("hydrogen_contributions", f"{contributions()}\nQuillon A,buy,{WEDNESDAY}T10:00:00+01:00,211")
    bench.run("hydrix", WEDNESDAY, "2025-04-02")
    approved(bench, propose_override(bench.desk, "hydrix", date(2025, 4, 2), "221", "Quillon said so", "anna"))
    found = report("hydrix")
    # Ten firms gave eleven prices that counted, and one of them two.
    assert [found[name] for name in ("contributors", "fewest_contributors", "largest_share_pct")] == [10, 10, "18.2"]
    assert (found["values"], found["judgement"], found["fallbacks"], found["methodology_changes"]) == (2, 1, 0, [])
    for name in ("report.html", "report.xlsx", "report.txt"):
        assert indexdesk("oversight", *PERIOD, "-o", tmp_path / name).status == 0
    page = (tmp_path / "report.html").read_text()
    assert ("<svg" in page, "uillon" in page, "18.2" in (tmp_path / "report.txt").read_text()) == (True, False, True)
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "report.xlsx")["Contributors"][2]] == [
        *("hydrix", 10, 10, 18.2)
    ]


def test_a_change_is_listed_where_it_takes_effect(bench):
    made = indexdesk(
        "change", "egsi", "--set", "period_start=09:00", "--effective", "2030-01-02", "--reason", "x", "--as", "a"
    )
    assert (
        indexdesk("approve", json.loads(indexdesk("pending", "--format", "json").out)[0]["id"], "--as", "b").status
        == made.status
        == 0
    )
    [change] = report("egsi", "--from", "2030-01-01", "--to", "2030-01-31")["methodology_changes"]
    assert ("period_start" in change["change"], change["approver"]) == (True, "b")
    assert "decided_at" in indexdesk("pending", "--decided").out
