import base64
import csv
import hashlib
import hmac
import io
import json
import threading
from datetime import date

import openpyxl
import pytest

from indexdesk.audit.verification import verify
from indexdesk.corrections.kinds.restatement import restate
from indexdesk.distribution import sending
from indexdesk.distribution.sending import for_each_subscriber, send_to
from indexdesk.monitoring.owed import arrears, delays
from indexdesk.runs import approval
from tests.support.command import indexdesk
from tests.support.corrections import carbon_prices
from tests.support.drop_folders import LOGIN, PASSWORD, InBucket, OnDisk, sftp_server
from tests.support.listeners import mail_server, webhook
from tests.support.quarters import settle
from tests.support.spot import moment

Q1 = date(2025, 1, 1)
HUBS = {"hubs": ["PEG", "TTF"]}
CHAIN = {"base_date": date(2025, 3, 3), "base_value": 1000}
TRADES = "trade_id,executed_at,hub,product,delivery_start,delivery_end,price,volume,status"


def subscribe(bench, tables=None, **subscribers):
    """Each has a folder of its name, unless it has a `url`."""
    for name, settings in subscribers.items():
        if settings.setdefault("url", name) == name:
            (bench.desk.home / name).mkdir(exist_ok=True)
    bench.configure(**tables or {}, subscribers=subscribers)


def received(bench, name="acme"):
    send_to(bench.desk, name, delays)
    files = sorted(OnDisk(bench.desk.home / name).files().items())
    return {name: list(csv.DictReader(io.StringIO(content.decode()))) for name, content in files}


def trade(bench, hub, price, status="active"):
    row = f"{hub}1,2025-03-24T12:00+01:00,{hub},day,2025-03-25,2025-03-25,{price},2400,{status}"
    bench.load("gas_spot_trades", f"{TRADES}\n{row}", "2025-03-24..2025-03-24")


def gas_day(bench, tables=None, **settings):
    subscribe(bench, {"egsi": HUBS, "eod_gas": HUBS, **(tables or {})}, acme={"series": ["egsi.day.TTF"], **settings})
    bench.now = moment("2025-03-24 18:05")
    trade(bench, "PEG", 40)
    trade(bench, "TTF", 41)
    bench.run("egsi", "2025-03-24")


def restated(bench, public_reason=""):
    proposal = restate(bench.desk, "egsi", date(2025, 3, 24), "Ben mistyped it", "alice")
    assert approval.approve(bench.desk, proposal.id, "bob", public_reason=public_reason).outcome == "approved"


def quarter(bench, **settings):
    subscribe(bench, acme={"series": ["kwk"], **settings})
    settle(bench, Q1, 70)
    bench.run("kwk", Q1)


def test_only_its_own_series_at_its_time_and_once(either_bench):
    bench = either_bench
    gas_day(bench, release_at="18:45")
    bench.now = moment("2025-03-24 18:44")
    assert received(bench) == {}
    bench.now = moment("2025-03-24 18:45")
    [(name, rows)] = received(bench).items()
    assert (name, [(row["series"], row["value"]) for row in rows]) == (
        "acme-000001-egsi-2025-03-24.csv",
        [("egsi.day.TTF", "41.000")],
    )
    assert list(received(bench)) == [name]
    [receipt] = json.loads(indexdesk("sent", "--to", "acme", "--format", "json").out)
    assert receipt["sha256"] == hashlib.sha256((bench.desk.home / "acme" / name).read_bytes()).hexdigest()
    assert (receipt["file"], receipt["sent_at"][:16]) == (name, "2025-03-24T17:45")
    assert not verify(bench.desk).findings


def test_a_value_corrected_before_its_release_is_never_seen(bench):
    gas_day(bench, release_at="18:45")
    assert received(bench) == {}
    trade(bench, "TTF", 42)
    restated(bench)
    bench.now = moment("2025-03-24 19:00")
    assert [[row["value"] for row in rows] for rows in received(bench).values()] == [["42.000"]]


def test_a_correction_and_a_withdrawal_come_with_a_public_reason_to_whom_they_concern(bench):
    gas_day(bench)
    received(bench)
    trade(bench, "PEG", 39)
    restated(bench)
    assert len(received(bench)) == 1
    trade(bench, "TTF", 42)
    restated(bench, "The exchange corrected a trade.")
    _, values, [notice] = received(bench).values()
    assert (values[0]["value"], values[0]["revision"]) == ("42.000", "2")
    assert [notice[name] for name in ("notice", "old", "new", "reason")] == [
        *("correction", "41.000", "42.000"),
        "The exchange corrected a trade.",
    ]
    trade(bench, "TTF", 42, "cancelled")
    restated(bench)
    files = received(bench)
    [notice] = list(files.values())[-1]
    assert (notice["notice"], notice["old"], notice["new"], bool(notice["reason"])) == (
        "withdrawal",
        "42.000",
        "",
        True,
    )
    assert "mistyped" not in str(files)


def test_an_internal_index_stays_inside_whatever_the_pattern(bench):
    gas_day(bench, {"desk": {"indices": ["ndi"]}, "ndi": HUBS}, series=["*"])
    bench.run("ndi", "2025-03-24")
    assert {row["series"] for rows in received(bench).values() for row in rows} == {"ndi.PEG", "ndi.TTF"}


def test_a_disruption_a_change_and_a_cessation_are_notified(bench):
    subscribe(bench, {"carbcner": CHAIN}, acme={"series": ["carbcner"]}, other={"series": ["kwk"]})
    carbon_prices(bench, {3: 50, 4: 51})
    bench.load("carbon_prices", "date,product,contract,price,disruption\n2025-03-05,EUA_ICE,2025-12,52,halt")
    bench.run("carbcner", "2025-03-03", "2025-03-05")
    for command in (
        ("change", "carbcner", "--set", "roll_table=end_of_day", "--effective", "2030-01-02"),
        ("cease", "carbcner", "--after", "2030-06-28"),
    ):
        assert indexdesk(*command, "--reason", "Board minute 7", "--as", "alice").status == 0
        approval.approve(bench.desk, approval.pending(bench.desk)[0].id, "bob")
    files = received(bench)
    notices = {
        row["notice"]: row["effective"] or row["date"] for rows in files.values() for row in rows if "notice" in row
    }
    assert notices == {"change": "2030-01-02", "cessation": "2030-06-28", "disruption": "2025-03-05"}
    assert ("minute" in str(files), received(bench) == files, received(bench, "other")) == (False, True, {})


@pytest.mark.parametrize(("wanted", "expected"), [(True, ["delay"]), (False, [])])
def test_a_missed_deadline_gives_one_delay_notice(bench, wanted, expected):
    live = {"egsi": HUBS | {"live_from": date(2025, 3, 25), "wait_minutes": 60}}
    gas_day(bench, live, delay_notices=wanted)
    for clock, notices in (("19:10", []), ("19:20", expected), ("19:30", expected)):
        bench.now = moment(f"2025-03-25 {clock}")
        assert [row["notice"] for rows in received(bench).values() for row in rows if "notice" in row] == notices


def test_an_outage_is_shown_delays_nobody_and_is_made_up_in_order(bench):
    subscribe(bench, acme={"series": ["kwk"]}, down={"series": ["kwk"], "url": "unmounted"})
    for first, price in ((Q1, 70), (date(2025, 4, 1), 80)):
        settle(bench, first, price)
        assert not bench.run("kwk", first).problems
        assert indexdesk("send").status == 1
    before = bench.desk.snapshot()
    assert (indexdesk("send").status, bench.desk.snapshot(), len(received(bench))) == (1, before, 2)
    status = indexdesk("status")
    assert (status.status, "subscriber down: down-000001-kwk-2025-01-01.csv and 1 more" in status.out) == (1, True)
    (bench.desk.home / "unmounted").mkdir()
    assert [parcel.number for parcel in send_to(bench.desk, "down").sent] == [1, 2]
    assert (arrears(bench.desk), indexdesk("sent", "--to", "dwon").status) == ([], 2)


def test_a_subscriber_that_hangs_holds_up_no_other(bench, monkeypatch):
    monkeypatch.setenv("INDEXDESK_SUBSCRIBER_A_TOKEN", "secret")
    others_served, seen = threading.Event(), []
    with webhook(lambda: seen.append(others_served.wait(15))) as hook:
        subscribe(bench, a={"series": ["kwk"], "url": hook.url, "format": "json"}, b={"series": ["kwk"]})
        settle(bench, Q1, 70)
        bench.run("kwk", Q1)
        for_each_subscriber(bench.desk, lambda name: send_to(bench.desk, name).sent and others_served.set())
    assert seen == [True]


def test_what_nothing_sends_is_owed_after_five_minutes(bench):
    gas_day(bench)
    assert arrears(bench.desk) == []
    bench.now = moment("2025-03-24 18:11")
    assert "`indexdesk send`" in arrears(bench.desk)[0].detail


@pytest.mark.parametrize("point", ["content_of", "add_attempt"])
def test_after_a_kill_the_repeat_has_the_same_name_and_bytes(bench, monkeypatch, point):
    quarter(bench, format="xlsx")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(sending, point, lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        send_to(bench.desk, "acme")
    folder = OnDisk(bench.desk.home / "acme")
    before = folder.files()
    settle(bench, Q1, 71)
    approval.approve(bench.desk, restate(bench.desk, "kwk", Q1, "correction", "alice").id, "bob")
    first, *_ = send_to(bench.desk, "acme").sent
    assert before in ({}, {first.file: folder.files()[first.file]})
    assert openpyxl.load_workbook(io.BytesIO(folder.files()[first.file])).active["C2"].value == 70


def test_over_sftp(bench, tmp_path, monkeypatch):
    (tmp_path / "served/in").mkdir(parents=True)
    monkeypatch.setenv("INDEXDESK_SUBSCRIBER_ACME_TOKEN", PASSWORD)
    with sftp_server(tmp_path / "served", tmp_path / "known_hosts") as port:
        quarter(bench, url=f"sftp://{LOGIN}@127.0.0.1:{port}/in", known_hosts=str(tmp_path / "known_hosts"))
        assert send_to(bench.desk, "acme").fault == ""
    assert list(OnDisk(tmp_path / "served/in").files()) == ["acme-000001-kwk-2025-01-01.csv"]


def test_on_s3(bench, s3_endpoint):
    bucket = InBucket(s3_endpoint)
    quarter(bench, url=f"s3://{bucket.name}/drop", endpoint_url=s3_endpoint)
    send_to(bench.desk, "acme")
    assert b",70.00," in bucket.files()["acme-000001-kwk-2025-01-01.csv"]


def test_by_mail(bench):
    with mail_server() as box:
        server = f"smtp://127.0.0.1:{json.loads(box.connection)['port']}"
        quarter(bench, url="mailto:a@example.org,b@example.org", smtp=server, sender="desk@example.org")
        [parcel] = send_to(bench.desk, "acme").sent
    [message] = box.messages
    [attached] = message.iter_attachments()
    assert (message["To"], attached.get_filename()) == ("a@example.org, b@example.org", parcel.file)
    assert hashlib.sha256(attached.get_payload(decode=True)).hexdigest() == parcel.sha256


def test_a_webhook_is_signed_and_its_path_stays_off_the_record(bench, monkeypatch):
    with webhook() as hook:
        quarter(bench, url=hook.url, format="json")
        assert "needs a secret" in send_to(bench.desk, "acme").fault
        monkeypatch.setenv("INDEXDESK_SUBSCRIBER_ACME_TOKEN", f"whsec_{base64.b64encode(b'invented key').decode()}")
        hook.status = 503
        assert "HTTP 503" in send_to(bench.desk, "acme").fault
        hook.status = 200
        assert send_to(bench.desk, "acme").fault == ""
    headers, body = hook.headers[-1], hook.bodies[-1]
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    assert (
        headers["webhook-signature"]
        == f"v1,{base64.b64encode(hmac.digest(b'invented key', signed, 'sha256')).decode()}"
    )
    assert (hook.bodies[0], hook.posts[-1]["values"][0]["value"]) == (body, "70.00")
    assert "secret-path" not in indexdesk("sent").out


def test_a_pattern_that_fits_nothing_is_a_mistake(bench):
    subscribe(bench, acme={"series": ["egsi.dya.*", "corcx.CORCCHAR", "*.PEG"]})
    checked = indexdesk("config", "check")
    assert (checked.status, (checked.out + checked.err).count("fits no series")) == (2, 1)


def test_two_names_with_one_connection_get_nothing_until_one_is_renamed(bench, monkeypatch):
    monkeypatch.setenv("INDEXDESK_SUBSCRIBER_A_B_URL", "a-b")
    subscribe(bench, **{"a-b": {"series": ["egsi.*"]}, "A_b": {"series": ["kwk"]}, "ab": {"series": ["kwk"]}})
    settle(bench, Q1, 70)
    bench.run("kwk", Q1)
    assert "with a-b. Rename one" in send_to(bench.desk, "A_b").fault
    assert (received(bench, "a-b"), len(received(bench, "ab")), indexdesk("config", "check").status) == ({}, 1, 2)


def test_a_surprise_is_logged_without_the_subscribers_name_or_address(bench, monkeypatch, caplog):
    def surprise(_, subscriber):
        raise RuntimeError(subscriber.settings.url)

    quarter(bench)
    monkeypatch.setattr(sending, "channel_of", surprise)
    assert "RuntimeError" in send_to(bench.desk, "acme").fault
    assert ("in surprise" in caplog.text, "acme" in caplog.text) == (True, False)
