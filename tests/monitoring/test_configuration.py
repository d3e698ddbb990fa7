import pytest

import indexdesk as package
from tests.support.command import indexdesk


@pytest.fixture
def home(bench, monkeypatch):
    monkeypatch.setenv("INDEXDESK_HOME", str(bench.desk.home))
    return bench.desk.home


def test_each_mistake_is_named_with_a_suggestion(home, monkeypatch):
    monkeypatch.setenv("AIRFLOW__INDEXDESK__DAGS", "egsi,ecarbx")
    (home / "indexdesk.toml").write_text(
        """
        [desk]
        indices = ["egsi", "kwkk"]
        [egis]
        [egsi]
        period_strat = "09:00"
        [feeds.gas_spot_trade]
        [feeds.eua_auctions]
        columns = { prize = "P" }
        [notify]
        events = ["falure"]
        muted = ["hydrics"]
        [sources.smart]
        """
    )
    done = indexdesk("config", "check")
    meant = ("kwk", "egsi", "period_start", "gas_spot_trades", "failure", "hydrix", "smard", "ecarbix")
    assert [name for name in meant if f"did you mean '{name}'?" not in done.out] == []
    assert (done.status, len(done.out.splitlines()), "columns.prize" in done.out) == (2, 9, True)


def test_what_would_pass_unseen_is_a_warning_elsewhere(home):
    assert indexdesk("config", "check").status == 0
    (home / "indexdesk.toml").write_text("[feeds.gas_spot_trade]\n[feeds.figures]\n")
    done = indexdesk("list")
    assert (done.status, done.err.count("Warning"), "'gas_spot_trades'?" in done.err) == (0, 1, True)
    (home / "indexdesk.toml").write_text("[desk")
    assert (indexdesk("config", "check").status, indexdesk("list").status) == (2, 2)


def test_the_desk_lists_only_its_own_indices_and_their_reviews(bench, home):
    bench.configure(desk={"indices": ["ndi", "carbcner", "gci_core"]})
    expected = ["carbcner", "carbcner_selection", "gci_core", "gci_rebalance", "ndi"]
    assert [line.split()[0] for line in indexdesk("list").out.splitlines()[1:]] == expected
    assert bench.desk.settings.calculated.keys() - set(expected) == {"egsi", "eod_gas"}
    status = indexdesk("status")
    assert (status.status, status.out.count("not set up")) == (0, 5)


def test_an_empty_desk_says_so(home, tmp_path, monkeypatch):
    assert f"The desk in {home} is new or empty" in indexdesk("values", "kwk").err
    monkeypatch.setenv("HOME", str(tmp_path))
    with pytest.warns(UserWarning, match=f"{tmp_path / 'mistyped'} is new or empty"):
        assert package.values("kwk", home="~/mistyped").empty
