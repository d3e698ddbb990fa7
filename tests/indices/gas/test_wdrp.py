import pytest

from indexdesk.indices.gas.wdrp import WdrpParameters
from indexdesk.testing.contract import Contract
from tests.support.bench import Bench
from tests.support.spot import deliver, outcomes, trade


class TestContract(Contract):
    index, first, last = "wdrp", "2025-10-04", "2025-10-06"


@pytest.fixture(scope="module")
def weekend(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("wdrp"))
    bench.configure(**{name: {"hubs": ["PEG"]} for name in ("eod_gas", "egsi", "wdrp")})
    deliver(
        bench,
        "2025-06-06..2025-06-09",
        gas_spot_trades=[
            trade("2025-06-07 08:00", 30, 10, product="within_day"),
            trade("2025-06-07 17:59:59", 34, 30, product="within_day"),
            trade("2025-06-08 12:00", 31, product="within_day"),
            trade("2025-06-06 12:00", 29, delivery="2025-06-09"),
            trade("2025-06-09 07:59:59", 40, product="within_day"),
            trade("2025-06-09 18:00", 40, product="within_day"),
            trade("2025-06-09 12:00", 40, product="within_day", status="cancelled"),
            trade("2025-06-09 12:00", 40, product="within_day", delivery="2025-06-10"),
            trade("2025-06-09 12:00", 40, product="hourly"),
        ],
    )
    yield outcomes(bench.run("wdrp", "2025-06-07", "2025-06-09"))
    bench.desk.store.close()


def test_within_day_trades_from_8_to_18_on_any_calendar_day(weekend):
    assert [weekend["wdrp.PEG", day].value for day in ("2025-06-07", "2025-06-08")] == ["33.000", "31.000"]


def test_without_a_trade_monday_takes_the_egsi_from_friday(weekend):
    found = weekend["wdrp.PEG", "2025-06-09"]
    assert (found.value, found.basis) == ("29.000", "egsi_fallback")


def test_the_seven_hubs():
    assert sorted(WdrpParameters().hubs) == ["CEGH_VTP", "ETF", "PEG", "PVB", "THE", "TTF", "ZTP"]
