import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import pytest

from indexdesk.core.windows import Window
from indexdesk.desk import file_systems
from indexdesk.feeds.catalogue import FEEDS
from indexdesk.ingestion import inbox
from indexdesk.ingestion.inbox import take_inbox
from indexdesk.store.deliveries import find_deliveries
from indexdesk.store.rows import current_rows
from tests.support.drop_folders import OnDisk

FEED = "power_day_settlements"
WRITTEN = datetime(2024, 7, 1, 12, tzinfo=UTC)


def prices(price, day="2024-06-26"):
    return f"delivery_day,price\n{day},{price}\n".encode()


@pytest.fixture
def desk(bench):
    bench.desk.sleep = lambda seconds: None
    return bench.desk


@pytest.fixture
def folder(desk):
    return OnDisk(desk.home / "inbox" / FEED)


def standing(desk):
    with desk.store.read() as connection:
        return current_rows(connection, FEEDS[FEED], desk.snapshot())["price"].tolist()


def test_the_later_file_corrects_the_earlier_whatever_their_names(desk, folder):
    folder.put("z.csv", prices(103.01), WRITTEN)
    folder.put("a.csv", prices(492.04), WRITTEN + timedelta(seconds=1))
    assert [receipt.delivery.name for receipt in take_inbox(desk, [FEED])] == ["z.csv", "a.csv"]
    assert standing(desk) == [492.04]


def test_a_name_declares_what_a_file_covers(desk, folder):
    for name, price in (
        ("a_2024-06-24..2024-06-28.csv", 1),
        ("b_2024-06-30.csv", 2),
        ("c_2024-06-28..2024-06-24.csv", 3),
    ):
        folder.put(name, prices(price), WRITTEN)
    declared, dated, reversed_range = (receipt.delivery for receipt in take_inbox(desk, [FEED]))
    assert declared.covers == Window.of_days(date(2024, 6, 24), date(2024, 6, 28))
    assert dated.covers == Window.of_days(date(2024, 6, 26), date(2024, 6, 26))
    assert "2024-06-28..2024-06-24 in the name is not a first and a last day" in reversed_range.cause


def test_a_file_covers_no_time_after_it_was_written(desk, folder):
    folder.put("a.csv", prices(1, "2024-07-01"), WRITTEN)
    assert take_inbox(desk, [FEED])[0].delivery.covers.end == WRITTEN


@pytest.mark.skipif(sys.platform != "linux", reason="needs file leases")
def test_a_stalled_writer_keeps_its_file(desk, folder):
    with (folder.root / "a.csv").open("wb", buffering=0) as writer:
        writer.write(prices(49))
        try:
            if not file_systems._lease_is_refused(folder.root / "a.csv"):
                raise OSError
        except OSError:
            pytest.skip("this file system has no leases")
        assert take_inbox(desk, [FEED]) == []
    assert len(take_inbox(desk, [FEED])) == 1


def test_workers_take_each_file_once_and_in_order(either_bench):
    desk = either_bench.desk
    together = threading.Barrier(3)
    desk.sleep = lambda seconds: together.wait(60)  # Each has seen every file before any takes one.
    ahead = datetime(2100, 1, 1, tzinfo=UTC)
    for number in range(5):
        OnDisk(desk.home / "inbox" / FEED).put(f"{9 - number}.csv", prices(number), ahead + timedelta(seconds=number))
    with ThreadPoolExecutor(3) as workers:
        taken = list(workers.map(lambda _: take_inbox(desk, [FEED]), range(3)))
    assert sum(map(len, taken)) == 5
    with desk.store.read() as connection:
        assert [delivery.name for delivery in find_deliveries(connection)] == [f"{n}.csv" for n in range(5, 10)]


def test_a_crash_before_the_move_stores_nothing_twice(desk, folder, monkeypatch):
    def crash(*_):
        raise KeyboardInterrupt

    folder.put("a.csv", prices(1), WRITTEN)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(file_systems.Folder, "move", crash)
        take_inbox(desk, [FEED])
    (receipt,) = take_inbox(desk, [FEED])
    assert receipt.repeated
    assert list(folder.files()) == [f"taken/{receipt.delivery.id}_a.csv"]


def test_a_file_replaced_while_it_is_taken_is_not_lost(desk, folder, monkeypatch):
    def replace_meanwhile(*arguments, take=inbox.take_delivery, **options):
        folder.put("a.csv", prices(22), WRITTEN + timedelta(seconds=1))
        return take(*arguments, **options)

    folder.put("a.csv", prices(1), WRITTEN)
    with monkeypatch.context() as patch:
        patch.setattr(inbox, "take_delivery", replace_meanwhile)
        take_inbox(desk, [FEED])
    take_inbox(desk, [FEED])
    assert standing(desk) == [22]


def test_odd_files_do_not_block_the_others(desk, folder, monkeypatch, tmp_path):
    def trip_on_a(desk, feed, name, *arguments, take=inbox.take_delivery, **options):
        return 1 / 0 if name == "a.csv" else take(desk, feed, name, *arguments, **options)

    monkeypatch.setattr(inbox, "take_delivery", trip_on_a)
    (tmp_path / "elsewhere.csv").write_bytes(prices(9))
    (folder.root / "link.csv").symlink_to(tmp_path / "elsewhere.csv")
    (folder.root / "dangling.csv").symlink_to(tmp_path / "nowhere.csv")
    folder.put("a.csv", prices(1), WRITTEN)
    folder.put(f"{'b' * 251}.csv", prices(2), WRITTEN)
    assert [receipt.refused for receipt in take_inbox(desk, [FEED])] == [True, False]
    assert standing(desk) == [2]
