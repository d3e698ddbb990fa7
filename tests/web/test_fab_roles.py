"""Roles of the FAB auth manager that are limited to single DAGs, in a real Airflow."""

import subprocess
import sys
from datetime import date

import pytest

from indexdesk.corrections.kinds.override import propose_override
from indexdesk.orchestration.local import LocalAirflow
from indexdesk.runs import approval
from tests.support import airflow as support
from tests.support.quarters import settle
from tests.support.viewer import all_that_is_shown
from tests.web.scene import SECRETS, WEDNESDAY, contributions

pytestmark = [pytest.mark.scheduler, pytest.mark.slow]

# `operator` is an administrator. `viewer` edits KWK and its reviews, and reads HYDRIX. `supervisor` reads KWK alone.
USERS = """
import json, sys
from airflow.providers.fab.auth_manager.cli_commands.utils import get_application_builder

passwords = json.load(open(sys.argv[1]))
parts = ["Website", "DAG Runs", "Task Instances", "Task Logs", "XComs", "Audit Logs", "HITL Detail"]
reading = [("can_read", part) for part in parts]
deciding = [(right, f"DAG:{dag}") for right in ("can_read", "can_edit") for dag in ("kwk", "review")]
roles = {
    "viewer": [*reading, *deciding, ("can_edit", "HITL Detail"), ("can_read", "DAG:hydrix")],
    "supervisor": [*reading, ("can_read", "DAG:kwk")],
}
with get_application_builder() as builder:
    manager = builder.sm
    manager.sync_roles()
    for name, password in passwords.items():
        role = manager.add_role(f"only {name}") if name in roles else manager.find_role("Admin")
        for right in roles.get(name, ()):
            manager.add_permission_to_role(role, manager.create_permission(*right))
        assert manager.add_user(name, "Pat", f"of {name}", f"{name}@example.org", role, password)
"""


class WithFab(LocalAirflow):
    def environment(self, worker_port):
        manager = "airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager"
        return super().environment(worker_port) | {"AIRFLOW__CORE__AUTH_MANAGER": manager}


class WithUsers(support.Launcher):
    def migrate(self):
        super().migrate()
        assert self.airflow.passwords
        for command in (["-m", "airflow", "fab-db", "migrate"], ["-c", USERS, self.airflow.folder / "passwords.json"]):
            subprocess.run([sys.executable, *command], env=self._environment, check=True)


def test_a_role_sees_and_decides_only_within_its_dags(bench, monkeypatch):
    monkeypatch.setattr(support, "LocalAirflow", WithFab)
    monkeypatch.setattr(support, "Launcher", WithUsers)
    bench.now = None
    settle(bench, date(2024, 7, 1), 80)
    bench.run("kwk", "2024-07-01")
    bench.load("hydrogen_contributions", contributions(), name="Quillon.csv")
    with support.running_airflow(bench.desk.home, ["kwk", "hydrix", "review"]) as admin:
        run = admin.trigger("hydrix", {"from": WEDNESDAY, "to": WEDNESDAY})
        assert admin.finished("hydrix", run)["state"] == "success", admin.log("hydrix", run)
        secret = propose_override(bench.desk, "hydrix", date.fromisoformat(WEDNESDAY), "221", "Quillon said so", "anna")
        admin.question(admin.review_of(secret.id))
        power, reader = admin.login("viewer"), admin.login("supervisor")

        value = f"/indexdesk/values/hydrix/{WEDNESDAY}"
        assert "Quillon" in admin.request("GET", value).text
        assert reader.request("GET", value).status_code == 403
        assert [entry["name"] for entry in reader.json("GET", "/indexdesk/api/indices")] == ["kwk"]
        seen = all_that_is_shown(power, ["hydrix", "review"])
        assert "220.569" in seen[value]
        assert not [address for address, text in seen.items() if any(word in text for word in SECRETS[:3])]

        # Whoever proposes on the desk is the same person under Required Actions, though FAB has two names for them.
        token = power.request("GET", "/indexdesk/review/new/override").text.split('name="token" value="')[1][:64]
        form = {"token": token, "series": "kwk", "date": "2024-07-01", "value": "81", "reason": "Checked"}
        assert power.request("POST", "/indexdesk/review/new/override", data=form).ok
        review = admin.review_of(approval.pending(bench.desk)[-1].id)
        assert power.answer(review, "Approve").ok
        admin.question(review)
        assert "a second person must approve" in admin.log("review", review)
    assert bench.value("kwk", "2024-07-01") == "80.00"
