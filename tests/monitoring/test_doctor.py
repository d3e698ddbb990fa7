import json
from contextlib import closing
from datetime import date, timedelta

from indexdesk.feeds.downloaders.catalogue import SERVICES
from tests.support.command import indexdesk
from tests.support.listeners import mail_server, webhook
from tests.support.services import Reply, Services, ecb_fx


def examined():
    done = indexdesk("doctor", "--format", "json")
    return done.status, {each["subject"]: (each["health"], each["detail"]) for each in json.loads(done.out)}


def test_a_home_that_does_not_exist_is_not_made(tmp_path):
    status, found = examined()
    assert (status, "no store yet" in found["store"][1], found["downloads"][0]) == (0, True, "not tried")
    assert not (tmp_path / "home").exists()


def test_it_says_what_works_and_what_to_mend_and_stores_nothing(bench, monkeypatch):
    with closing(Services()) as services, mail_server() as box, webhook() as hook:
        for name in SERVICES:
            monkeypatch.setenv(f"INDEXDESK_{name.upper()}_URL", services.connection(name).address)
            monkeypatch.delenv(f"INDEXDESK_{name.upper()}_TOKEN", raising=False)
        monkeypatch.setenv("INDEXDESK_OFFLINE", "0")
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", box.connection)
        services.routes["ecb/"] = ecb_fx([date.today() - timedelta(back) for back in range(20)])  # noqa: DTZ011
        services.routes["eex_auctions/"] = Reply(b"not,a,report\n1,2,3\n")
        bench.configure(
            desk={"indices": ["solco2ct", "ecarbix"]},
            folders={"outbox": "unmounted"},
            notify={"email": ["ops@example.org"], "webhook": hook.url},
            subscribers={"acme": {"series": ["ecarbix"], "url": "outbox"}},
        )
        status, found = examined()
    assert {subject: health for subject, (health, _) in found.items()} == {
        **dict.fromkeys(("store", "settings", "inbox", "e-mail", "webhook", "subscriber acme"), "works"),
        "fx_rates from ecb_fx": "works",
        "outbox": "to mend",
        "eua_auctions from eex_auctions": "to mend",
        "eua_spot_trades from eex_datasource": "not tried",
    }
    assert "cannot be read" in found["eua_auctions from eex_auctions"][1]
    assert (status, bench.desk.snapshot(), box.messages, hook.posts) == (1, 0, [], [])
    assert not [file for file in (bench.desk.home / "inbox").rglob("*") if file.is_file()]


def test_a_store_that_cannot_be_reached_does_not_stop_the_rest(bench, monkeypatch):
    (bench.desk.home / "broken.sqlite").write_text("not a database" * 100)
    monkeypatch.setenv("INDEXDESK_DB_URL", f"sqlite:///{bench.desk.home}/broken.sqlite")
    status, found = examined()
    assert (status, found["store"][0], found["inbox"][0]) == (1, "to mend", "works")
