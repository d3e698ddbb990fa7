"""The inbox and outbox on a local disk, over SFTP and on S3."""

import os
from contextlib import closing

import pytest

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.desk import file_systems
from indexdesk.distribution.outbox import put_in_outbox, remove_from_outbox
from indexdesk.feeds import limits
from indexdesk.ingestion.inbox import take_inbox
from tests.support.drop_folders import LOGIN, PASSWORD, InBucket, OnDisk, sftp_server
from tests.support.services import Reply, Services

FEED = "power_day_settlements"
GOOD = b"delivery_day,price\n2024-06-26,492.04\n"


@pytest.fixture
def desk(bench):
    bench.desk.sleep = lambda seconds: None
    return bench.desk


def connect(monkeypatch, **settings):
    for folder in ("INBOX", "OUTBOX"):
        for name, text in settings.items():
            monkeypatch.setenv(f"INDEXDESK_{folder}_{name.upper()}", str(text))


@pytest.fixture
def local(bench, tmp_path):
    (tmp_path / "drop").mkdir()
    bench.configure(folders={"inbox": str(tmp_path / "drop"), "outbox": "../drop"})
    return OnDisk(tmp_path / "drop")


@pytest.fixture
def sftp(tmp_path, monkeypatch):
    (tmp_path / "served/drop").mkdir(parents=True)
    with sftp_server(tmp_path / "served", tmp_path / "known_hosts") as port:
        url = f"sftp://{LOGIN}@127.0.0.1:{port}/drop"
        connect(monkeypatch, url=url, token=PASSWORD, known_hosts=tmp_path / "known_hosts")
        yield OnDisk(tmp_path / "served/drop")


@pytest.fixture
def s3(s3_endpoint, monkeypatch):
    bucket = InBucket(s3_endpoint)
    connect(monkeypatch, url=f"s3://{bucket.name}/drop", login=LOGIN, token=PASSWORD, endpoint_url=s3_endpoint)
    return bucket


@pytest.fixture(params=["local", "sftp", "s3"])
def place(request):
    return request.getfixturevalue(request.param)


def test_files_are_taken_once_and_moved_aside(desk, place):
    sent = {"a bad.csv": b"delivery_day\n2024-06-26\n", "b [1]*#ü.csv": GOOD, "c.csv.part": GOOD, ".hidden": GOOD}
    for name, content in sent.items():
        place.put(f"{FEED}/{name}", content)

    bad, good = take_inbox(desk, ["calendar_overrides", FEED])

    assert bad.refused
    assert "price" in bad.delivery.cause
    assert (good.refused, good.delivery.row_count, good.delivery.source) == (False, 1, "inbox")
    assert place.files() == {
        f"{FEED}/refused/{bad.delivery.id}_a bad.csv": sent["a bad.csv"],
        f"{FEED}/refused/{bad.delivery.id}_a bad.csv.cause.txt": f"{bad.delivery.cause}\n".encode(),
        f"{FEED}/taken/{good.delivery.id}_b [1]*#ü.csv": GOOD,
        f"{FEED}/c.csv.part": GOOD,
        f"{FEED}/.hidden": GOOD,
    }
    assert take_inbox(desk, [FEED]) == []


def test_an_oversize_file_is_refused_unread(desk, place, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", len(GOOD) - 1)
    for kind in (file_systems.Folder, file_systems.S3Folder):
        monkeypatch.setattr(kind, "read", lambda *_: pytest.fail("The file was read."))
    place.put(f"{FEED}/big.csv", GOOD)

    (receipt,) = take_inbox(desk, [FEED])

    assert receipt.delivery.cause == "big.csv: the file has 37 bytes, and the limit is 36"
    assert place.files()[f"{FEED}/refused/{receipt.delivery.id}_big.csv"] == GOOD


@pytest.mark.parametrize("place", ["local", "sftp"], indirect=True)
def test_a_growing_file_is_left_until_it_stops(desk, place, monkeypatch):
    place.put(f"{FEED}/a.csv", GOOD[:-4])
    monkeypatch.setattr(file_systems.time, "time", lambda: 0)  # However slow the test, the file is new.
    desk.sleep = lambda seconds: place.put(f"{FEED}/a.csv", GOOD)
    assert take_inbox(desk, [FEED]) == []

    desk.sleep = lambda seconds: None
    assert [receipt.delivery.size for receipt in take_inbox(desk, [FEED])] == [len(GOOD)]


def test_the_outbox_is_written_replaced_and_left_alone(desk, place, monkeypatch):
    put_in_outbox(desk, [("kwk/a.csv", b"1"), ("kwk/2024-01-01/b.csv", b"22"), ("egsi/a.csv", b"333")])
    put_in_outbox(desk, [("kwk/a.csv", b"4"), ("egsi/a.csv", b"33")])
    expected = {"kwk/a.csv": b"4", "kwk/2024-01-01/b.csv": b"22", "egsi/a.csv": b"33"}
    assert place.files() == expected

    for kind in (file_systems.Folder, file_systems.S3Folder):
        monkeypatch.setattr(kind, "write", lambda *_: pytest.fail("A right file was written again."))
    put_in_outbox(desk, expected.items())

    remove_from_outbox(desk, ["kwk/a.csv", "kwk/gone.csv", "egsi/a.csv"])
    assert list(place.files()) == ["kwk/2024-01-01/b.csv"]


@pytest.mark.parametrize("place", ["local", "sftp"], indirect=True)
@pytest.mark.parametrize("retried_with", [b"new", b"old"])
def test_a_crash_keeps_the_old_file_and_the_retry_leaves_no_draft(desk, place, monkeypatch, retried_with):
    def crash(*_):
        raise KeyboardInterrupt

    put_in_outbox(desk, [("kwk/a.csv", b"old")])
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(file_systems.Folder, "move", crash)
        put_in_outbox(desk, [("kwk/a.csv", b"new")])
    assert place.files() == {"kwk/a.csv": b"old", "kwk/.draft.part": b"new"}

    put_in_outbox(desk, [("kwk/a.csv", retried_with)])
    assert place.files() == {"kwk/a.csv": retried_with}


def test_an_unknown_host_key_is_refused(desk, sftp, tmp_path):
    with sftp_server(tmp_path, tmp_path / "other_host"):
        host = (tmp_path / "known_hosts").read_text().split()[0]
        (tmp_path / "known_hosts").write_text(f"{host} {(tmp_path / 'other_host').read_text().split(' ', 1)[1]}")
    with pytest.raises(DeskError, match="known_hosts does not hold the key"):
        put_in_outbox(desk, [("kwk/a.csv", b"1")])
    assert sftp.files() == {}


def test_a_key_file_and_a_server_without_the_posix_rename(bench, tmp_path, monkeypatch):
    import asyncssh

    def unsupported(*_):
        raise asyncssh.SFTPOpUnsupported("posix-rename")

    monkeypatch.setattr(asyncssh.SFTPServer, "posix_rename", unsupported)
    key = asyncssh.generate_private_key("ssh-ed25519")
    key.write_private_key(bench.desk.home / "key")
    (tmp_path / "served").mkdir()
    with sftp_server(tmp_path / "served", bench.desk.home / "hosts", key) as port:
        settings = f'url = "sftp://{LOGIN}@127.0.0.1:{port}/"\nkey_file = "key"\nknown_hosts = "hosts"\n'
        (bench.desk.home / "indexdesk.toml").write_text(f"[folders.outbox]\n{settings}")
        put_in_outbox(bench.desk, [("kwk/a.csv", b"old"), ("kwk/a.csv", b"new")])
    assert OnDisk(tmp_path / "served").files() == {"kwk/a.csv": b"new"}


def test_a_wrong_password_is_not_repeated(desk, sftp, monkeypatch):
    connect(monkeypatch, token="mistyped-secret")
    with pytest.raises(PassingFault, match="The inbox cannot be used: Permission denied") as raised:
        take_inbox(desk, [FEED])
    assert "mistyped" not in str(raised.value)


def test_a_missing_folder_is_not_an_empty_one(desk, place, monkeypatch, tmp_path):
    url = os.environ.get("INDEXDESK_INBOX_URL", str(tmp_path / "drop"))
    connect(monkeypatch, url=url.replace("/drop", "-unmounted/drop" if url.startswith("s3") else "/unmounted"))
    with pytest.raises(PassingFault, match="there is no folder"):
        take_inbox(desk, [FEED])


@pytest.mark.parametrize(
    ("folders", "cause"),
    [({"inbox": "ftp://127.0.0.1/in"}, "must be a path, sftp://"), ({"inbx": "in"}, "inbx: no such setting")],
)
def test_wrong_settings_are_named(bench, folders, cause):
    bench.configure(folders=folders)
    with pytest.raises(UsageError, match=cause):
        take_inbox(bench.desk, [FEED])


def test_a_demo_does_not_write_to_the_real_outbox(desk, tmp_path, monkeypatch):
    (tmp_path / "real").mkdir()
    connect(monkeypatch, url=tmp_path / "real")
    desk.mark_synthetic()
    put_in_outbox(desk, [("kwk/a.csv", b"1")])
    assert (OnDisk(tmp_path / "real").files(), OnDisk(desk.home / "outbox").files()) == ({}, {"kwk/a.csv": b"1"})


def test_a_name_cannot_leave_the_outbox(desk):
    with pytest.raises(DeskError, match="outside its folder"):
        put_in_outbox(desk, [("kwk/../../a.csv", b"1")])


def test_s3_is_asked_only_for_its_prefix_and_a_refusal_is_named(desk, s3_endpoint, monkeypatch):
    """The stand-in refuses as AWS does: a policy that allows only the prefix, and a key that it does not know."""

    def answer(asked):
        if "Credential=known/" not in asked.headers["Authorization"]:
            return Reply(b"<Error><Code>InvalidAccessKeyId</Code><Message>No such key id</Message></Error>", 403)
        if not asked.query.get("prefix", "").startswith("drop/"):
            return Reply(b"<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>", 403)
        return b"<ListBucketResult><KeyCount>0</KeyCount></ListBucketResult>"

    with closing(Services()) as service:
        service.routes["bucket"] = answer
        connect(monkeypatch, url="s3://bucket/drop", login="known", token=PASSWORD, endpoint_url=service.address)
        assert take_inbox(desk, [FEED]) == []
        connect(monkeypatch, login="mistyped")
        with pytest.raises(PassingFault, match="No such key id"):
            take_inbox(desk, [FEED])


def test_a_prefix_under_which_nothing_lies_is_pointed_out(desk, s3, monkeypatch, caplog):
    s3.put(f"{FEED}/a.csv", GOOD)
    connect(monkeypatch, url=f"s3://{s3.name}/dorp")
    assert (take_inbox(desk, [FEED]), "check its spelling" in caplog.text) == ([], True)
