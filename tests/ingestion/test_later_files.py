"""A later file changes no row without a word."""

from datetime import UTC, datetime

import pytest

from indexdesk.audit.verification import verify
from indexdesk.corrections.flags import check_deliveries
from indexdesk.ingestion.inbox import take_inbox
from indexdesk.store.results import Status
from tests.ingestion.test_coverage import MONDAY, TRADES, codes, trades
from tests.store.test_rows import feeds
from tests.support.bench import result
from tests.support.command import indexdesk
from tests.support.spot import HEADERS, trade

A, B = trade("2025-03-24 10:00", 40), trade("2025-03-24 11:00", 46)
B_CANCELLED = f"{B}cancelled"


def egsi(bench, hub="PEG", **feed):
    bench.now = datetime(2025, 3, 24, 20, tzinfo=UTC)
    bench.configure(egsi={"hubs": ["PEG", "TTF"]}, eod_gas={"hubs": ["PEG"]}, feeds={TRADES: feed})
    return result(bench.run("egsi", MONDAY), f"egsi.day.{hub}", "2025-03-25")


def statuses(bench, feed=TRADES):
    return feeds(bench).rows(feed).sort_values(["day", "trade_id"])["status"].tolist()


def test_an_older_snapshot_does_not_revive_a_cancelled_trade(either_bench):
    either_bench.load(TRADES, trades(A=A, B=B_CANCELLED))
    receipt = either_bench.offer(TRADES, trades(A=A, B=B))
    assert "0 new, 1 unchanged, 0 changed, 1 still cancelled" in str(receipt)
    assert "--reinstate" in receipt.delivery.warnings[0]
    assert egsi(either_bench).value == "40.000"
    assert verify(either_bench.desk).findings == []


def test_the_same_file_reinstates_a_trade_once_and_it_can_be_cancelled_again(bench):
    bench.load(TRADES, trades(A=A, B=B))
    bench.load(TRADES, trades(B=B_CANCELLED))
    assert "to go back, load it with `--reinstate`" in str(bench.offer(TRADES, trades(A=A, B=B)))
    assert "1 changed" in str(bench.offer(TRADES, trades(A=A, B=B), reinstate=True))
    assert bench.offer(TRADES, trades(A=A, B=B), reinstate=True).repeated
    bench.load(TRADES, trades(B=B))
    assert egsi(bench).value == "43.000"
    bench.load(TRADES, trades(B=B_CANCELLED, A=A))
    bench.load(TRADES, trades(B=B, A=A))
    assert statuses(bench) == ["active", "cancelled"]


def test_an_inbox_name_reinstates(bench):
    bench.configure(folders={"inbox": {"settle_seconds": 0}})
    bench.load(TRADES, trades(B=B_CANCELLED))
    (bench.desk.home / "inbox" / TRADES / "monday_reinstate.csv").write_text(trades(B=B))
    take_inbox(bench.desk, [TRADES])
    assert statuses(bench) == ["active"]


def next_day(price=46):
    return trade("2025-03-25 07:00", price, delivery="2025-03-25", status="cancelled")


def test_a_cancellation_stamped_the_next_day_cancels_its_trade(either_bench):
    either_bench.load(TRADES, trades(A=A, B=B))
    either_bench.configure(egsi={"hubs": ["PEG"]}, eod_gas={"hubs": ["PEG"]})
    either_bench.run("egsi", MONDAY)
    receipt = either_bench.offer(TRADES, trades(B=next_day()))
    assert "0 new, 0 unchanged, 1 changed" in str(receipt)
    assert "cancels trade B of 2025-03-24" in receipt.delivery.warnings[0]
    flags = {flag.series: flag for flag in check_deliveries(either_bench.desk, TRADES)}
    assert (flags["egsi.day.PEG"].published, flags["egsi.day.PEG"].recalculated) == ("43.000", "40.000")

    either_bench.load(TRADES, trades(B=B), reinstate=True)
    assert statuses(either_bench) == ["active", "active", "cancelled"]


def test_a_cancellation_that_only_resembles_a_trade_is_a_doubt(bench):
    bench.load(TRADES, trades(A=A, B=B))
    assert "may mean trade B of 2025-03-24" in bench.load(TRADES, trades(B=next_day(45))).warnings[0]
    found = egsi(bench)
    assert (found.value, found.status, codes(found)) == ("43.000", Status.HELD, ["stray_cancellation"])


def test_where_ids_restart_daily_a_cancellation_stays_with_its_own_day(bench):
    header, row = (
        "trade_id,executed_at,hub,contract,price,volume,status\n",
        "{},2025-03-{}T10:00Z,TTF,2025-04,{},720,{}\n",
    )
    bench.load("gas_futures_trades", header + row.format(1, 24, 30, "") + row.format(2, 24, 31, ""))
    later = bench.load("gas_futures_trades", header + row.format(1, 25, 32, "") + row.format(2, 25, 33, "cancelled"))
    assert later.warnings == []
    assert statuses(bench, "gas_futures_trades") == ["active", "active", "active", "cancelled"]


AT_TTF = trade("2025-03-24 12:00", 30, hub="TTF")


@pytest.mark.parametrize("hub", ["PEG", "TTF"])
def test_a_trade_that_moves_to_another_hub_is_a_doubt_at_both(bench, hub):
    bench.load(TRADES, trades(A=A, B=B))
    assert "complete_by" in bench.load(TRADES, trades(A=AT_TTF)).warnings[0]
    found = egsi(bench, hub)
    assert (found.status, codes(found)) == (Status.HELD, ["moved_trade"])


def test_with_complete_by_each_hub_has_its_own_trade_ids(bench):
    bench.load(TRADES, trades(A=A, B=B))
    bench.load(TRADES, trades(A=AT_TTF))
    bench.configure(feeds={TRADES: {"complete_by": "hub"}})
    assert bench.load(TRADES, trades(A=A, B=B)).changes.new == 1
    for hub, value in (("PEG", "43.000"), ("TTF", "30.000")):
        found = egsi(bench, hub, complete_by="hub")
        assert (found.value, codes(found)) == (value, [])

    bench.load(TRADES, trades(A=f"{AT_TTF}cancelled"))
    assert sorted(statuses(bench)) == ["active", "active", "cancelled"]
    assert "names more than one row" in indexdesk("exclude", TRADES, "A", "--reason", "Off market").err
    assert "hub=PEG" in (lambda done: done.out + done.err)(
        indexdesk("exclude", TRADES, "A,hub=PEG", "--reason", "Off market")
    )


def test_the_command_counts_and_shows_changes(bench, tmp_path):
    def load(name, *prices, flags=()):
        rows = (f"2025-01-0{on},{price}\n" for on, price in enumerate(prices, 1))
        (tmp_path / name).write_text("".join(["delivery_day,price\n", *rows]))
        return indexdesk("load", "power_day_settlements", tmp_path / name, *flags).err

    assert "2 new, 0 unchanged, 0 changed" in load("first.csv", 70, 71)
    second = load("second.csv", 70, 99.5, 72)
    assert "1 new, 1 unchanged, 1 changed" in second
    assert "row 3 (2025-01-02): price 71 → 99.5 (delivery 1, row 3)" in second
    again = load("first.csv", 70, 71)
    assert "those corrections stand" in again
    assert "price 99.5 → 71" in again
    assert "1 unchanged, 1 changed" in load("first.csv", 70, 71, flags=["--reinstate"])
    assert feeds(bench).rows("power_day_settlements")["price"].tolist() == [70, 71, 72]


def cheese(bench, *offers):
    for at, (name, price) in enumerate(offers):
        bench.load(
            "cheese_contributions",
            f"contributor,product,submitted_at,price\n{name},mozzarella,2025-06-03T10:0{at}Z,{price}",
        )
    return result(bench.run("weci", "2025-06-04"), "weci.mozzarella", "2025-06-04")


def test_one_contributor_in_two_spellings_makes_no_quorum_and_has_one_price(bench):
    assert "fewer than 3 contributors" in cheese(bench, ("Alder", 4000), ("Birch", 4030), ("ALDER", 4060)).cause
    assert cheese(bench, ("Cedar", 4000)).value == "4030"  # Birch, ALDER and Cedar


def test_one_contributor_in_two_spellings_makes_no_quorum_for_hydrix(bench):
    header = "contributor,side,submitted_at,price\n"
    rows = (f"{name},{side},2025-06-03T10:00Z,200\n" for name in ("Alder", "B", "C", "D") for side in ("buy", "sell"))
    bench.load("hydrogen_contributions", header + "".join(rows))
    bench.load("hydrogen_contributions", header + "ALDER,buy,2025-06-03T11:00Z,200")
    assert "fewer than 5 contributors" in result(bench.run("hydrix", "2025-06-04"), "hydrix", "2025-06-04").cause


def test_one_contributor_in_two_spellings_gives_one_price_indication(bench):
    bench.configure(eod_gas={"hubs": ["PEG"]})
    for feed in (TRADES, "gas_spot_quotes"):
        bench.load(feed, HEADERS[feed], "2025-03-24..2025-03-24")
    for name, price in (("Alder", 30), ("Birch", 30.2), ("ALDER", 31)):
        bench.load("price_indications", f"{HEADERS['price_indications']}\n2025-03-24,eod_gas.day.PEG,,{name},{price}")
    assert result(bench.run("eod_gas", MONDAY), "eod_gas.day.PEG", "2025-03-25").value == "30.600"
