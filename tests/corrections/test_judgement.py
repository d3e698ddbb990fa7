from datetime import date

import pytest

from indexdesk.audit.verification import verify
from indexdesk.core.errors import DeskError, UsageError
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.corrections.kinds.override import propose_override
from indexdesk.corrections.kinds.restatement import restate
from tests.support.corrections import (
    GAS_WEEK,
    approved,
    carbon_desk,
    changes,
    correct_trades,
    gas_desk,
    gas_trade,
    levels,
)

Q1 = date(2025, 1, 1)


def overriding(bench, series, day, value):
    return propose_override(bench.desk, series, date.fromisoformat(day), value, "committee decision", "alice")


def excluding(bench, key, feed="gas_spot_trades"):
    return propose_exclusion(bench.desk, feed, key, "mistrade", "alice")


def test_an_override_carries_through_and_takes_no_other_difference_along(either_bench):
    bench = either_bench
    gas_desk(bench)
    bench.run("ndi", *GAS_WEEK)
    correct_trades(bench, gas_trade(28, 43))  # For Monday 31 March: another week.
    proposal = overriding(bench, "egsi.day.PEG", "2025-03-26", "47")
    assert changes(proposal) == {
        ("egsi.day.PEG", "2025-03-26"): ("40.000", "47.000"),
        ("egsi.week.PEG", "2025-03-24"): ("40.000", "41.000"),
        ("ndi.PEG", "2025-03-26"): ("40.000", "47.000"),  # Three trades are too few for NDI.
    }
    approved(bench, proposal)
    assert not bench.run("ndi", "2025-03-25").problems
    assert {line.date for line in restate(bench.desk, "egsi", Q1, "correction", "alice").changes} == {"2025-03-31"}
    assert verify(bench.desk).findings == []


def test_an_override_fills_a_gap_and_what_waited_for_it(bench):
    gas_desk(bench)
    correct_trades(bench, *(f"{copy}{gas_trade(25, 40, 'cancelled')}" for copy in ("", "A", "B")))
    bench.run("egsi", *GAS_WEEK)
    approved(bench, overriding(bench, "eod_gas.day.PEG", "2025-03-26", "-2"))
    assert (bench.value("egsi.day.PEG", "2025-03-26"), bench.value("egsi.week.PEG", "2025-03-24")) == (
        "-2.000",
        "34.000",
    )
    assert not bench.run("egsi", *GAS_WEEK).problems
    assert verify(bench.desk).findings == []


def test_a_chained_level_cannot_be_overridden(bench):
    carbon_desk(bench)
    with pytest.raises(DeskError, match="exclude the input instead"):
        overriding(bench, "carbcner", "2025-03-05", "1300")


def test_an_excluded_price_carries_through_a_chain(bench):
    carbon_desk(bench)
    approved(bench, excluding(bench, "2025-03-05", "carbon_prices"))
    assert levels(bench) == ["1000.00", "1020.00", None, "1060.00", "1080.00"]  # The day is disrupted.
    assert verify(bench.desk).findings == []


@pytest.mark.parametrize("value", ["70.123", "NaN", "Infinity", "1e400", "1e-999999999", "70,1", ""])
def test_an_override_is_never_rounded_or_guessed(bench, value):
    with pytest.raises(UsageError):
        overriding(bench, "kwk", "2025-01-01", value)


def test_only_a_date_that_was_run_can_be_overridden(bench):
    with pytest.raises(DeskError, match="Run its business date first"):
        overriding(bench, "kwk", "2025-01-02", "70")


def test_an_exclusion_reaches_every_index_and_outlasts_a_redelivery(either_bench):
    bench = either_bench
    gas_desk(bench)
    correct_trades(bench, f"X{gas_trade(25, 68)}")
    bench.run("egsi", *GAS_WEEK)
    proposal = excluding(bench, "XT25")
    assert proposal.subject == "exclude trade_id=XT25,day=2025-03-25 from gas_spot_trades"
    assert changes(proposal) == {
        ("eod_gas.day.PEG", "2025-03-26"): ("47.000", "40.000"),
        ("egsi.day.PEG", "2025-03-26"): ("47.000", "40.000"),
        ("egsi.week.PEG", "2025-03-24"): ("41.000", "40.000"),
    }
    assert not bench.run("egsi", "2025-03-25").problems  # Nothing applies before the approval.
    approved(bench, proposal)
    correct_trades(bench, f"X{gas_trade(25, 69)}")
    assert not bench.run("egsi", *GAS_WEEK).problems
    assert verify(bench.desk).findings == []
    with pytest.raises(DeskError, match="already"):
        excluding(bench, "XT25")


def test_a_row_can_be_excluded_before_anything_is_published(bench):
    gas_desk(bench)
    correct_trades(bench, f"X{gas_trade(25, 68)}")
    assert approved(bench, excluding(bench, "XT25")).published == 0
    bench.run("egsi", "2025-03-25")
    assert bench.value("egsi.day.PEG", "2025-03-26") == "40.000"


def test_ways_to_name_a_row(either_bench):
    bench, feed = either_bench, "hydrogen_contributions"
    rows = ['"Alder, Birch",buy,2025-03-05T09:00+01:00,200', '"Alder, Birch",sell,2025-03-05T09:00+01:00,210']
    delivery = bench.load(feed, "\n".join(["contributor,side,submitted_at,price", *rows]))
    keys = [
        '"Alder, Birch", sell',
        "side=sell",
        '"Alder, Birch",sell,2025-03-05T08:00Z',
        f"delivery={delivery.id},row=3",
    ]
    assert len({excluding(bench, key, feed).id for key in keys}) == 1
    for key, fault in {
        '"Alder, Birch"': "more than one row",
        "Cedar": "No row",
        "submitted_at=noon": "cannot be",
        "a,b,c,d": "The key of",
    }.items():
        with pytest.raises(DeskError, match=fault):
            excluding(bench, key, feed)


def test_an_exclusion_uses_a_fallback_that_has_become_possible(bench):
    gas_desk(bench)
    day = "2025-03-25"
    correct_trades(bench, *(f"{copy}{gas_trade(25, 40, 'cancelled')}" for copy in ("", "A", "B")))
    correct_trades(bench, f"X,{day}T09:00+01:00,PEG,day,2025-03-26,2025-03-26,68,2400,active")
    bench.run("egsi", day)
    quotes = "at,hub,product,delivery_start,delivery_end,bid,bid_volume,ask,ask_volume"
    bench.load("gas_spot_quotes", quotes, f"{day}..{day}")
    bench.load("price_indications", f"date,series,contributor,price\n{day},eod_gas.day.PEG,Alder,42")
    assert changes(excluding(bench, "X")) == {
        ("eod_gas.day.PEG", "2025-03-26"): (None, "42.000"),
        ("egsi.day.PEG", "2025-03-26"): ("68.000", "42.000"),
    }


@pytest.mark.parametrize("price", ["-5", "0"])
def test_a_cheese_price_must_be_above_zero(bench, price):
    with pytest.raises(UsageError, match="must be above zero"):
        propose_override(bench.desk, "weci.mozzarella", date(2025, 3, 26), price, "Checked", "anna")
