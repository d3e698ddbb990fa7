from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from indexdesk.core.calendars import Calendars
from indexdesk.core.errors import UsageError
from indexdesk.core.index import Correction
from indexdesk.core.values import Published, Value
from indexdesk.indices.carbon.corcx.monthly import CORCX
from indexdesk.indices.carbon.corcx.terms import CorcxParameters
from indexdesk.store.results import Status
from indexdesk.testing.contract import Contract
from tests.support.bench import result
from tests.support.corc import deal, listed, registry, report, three

CHAR = "corcx.CORCCHAR"


class TestContract(Contract):
    index, first, last = "corcx", "2026-02-01", "2026-04-01"
    settings = {"corcx": {"base_date": date(2026, 2, 1)}}  # noqa: RUF012


def test_a_method_is_the_vwap_of_eligible_spot_transactions(either_bench):
    deals = [
        deal("2025-02", "CHAR", 100),
        deal("2025-03", "CHAR", 100.005, 200, days=182, trade_type="pre_purchase"),
        deal("2025-03", "CHAR", 100, project="Birch", trade_type="", arms_length=""),
        deal("2025-03", "CHAR", 100),
        deal("2025-03", "CHAR", 200, days=183),
        deal("2025-03", "CHAR", 200, trade_type="offtake"),
        deal("2025-03", "CHAR", 200, arms_length="false"),
    ]
    registry(either_bench, deals)
    found = result(either_bench.run("corcx", "2025-03-01"), CHAR, "2025-03-01")
    assert found.value == "100.01"  # (200 x 100.01 + 200 x 100) / 400. With 100.005 unrounded it would be 100.00.
    assert sum(bool(cited["excluded"]) for cited in found.detail["inputs"]) == 3


def test_a_series_starts_with_three_transactions_and_two_projects(bench):
    deals = [
        *three("2025-02", "CHAR", 90),  # Before the base date.
        *three("2025-03", "CHAR", 100)[1:],
        *three("2025-04", "CHAR", 110),
        deal("2025-06", "CHAR", 120),
        *[deal(month, "ROCK", 200) for month in ("2025-03", "2025-05") for _ in range(3)],
        deal("2025-05", "ROCK", 300, project="Birch", days=400),
        *three("2025-03", "ERW", 300),
    ]
    registry(bench, deals, [listed("ROCK"), listed("ROCK", "2025-06-30", active=False)])
    outcome = bench.run("corcx", "2025-03-01", "2025-06-01")
    assert {key: value for key, value in bench.values("corcx").items() if key[0] != "corcx"} == {
        (CHAR, "2025-04-01"): "110.00",
        (CHAR, "2025-05-01"): "110.00",
        (CHAR, "2025-06-01"): "120.00",
        ("corcx.CORCROCK", "2025-05-01"): "200.00",
    }
    carried = result(outcome, CHAR, "2025-05-01")
    assert (carried.basis, carried.note["carried"]) == ("carried_forward", ["CORCCHAR from 2025-04"])


def test_the_composite_weighs_rounded_prices_and_gives_away_no_unpublished_one(bench):
    deals = [deal("2025-02", "CHAR", 100), deal("2025-02", "ROCK", 217.38), deal("2025-02", "ROCK", 217.39)]
    registry(bench, [*deals, deal("2025-03", "CHAR", 100.01)], [listed("ROCK")])
    found = result(bench.run("corcx", "2025-03-01"), "corcx", "2025-03-01")
    assert found.value == "178.26"  # (100.01 + 2 x 217.39) / 3
    public = "".join(path.read_text() for path in (bench.desk.home / "outbox").rglob("*") if path.is_file())
    assert not [secret for secret in ("Alder", "217.3") if secret in f"{public}{found.state}{found.note}"]


def test_later_months_build_on_what_was_published(bench):
    deals = [deal("2025-02", "ROCK", 200), deal("2025-02", "CHAR", 100), *three("2025-03", "CHAR", 100)]
    registry(bench, deals, [listed("ROCK")])
    bench.run("corcx", "2025-03-01")
    report(bench, [deal("2025-02", "CHAR", 100, 800), deal("2025-03", "CHAR", 104)], prefix="Late")
    bench.run("corcx", "2025-04-01")
    assert (bench.value(CHAR, "2025-04-01"), bench.value("corcx", "2025-04-01")) == ("100.00", "150.00")


def test_a_missing_month_is_not_a_month_without_transactions(bench):
    registry(bench, [deal("2025-02", "CHAR", 100), *three("2025-03", "CHAR", 100)], covers="2024-01-01..2025-03-31")
    report(bench, [deal("2025-05", "CHAR", 110)], "2025-05-01..2025-05-31", prefix="May")
    outcome = bench.run("corcx", "2025-03-01", "2025-05-01")
    assert [(found.series, str(found.date)) for found in outcome.problems] == [
        (CHAR, "2025-04-01"),
        ("corcx", "2025-04-01"),
        ("corcx", "2025-05-01"),
    ]
    assert all(
        found.cause.startswith("no delivery of corc_transactions covers 2025-04-01") for found in outcome.problems
    )


def test_a_held_method_holds_the_composite_of_its_month_only(bench):
    deals = [deal("2025-02", "CHAR", 100), *three("2025-03", "ROCK", 100), deal("2025-04", "ROCK", 141)]
    registry(bench, deals, [listed("ROCK")])
    bench.now = datetime(2025, 5, 7, tzinfo=UTC)
    held = bench.run("corcx", "2025-04-01").problems
    assert [(found.series, found.status) for found in held] == [("corcx.CORCROCK", Status.HELD), ("corcx", Status.HELD)]
    bench.now = datetime(2025, 12, 1, tzinfo=UTC)
    report(bench, [], prefix="None")
    bench.run("corcx", "2025-05-01")
    assert (bench.value("corcx", "2025-04-01"), bench.value("corcx", "2025-05-01")) == (None, "100.00")


def test_odd_transactions_are_pointed_out(bench):
    odd = [deal("2025-03", "CHARR", 100), deal("2025-03", "CHAR", 100, 1.005), deal("2025-03", "CHAR", 100, days=-1)]
    fine = deal("2025-04", "CHAR", 100, 1.01, days=0)
    registry(bench, [deal("2025-02", "CHAR", 100), *odd, fine])
    outcome = bench.run("corcx", "2025-03-01", "2025-04-01")
    assert result(outcome, "corcx", "2025-03-01").flags["warnings"] == [
        "a delivery precedes its trade (3.1.1)",
        "a transaction's method is not listed (Appendix 1)",
        "a volume has over 2 decimals (3.1.2)",
    ]
    assert "warnings" not in result(outcome, "corcx", "2025-04-01").flags


def test_a_month_is_due_on_the_third_copenhagen_business_day():
    # 1 April, then Maundy Thursday to Easter Monday are closed.
    assert CORCX.schedule.due(date(2026, 3, 1), Calendars()) == datetime(2026, 4, 8, 10, tzinfo=UTC)


def test_the_base_date_must_start_a_month(bench):
    bench.configure(corcx={"base_date": date(2025, 3, 3)})
    with pytest.raises(UsageError, match="first day of a month"):
        bench.run("corcx", "2025-04-01")


@pytest.mark.parametrize(
    ("moves", "today", "refusal"),
    [
        ([(3, "110.01"), (3, "100.01")], 19, None),
        ([(3, "89.99")], 19, None),
        ([(3, None)], 19, None),
        ([(3, "110.00"), (3, "90.00")], 19, "no value moves by more than 10% (4.2)"),
        ([(3, "150.00")], 20, "the values for March 2025 could be corrected only before 2025-04-20 (4.2)"),
        (
            [(2, "101.00"), (3, "150.00")],
            10,
            "the values for February 2025 could be corrected only before 2025-03-20 (4.2)",
        ),
    ],
)
def test_only_a_large_and_timely_correction_is_restated(moves, today, refusal):
    def change(month, new):
        day = date(2025, month, 1)
        return (
            Published("corcx", day, day, Decimal("100.00"), "", 1, {}, {}),
            Value(series="corcx", date=day, business_date=day, value=new and Decimal(new), basis="", section=""),
        )

    correction = Correction([change(*move) for move in moves], date(2025, 4, today), new_data=True)
    assert CORCX.correction_policy(correction, CorcxParameters()) == refusal


@pytest.mark.parametrize(
    ("issuers", "published"),
    [
        (("Oak", "OAK", "Oak"), False),
        (("", "Oak", "Oak"), False),
        (("Oak", "Oak", "Elm"), True),
        (("Oak", "Oak", ""), True),
    ],
)
def test_a_method_with_one_issuer_has_no_series_but_counts_in_the_composite(bench, issuers, published):
    bench.configure(corcx={"base_date": date(2025, 3, 1)})
    header = "transaction_id,trade_date,method,project,price,volume,delivery_date,trade_type,arms_length,issuer"
    deals = [deal("2025-02", "CHAR", 100), *three("2025-03", "CHAR", 100)]
    rows = [f"T{at},{line},{issuer}" for at, (line, issuer) in enumerate(zip(deals, ("", *issuers), strict=True))]
    bench.load("corc_transactions", "\n".join([header, *rows]), "2024-01-01..2025-03-31")
    bench.run("corcx", "2025-03-01")
    assert (bench.value("corcx", "2025-03-01"), bool(bench.value("corcx.CORCCHAR", "2025-03-01"))) == (
        "100.00",
        published,
    )
