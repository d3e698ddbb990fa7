"""Incomplete input is not taken as complete."""

from datetime import UTC, date, datetime

import pytest

from indexdesk.calculation.planning import SCHEDULED, Request
from indexdesk.core.spreadsheet import to_csv
from indexdesk.ingestion.inbox import take_inbox
from indexdesk.ingestion.waiting import still_awaited
from indexdesk.monitoring.status import desk_status
from indexdesk.runs import approval
from indexdesk.store.results import Status
from tests.store.test_rows import feeds
from tests.support import equities
from tests.support.bench import day, result
from tests.support.command import indexdesk
from tests.support.spot import HEADERS, quote, trade

TRADES, MONDAY, THAT_DAY = "gas_spot_trades", date(2025, 3, 24), "2025-03-24..2025-03-24"


def trades(**by_id):
    return "\n".join([HEADERS[TRADES], *(f"{name},{row}" for name, row in by_id.items()), ""])


def codes(found, role="alert"):
    return [fact["code"] for fact in found.facts if fact["role"] == role]


def covered(bench, feed=TRADES, parts=("PEG", "TTF", "CZ_VTP")):
    return [part for part in parts if feeds(bench).covers_day(feed, MONDAY, part)]


TTF, PEG = trade("2025-03-24 10:00", 30, hub="TTF"), trade("2025-03-24 11:00", "27.186")


def test_ttf_goes_out_while_peg_waits_for_its_own_file(bench):
    bench.now = datetime(2025, 3, 24, 17, 5, tzinfo=UTC)
    bench.configure(egsi={"hubs": ["PEG", "TTF"]}, eod_gas={"hubs": ["PEG"]})
    bench.load("gas_spot_quotes", f"{HEADERS['gas_spot_quotes']}\n{quote('2025-03-24 17:00', 27.6, 27.734)}")
    bench.load(TRADES, trades(T=TTF))
    assert [(need.feed, need.part) for need in still_awaited(bench.desk, Request("egsi", [MONDAY], SCHEDULED))] == [
        (TRADES, "PEG")
    ]

    peg = result(bench.run("egsi", MONDAY), "egsi.day.PEG", "2025-03-25")
    assert peg.cause.endswith("for PEG")
    assert bench.values("egsi") == {("egsi.day.TTF", "2025-03-25"): "30.000"}
    assert next(each for each in desk_status(bench.desk) if each.index.name == "egsi").awaited_feeds == [TRADES]

    bench.load(TRADES, trades(P=PEG))
    bench.run("egsi", MONDAY)
    assert bench.value("egsi.day.PEG", "2025-03-25") == "27.186"


@pytest.mark.parametrize(
    ("rows", "covers", "parts", "complete_by", "expected", "warning"),
    [
        ([TTF], None, None, False, ["TTF"], ""),
        ([TTF, PEG], None, None, False, ["PEG", "TTF", "CZ_VTP"], ""),
        ([TTF], THAT_DAY, None, False, ["PEG", "TTF", "CZ_VTP"], "--for hub=TTF"),
        ([TTF], THAT_DAY, ["CZ_VTP", "TTF"], False, ["TTF", "CZ_VTP"], ""),
        ([TTF, PEG], None, ["PEG"], False, ["PEG"], "rows of TTF are stored"),
        ([TTF, PEG], None, None, True, ["PEG", "TTF"], ""),
        ([TTF], THAT_DAY, None, True, ["TTF"], ""),
        ([], THAT_DAY, ["PEG"], True, ["PEG"], ""),
        ([], THAT_DAY, None, True, [], "covers nothing: give `--for`"),
        ([], None, None, False, [], "covers nothing: give `--covers`"),
    ],
)
def test_which_hubs_a_file_covers(bench, rows, covers, parts, complete_by, expected, warning):
    bench.configure(feeds={TRADES: {"complete_by": "hub"} if complete_by else {}})
    warnings = bench.load(TRADES, trades(**dict(zip("AB", rows, strict=False))), covers, parts=parts).warnings
    assert covered(bench) == expected
    assert [warning in each for each in warnings] == [True] * bool(warning)


def test_known_bytes_can_be_declared_for_another_hub(either_bench):
    either_bench.load(TRADES, trades(), THAT_DAY, parts=["PEG"])
    assert either_bench.offer(TRADES, trades(), THAT_DAY, parts=["PEG"]).repeated
    either_bench.load(TRADES, trades(), THAT_DAY, parts=["TTF"])
    assert covered(either_bench) == ["PEG", "TTF"]


def test_the_command_takes_for_and_names_a_wrong_one(bench, tmp_path):
    (file := tmp_path / "quiet.csv").write_text(trades())
    done = indexdesk("load", TRADES, file, "--covers", THAT_DAY, "--for", "hub=peg", "--for", "hub=CZ VTP")
    assert (done.status, covered(bench)) == (0, ["PEG", "CZ_VTP"])
    assert "Berlin time for CZ_VTP, PEG: 0 new" in done.err
    for feed, wrong in ((TRADES, "hub=MARS"), (TRADES, "price=3"), (TRADES, "PEG"), ("fx_rates", "hub=PEG")):
        assert indexdesk("load", feed, file, "--for", wrong).status == 2


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (f"{THAT_DAY}_hub=PEG.csv", ["PEG"]),
        (f"hub=cz_vtp,TTF_evening_{THAT_DAY}.csv", ["TTF", "CZ_VTP"]),
        (f"{THAT_DAY}_hub=PEG_hub=TTF.csv", ["PEG", "TTF"]),
        (f"{THAT_DAY}_hub=PEGAS.csv", []),
        (f"{THAT_DAY}_hub=PEG,MARS.csv", []),
        (f"{THAT_DAY}_product=day.csv", []),
    ],
)
def test_an_inbox_name_declares_hubs(bench, name, expected):
    bench.configure(folders={"inbox": {"settle_seconds": 0}})
    (bench.desk.home / "inbox" / TRADES / name).write_text(trades())
    (receipt,) = take_inbox(bench.desk, [TRADES])
    assert (covered(bench), receipt.refused) == (expected, not expected)


def carbon(bench, *rows, covers=None):
    return bench.load("carbon_prices", "\n".join(["date,product,contract,price", *rows]), covers)


def test_another_markets_file_does_not_disrupt_carbcner(bench):
    bench.configure(carbcner={"base_date": MONDAY})
    carbon(bench, "2025-03-24,EUA_ICE,2025-12,70")
    carbon(bench, "2025-03-25,NZU,spot,60")
    found = result(bench.run("carbcner", MONDAY, "2025-03-25"), "carbcner", "2025-03-25")
    assert (found.basis, found.cause) == (
        "not_determined",
        "no delivery of carbon_prices covers 2025-03-25 for EUA_ICE",
    )
    carbon(bench, "2025-03-25,EUA_ICE,2025-12,71.4")
    bench.run("carbcner", "2025-03-25")
    assert float(bench.value("carbcner", "2025-03-25")) == pytest.approx(
        1.02 * float(bench.value("carbcner", MONDAY)), abs=0.01
    )


def test_a_disruption_in_one_products_gap_is_held_until_someone_decides(bench):
    bench.now = datetime(2025, 3, 25, 23, tzinfo=UTC)
    bench.configure(carbcner={"base_date": MONDAY})
    carbon(bench, "2025-03-24,EUA_ICE,2025-12,70", *(f"2025-03-{on},NZU,spot,60" for on in (25, 26, 27, 28)))
    found = result(bench.run("carbcner", MONDAY, "2025-03-25"), "carbcner", "2025-03-25")
    assert (found.basis, found.status, codes(found)) == ("disrupted", Status.HELD, ["undeclared_gap"])
    (waiting,) = approval.pending(bench.desk)
    assert approval.approve(bench.desk, waiting.id, "bob").outcome == "approved"


def futures(bench, *days, covers=None):
    rows = (f"T,{on}T10:00+01:00,TTF,2025-04,30,720" for on in days)
    content = "\n".join(["trade_id,executed_at,hub,contract,price,volume", *rows])
    return bench.load("gas_futures_trades", content, covers, parts=["TTF"] if covers else None)


@pytest.fixture
def egix(bench):
    """Runs one day, on which it is the latest that is due."""
    rows = (f"2025-03-{on:02},TTF,2025-04,31" for on in range(3, 15))
    bench.load("gas_futures_settlements", "\n".join(["date,hub,contract,price", *rows]))

    def run(on, live=True, **settings):
        bench.configure(egix={"hubs": ["TTF"], **settings})
        bench.now = datetime.fromisoformat(f"{on}T20:00Z") if live else bench.now
        return result(bench.run("egix", on), "egix.daily.TTF", on)

    return run


def test_a_fallback_inside_an_undeclared_gap_is_a_doubt(bench, egix):
    (warning,) = futures(bench, "2025-03-03", "2025-03-14").warnings
    assert "no rows from 2025-03-04 to 2025-03-13" in warning
    past = egix("2025-03-04", live=False)
    assert (past.value, past.status, codes(past)) == ("31.000", Status.NEW, ["undeclared_gap"])
    assert egix("2025-03-05").status is Status.HELD
    assert egix("2025-03-06", gap_days=8).status is Status.NEW
    assert codes(egix("2025-03-14")) == []


def test_declaring_the_same_file_complete_lifts_the_doubt(bench, egix):
    futures(bench, "2025-03-03", "2025-03-14")
    futures(bench, "2025-03-03", "2025-03-14", covers="2025-03-03..2025-03-14")
    assert egix("2025-03-05").status is Status.NEW


def test_three_business_days_and_a_weekend_are_no_gap(bench, egix):
    assert futures(bench, "2025-03-05", "2025-03-11").warnings == []
    assert egix("2025-03-07").status is Status.NEW


def test_a_mistyped_year_does_not_vouch_for_a_missing_day(bench, egix):
    for on in ("2025-03-04", "2025-03-06"):
        futures(bench, on)
    assert "from 2024-03-15 to 2025-03-13" in futures(bench, "2024-03-14", "2025-03-14").warnings[0]
    assert egix("2025-03-05").status is Status.HELD


@pytest.mark.parametrize(("every", "doubted"), [(1, ["06-03", "06-04"]), (2, ["06-04"]), (0, [])])
def test_clmtch_doubts_a_day_without_corporate_actions(bench, every, doubted):
    bench.configure(clmtch={"base_date": day(equities.MAY), "cap_pct": 100, "corporate_actions_every_days": every})
    bench.load("equity_universe", to_csv([equities.listed(name) for name in "AB"]))
    bench.load("equity_prices", to_csv(equities.closes("AB", equities.MAY, "2025-06-04")))
    bench.load("corporate_actions", "ex_date,security,action", "2025-06-02..2025-06-02")
    results = [each for each in bench.run("clmtch", equities.MAY, "2025-06-04").results if each.series == "clmtch.gtr"]
    assert {each.status for each in results} == {Status.NEW}
    assert [str(each.date)[5:] for each in results if codes(each) == ["actions_unheard"]] == doubted


def test_clmtch_waits_for_the_days_corporate_actions(bench):
    bench.now, on = datetime(2025, 6, 2, 21, 30, tzinfo=UTC), date(2025, 6, 2)
    bench.configure(clmtch={"base_date": day(equities.MAY), "cap_pct": 100})
    bench.load("equity_universe", to_csv([equities.listed(name) for name in "AB"]))
    bench.load("equity_prices", to_csv(equities.closes("AB", equities.MAY, on)))
    request = Request("clmtch", [on], SCHEDULED)
    assert [need.feed for need in still_awaited(bench.desk, request)] == ["corporate_actions"]
    assert result(bench.run("clmtch", on), "clmtch.gtr", on).status is Status.HELD

    bench.load("corporate_actions", "ex_date,security,action,amount\n2025-06-02,A,cash_dividend,2")
    assert still_awaited(bench.desk, request) == []
    found = result(bench.run("clmtch", on), "clmtch.gtr", on)
    assert (found.value, "actions_unheard" in codes(found)) == ("1010.00", False)  # 2% of half the index
