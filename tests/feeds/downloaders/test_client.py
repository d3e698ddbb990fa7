import logging
import ssl
from contextlib import closing
from datetime import datetime
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from indexdesk.core.errors import DeskError, PassingFault, UsageError
from indexdesk.feeds.downloaders import client
from indexdesk.feeds.downloaders.client import Client
from indexdesk.feeds.downloaders.connection import Connection, from_environment
from indexdesk.feeds.downloaders.source import Service, ServiceSettings
from tests.support.bench import NOW
from tests.support.services import Reply, Services, in_turn

TOKEN = "invented-token-41"


@pytest.fixture
def get(services):
    def get(*replies, times=1, pace=0, token="", address=None, **settings):
        services.routes["prices"] = in_turn(*replies)
        service = Service("test", "The service", services.address, seconds_between=pace)
        connection = Connection(address or "", token)
        made = Client(service, connection, ServiceSettings(**settings), lambda: NOW, services.pauses.append)
        with closing(made):
            return [made.get("prices") for _ in range(times)][-1]

    return get


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (Reply(status=503), "HTTP 503"),
        (Reply(b"\n<!DOCTYPE html><title>Maintenance</title>"), "a web page came instead of data"),
        (Reply(b"[1, 2", headers={"Content-Length": 99}), "the answer was cut off"),
        (Reply(b"not gzip", headers={"Content-Encoding": "gzip"}), "the answer was cut off"),
    ],
)
def test_a_passing_fault_is_retried_a_few_times(get, services, reply, cause):
    assert get(reply, b"[1]") == b"[1]"
    with pytest.raises(PassingFault, match=rf"The service, prices: {cause} \(4 attempts\)"):
        get(reply)
    assert (len(services.asked), services.pauses) == (6, [2, 2, 4, 8])


def test_a_silent_service_times_out(get):
    with pytest.raises(PassingFault, match="no answer in"):
        get(Reply(silent=True), timeout_seconds=0.05)


@pytest.mark.parametrize(
    ("header", "pause"), [("37", 37), ("Tue, 01 Dec 2026 12:01:30 GMT", 90), ("soon", 2), ("120", 120)]
)
def test_retry_after_is_obeyed(get, services, header, pause):
    assert get(Reply(status=429, headers={"Retry-After": header}), b"[]") == b"[]"
    assert services.pauses == [pause]


@pytest.mark.parametrize("reply", [Reply(status=429, headers={"Retry-After": "121"}), Reply(status=400), b"123456789"])
def test_what_a_quick_retry_cannot_mend_is_asked_once(get, services, monkeypatch, reply):
    monkeypatch.setattr(client, "LARGEST_ANSWER", 8)
    with pytest.raises(PassingFault):
        get(reply)
    assert (len(services.asked), services.pauses) == (1, [])


def test_requests_keep_the_pace_of_the_service(get, services):
    get(b"[]", times=3, pace=30)
    assert services.pauses == [30, 30]


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        (Reply(TOKEN.encode(), 401), DeskError),
        (Reply(TOKEN.encode(), 500), PassingFault),
        (TOKEN.encode(), PassingFault),
    ],
)
def test_the_token_is_sent_and_never_repeated(get, services, caplog, reply, kind):
    caplog.set_level(logging.DEBUG)
    with pytest.raises(kind) as raised:
        get(reply, token=TOKEN)
    assert type(raised.value) is kind
    assert services.asked[0].headers["Authorization"] == f"Bearer {TOKEN}"
    assert TOKEN not in f"{raised.value} {raised.value.__cause__} {caplog.text} {Connection('', TOKEN)}"


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"token": f"{TOKEN}\nx"}, "holds a space"), ({"address": "127.0.0.1/api"}, "must be a URL")],
)
def test_a_wrong_connection_is_refused_before_any_request(get, services, options, cause):
    with pytest.raises(UsageError, match=cause):
        get(b"[]", **options)
    assert services.asked == []


def test_a_token_travels_in_clear_only_on_loopback(get, services, monkeypatch):
    monkeypatch.setattr(client, "_LOOPBACK", ())
    with pytest.raises(UsageError, match="must start with https://"):
        get(b"[]", token=TOKEN)
    assert services.asked == []


def test_a_certificate_is_trusted_only_through_the_ca_bundle(get, tmp_path):
    key, pem = ec.generate_private_key(ec.SECP256R1()), serialization.Encoding.PEM
    name = x509.Name.from_rfc4514_string("CN=test")
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, datetime(2000, 1, 1), datetime(2200, 1, 1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), critical=False)
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (bundle := tmp_path / "own.pem").write_bytes(certificate.public_bytes(pem) + private)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(bundle)
    with closing(Services(tls)) as secure:
        secure.routes["prices"] = b"[]"
        with pytest.raises(PassingFault, match="check the `ca_bundle` setting"):
            get(address=secure.address)
        assert get(address=secure.address, ca_bundle=str(bundle)) == b"[]"


def test_the_environment_gives_a_connection(monkeypatch):
    for name, text in {"URL": "http://127.0.0.1", "TOKEN": f"{TOKEN}\n", "CA_BUNDLE": "own.pem"}.items():
        monkeypatch.setenv(f"INDEXDESK_TESTED_{name}", text)
    assert from_environment("tested") == Connection("http://127.0.0.1", TOKEN, {"ca_bundle": "own.pem"})
