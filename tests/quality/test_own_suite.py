"""A desk's own suites, in expectations/FEED.json."""

import json

import pytest

from indexdesk.ingestion.inbox import take_inbox
from indexdesk.quality.own_suite import BrokenSuite
from tests.support.command import indexdesk
from tests.web.scene import AS_TEXT, MARKUP, SECRETS, WEDNESDAY, contributions

FEED = "gas_spot_trades"
HEADER = "trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume,status\n"
DAY = "2025-03-24..2025-03-24"


def trades(*rows):
    """Each is an id, a price, a volume and a status."""
    line = "{},2025-03-24T10:00+01:00,PEG,day,2025-03-25,2025-03-25,{},{},{}\n"
    return HEADER + "".join(line.format(*row) for row in rows)


THREE = trades((1, 40, 1000, ""), (2, 400, 1000, ""), (3, 44, 3000, ""))


def expect(kind, effect=None, severity=None, **arguments):
    more = ({"meta": {"effect": effect}} if effect else {}) | ({"severity": severity} if severity else {})
    return {"type": f"expect_{kind}", "kwargs": arguments, **more}


def cheap(effect=None, severity=None, **more):
    return expect("column_values_to_be_between", effect, severity, column="price", max_value=100, **more)


def write(bench, *expectations, feed=FEED, text=None):
    path = bench.desk.home / "expectations" / f"{feed}.json"
    path.parent.mkdir(exist_ok=True)
    path.write_text(text or json.dumps({"name": "ours", "expectations": expectations}))
    return path


def egsi(bench):
    bench.configure(egsi={"hubs": ["PEG"]}, eod_gas={"hubs": ["PEG"]})
    bench.run("egsi", "2025-03-24")
    return bench.value("egsi.day.PEG", "2025-03-25")


def test_an_excluded_row_does_not_count_and_replay_needs_no_file(either_bench):
    bench = either_bench
    path = write(bench, cheap("exclude"))
    [warning] = bench.load(FEED, THREE, DAY).warnings[:1]
    assert warning.startswith("gas_spot_trades.csv, row 3: excluded")
    assert egsi(bench) == "43.000"  # (40 x 1000 + 44 x 3000) / 4000
    path.unlink()
    assert bench.offer(FEED, THREE, DAY).repeated
    assert indexdesk("verify").status == 0


def test_reinstating_takes_in_what_a_mended_suite_lets_through(bench):
    path = write(bench, cheap("exclude"))
    bench.load(FEED, THREE, DAY)
    path.unlink()
    bench.load(FEED, THREE, DAY, reinstate=True)
    assert egsi(bench) == "114.400"  # 572,000 / 5000


def test_a_cancellation_is_never_excluded(bench):
    bench.load(FEED, THREE, DAY)
    write(bench, cheap("exclude"))
    bench.load(FEED, trades((2, 400, 1000, "cancelled")), name="later.csv")
    assert egsi(bench) == "43.000"


def test_a_suite_as_great_expectations_writes_it(bench):
    from datetime import date, datetime

    import great_expectations as gx
    from great_expectations import expectations as gxe
    from great_expectations.expectations.row_conditions import Column

    bench.load(FEED, HEADER, "2025-03-20..2025-03-20", name="empty.csv")  # So that there is a context.
    suite = gx.ExpectationSuite(
        "ours",
        [
            gxe.ExpectColumnValuesToBeBetween(
                column="price", max_value=42, row_condition=Column("volume") < 2000, meta={"effect": "exclude"}
            ),
            gxe.ExpectColumnValuesToBeBetween(column="delivery_start", min_value=date(2025, 3, 25)),
            gxe.ExpectColumnValuesToBeBetween(
                column="executed_at", min_value=datetime.fromisoformat("2025-03-24T09:00Z")
            ),
            gxe.ExpectCompoundColumnsToBeUnique(column_list=["trade_id", "hub"]),
            gxe.ExpectColumnValuesToMatchRegex(column="trade_id", regex=r"^\d+$"),
            gxe.ExpectColumnMeanToBeBetween(column="volume", max_value=1000, severity="warning"),
        ],
    )
    write(bench, text=json.dumps(suite.to_json_dict()))
    delivery = bench.load(FEED, THREE, DAY)
    assert [result["success"] for result in delivery.suite["results"]] == [False, True, True, True, True, False]
    assert "with 1666.66" in delivery.warnings[1]
    assert egsi(bench) == "43.000"
    assert not bench.offer(FEED, HEADER, "2025-03-21..2025-03-21", name="none.csv").refused


@pytest.mark.parametrize(
    ("expectation", "refused"),
    [
        (cheap("refuse", "info"), True),
        (cheap(), True),
        (cheap(severity="critical"), True),
        (cheap(severity="warning"), False),
        (cheap("warn", "critical"), False),
    ],
)
def test_the_effect_or_else_the_severity_decides(bench, expectation, refused):
    write(bench, expectation)
    delivery = bench.offer(FEED, THREE, DAY).delivery
    assert (delivery.row_count, delivery.suite["results"][0]["rows"]) == (0 if refused else 3, [3])
    assert (delivery.cause or delivery.warnings[0]).startswith("gas_spot_trades.csv, row 3")


def test_mostly_and_a_count_of_rows(bench):
    write(bench, cheap("exclude", mostly=0.6), expect("table_row_count_to_be_between", min_value=1))
    assert bench.load(FEED, THREE, DAY).row_count == 3
    assert bench.offer(FEED, HEADER, DAY).refused


BROKEN = {
    "not valid JSON": "{",
    "no list of": "[]",
    "expectation 1: it needs a `type`": [{"kwargs": {}}],
    "expect_nonsense": [expect("nonsense")],
    "has no column 'prise'": [expect("column_values_to_not_be_null", column="prise")],
    "the effect is 'drop'": [cheap("drop")],
    "cannot exclude": [expect("column_mean_to_be_between", "exclude", column="price", max_value=1)],
    "maximum": [cheap(maximum=3)],
    "cannot run": [expect("column_values_to_be_between", column="hub", max_value=3)],
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_suite_is_reported_and_the_file_waits(bench, cause):
    content = BROKEN[cause]
    write(bench, text=content if isinstance(content, str) else json.dumps({"expectations": content}))
    file = bench.desk.home / "inbox" / FEED / "trades.csv"
    file.write_text(THREE)
    bench.desk.sleep = lambda seconds: None
    with pytest.raises(BrokenSuite, match=f"expectations/{FEED}.json is broken.*{cause}"):
        take_inbox(bench.desk, [FEED])
    assert (file.exists(), bench.desk.snapshot()) == (True, 0)
    write(bench, cheap("warn"))
    assert [receipt.delivery.row_count for receipt in take_inbox(bench.desk, [FEED])] == [3]


def site(folder):
    return "\n".join(path.read_text() for path in folder.rglob("*") if path.suffix in (".html", ".json"))


def test_data_docs_hold_the_stored_results_and_no_contributor_unless_asked(bench, tmp_path):
    write(bench, cheap("exclude"))
    known = expect("column_values_to_not_be_in_set", "warn", column="contributor", value_set=["Quillon A"])
    write(bench, known, feed="hydrogen_contributions")
    delivery = bench.load(FEED, THREE, DAY)
    egsi(bench)
    bench.load("hydrogen_contributions", contributions())
    run = bench.run("hydrix", WEDNESDAY).run_id

    assert indexdesk("data-docs", str(tmp_path / "all")).status == 0
    index = (tmp_path / "all" / "index.html").read_text()
    assert all(word in index for word in ("egsi", f"run {run}", f"delivery {delivery.id}"))
    assert "1 unexpected values found" in site(tmp_path / "all")
    assert not [secret for secret in SECRETS if secret in site(tmp_path / "all")]

    indexdesk("data-docs", str(tmp_path / "one"), "--run", str(run), "--confidential")
    assert "Quillon A" in site(tmp_path / "one")
    assert not (tmp_path / "one" / "suites" / "egsi.json").exists()
    assert indexdesk("data-docs", str(tmp_path / "none"), "--run", "1").status == 2
    assert bench.load(FEED, trades((9, 41, 1000, "")), name="afterwards.csv").row_count == 1


def test_delivered_text_stays_text_in_data_docs(bench, tmp_path):
    write(bench, expect("column_most_common_value_to_be_in_set", "warn", column="trade_id", value_set=["1"]))
    bench.load(FEED, trades((MARKUP, 40, 1000, "")), DAY)
    indexdesk("data-docs", str(tmp_path / "site"))
    pages = "".join(path.read_text() for path in (tmp_path / "site").rglob("*.html"))
    assert AS_TEXT in pages
    assert MARKUP not in pages


def test_an_exported_suite_is_one_that_great_expectations_reads(bench):
    import great_expectations as gx

    write(bench, text=indexdesk("suite", FEED).out)
    assert bench.load(FEED, THREE, DAY).row_count == 3
    stated = json.loads(indexdesk("suite", "ndi").out)
    assert len(gx.ExpectationSuite(**stated).expectations) == len(stated["expectations"]) > 0


def test_config_check_names_a_broken_or_misnamed_suite(bench):
    from indexdesk.feeds.catalogue import FEEDS

    for feed in FEEDS:
        write(bench, expect("table_row_count_to_be_between", min_value=5), feed=feed)
    assert indexdesk("config", "check").status == 0
    write(bench, *BROKEN["cannot run"])
    write(bench, cheap(), feed="gas_spot_trade")
    checked = indexdesk("config", "check")
    assert checked.status == 2
    assert f"expectations/{FEED}.json: expectation 1: expect_column_values_to_be_between cannot run" in checked.out
    assert "expectations/gas_spot_trade.json: no feed has this name" in checked.out
