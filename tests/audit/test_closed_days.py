"""A replay goes by the holidays that its run knew."""

from datetime import date

import pytest

from indexdesk.audit.verification import verify
from indexdesk.core import calendars
from indexdesk.corrections.kinds.restatement import restate
from tests.release.stores import thawed
from tests.support.corrections import GAS_WEEK, approved, changes, correct_trades, gas_desk, gas_trade


@pytest.fixture
def new_holiday(monkeypatch):
    """As after an upgrade of `holidays`, which closes Wednesday 26 March 2025 everywhere."""
    known = calendars._holidays
    return lambda: monkeypatch.setattr(calendars, "_holidays", lambda *of: known(*of) | {date(2025, 3, 26)})


def test_runs_and_corrections_verify_and_a_restatement_takes_the_new_holiday(bench, new_holiday):
    gas_desk(bench)
    bench.run("egsi", *GAS_WEEK)
    correct_trades(bench, gas_trade(26, 43))
    approved(bench, restate(bench.desk, "egsi", date(2025, 3, 24), "correction", "alice"))
    new_holiday()
    assert verify(bench.desk).findings == []
    proposal = restate(bench.desk, "egsi", date(2025, 3, 24), "holiday", "alice")
    assert changes(proposal)["egsi.day.PEG", "2025-03-27"] == ("41.000", None)  # Its trades were made on the holiday.


def test_runs_of_the_first_release_verify_too(tmp_path, new_holiday):
    desk = thawed("corrected", tmp_path / "home").desk
    new_holiday()
    assert verify(desk, "egsi").findings == []
