import json
import re
import stat
import subprocess
import sys
from importlib.resources import files

import jsonschema
import pytest
import sqlalchemy as sa
import yaml
from cryptography.fernet import Fernet

from tests.support.compose import FILE, ROOT, VARIABLE, compose, prepared

SECRET = re.compile("PASSWORD|SECRET|_KEY|TOKEN|_AUTH$")
WRITTEN = yaml.safe_load(FILE.read_text())["services"]


@pytest.fixture
def services(tmp_path):
    return compose(prepared(tmp_path))["services"]


def test_the_file_follows_the_compose_schema(tmp_path):
    schema = json.loads((files("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json").read_text())
    document = compose(prepared(tmp_path))
    jsonschema.validate(document, schema)
    document["services"]["worker"]["health_check"] = {}
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, schema)


def test_no_secret_has_a_default():
    secrets = [WRITTEN["redis"]["command"][-1]]
    for service in WRITTEN.values():
        for name, text in service["environment"].items():
            if SECRET.search(name):
                secrets.append(text)
            elif name.endswith(("DB_URL", "ALCHEMY_CONN", "BROKER_URL")):
                secrets.append(re.match(r"[\w+]+://\w*:(.*)@", text)[1])
    assert len(set(secrets)) == 6
    assert [text for text in secrets if not re.fullmatch(r"\$\{\w+:\?[^}]*\}", text)] == []


def test_each_password_is_that_of_its_own_server(services):
    desk = services["worker"]["environment"]
    store, airflow = sa.make_url(desk["INDEXDESK_DB_URL"]), sa.make_url(desk["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"])
    assert store.host != airflow.host
    for url in (store, airflow):
        assert services[url.host]["environment"] == {"POSTGRES_USER": url.username, "POSTGRES_PASSWORD": url.password}
        assert url.database == url.username  # The image names the database after its user.
    broker = sa.make_url(desk["AIRFLOW__CELERY__BROKER_URL"])
    assert services[broker.host]["command"][-2:] == ["--requirepass", broker.password]


def test_only_the_web_port_is_published_and_on_loopback(services):
    published = {name: service["ports"] for name, service in services.items() if "ports" in service}
    assert published == {"api-server": ["127.0.0.1:8080:8080"]}


def test_every_lasting_service_has_a_health_check_and_airflows_wait_for_the_migrations(services):
    del services["migrate"]
    for service in services.values():
        assert service["healthcheck"]["test"]
        if "build" in service:
            assert service["depends_on"]["migrate"] == {"condition": "service_completed_successfully"}


def test_the_pinned_packages_can_load_the_executor():
    code = "from airflow.providers.celery.executors.celery_executor import CeleryExecutor"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert loaded.returncode == 0, loaded.stderr


def test_the_image_copies_just_what_the_build_context_lets_in():
    lines = (ROOT / "Dockerfile").read_text().splitlines()
    copied = {name for line in lines if re.match("COPY [^-]", line) for name in line.split()[1:-1]}
    rules = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if not line.startswith("#")]
    assert rules[0] == "*"
    assert copied == {rule[1:] for rule in rules if rule.startswith("!")}
    assert all((ROOT / name).exists() for name in copied)


def test_each_site_gets_every_secret_and_its_own(tmp_path):
    required = {found["name"] for found in VARIABLE.finditer(FILE.read_text()) if found["kind"] == "?"}
    (tmp_path / "other").mkdir()
    one, other = prepared(tmp_path), prepared(tmp_path / "other")
    assert len({site[name] for site in (one, other) for name in required}) == 2 * len(required) == 12
    assert Fernet(one["FERNET_KEY"])
    assert stat.S_IMODE((tmp_path / ".env").stat().st_mode) == 0o600
    assert int(one["DESK_UID"]) == (tmp_path / "desk").stat().st_uid != 0


def test_preparing_again_replaces_nothing(tmp_path):
    (tmp_path / ".env").write_text("WORKERS=4\nREDIS_PASSWORD=chosen")
    first = prepared(tmp_path)
    assert (first["WORKERS"], first["REDIS_PASSWORD"]) == ("4", "chosen")
    assert prepared(tmp_path) == first


def test_a_dollar_in_a_password_stays_and_known_hosts_is_in_the_mounted_home(services):
    assert [file["format"] for file in services["worker"]["env_file"]] == ["raw"]
    target = re.search(r"ln --symbolic (\S+)/known_hosts \S+/.ssh/known_hosts", (ROOT / "Dockerfile").read_text())[1]
    assert target in [volume["target"] for volume in services["worker"]["volumes"]]
