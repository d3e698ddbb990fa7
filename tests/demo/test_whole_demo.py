"""Corrections and replay on every index at once."""

import shutil
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from indexdesk.audit.explanation import explain
from indexdesk.audit.packs.checking import verify_pack
from indexdesk.audit.packs.writing import audit_pack
from indexdesk.audit.verification import verify
from indexdesk.corrections.flags import check_deliveries, flagged
from indexdesk.corrections.kinds.override import propose_override
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.demo.history import calculate_history
from indexdesk.demo.supply import demo_settings, synthetic_file, synthetic_rows
from indexdesk.desk.published import published_values
from indexdesk.indices import catalogue
from tests.support.bench import Bench
from tests.support.corrections import approved

NOW = datetime(2026, 1, 14, 12, tzinfo=UTC)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("demo"), now=NOW)
    bench.desk.mark_synthetic()
    bench.configure(**demo_settings())
    calculate_history(bench.desk)
    bench.desk.store.close()
    return bench.desk.home


@pytest.fixture
def demo(history, tmp_path):
    bench = Bench(shutil.copytree(history, tmp_path / "demo"), now=NOW)
    yield bench
    bench.desk.store.close()


def test_the_demo_verifies_and_has_nothing_to_restate(demo):
    done = verify(demo.desk)
    assert (done.findings, done.revisions > 1000) == ([], True)
    assert restate(demo.desk, "all", date(2025, 1, 1), "check", "alice") is None
    for name, index in catalogue().items():
        if not index.report_only:
            last = published_values(demo.desk, name)[-1]
            assert explain(demo.desk, last.series, last.date).steps


def test_a_pack_of_each_index_verifies(demo):
    for name, index in catalogue().items():
        if not index.report_only:
            last = published_values(demo.desk, name)[-1]
            assert verify_pack(name, audit_pack(demo.desk, last.series, last.date)).findings == []


def test_a_corrected_close_restates_a_reconstitution_its_files_and_the_chain(demo):
    day = date(2025, 11, 28)
    rows = synthetic_rows("equity_prices", day, day)
    wrong = [{**row, "close": Decimal(str(row["close"])) * (1 + at % 2)} for at, row in enumerate(rows)]
    outbox = demo.desk.home / "outbox/clmtch_reconstitution"
    before = {path: path.read_bytes() for path in outbox.rglob("*.csv")}
    demo.load("equity_prices", synthetic_file("equity_prices", wrong))
    assert "clmtch" in {flag.index for flag in check_deliveries(demo.desk)}

    proposal = restate(demo.desk, "clmtch", day, "correction", "alice")
    assert proposal.indices == ["clmtch", "clmtch_reconstitution"]
    assert max(line.date for line in proposal.changes) == "2026-01-13"
    approved(demo, proposal)
    assert {path: path.read_bytes() for path in outbox.rglob("*.csv")} != before
    assert not demo.run("clmtch", day, "2026-01-13").problems
    assert (flagged(demo.desk), verify(demo.desk, "clmtch").findings) == ([], [])


@pytest.mark.parametrize("series", ["zcfi.panamax", "corcx", "gci_core.price.EUR"])
def test_runs_go_on_after_an_override(demo, series):
    index = series.partition(".")[0]
    standing = published_values(demo.desk, index, series=series)[-1 if index == "corcx" else -3]
    approved(
        demo,
        propose_override(demo.desk, series, standing.date, standing.value + round(standing.value / 8), "test", "al"),
    )
    demo.now = datetime(2026, 2, 6, 12, tzinfo=UTC)
    outcomes = calculate_history(demo.desk, [index])
    assert any(outcome.published for outcome in outcomes)
    assert not demo.run(index, standing.business_date, "2026-01-30").problems
    assert verify(demo.desk, index).findings == []
