from datetime import date

import pytest

from indexdesk.audit.whatif import whatif
from indexdesk.core.errors import DeskError, UsageError
from tests.support.corrections import GAS_WEEK, carbon_desk, correct_trades, gas_desk

FIRST, LAST = map(date.fromisoformat, GAS_WEEK)


def test_other_parameters_are_compared_and_nothing_is_written(bench):
    gas_desk(bench)
    correct_trades(bench, "X,2025-03-25T08:30+01:00,PEG,day,2025-03-26,2025-03-26,68,2400,active")
    bench.run("egsi", *GAS_WEEK)
    before = bench.desk.snapshot()
    assert whatif(bench.desk, "egsi", FIRST, LAST, ["hubs=PEG", "period_start=08:30"]).differences == []
    found = whatif(bench.desk, "egsi", FIRST, LAST, ["period_start=09:00"]).differences
    assert [(each.series, each.date, each.published, each.whatif, each.difference) for each in found] == [
        ("egsi.day.PEG", "2025-03-26", "47.000", "40.000", "-7.000"),
        ("egsi.week.PEG", "2025-03-24", "41.000", "40.000", "-1.000"),
    ]
    assert bench.desk.snapshot() == before


def test_another_base_is_followed_from_the_base_date(bench):
    carbon_desk(bench)
    day = date(2025, 3, 6)
    comparison = whatif(bench.desk, "carbcner", day, day, ["base_value=100"])
    assert (comparison.compared, [each.whatif for each in comparison.differences]) == (1, ["106.00"])


@pytest.mark.parametrize("setting", ["minimum_trades", "minimum_trade=2", "minimum_trades=many", "hubs.PEG=1"])
def test_a_wrong_setting_is_refused(bench, setting):
    with pytest.raises(UsageError, match="--set"):
        whatif(bench.desk, "egsi", FIRST, LAST, [setting])


def test_an_empty_range_does_not_pass_for_no_difference(bench):
    with pytest.raises(DeskError, match="nothing to compare"):
        whatif(bench.desk, "egsi", FIRST, LAST, ["minimum_trades=2"])
