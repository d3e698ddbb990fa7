from datetime import date
from functools import partial
from unittest import mock

from indexdesk.calculation import planning
from indexdesk.core.versions import FIRST
from indexdesk.corrections.kinds.history_import import propose_import
from indexdesk.indices import index_named
from indexdesk.monitoring.gaps import State
from indexdesk.monitoring.setup import why_not_set_up
from indexdesk.monitoring.status import desk_status
from indexdesk.store.runs import Run
from tests.support.command import indexdesk
from tests.support.corrections import approved, carbon_prices


def why(bench, *names):
    return [getattr(why_not_set_up(bench.desk, index_named(name)), "code", None) for name in names]


def test_a_chain_is_set_up_once_it_has_prices_and_somewhere_to_start(bench):
    assert why(bench, "carbcner", "carbcner_selection") == ["no_input"] * 2
    carbon_prices(bench, {4: 50})
    assert why(bench, "carbcner", "gci_core", "gci_rebalance", "zcfi") == ["no_start"] * 3 + ["no_input"]
    history = b"series,date,value\ncarbcner,2025-03-04,1000"
    approved(bench, propose_import(bench.desk, "carbcner", "official.csv", history, "x", "ann"))
    bench.configure(gci_core={"base_date": date(2025, 3, 4)})
    assert why(bench, "carbcner", "carbcner_selection", "gci_core", "gci_extended") == [None] * 3 + ["no_start"]


def test_a_feed_of_its_own_sets_an_index_up_and_so_does_going_live(bench):
    bench.load("power_day_settlements", "delivery_day,price\n2025-01-01,50")
    bench.configure(weci={"live_from": date(2025, 1, 1)})
    assert why(bench, "kwk", "weci", "hydrix") == [None, None, "no_input"]


def test_the_first_releases_scheduled_runs_without_input_make_nothing_live(bench):
    with mock.patch.object(planning, "Run", partial(Run, version=FIRST)):
        assert bench.run("ecarbix", "2026-11-26", trigger="scheduled").problems
    assert why(bench, "ecarbix") == ["no_input"]
    assert bench.desk.timeline(index_named("ecarbix")).live_from is None
    assert {status.state for status in desk_status(bench.desk)} == {State.NOT_SET_UP}


def test_a_desk_opens_while_its_outbox_is_down_and_says_what_it_owes(bench, monkeypatch):
    home = bench.desk.home
    monkeypatch.setenv("INDEXDESK_HOME", str(home))
    bench.configure(carbcner={"base_date": date(2025, 3, 4)})
    carbon_prices(bench, {4: 50})
    (home / "outbox").rmdir()
    (home / "outbox").symlink_to(home / "share")
    ran = indexdesk("run", "carbcner", "--from", "2025-03-04", "--to", "2025-03-04")
    assert (ran.status, "Owed, outbox" in indexdesk("status").out) == (1, True)
    (home / "share").mkdir()
    assert indexdesk("outbox").status == 0
    assert "1000.00" in (home / "share/carbcner/2025-03-04.csv").read_text()
