"""A large file of trades is read in pieces, and must come out as if it were read whole. Here any file is large."""

from contextlib import contextmanager
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexdesk.audit.verification import verify
from indexdesk.core.errors import Refused
from indexdesk.feeds import batches, limits
from indexdesk.feeds.batches import PackedBatches
from tests.support.reading import parse, plain, refusal

TRADES = "eua_spot_trades"
HEADER = "trade_id;executed_at;product;price;volume;status"


@contextmanager
def in_pieces(size=70):
    with pytest.MonkeyPatch.context() as patch:
        for name, limit in (("WHOLE_BYTES", 0), ("PIECE_BYTES", size), ("TITLE_ROWS", 1)):
            patch.setattr(limits, name, limit)
        patch.setattr(batches, "_ROWS", 5)
        yield


def trade(at, price="70.25", day=None, status=""):
    return f"T{at};{day or f'2025-03-{24 + at % 3}'} 10:00;EUA;{price};1000;{status}"


def file(lines, end="\n"):
    return end.join(["Synthetic trades", HEADER, *lines, ""])


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_rows_keep_their_numbers_and_come_in_whole_days(end):
    with in_pieces():
        parsed = parse(TRADES, file([*map(trade, range(12)), "", "Total;;;;12000;"], end))
        found = [batch["row"].tolist() for batch in parsed.batches]
    assert isinstance(parsed.batches, PackedBatches)
    assert found == [[3, 4, 6, 7, 9, 10, 12, 13], [5, 8, 11, 14]]
    assert plain(parsed, "row", "trade_id", "price") == [(at + 3, f"T{at}", 70.25) for at in range(12)]
    assert parsed.warnings == ["file.csv: row 16 left out: a total"]


def test_a_fault_in_a_later_piece_names_its_row():
    with in_pieces():
        found = refusal(TRADES, file([*map(trade, range(10)), trade(10, "high"), trade(11)]))
    assert (found.row, found.column) == (13, "price")


def test_a_later_piece_settles_how_an_earlier_one_is_meant():
    lines = [*(trade(at, "70,125", "03/04/2025") for at in range(9)), trade(9, "70,5", "13/04/2025")]
    with in_pieces():
        assert plain(parse(TRADES, file(lines)), "day", "price")[0] == ("2025-04-03", 70.125)


def test_a_thousand_without_a_separator_in_one_piece_makes_the_comma_of_another_a_decimal_mark():
    lines = [*map(trade, range(6)), *(trade(at).replace(";1000;", ";1,070;") for at in range(6, 12))]
    with in_pieces():
        assert plain(parse(TRADES, file(lines)), "volume") == [(1000,)] * 6 + [(1.07,)] * 6


ODD = ["", HEADER, "Total;;;;5;", "name;when;what;EUR;t;", '"T\nx";2025-03-24 10:00;EUA;1;1;', "T;2025-03-24 10:00"]
PRICES = st.sampled_from(["70", "70.25", "70.125", "70,5", "70,125", "1,070.5"])
DAYS = st.sampled_from(["2025-03-24", "03/04/2025", "13/04/2025", "04/13/2025", "03.04.2025", "04.13.2025"])
STRETCH = st.builds(lambda count, price, day: [trade(at, price, day) for at in range(count)], st.just(3), PRICES, DAYS)


def outcome(content):
    try:
        return plain(parse(TRADES, content), "row", "trade_id", "executed_at", "day", "price", "status")
    except Refused:
        return None


@given(st.lists(STRETCH, min_size=2, max_size=3), st.lists(st.sampled_from(ODD), max_size=1), st.integers(0, 9))
def test_pieces_give_the_rows_or_the_refusal_of_the_whole(stretches, odd, place):
    lines = [line for stretch in stretches for line in stretch]
    content = file([*lines[:place], *odd, *lines[place:]])
    whole = outcome(content)
    for size in (45, 70):
        with in_pieces(size):
            assert outcome(content) == whole


def test_a_load_in_pieces_sees_repeats_changes_and_cancellations_across_them(bench):
    bench.load(TRADES, file([trade(1, "70.5")]))
    lines = [*map(trade, range(12)), trade(0, "71.5"), trade(2, day="2025-03-28", status="cancelled")]
    with in_pieces():
        delivery = bench.load(TRADES, file(lines))
        assert verify(bench.desk).findings == []
    assert (delivery.row_count, delivery.changes.new, delivery.changes.changed) == (14, 13, 1)
    assert (delivery.covers.start.date(), delivery.covers.end.date()) == (date(2025, 3, 23), date(2025, 3, 28))
    repeat, cancellation = delivery.warnings
    assert "row 15: the same key" in repeat
    assert "row 16 is a cancellation stamped 2025-03-28, and cancels trade T2 of 2025-03-26" in cancellation
