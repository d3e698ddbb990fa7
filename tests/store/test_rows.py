from datetime import date

from indexdesk.calculation.inputs import StoredFeeds
from indexdesk.feeds.catalogue import FEEDS


def feeds(bench, snapshot=None):
    return StoredFeeds(bench.desk.store, snapshot or bench.desk.snapshot(), list(FEEDS))


def test_every_kind_of_cell_comes_back_as_it_went_in(either_bench):
    either_bench.load(
        "eua_spot_trades",
        "trade_id,executed_at,product,price,volume,is_spread\n"
        '"\\N ""é"", x",2025-01-01T23:30:00.000001Z,EUA,0.123456789012345,1000,true',
    )
    either_bench.load("price_indications", "date,series,contributor,price\n2025-01-02,eod_eua.EUA,NULL,-0.5")
    trade = feeds(either_bench).rows("eua_spot_trades").iloc[0]
    assert (trade["trade_id"], trade["price"], trade["is_spread"], trade["status"]) == (
        '\\N "é", x',
        0.123456789012345,
        True,
        "active",
    )
    assert (trade["executed_at"].isoformat(), trade["day"]) == ("2025-01-01T23:30:00.000001+00:00", date(2025, 1, 2))
    indication = feeds(either_bench).rows("price_indications").iloc[0]
    assert (indication["delivery_start"], indication["contributor"], indication["row"]) == (None, "NULL", 2)


def test_a_later_row_corrects_an_earlier_one_from_its_snapshot_on(either_bench):
    first = either_bench.load("overnight_rates", "date,name,rate_pct\n2025-01-02,ESTR,1.5\n2025-01-03,ESTR,2.5")
    either_bench.load("overnight_rates", "date,name,rate_pct\n2025-01-02,ESTR,3.5")
    assert feeds(either_bench).rows("overnight_rates")["rate_pct"].tolist() == [3.5, 2.5]
    assert feeds(either_bench, first.id).rows("overnight_rates")["rate_pct"].tolist() == [1.5, 2.5]


def test_carry_adds_the_last_earlier_row_of_each_key(either_bench):
    either_bench.load(
        "overnight_rates",
        """
        date,name,rate_pct
        2019-01-02,EONIA,1
        2019-01-02,ESTR,2
        2024-12-30,ESTR,3
        2025-01-02,ESTR,4
        2025-01-03,ESTR,5""",
    )
    day = date(2025, 1, 2)
    assert feeds(either_bench).rows("overnight_rates", day, day, carry=["name"])["rate_pct"].tolist() == [1, 3, 4]
    assert feeds(either_bench).rows("overnight_rates", date(2018, 1, 1), date(2018, 1, 1), carry=["name"]).empty


def test_a_correction_can_move_a_transaction_out_of_its_month(bench):
    header = "transaction_id,trade_date,method,project,price,volume,delivery_date\n"
    bench.load("corc_transactions", header + "T1,2025-01-31,CORCCHAR,A,100,1,2025-03-01")
    bench.load("corc_transactions", header + "T1,2025-02-01,CORCCHAR,A,100,1,2025-03-01")
    assert feeds(bench).rows("corc_transactions", date(2025, 1, 1), date(2025, 1, 31)).empty


def test_rows_can_be_selected_by_a_key_column(either_bench):
    either_bench.load("overnight_rates", "date,name,rate_pct\n2025-01-02,ESTR,1\n2019-01-02,ESTR,2\n2025-01-02,OBFR,3")
    either_bench.load("overnight_rates", "date,name,rate_pct\n2025-01-02,ESTR,4")
    assert feeds(either_bench).rows_with("overnight_rates", "name", ["ESTR"])["rate_pct"].tolist() == [2, 4]


def test_a_range_read_in_stretches_has_each_standing_row_once(either_bench, monkeypatch):
    monkeypatch.setattr("indexdesk.store.rows._BATCH", 2)
    lines = [f"2025-01-0{day},{name},{day}" for day in (7, 2, 3, 6) for name in ("ESTR", "OBFR")]
    either_bench.load("overnight_rates", "\n".join(["date,name,rate_pct", *lines]))
    either_bench.load("overnight_rates", "date,name,rate_pct\n2025-01-03,ESTR,9")
    assert feeds(either_bench).rows("overnight_rates")["rate_pct"].tolist() == [2, 2, 3, 9, 6, 6, 7, 7]
