"""The checks on prices that are known to be right. docs/checks.md gives the shares that this prints with `-s`."""

from collections import Counter
from datetime import UTC, date, datetime

import pytest

from indexdesk.calculation.checks.catalogue import CHECKS, feed_rules
from indexdesk.calculation.inputs import StoredFeeds
from indexdesk.core.findings import is_impossible
from indexdesk.core.index import Parameters
from indexdesk.demo.history import calculate_history
from indexdesk.demo.supply import demo_settings
from indexdesk.quality.judge import SuiteJudge
from indexdesk.store.runs import read_verdicts

# Those of the carbon indices, and of the countries that CLMTCH admits.
CURRENCIES = ["USD", "GBP", "CNY", "KRW", "NZD", "CAD", "AUD", "CHF", "DKK", "HKD", "ILS", "JPY", "NOK", "SEK", "SGD"]


def doubted_days(bench, feed, chosen=lambda rows: rows):
    """How many days the feed has, and those on which a doubt starts."""
    rows = chosen(StoredFeeds(bench.desk.store, bench.desk.snapshot(), [feed]).rows(feed)).reset_index(drop=True)
    judge = SuiteJudge(feed_rules([feed], Parameters()))
    marks = [mark for check in CHECKS[feed] for mark in check.marks(feed, rows, Parameters(), judge)]
    assert [mark.finding for mark in marks if is_impossible(mark.finding)] == []
    doubted = {mark.rows["day"].iloc[0] for mark in marks}
    print(feed, rows["day"].nunique(), "days,", len(doubted), "doubted:", Counter(mark.finding.code for mark in marks))
    return rows["day"].nunique(), doubted


def load(bench, feed, path):
    assert not bench.offer(feed, path.read_bytes(), name=path.name).refused


@pytest.mark.slow
def test_the_ecbs_exchange_rates(bench, reference_data):
    load(bench, "fx_rates", reference_data / "fx/eurofxref-hist.zip")
    days, doubted = doubted_days(bench, "fx_rates", lambda rows: rows[rows["quote"].isin(CURRENCIES)])
    assert date(2015, 1, 15) in doubted  # The franc lost its floor.
    assert len(doubted) < days / 100


def test_overnight_rates(bench, reference_data):
    for name in ("ecb_estr.csv", "fred_OBFR.csv"):
        load(bench, "overnight_rates", reference_data / "rates" / name)
    days, doubted = doubted_days(bench, "overnight_rates")
    assert (days > 2000, doubted) == (True, set())


@pytest.mark.slow
def test_german_power_prices(bench, reference_data):
    for path in sorted(reference_data.glob("power/energy-charts-*.json")):
        load(bench, "power_day_ahead", path)
    outcome = bench.run("kwk", "2020-01-01", "2026-04-01")
    with bench.desk.store.read() as connection:
        verdicts = [each for each in read_verdicts(connection, outcome.run_id) if each["effect"] == "hold"]
    print([(each["rule"], each["judged"], each["sample"]) for each in verdicts], outcome.notices)
    assert (len(outcome.published), outcome.problems, outcome.notices) == (26, [], [])


@pytest.mark.slow
def test_the_demos_history(bench):
    bench.now = datetime(2026, 1, 14, 12, tzinfo=UTC)
    bench.desk.mark_synthetic()
    bench.configure(**demo_settings())
    outcomes = calculate_history(bench.desk)
    results = [one for outcome in outcomes for one in outcome.results]
    days = {(one.index_name, one.business_date) for one in results}
    doubted = {(one.index_name, one.business_date): one.flags["alerts"] for one in results if "alerts" in one.flags}
    print(len(results), "values on", len(days), "business dates; doubted:", doubted)
    assert [one for outcome in outcomes for one in outcome.problems] == []
    assert len(doubted) < len(days) / 100
