import json
from dataclasses import asdict
from datetime import date

import pytest

from indexdesk.audit.explanation import explain
from indexdesk.calculation.planning import SCHEDULED
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.corrections.kinds.override import propose_override
from indexdesk.runs import approval
from tests.support.quarters import settle

Q1, Q2 = date(2025, 1, 1), date(2025, 4, 1)


def test_a_value_is_traced_to_its_rows(either_bench):
    delivery = settle(either_bench, Q1, "70.1")
    either_bench.run("kwk", Q1)
    found = explain(either_bench.desk, "kwk", Q1, limit=2, offset=31)
    assert (found.status, found.value, found.revision, found.section) == ("published", "70.10", 1, "3.1")
    assert "6309 / 90 = 70.1" in " ".join(found.steps)
    (inputs,) = found.inputs
    assert (inputs.delivery, inputs.sha256, inputs.count, found.input_rows) == (delivery.id, delivery.sha256, 90, 90)
    assert [(row.row, row.cells) for row in inputs.rows] == [
        (33, {"delivery_day": "2025-02-01", "price": "70.1"}),
        (34, {"delivery_day": "2025-02-02", "price": "70.1"}),
    ]
    assert "complete_day" in [rule.rule for rule in found.run.rules]
    assert json.loads(json.dumps(asdict(found)))["run"]["parameters"]["large_move_pct"] == "125"


def test_each_revision_names_who_approved_it(either_bench):
    desk = either_bench.desk
    settle(either_bench, Q1, 70)
    either_bench.run("kwk", Q1)
    approval.approve(desk, propose_override(desk, "kwk", Q1, "65", "committee minute 4", "alice").id, "bob")
    found = explain(desk, "kwk", Q1)
    assert [(each.value, each.proposer, each.approver) for each in found.revisions] == [
        ("70.00", None, None),
        ("65.00", "alice", "bob"),
    ]
    assert (found.note, found.proposals[0].reason) == ("judgement", "committee minute 4")
    assert (explain(desk, "kwk", Q1, 1).status, explain(desk, "kwk", Q1, 1).value) == ("superseded", "70.00")
    with pytest.raises(DeskError, match="no revision 3"):
        explain(desk, "kwk", Q1, 3)


def test_a_withdrawal_names_the_exclusion_behind_it(either_bench):
    desk = either_bench.desk
    settle(either_bench, Q1, 70)
    either_bench.run("kwk", Q1)
    approval.approve(
        desk, propose_exclusion(desk, "power_day_settlements", "2025-02-01", "mistrade", "alice").id, "bob"
    )
    found = explain(desk, "kwk", Q1)
    assert (found.status, found.cause) == ("withdrawn", "day-ahead intervals are missing on 2025-02-01")
    assert [(each.key, each.proposal.decider) for each in found.exclusions] == [("delivery_day=2025-02-01", "bob")]


def test_values_that_are_not_published_are_explained_too(bench):
    bench.run("kwk", Q1)
    found = explain(bench.desk, "kwk", Q1)
    assert (found.status, found.value, "power_day_ahead" in found.awaited[0]) == ("not_determined", None, True)

    settle(bench, Q1, 100)
    settle(bench, Q2, 300)
    bench.run("kwk", Q1)
    (number,) = bench.run("kwk", Q2, trigger=SCHEDULED).proposals
    found = explain(bench.desk, "kwk", Q2)
    assert (found.status, found.value, "large move" in found.alerts[0]) == ("held", "300.00", True)
    approval.reject(bench.desk, number, "bob", "implausible")
    assert explain(bench.desk, "kwk", Q2).status == "rejected"


def test_an_unknown_series_is_not_mistaken_for_a_date_without_a_run(bench):
    with pytest.raises(UsageError, match="no series"):
        explain(bench.desk, "kwk.base", Q1)
    with pytest.raises(DeskError, match="No run"):
        explain(bench.desk, "kwk", Q1)


def test_the_public_explanation_holds_no_contributor_and_no_single_price(bench):
    day, feed = date(2025, 3, 5), "hydrogen_contributions"
    rows = [f"Alder {n},{side},2025-03-05T09:00+01:00,{n}00.{n}{n}7" for n in range(1, 7) for side in ("buy", "sell")]
    rows.append("Alder 7,buy,2025-03-05T20:00+01:00,700.777")  # After the window.
    bench.load(feed, "\n".join(["contributor,side,submitted_at,price", *rows]), name="from Alder.csv")
    approval.approve(bench.desk, propose_exclusion(bench.desk, feed, "Alder 1,buy", "Alder erred", "alice").id, "bob")
    bench.run("hydrix", day)
    approval.reject(bench.desk, propose_override(bench.desk, "hydrix", day, "1", "Alder", "alice").id, "bob", "Alder")

    whole = explain(bench.desk, "hydrix", day)
    assert [(bool(group.excluded), group.count) for group in whole.inputs] == [(True, 1), (False, 11)]
    assert whole.inputs[0].rows[0].cells["contributor"] == "Alder 7"
    public = explain(bench.desk, "hydrix", day, confidential=False)
    assert (public.value, public.withheld, len(public.exclusions)) == (whole.value, True, 1)
    for secret in ("Alder", *(f"{n}00.{n}{n}7" for n in range(1, 8))):
        assert secret not in json.dumps(asdict(public))
