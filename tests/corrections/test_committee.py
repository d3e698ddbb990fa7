import json
from datetime import UTC, datetime

import pytest

from indexdesk.audit.verification import verify
from indexdesk.corrections.kinds.committee import propose_decision
from indexdesk.corrections.kinds.methodology_review import propose_review
from indexdesk.monitoring.reviews import annual_reviews
from tests.indices.carbon import test_gci as gci
from tests.support.bench import day, result
from tests.support.command import indexdesk
from tests.support.corc import deal, listed, registry, weights
from tests.support.corrections import approved, changes

MON, TUE, WED = "2025-06-02", "2025-06-03", "2025-06-04"


def decide(bench, index, action, subject, on):
    return propose_decision(bench.desk, index, action, subject, day(on), "minutes of the committee", "ann")


def test_a_scheme_leaves_at_the_days_price_and_only_once_approved(either_bench):
    bench = either_bench
    gci.start(bench, MON, [f"{TUE},UKA,2025-12,44", f"{WED},UKA,2025-12,48", f"{WED},EUA_EEX,2025-12,54"])
    bench.run("gci_core", MON, WED)
    proposal = decide(bench, "gci_core", "leave", "uk", TUE)
    assert proposal.subject == f"take UK out of gci_core from {TUE} (4.1.2.2)"
    assert changes(proposal)["gci_core.er.EUR", WED] == ("108.80", "108.12")
    assert gci.on(bench, WED)[2] == "108.80"
    approved(bench, proposal)
    # The UK's 20% rises by a tenth on its last day. Then the EU is 75%, and rises by 8%: 102 x 1.06.
    assert gci.on(bench, TUE) == ["50.00", "102.00", "102.00", "102.00"]
    assert gci.on(bench, WED) == ["53.00", "108.12", "108.12", "108.12"]
    assert not bench.run("gci_core", MON, WED).problems
    assert not verify(bench.desk).findings


def test_a_scheme_joins_on_a_future_date_and_a_later_decision_takes_that_back(bench):
    gci.start(bench, MON, [f"{TUE},NZU,2025-12,200", f"{WED},NZU,2025-12,230"], ["2025-01-01,NZ,1000,t"])
    bench.run("gci_core", MON)
    for action, scheme in (("join", "NZ"), ("join", "KR"), ("leave", "KR")):
        approved(bench, decide(bench, "gci_core", action, scheme, TUE))
    assert gci.on(bench, TUE) == ["75.00", "100.00", "100.00", "100.00"]
    assert gci.on(bench, WED) == ["82.50", "110.00", "110.00", "110.00"]
    assert not verify(bench.desk).findings


def test_an_index_without_members_has_no_value(bench):
    gci.start(bench, MON)
    for scheme in ("EU", "UK", "CA", "RGGI"):
        approved(bench, decide(bench, "gci_core", "leave", scheme, TUE))
    assert "every scheme" in result(bench.run("gci_core", TUE), "gci_core.price.EUR", TUE).cause


def test_a_discretionary_rebalance_weighs_the_six_months_before_it(bench):
    char = [deal(f"2025-0{month}", "CHAR", 100) for month in (2, 3, 4, 6)]
    registry(bench, [*char, deal("2025-04", "ROCK", 200)], [listed("ROCK")])
    bench.run("corcx", "2025-04-01")
    for action, month in (("rebalance", "05"), ("rebalance", "06"), ("cancel", "06")):
        approved(bench, decide(bench, "corcx", action, "", f"2025-{month}-01"))
    for month in ("05", "06"):
        bench.run("corcx", f"2025-{month}-01")
        assert weights(bench, f"2025-{month}") == {"CHAR": "0.75", "ROCK": "0.25"}
        assert bench.value("corcx", f"2025-{month}-01") == "125.00"
    assert "2024-11-01,2025-04-30" in (bench.desk.home / "outbox/corcx/2025-06-01/volume.csv").read_text()
    assert not verify(bench.desk).findings


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (f"kwk join UK --effective {TUE}", "These do: corcx, gci_core, gci_extended"),
        (f"gci_core add UK --effective {TUE}", "Choose join or leave"),
        (f"gci_core join XX --effective {TUE}", "one of EU, UK"),
        ("corcx rebalance UK --effective 2025-06-01", "no subject"),
        (f"corcx rebalance --effective {TUE}", "The next is 2025-07-01"),
    ],
)
def test_a_decision_outside_the_mandate_is_refused(bench, arguments, cause):
    done = indexdesk("decide", *arguments.split(), "--reason", "minutes")
    assert (done.status, cause in done.err) == (2, True)


def test_a_review_is_due_a_year_after_the_last_approved_one(bench):
    assert annual_reviews(bench.desk) == []
    bench.now = datetime(2025, 4, 10, 12, tzinfo=UTC)
    registry(bench, [deal("2025-02", "CHAR", 100)])
    bench.run("corcx", "2025-03-01")
    bench.now = datetime(2026, 3, 20, 12, tzinfo=UTC)
    proposal = propose_review(bench.desk, "corcx", day("2026-03-18"), "unchanged", "minutes", "ann")
    assert [(str(each.due), each.is_near) for each in annual_reviews(bench.desk)] == [("2026-04-10", True)]
    approved(bench, proposal)
    assert [(str(each.due), each.is_near) for each in annual_reviews(bench.desk)] == [("2027-03-18", False)]
    assert not verify(bench.desk).findings


def test_a_review_is_recorded_from_the_command_line_once_and_not_ahead_of_time(bench):
    def record(on, outcome="change"):
        given = ("--date", on, "--outcome", outcome, "--reason", "minutes", "--format", "json")
        return indexdesk("record-review", "solco2ct", *given)

    assert json.loads(record("2025-05-20").out)["subject"].endswith("on 2025-05-20: a change is needed")
    assert [record(*given).status for given in (["2025-05-20"], ["2199-01-01"], ["2025-05-21", "fine"])] == [1, 2, 2]
