import json

import pytest

from indexdesk.feeds.downloaders.connection import Connection
from indexdesk.orchestration.connections import from_airflow


@pytest.mark.parametrize(
    ("fields", "address"),
    [
        ({"conn_type": "http", "host": "https://data.example/api"}, "https://data.example/api"),
        ({"conn_type": "http", "host": "http://data.example/api", "port": 81}, "http://data.example:81/api"),
        ({"conn_type": "http", "host": "data.example", "schema": "http", "port": 81}, "http://data.example:81"),
        ({"conn_type": "generic", "host": "data.example"}, "https://data.example"),
        ({"conn_type": "sftp", "host": "drop.example/in", "port": 2222}, "sftp://drop.example:2222/in"),
        ({"conn_type": "generic"}, ""),
    ],
)
def test_an_airflow_connection_wins_over_the_environment(monkeypatch, fields, address):
    secrets = {"login": "desk", "password": "a-token", "extra": {"CA_BUNDLE": "ca.pem"}}
    monkeypatch.setenv("AIRFLOW_CONN_INDEXDESK_SMARD", json.dumps(fields | secrets))
    monkeypatch.setenv("INDEXDESK_SMARD_URL", "https://other.example")
    assert from_airflow("smard") == Connection(address, "a-token", {"ca_bundle": "ca.pem", "login": "desk"})


def test_without_one_the_environment_serves(monkeypatch):
    monkeypatch.setenv("INDEXDESK_SMARD_URL", "https://other.example")
    assert from_airflow("smard") == Connection("https://other.example")
