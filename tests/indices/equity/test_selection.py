"""One universe with a security on each side of every threshold, taken through December 2025's reconstitution."""

from fractions import Fraction

import pytest

from indexdesk.store.results import Status
from tests.support.bench import Bench, day, result
from tests.support.equities import ANNOUNCED, EFFECTIVE, FOUR, MAY, NOVEMBER, closes, listed, report, stock

RECONSTITUTION = "clmtch_reconstitution"
IN = ""
CHINA = {"listing_country": "CN", "security_type": "a_share", "stock_connect": True}
HONG_KONG = {"listing_country": "HK", "security_type": "h_share"}

# A security's cells in November, and the rule that removes it. Names that start with M are members since May.
TYPES = {
    **{kind: ({"security_type": kind}, IN) for kind in ("ordinary", "preference", "adr", "gdr", "reit")},
    "fund": ({"security_type": "etf"}, "not an eligible type"),
    "connect": (CHINA, IN),
    "no_connect": ({**CHINA, "stock_connect": None}, "outside Stock Connect"),
}
LISTINGS = {
    "swiss": ({"listing_country": "CH"}, IN),
    "norway": ({"listing_country": "NO"}, IN),
    "belgium": ({"listing_country": "BE"}, "not listed in an eligible country"),
    "otc": ({"exchange_eligible": False}, "not listed on an eligible exchange"),
}
ISSUERS = {
    "M_a": ({**CHINA, "issuer": "M_a", "adtv_usd": 9e9}, "has an eligible H-share"),
    "its_h": ({**HONG_KONG, "issuer": "M_a"}, IN),
    "a_alone": ({**CHINA, "issuer": "two"}, IN),
    "thin_h": ({**HONG_KONG, "issuer": "two", "adtv_usd": 1}, "daily traded value"),
    "busy_adr": ({"security_type": "adr", "issuer": "three", "adtv_usd": 6e6}, IN),
    "quiet_h": ({**HONG_KONG, "issuer": "three"}, "another security represents"),
    "M_quiet": ({"adtv_usd": 800_000}, IN),
    "busy_rival": ({"issuer": "M_quiet"}, "another security represents"),
    "tie_a": ({"issuer": "tie"}, IN),
    "tie_b": ({"issuer": "tie"}, "another security represents"),
}
SIZES = {
    "at_300": ({"free_float_shares": 3_000_000}, IN),
    "under_300": ({"free_float_shares": 2_999_999}, "below a newcomer's USD 300,000,000"),
    "M_at_240": ({"free_float_shares": 2_400_000}, IN),
    "M_under_240": ({"free_float_shares": 2_399_999}, "free float below USD 240,000,000"),
    "thirds": ({"currency": "CAD", "free_float_shares": 9_000_000}, IN),  # 900 million at 3 to the dollar.
    "pence": ({"currency": "GBX", "free_float_shares": 239_999_999}, "below a newcomer's USD 300,000,000"),
    "M_gone": ({"free_float_shares": 2_400_000}, "below a newcomer's USD 300,000,000"),  # Deleted before.
    "M_going": ({"free_float_shares": 2_400_000}, IN),  # Deleted after the reference date.
}
LIQUIDITY = {
    "at_1m": ({"adtv_usd": 1_000_000}, IN),
    "under_1m": ({"adtv_usd": 999_999.99}, "below a newcomer's USD 1,000,000"),
    "M_at_800": ({"adtv_usd": 800_000}, IN),
    "M_under_800": ({"adtv_usd": 799_999.99}, "daily traded value below USD 800,000"),
}
SEASONING = {
    "seasoned": ({"first_trade_date": "2025-09-22"}, IN),
    "young": ({"first_trade_date": "2025-09-23"}, "less than 3 months"),
}
LIMITS = {"weapons_ownership": (0, 0.01), "cannabis": (0, 0.01), "cannabis_ownership": (9.99, 10)}
LIMITS |= dict.fromkeys(("coal_extraction", "coal_power", "coal_capacity", "oil_gas"), (2.5, 2.51))
ESG = {
    "compact": ({"ungc_non_compliant": True}, "UN Global Compact"),
    "rating_4": ({"controversy_rating": 4}, IN),
    "rating_5": ({"controversy_rating": 5}, "controversy rating"),
    "rating_5_adr": ({"issuer": "rating_5"}, "controversy rating"),
    "weapons": ({"weapons_involved": True}, "controversial weapons"),
    **{f"{name}_ok": ({f"{name}_pct": ok}, IN) for name, (ok, _) in LIMITS.items()},
    **{f"{name}_over": ({f"{name}_pct": over}, "(Appendix B)") for name, (_, over) in LIMITS.items()},
}
OTHER = {
    "no_category": ({"category": ""}, "not classified"),
    "merging": ({"pending_event": True}, "is pending"),
}


def scored(revenue, transition, innovation):
    return {"thematic_revenue_pct": revenue, "transition_score": transition, "innovation_score": innovation}


TIERS = {
    "under_25": (scored(24.99, 3, 3), "too little thematic revenue"),
    "at_25": (scored(25, 2, 2), IN),
    "three_points": (scored(49.99, 2, 1), "add up to less than 4"),
    "at_50": (scored(50, 1, 1), IN),
    "M_fell_5": (scored(49.9, 1, 1), IN),
    "M_fell_more": (scored(49.89, 1, 1), "add up to less than 4"),
    "outsider_fell_5": (scored(49.9, 1, 1), IN),
    "unscored": (scored(60, None, 2), "a score is missing"),
}
FACTORS = {"seven": (scored(74.99, 2, 1), "0.75"), "eight": (scored(75, 1, 1), "1")}
FACTORS |= {"nine": (scored(60, 3, 2), "1"), "ten": (scored(60, 3, 3), "1.25"), "twelve": (scored(100, 3, 3), "1.25")}
CASES = TYPES | LISTINGS | ISSUERS | SIZES | LIQUIDITY | SEASONING | ESG | OTHER | TIERS | FACTORS


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("selection"))
    may = [listed(name, thematic_revenue_pct=54.9) for name in CASES if name.startswith("M")]
    may += [listed("outsider_fell_5", thematic_revenue_pct=54.9, pending_event=True), listed("vanished")]
    november = [listed(name, NOVEMBER, **cells) for name, (cells, _) in CASES.items()]
    names = [*CASES, "vanished"]
    prices = closes(names, MAY, MAY) + closes(names, "2025-11-26", EFFECTIVE)
    actions = ["2025-11-28,M_gone,deletion,,", "2025-12-01,M_going,deletion,,"]
    rates = [f"{NOVEMBER},USD,CAD,WM,3", f"{NOVEMBER},GBP,USD,WM,1.25"]
    stock(bench, may + november, prices, actions, rates, base_date=day("2025-11-26"), stale_after_days=30)
    bench.outcome = bench.run(RECONSTITUTION, ANNOUNCED)
    bench.run("clmtch", EFFECTIVE)
    yield bench
    bench.desk.store.close()


def check(desk, cases):
    rows = report(desk, RECONSTITUTION, ANNOUNCED, "selection")
    for name, (_, rule) in cases.items():
        assert rule in rows[name]["removed_by"], name
        assert (bool(rows[name]["weight"]), bool(rows[name]["removed_by"])) == (not rule, bool(rule)), name


def test_security_types(desk):
    check(desk, TYPES)


def test_listing_exchanges(desk):
    check(desk, LISTINGS)


def test_one_security_per_issuer(desk):
    check(desk, ISSUERS)


def test_market_capitalisation(desk):
    check(desk, SIZES)


def test_liquidity(desk):
    check(desk, LIQUIDITY)


def test_seasoning(desk):
    check(desk, SEASONING)


def test_esg(desk):
    check(desk, ESG)


def test_category_and_pending_events(desk):
    check(desk, OTHER)


def test_tiers_use_the_buffered_score(desk):
    check(desk, TIERS)


def test_factors(desk):
    rows = report(desk, RECONSTITUTION, ANNOUNCED, "selection")
    assert {name: rows[name]["factor"] for name in FACTORS} == {name: factor for name, (_, factor) in FACTORS.items()}
    assert Fraction(rows["ten"]["weight"]) / Fraction(rows["seven"]["weight"]) == pytest.approx(1.25 / 0.75)


def test_a_security_that_lacks_only_data_raises_an_alert(desk):
    (alert,) = result(desk.outcome, RECONSTITUTION, ANNOUNCED).flags["alerts"]
    assert alert.startswith("unscored is left out for lack of data alone")


def test_the_levels_take_the_announced_basket_without_later_deletions(desk):
    announced = report(desk, RECONSTITUTION, ANNOUNCED, "selection")
    assert announced.keys() == CASES.keys()
    assert report(desk, "clmtch", EFFECTIVE, "selection") == announced
    chosen = {name for name, row in announced.items() if row["weight"]}
    assert report(desk, "clmtch", EFFECTIVE, "constituents").keys() == chosen - {"M_going"}
    assert report(desk, RECONSTITUTION, ANNOUNCED, "announcement")["vanished"]["reason"] == "not in the universe"


def reconstitute(bench, november, may=FOUR, paths=None, **settings):
    names = sorted({*may, *(row["security"] for row in november)})
    prices = closes(names, MAY, MAY) + closes(names, "2025-11-27", "2025-12-23", **paths or {})
    stock(bench, [*map(listed, may), *november], prices, base_date=day("2025-11-27"), **settings)


def test_the_announcement_gives_changes_weights_and_turnover(bench):
    november = [listed(name, NOVEMBER) for name in "ABC"] + [listed("E", NOVEMBER, free_float_shares=18_000_000)]
    reconstitute(bench, november, paths={"A": {NOVEMBER: 120}})
    bench.run("clmtch", "2025-11-27", ANNOUNCED)
    rows = report(bench, RECONSTITUTION, ANNOUNCED, "announcement")
    assert {name: (row["change"], row["pro_forma_weight"]) for name, row in rows.items()} == {
        "A": ("stays", "0.24"),
        "B": ("stays", "0.2"),
        "C": ("stays", "0.2"),
        "D": ("deletion", "0"),
        "E": ("addition", "0.36"),
    }
    assert rows["A"]["current_weight"] == "0.2857142857"  # 120 / 420
    summary = report(bench, RECONSTITUTION, ANNOUNCED, "summary")[NOVEMBER]
    assert (summary["effective_date"], summary["turnover_pct"]) == (EFFECTIVE, "36")


def test_with_22_securities_the_cap_is_impossible(bench):
    names = [f"S{number}" for number in range(23)]
    reconstitute(bench, [listed(name, NOVEMBER) for name in names[1:]], names, cap_pct=4.5)
    announced = result(bench.run(RECONSTITUTION, ANNOUNCED), RECONSTITUTION, ANNOUNCED)
    outcome = bench.run("clmtch", "2025-12-19", "2025-12-23")
    assert bench.value("clmtch.pr", "2025-12-19") == "1000.00"
    for failed in (announced, result(outcome, "clmtch.pr", EFFECTIVE), result(outcome, "clmtch.ntr", "2025-12-23")):
        assert failed.status is Status.NOT_DETERMINED
        assert "with fewer than 23 securities the 4.5% cap is impossible" in failed.cause


@pytest.mark.parametrize(
    ("november", "cause"),
    [
        ([listed("A", NOVEMBER), listed("B", NOVEMBER, currency="TWD")], "B (TWD): no exchange rate"),
        ([listed("A", NOVEMBER), listed("B", NOVEMBER, innovation_score=4)], "innovation score is not 1, 2 or 3"),
        ([listed("A", "2025-11-30")], "equity_universe has no rows for the reference date 2025-11-28"),
    ],
)
def test_a_selection_is_not_guessed(bench, november, cause):
    reconstitute(bench, november)
    assert cause in result(bench.run("clmtch", EFFECTIVE), "clmtch.pr", EFFECTIVE).cause


def test_a_newcomers_jump_before_it_joins_raises_an_alert_when_it_does(bench):
    reconstitute(bench, [listed(name, NOVEMBER) for name in "ABCE"], paths={"E": {"2025-12-10": 50}})
    outcome = bench.run("clmtch", EFFECTIVE)
    assert "alerts" not in result(outcome, "clmtch.pr", "2025-12-10").flags
    assert result(outcome, "clmtch.pr", EFFECTIVE).flags["alerts"][0].startswith("E on 2025-12-10 closed at 50")


def test_an_outranked_security_needs_no_rate(bench):
    reconstitute(
        bench, [listed("A", NOVEMBER), listed("B", NOVEMBER), listed("E", NOVEMBER, issuer="A", currency="TWD")]
    )
    bench.run("clmtch", EFFECTIVE)
    assert list(report(bench, "clmtch", EFFECTIVE, "constituents")) == ["A", "B"]


def test_an_outranked_h_share_needs_a_rate(bench):
    """If it is too small, the A-share wins; otherwise the receipt does."""
    rivals = {"E": {**CHINA, "adtv_usd": 9e6}, "F": {"adtv_usd": 8e6}, "G": {**HONG_KONG, "currency": "HKD"}}
    reconstitute(bench, [listed(name, NOVEMBER, issuer="one", **cells) for name, cells in rivals.items()])
    assert "G (HKD): no exchange rate" in result(bench.run("clmtch", EFFECTIVE), "clmtch.pr", EFFECTIVE).cause


def test_a_member_whose_currency_changes_raises_an_alert(bench):
    reconstitute(bench, [listed("A", NOVEMBER), listed("B", NOVEMBER, currency="GBX")])
    bench.load("fx_rates", f"date,base,quote,rate\n{NOVEMBER},GBP,USD,1.25")
    for index, series, on in ((RECONSTITUTION, RECONSTITUTION, ANNOUNCED), ("clmtch", "clmtch.pr", EFFECTIVE)):
        alerts = result(bench.run(index, on), series, on).flags["alerts"]
        assert alerts[-1].startswith("B is held in USD, but the universe now quotes it in GBX (equity_universe, ")


def test_a_members_late_action_that_leaves_no_price_stops_the_new_basket(bench):
    reconstitute(bench, [listed(name, NOVEMBER) for name in FOUR])
    bench.run("clmtch", "2025-12-19")
    bench.load("corporate_actions", "ex_date,security,action,ratio,amount\n2025-12-10,A,special_dividend,,150")
    assert "leaves no positive price" in result(bench.run("clmtch", EFFECTIVE), "clmtch.pr", EFFECTIVE).cause
