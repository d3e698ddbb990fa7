import json
from datetime import date

from indexdesk.desk.home import os_user
from tests.support.command import indexdesk
from tests.support.corrections import correct_trades, gas_desk, gas_trade
from tests.support.quarters import settle

Q1 = date(2025, 1, 1)


def kwk(*options):
    (row,) = json.loads(indexdesk("values", "kwk", "--format", "json", *options).out)
    return row


def only_pending():
    (waiting,) = json.loads(indexdesk("pending", "--format", "json").out)
    return waiting


def test_the_market_decoupling_of_june_2024_is_restated(either_bench, reference_data, tmp_path):
    """EEX settled 26 June 2024 at 492.04, and published 71.76. SMARD's prices alone give 67.48."""
    assert indexdesk("load", "power_day_ahead", reference_data / "power/energy-charts-DE-LU-2024.json").status == 0
    assert indexdesk("run", "kwk", "--from", "2024-04-01", "--to", "2024-04-01").status == 0
    first = kwk()
    assert (first["value"], first["revision"]) == ("67.48", 1)

    (tmp_path / "settlement.csv").write_text("delivery_day,price\n2024-06-26,492.04\n")
    loaded = indexdesk("load", "power_day_settlements", tmp_path / "settlement.csv")
    assert (loaded.status, "kwk 2024-04-01 is published as 67.48" in loaded.err) == (0, True)
    assert indexdesk("flagged").status == 1
    proposed = indexdesk("restate", "kwk", "--from", "2024-04-01", "--reason", "market decoupling", "--as", "alice")
    assert (proposed.status, "67.48  71.76  +4.28" in proposed.out) == (0, True)

    number = only_pending()["id"]
    assert (indexdesk("approve", number, "--as", "Alice").status, kwk()["value"]) == (1, "67.48")
    assert indexdesk("approve", number, "--as", "bob").status == 0
    assert (kwk()["value"], kwk()["revision"]) == ("71.76", 2)
    assert kwk("--as-of", first["published_at"]) == first
    assert (indexdesk("verify").status, indexdesk("flagged").status) == (0, 0)
    told = indexdesk("explain", "kwk", "2024-04-01", "--rows", "3").out
    assert "row 2: delivery_day 2024-06-26, price 492.04" in told
    assert f"proposal {number} approved by bob" in told


def test_an_override_may_be_negative_and_needs_a_named_second_person(bench):
    bench.run("kwk", Q1)
    assert indexdesk("override", "kwk", Q1, "-1.5", "--reason", "committee", "--as", "alice").status == 0
    waiting = only_pending()
    assert (waiting["proposer"], waiting["os_user"], waiting["changes"][0]["new"]) == ("alice", os_user(), "-1.50")
    assert indexdesk("approve", waiting["id"]).status == 1
    assert indexdesk("approve", waiting["id"], "--as", "bob", "--digest", waiting["digest"]).status == 0
    assert json.loads(indexdesk("explain", "kwk", Q1, "--format", "json").out)["value"] == "-1.50"


def test_a_rejection_stays_on_the_record_and_its_text_cannot_steer_the_terminal(bench):
    settle(bench, Q1, 70)
    bench.run("kwk", Q1)
    proposed = indexdesk("exclude", "power_day_settlements", "2025-02-01", "--reason", "\x1b[2Jodd", "--as", "alice")
    assert ("withdrawn" in proposed.out, "\x1b" in proposed.out) == (True, False)
    number = only_pending()["id"]
    assert indexdesk("reject", number, "--reason", " ", "--as", "bob").status == 2
    assert indexdesk("reject", number, "--reason", "the price is right", "--as", "bob").status == 0
    assert "the price is right" in indexdesk("pending", "--decided").out
    assert (indexdesk("approve", number, "--as", "carol").status, kwk()["value"]) == (1, "70.00")


def test_nothing_to_restate_or_approve(bench):
    assert indexdesk("restate", "kwk", "--from", Q1, "--reason", "check").status == 0
    assert json.loads(indexdesk("pending", "--format", "json").out) == []
    assert [indexdesk("approve", number, "--as", "bob").status for number in (7, 10**30)] == [2, 2]


def test_a_run_fails_if_an_index_that_it_reads_differs(bench):
    gas_desk(bench)
    bench.run("egsi", "2025-03-25")
    correct_trades(bench, f"X{gas_trade(25, 68)}", f"Y{gas_trade(25, 12).replace('17:20', '10:00')}")
    done = indexdesk("run", "egsi", "--from", "2025-03-25", "--to", "2025-03-25")  # EGSI is still 40.
    assert (done.status, "eod_gas.day.PEG 2025-03-26 now comes out as 47.000" in done.err) == (1, True)
    assert only_pending()["indices"] == ["eod_gas"]
