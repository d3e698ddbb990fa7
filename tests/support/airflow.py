"""A real Airflow, started by the launcher, and a patient client for its REST API.

with running_airflow(bench.desk.home, ["kwk"]) as airflow:
    run = airflow.trigger("kwk", {"from": "2025-01-01", "to": "2025-01-01"})
    assert airflow.finished("kwk", run)["state"] == "success"
"""

import os
import time
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import quote

import requests

import indexdesk
from indexdesk.orchestration.launcher import Launcher, free_port
from indexdesk.orchestration.local import LocalAirflow
from tests.support.postgres import new_database

PATIENCE = 900
"""Seconds. Only a broken test waits this long, so it can suit the slowest machine."""


def eventually(probe, what, check=lambda: None):
    """Poll until `probe` gives something true, and return that."""
    deadline = time.monotonic() + PATIENCE
    while not (found := probe()):
        check()
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(1)
    return found


class Client:
    """One user's session. It tries again after a 5xx answer or a broken connection."""

    def __init__(self, launcher, user):
        self.launcher, self.url = launcher, launcher.airflow.url
        self.session = requests.Session()
        self.session.trust_env = False
        login = {"username": user, "password": launcher.airflow.passwords[user]}
        self.token = self.json("POST", "/auth/token", json=login)["access_token"]
        self.session.headers["Authorization"] = f"Bearer {self.token}"

    def login(self, user):
        return Client(self.launcher, user)

    def until(self, probe, what):
        return eventually(probe, what, self.launcher.check)

    def request(self, method, path, **options):
        def attempt():
            try:
                answer = self.session.request(method, self.url + path, timeout=120, **options)
            except requests.RequestException:
                return None
            return [answer] if answer.status_code < 500 else None

        return self.until(attempt, f"an answer to {method} {path}")[0]

    def json(self, method, path, **options):
        answer = self.request(method, path, **options)
        assert answer.ok, f"{method} {path}: {answer.status_code} {answer.text}"
        return answer.json()

    def get(self, path, **query):
        return self.json("GET", f"/api/v2{path}", params=query)

    def parsed(self, dag):
        def probe():
            errors = self.get("/importErrors")["import_errors"]
            assert not errors, errors
            return self.request("GET", f"/api/v2/dags/{dag}/details").ok

        self.until(probe, f"{dag} to be parsed")

    def unpause(self, dag):
        self.json("PATCH", f"/api/v2/dags/{dag}", json={"is_paused": False})

    def trigger(self, dag, conf=None):
        """Returns the run's id. It is chosen here, so that a repeated request cannot start a second run."""
        run = f"manual__{uuid.uuid4().hex}"
        body = {"dag_run_id": run, "logical_date": None, "conf": conf or {}}
        answer = self.request("POST", f"/api/v2/dags/{dag}/dagRuns", json=body)
        assert answer.ok or answer.status_code == 409, answer.text
        return run

    def backfill(self, dag, first, last, *, backwards=False, at_once=2, again=False):
        """Waits for it to end. Returns its runs by business date."""
        body = {
            "dag_id": dag,
            "from_date": f"{first}T00:00:00Z",
            "to_date": f"{last}T00:00:00Z",
            "run_backwards": backwards,
            "max_active_runs": at_once,
            "reprocess_behavior": "completed" if again else "none",
        }
        answer = self.request("POST", "/api/v2/backfills", json=body)
        assert answer.ok or answer.status_code == 409, answer.text  # 409: a repeated request had got through.

        def ended():
            runs = {run["logical_date"][:10]: run for run in self.runs(dag, "backfill")}
            runs = {day: run for day, run in sorted(runs.items()) if str(first) <= day <= str(last)}
            return all(run["state"] in ("success", "failed") for run in runs.values()) and runs

        return self.until(ended, f"the backfill of {dag}")

    def runs(self, dag, kind=None):
        runs = self.get(f"/dags/{dag}/dagRuns", limit=100)["dag_runs"]
        return [run for run in runs if kind in (None, run["run_type"])]

    def run_path(self, dag, run):
        return f"/dags/{dag}/dagRuns/{quote(run, safe='')}"

    def finished(self, dag, run):
        def probe():
            found = self.get(self.run_path(dag, run))
            return found["state"] in ("success", "failed") and found

        return self.until(probe, f"{dag} {run} to finish")

    def task(self, dag, run, task):
        """Empty until the task exists."""
        answer = self.request("GET", f"/api/v2{self.run_path(dag, run)}/taskInstances/{task}")
        return answer.json() if answer.ok else {}

    def task_reaches(self, dag, run, task, state):
        def probe():
            found = self.task(dag, run, task).get("state")
            assert found == state or found not in ("success", "failed", "upstream_failed"), self.log(dag, run)
            return found == state

        self.until(probe, f"{dag} {task} to be {state}")

    def question(self, run):
        """The Required Action of a run of `review`, once it waits for an answer."""
        path = f"/api/v2{self.run_path('review', run)}/taskInstances/decide/-1/hitlDetails"

        def probe():
            answer = self.request("GET", path)
            found = answer.json() if answer.ok else {}
            state = found.get("task_instance", {}).get("state")
            assert state not in ("success", "failed"), self.log("review", run)
            return state == "awaiting_input" and not found["response_received"] and found

        return self.until(probe, f"the question of {run}")

    def answer(self, run, option, reason=None):
        """Only once the task waits: Airflow can drop an earlier answer. Returns Airflow's response."""
        self.question(run)
        path = f"/api/v2{self.run_path('review', run)}/taskInstances/decide/-1/hitlDetails"
        return self.request("PATCH", path, json={"chosen_options": [option], "params_input": {"reason": reason}})

    def review_of(self, proposal):
        def probe():
            return [run["dag_run_id"] for run in self.runs("review") if f"_proposal_{proposal}_" in run["dag_run_id"]]

        return self.until(probe, f"a review of proposal {proposal}")[0]

    def log(self, dag, run, task="*"):
        folder = self.launcher.airflow.folder / "logs" / f"dag_id={dag}" / f"run_id={run}"
        return "\n".join(path.read_text() for path in sorted(folder.glob(f"task_id={task}/*.log")))


@contextmanager
def running_airflow(home, dags, *, schedule=True, environment=None):
    """Yields the operator's client once `dags` are parsed. Without `schedule`, no timetable starts a run."""
    with ExitStack() as stack:
        inherited = {
            **{name: text for name, text in os.environ.items() if not name.startswith("AIRFLOW")},
            "INDEXDESK_OFFLINE": "1",  # Also in a fixture that starts before `own_home`.
            "PYTHONPATH": str(Path(indexdesk.__file__).parents[1]),
            "INDEXDESK_AIRFLOW_DB_URL": stack.enter_context(new_database()),
            "AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE": str(schedule),
            "AIRFLOW__INDEXDESK__POKE_SECONDS": "5",
            **(environment or {}),
        }
        launcher = stack.enter_context(Launcher(LocalAirflow(Path(home), free_port(), False, dags, inherited)))
        launcher.migrate()
        launcher.start(triggerer=False)
        client = Client(launcher, "operator")
        for dag in dags:
            client.parsed(dag)
        yield client
