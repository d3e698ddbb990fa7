from datetime import date

import pytest

from indexdesk.core.errors import UsageError
from indexdesk.indices.contributed.weci import is_publication_day
from indexdesk.testing.contract import Contract
from tests.support.bench import result

DAY, TUESDAY = "2025-06-04", "2025-06-03"
HEADER = "contributor,product,submitted_at,price"


class TestContract(Contract):
    index, first, last = "weci", "2025-12-10", "2026-01-07"


def prices(cheese, *numbers, at=f"{TUESDAY}T10:00"):
    return [f"Dairy {place},{cheese},{at},{number}" for place, number in enumerate(numbers)]


def weci(bench, *lines):
    bench.load("cheese_contributions", "\n".join([HEADER, *lines]))
    outcome = bench.run("weci", DAY)
    return {found.series.removeprefix("weci."): found for found in outcome.results}


def excluded(found):
    return {cited["excluded"]: len(cited["rows"]) for cited in found.detail["inputs"] if cited["excluded"]}


def test_only_prices_more_than_5_percent_from_the_initial_mean_go(either_bench):
    found = weci(
        either_bench,
        *prices("cheddar_curd", 4200, 3900, 3950, 3950),  # Each initial mean is 4000.
        *prices("mild_cheddar", 4201, 3899, 3950, 3950),
        *prices("young_gouda", 3800, 4100, 4050, 4050),
        *prices("mozzarella", 3799, 4101, 4050, 4050),
    )
    assert [each.value for each in found.values()] == ["4000", "3933", "4000", "4067"]
    assert excluded(found["mozzarella"]) == {"more than 5% from the initial mean (2.8.6)": 1}


def test_outliers_go_in_one_pass(bench):
    # 3450 is 10.6% above the mean of 3120. 3240 stays, although it is 6.7% above the final mean of 3037.5.
    assert weci(bench, *prices("mozzarella", 2970, 2970, 2970, 3240, 3450))["mozzarella"].value == "3038"


def test_each_price_is_rounded_first(bench):
    # 4001, 4001 and 4000. Unrounded, the mean is 4000.33.
    assert weci(bench, *prices("mozzarella", 4000.5, 4000.5, 4000))["mozzarella"].value == "4001"


def test_three_contributors_are_needed_and_one_price_left(bench):
    found = weci(
        bench,
        *prices("cheddar_curd", 4000, 4010),
        *prices("mild_cheddar", 3000, 4000, 5000),
        *prices("young_gouda", 3000, 3000, 5000, 5000),
    )
    assert found["cheddar_curd"].cause == "fewer than 3 contributors (2.8.8)"
    assert found["mild_cheddar"].value == "4000"
    assert found["young_gouda"].cause == "no price is left (2.8.8)"
    assert found["mozzarella"].value is None


def test_the_last_submission_inside_tuesdays_window_counts(bench):
    found = weci(
        bench,
        f"Early,mozzarella,{TUESDAY}T08:59:59,4100",
        f"Opening,mozzarella,{TUESDAY}T07:00:00Z,4000",
        f"Closing,mozzarella,{TUESDAY}T16:59:59,4010",
        f"Closing,mozzarella,{TUESDAY}T17:00:00,4100",
        f"Twice,mozzarella,{TUESDAY}T12:00,4050",
        f"Twice,mozzarella,{TUESDAY}T11:00,3900",
        "Monday,mozzarella,2025-06-02T12:00,4100",
    )["mozzarella"]
    assert found.value == "4020"
    assert excluded(found) == {
        "submitted outside the reporting window (2.8.5)": 3,
        "replaced by a later submission (2.8.4)": 1,
    }


def test_a_contributor_needs_a_latest_row_that_says_eligible(bench):
    bench.load(
        "contributors",
        f"""
        index,contributor,effective_date,eligible
        weci,Dairy 0,2025-01-01,true
        weci,Dairy 1,{DAY},true
        weci,Dairy 2,2025-06-05,false
        weci,Dairy 2,2025-01-01,true
        weci,Dairy 3,2025-01-01,true
        weci,Dairy 3,{DAY},false
        weci,Dairy 4,2025-06-05,true
        hydrix,Dairy 5,2025-01-01,true
        """,
    )
    found = weci(bench, *prices("mozzarella", 4000, 4003, 4006, 4100, 4100, 4100))["mozzarella"]
    assert (found.value, excluded(found)) == ("4003", {"the contributor is not eligible (2.8.1)": 3})


def test_a_missing_delivery_is_awaited(bench):
    found = result(bench.run("weci", DAY), "weci.mozzarella", DAY)
    assert found.flags["awaited"] == [
        f"a delivery of cheese_contributions for {TUESDAY} 09:00 to {TUESDAY} 17:00 Berlin time (mozzarella)"
    ]


def test_names_and_single_prices_stay_out_of_the_outbox(bench):
    found = weci(bench, *prices("mozzarella", 3917, 3951, 3989))["mozzarella"]
    public = "".join(path.read_text() for path in (bench.desk.home / "outbox").rglob("*") if path.is_file())
    assert "3952" in public
    assert not [secret for secret in ("Dairy", '"3917', '"3989', ",3917", ",3989") if secret in public]
    assert found.note == {"count": 3}


@pytest.mark.parametrize(
    ("day", "published"),
    [("2022-12-21", True), ("2022-12-28", False), ("2021-12-15", True), ("2021-12-22", False), ("2025-01-01", True)],
)
def test_december_stops_after_its_third_wednesday(day, published):
    assert is_publication_day(date.fromisoformat(day)) is published


def test_a_window_that_never_opens_is_refused(bench):
    bench.configure(weci={"window_closes": "08:00"})
    with pytest.raises(UsageError, match="window_closes must be after window_opens"):
        bench.run("weci", DAY)
