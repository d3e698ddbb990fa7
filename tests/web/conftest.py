"""The app as the plugin mounts it. Only the look-up of a login's user stands in for Airflow's."""

import re
import shutil

import pytest
from airflow.api_fastapi import app as airflow_app
from airflow.api_fastapi.auth.managers.simple.simple_auth_manager import SimpleAuthManager
from airflow.api_fastapi.auth.managers.simple.user import SimpleAuthManagerUser
from fastapi import FastAPI
from fastapi.testclient import TestClient

from indexdesk.web.app import create_app
from tests.support.bench import Bench
from tests.web.scene import set_scene


class Logins(SimpleAuthManager):
    """The token is the user's name. `only-A-B` is an operator who is confined to the DAGs A and B."""

    async def get_user_from_token(self, token):
        return SimpleAuthManagerUser(username=token, role={"viewer": "viewer", "nobody": None}.get(token, "op"))

    def is_authorized_dag(self, *, user, details, **more):
        confined = user.username.startswith("only-") and details.id not in user.username.split("-")
        return not confined and super().is_authorized_dag(user=user, details=details, **more)


class Session(TestClient):
    def __init__(self, server, user):
        super().__init__(server, "http://testserver/indexdesk", cookies={"_token": user} if user else None)

    def hidden(self, path, name):
        return re.search(f'name="{name}" value="([^"]*)"', self.page(path))[1]

    def page(self, path):
        answer = self.get(path.removeprefix("/indexdesk"))
        assert answer.status_code == 200, answer.text
        return answer.text

    def submit(self, path, files=None, headers=None, **fields):
        token = self.hidden("/review/new/override", "token")
        return self.post(path, data={"token": token, **fields}, files=files, headers=headers)


@pytest.fixture(scope="session")
def scene(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("scene"))
    made = set_scene(bench)
    bench.desk.store.close()
    return made


@pytest.fixture
def desk(scene, tmp_path):
    """A copy of the scene, which a test may change."""
    bench = Bench(shutil.copytree(scene.home, tmp_path / "scene"), now=scene.now)
    yield bench.desk
    bench.desk.store.close()


@pytest.fixture(scope="session")
def app():
    return create_app()


@pytest.fixture
def login(app, desk, monkeypatch):
    monkeypatch.setattr(airflow_app._AuthManagerState, "instance", Logins())
    app.state.open_desk = lambda: desk
    server = FastAPI()
    server.mount("/indexdesk", app)
    return lambda user: Session(server, user)
