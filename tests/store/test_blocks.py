"""Busy days are kept as blocks. Here three rows make a day busy."""

import hashlib
from datetime import date

import pytest
import sqlalchemy as sa
from pandas.testing import assert_frame_equal

from indexdesk.audit.verification import verify
from indexdesk.calculation.inputs import StoredFeeds
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.store import blocks, contents
from indexdesk.store.backup import copy_record
from indexdesk.store.cells import cells_of, row_counts, rows_by_day
from indexdesk.store.contents import content_of
from indexdesk.store.tables import feed_tables, packed_contents, row_blocks
from tests.audit.test_verification import edit, findings
from tests.support.corrections import approved

TRADES, QUOTES = "eua_spot_trades", "eua_spot_quotes"
HEADER = "trade_id,executed_at,product,price,volume,is_spread,status\n"
MONDAY, TUESDAY, WEDNESDAY = (date(2025, 3, day) for day in (24, 25, 26))
FIRST = HEADER + (
    "A,2025-03-24T10:00:00.000001Z,EUA,70.1234567890123,1000,false,\n"
    "D,2025-03-25T10:00Z,EUA,72,1000,false,\n"
    '"B ""é"", x",2025-03-24T11:00Z,EUA,71,2000,false,\n'
    "C,2025-03-24T12:00Z,EUAA,69,3000,true,\n"
    "E,2025-03-24T13:00Z,EUA,73,1000,false,"
)
LATER = [
    HEADER + "A,2025-03-24T10:00Z,EUA,70,1000,false,",
    HEADER + "E,2025-03-26T09:00Z,EUA,73,1000,false,cancelled",
    HEADER + "\n".join(f"{name},2025-03-25T10:00Z,EUA,74,1000,false," for name in "DFG"),
]


@pytest.fixture(autouse=True)
def busy_from_three_rows(monkeypatch):
    monkeypatch.setattr(blocks, "BUSY_DAY", 3)


def feeds(bench):
    return StoredFeeds(bench.desk.store, bench.desk.snapshot(), list(FEEDS))


def stocked(bench):
    return [bench.load(TRADES, content) for content in (FIRST, *LATER)]


def count(bench, table):
    with bench.desk.store.read() as connection:
        return connection.scalar(sa.select(sa.func.count()).select_from(table))


def test_blocks_and_single_rows_correct_each_other_and_read_alike(either_bench, new_bench, monkeypatch):
    deliveries = stocked(either_bench)
    assert (count(either_bench, row_blocks), count(either_bench, feed_tables[TRADES])) == (2, 3)
    assert [(each.changes.new, each.changes.changed) for each in deliveries] == [(5, 0), (0, 1), (0, 1), (2, 1)]
    rows = feeds(either_bench).rows(TRADES, MONDAY, TUESDAY)
    assert list(zip(rows["trade_id"], rows["price"], rows["status"], strict=True)) == [
        ('B "é", x', 71, "active"),
        ("C", 69, "active"),
        ("E", 73, "cancelled"),
        ("A", 70, "active"),
        *((name, 74, "active") for name in "DFG"),
    ]
    monkeypatch.setattr(blocks, "BUSY_DAY", 1000)
    new_bench()  # On PostgreSQL the first would be the same home.
    stocked(plain := new_bench())
    assert count(plain, row_blocks) == 0
    for read in (lambda it: it.rows(TRADES), lambda it: it.delivered(TRADES, 1, (MONDAY, WEDNESDAY))):
        assert_frame_equal(read(feeds(either_bench)), read(feeds(plain)), check_exact=True)


def test_single_cells_and_counts_span_both(either_bench):
    first, *_ = stocked(either_bench)
    with either_bench.desk.store.read() as connection:
        page = cells_of(connection, TRADES, first.id, limit=2, offset=1)
        assert [(row["row"], row["trade_id"], row["day"]) for row in page] == [
            (3, "D", TUESDAY),
            (4, 'B "é", x', MONDAY),
        ]
        (row,) = cells_of(connection, TRADES, first.id, (2, 2))
        assert (row["executed_at"], row["price"], row["is_spread"]) == (1_742_810_400_000_001, 70.1234567890123, False)
        assert row_counts(connection, TRADES, delivery=first.id, row=(0, 4)) == {first.id: 3}
        assert rows_by_day(connection, TRADES, (MONDAY, WEDNESDAY)) == {MONDAY: 5, TUESDAY: 4, WEDNESDAY: 1}


def test_a_row_of_a_block_can_be_excluded_selected_and_carried(bench):
    quotes = "".join(
        f"2025-03-24T1{hour}:00Z,{name},70,1000,71,1000\n" for hour, name in enumerate(["EUA", "EUAA"] * 2)
    )
    bench.load(QUOTES, f"at,product,bid,bid_volume,ask,ask_volume\n{quotes}2025-03-25T10:00Z,EUA,72,1000,73,1000")
    stocked(bench)
    approved(bench, propose_exclusion(bench.desk, TRADES, "C", "a test trade", "alice"))
    approved(bench, propose_exclusion(bench.desk, QUOTES, "2025-03-24T11:00Z,EUAA", "a test order", "alice"))
    assert feeds(bench).rows_with(TRADES, "trade_id", ["C", "F"])["trade_id"].tolist() == ["F"]
    assert feeds(bench).rows_with(TRADES, "day", [TUESDAY])["trade_id"].tolist() == ["D", "F", "G"]
    assert feeds(bench).rows(QUOTES, WEDNESDAY, WEDNESDAY, carry=["product"])["row"].tolist() == [5, 6]


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE {} SET day = '2025-03-25' WHERE delivery = 1", "row 2: day is 2025-03-24 in the file and 2025-03-25"),
        ("UPDATE {} SET day = '2020-01-01' WHERE delivery = 1", "row 2: day is 2025-03-24 in the file and 2020-01-01"),
        ("UPDATE {0} SET content = (SELECT content FROM {0} WHERE delivery = 4)", "row 2: trade_id is A in the file"),
        ("UPDATE {} SET content = substr(content, 1, 200)", "for 2025-03-24 from delivery 1 are damaged"),
        ("DELETE FROM {} WHERE delivery = 1", "it had 5 rows, and the store has 1"),
        ("UPDATE {} SET delivery = 99 WHERE delivery = 4", "delivery 99: 3 stored rows come from no delivery"),
    ],
)
def test_verify_names_an_edited_block(bench, statement, named):
    stocked(bench)
    assert findings(bench) == ""
    edit(bench, "row_blocks", statement)
    assert named in findings(bench)


def test_a_large_file_is_kept_packed_and_survives_a_copy(either_bench, new_bench, monkeypatch):
    monkeypatch.setattr(contents, "_PIECE", 300_000)
    lines = (f"T{at},2025-03-24T10:00Z,EUA,70.{at % 100},1000,false,\n" for at in range(25_000))
    delivery = either_bench.load(TRADES, content := (HEADER + "".join(lines)).encode())
    new_bench()
    copy_record(either_bench.desk.store, (copy := new_bench()).desk.store)
    with copy.desk.store.read() as connection:
        sizes = [len(piece) for piece in connection.scalars(sa.select(packed_contents.c.content))]
        assert (len(sizes), sum(sizes) < len(content) / 5) == (4, True)
        assert content_of(connection, hashlib.sha256(content).hexdigest()) == content
    assert verify(either_bench.desk).findings == []
    assert (verify(copy.desk).findings, len(feeds(copy).rows(TRADES))) == ([], 25_000)
    edit(copy, "packed_contents", "UPDATE {} SET content = substr(content, 1, 200)")
    assert f"delivery {delivery.id} ({delivery.name}): its bytes were altered" in findings(copy)
