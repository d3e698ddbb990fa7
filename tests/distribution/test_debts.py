import shutil
from datetime import date

import pytest

from indexdesk.audit.verification import verify
from indexdesk.core.errors import PassingFault
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.distribution.debts import owed_to_outbox
from indexdesk.runs import approval
from indexdesk.store.outbox import add_debt
from tests.support.command import indexdesk
from tests.support.corrections import carbon_desk
from tests.support.quarters import settle

Q1 = date(2025, 1, 1)


def approved_while_the_outbox_is_broken(bench):
    settle(bench, Q1, 70)
    bench.run("kwk", Q1)
    settle(bench, Q1, 71)
    proposal, outbox = restate(bench.desk, "kwk", Q1, "vendor correction", "alice"), bench.desk.home / "outbox"
    bench.configure(folders={"outbox": "unmounted"})
    with pytest.raises(PassingFault, match="outbox"):
        approval.approve(bench.desk, proposal.id, "bob")
    bench.configure()
    return outbox / "kwk/2025-01-01.csv", outbox / f"corrections/correction-{proposal.id}.json"


def test_status_fails_until_the_next_run_of_any_index_has_written_what_is_owed(either_bench):
    values, notice = approved_while_the_outbox_is_broken(either_bench)
    assert ",70.00," in values.read_text()
    status = indexdesk("status")
    assert (status.status, "Owed, outbox: it lacks what proposal" in status.out) == (1, True)
    carbon_desk(either_bench)
    assert (",71.00," in values.read_text(), notice.exists()) == (True, True)
    assert "Owed" not in indexdesk("status").out
    assert not verify(either_bench.desk).findings


def test_a_lost_outbox_gets_its_notices_back(bench):
    values, notice = approved_while_the_outbox_is_broken(bench)
    assert indexdesk("outbox").status == 0
    written = values.read_bytes(), notice.read_bytes()
    shutil.rmtree(bench.desk.home / "outbox")
    assert indexdesk("outbox").status == 0
    assert (values.read_bytes(), notice.read_bytes()) == written


def test_a_debt_stays_owed_while_later_ones_are_settled(either_bench):
    with either_bench.desk.store.write("publication") as entry:
        add_debt(entry, "undeclared", [Q1])
    for quarter in (Q1, date(2025, 4, 1)):
        settle(either_bench, quarter, 70)
        either_bench.run("kwk", quarter)
    assert [debt.index for debt in owed_to_outbox(either_bench.desk)] == ["undeclared"]
