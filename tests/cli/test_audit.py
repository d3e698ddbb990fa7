import json
from datetime import date

import pytest

from tests.support.command import indexdesk
from tests.support.quarters import settle

Q1 = date(2025, 1, 1)


@pytest.fixture
def reconciled(bench, tmp_path):
    settle(bench, Q1, 70)
    bench.run("kwk", Q1, "2025-04-01")

    def reconcile(rows, *options):
        (tmp_path / "theirs.csv").write_text(f"series,date,value\n{rows}\n")
        return indexdesk("reconcile", "kwk", tmp_path / "theirs.csv", "--format", "json", *options)

    return reconcile


def test_reconcile_lists_each_break_with_our_basis(reconciled):
    done = reconciled("kwk,2025-01-01,70.01\nkwk,2025-04-01,60\nkwk,2025-07-01,50\nhydrix,2025-01-01,1")
    assert [(each["row"], each["difference"], each["basis"]) for each in json.loads(done.out)] == [
        (2, "-0.01", "daily_prices"),
        (3, None, "not_determined"),
        (4, None, "not_calculated"),
    ]
    assert (done.status, "1 not compared: hydrix" in done.err) == (1, True)


def test_what_reconcile_counts_as_agreement(reconciled):
    assert reconciled("kwk,2025-01-01,70\nkwk,2025-04-01,").status == 0
    assert reconciled("kwk,2025-01-01,70.01", "--tolerance", "0.01").status == 0
    assert reconciled("kwk,2025-01-01,70.011", "--tolerance", "0.01").status == 1
    assert reconciled("kwk,2025-01-01,").status == 1
    assert reconciled("kkw,2025-01-01,70").status == 1
    assert reconciled("kwk,2025-01-01,70", "--tolerance", "NaN").status == 2


def test_whatif_exits_with_1_only_if_something_differs(bench):
    settle(bench, Q1, 70)
    bench.run("kwk", Q1)
    command = ("whatif", "kwk", "--from", Q1, "--to", Q1, "--set")
    assert indexdesk(*command, "large_move_pct=1").status == 0
    assert indexdesk(*command, "large_move=1").status == 2
    settle(bench, Q1, 71)
    done = indexdesk(*command, "large_move_pct=1", "--format", "csv")
    assert (done.status, done.out.splitlines()[1]) == (1, "kwk,2025-01-01,70.00,71.00,+1.00,daily_prices,daily_prices,")


def test_verify_gives_a_head_to_check_against_later(bench):
    settle(bench, Q1, 70)
    head = indexdesk("verify").out.split()[-1]
    settle(bench, Q1, 71)
    assert (indexdesk("verify", "--head", head).status, indexdesk("verify", "--head", head[::-1]).status) == (0, 1)
