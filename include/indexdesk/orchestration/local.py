"""The configuration of a local Airflow: its folders, secrets and environment."""

import base64
import json
import os
import secrets
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import sqlalchemy as sa

import indexdesk
from indexdesk.core.errors import UsageError

HOST = "127.0.0.1"
ROLES = {"operator": "op", "supervisor": "admin", "viewer": "viewer"}
_PACKAGE = Path(indexdesk.__file__).parent

# The user's own AIRFLOW__SECTION__KEY variables win over these.
_TUNING = {
    "CORE__PARALLELISM": str(max(2, min(8, os.cpu_count() or 2)) + 3),  # Live sessions and `send` keep their slots.
    "CORE__DAGS_ARE_PAUSED_AT_CREATION": "False",
    "CORE__DAGBAG_IMPORT_TIMEOUT": "180",
    "CORE__TASK_SUCCESS_OVERTIME": "120",
    "CORE__DEFAULT_TASK_WEIGHT_RULE": "upstream",  # Finish a run before starting the next.
    "CORE__HOSTNAME_CALLABLE": "socket.gethostname",
    "DAG_PROCESSOR__PARSING_PROCESSES": "1",
    "DAG_PROCESSOR__DAG_FILE_PROCESSOR_TIMEOUT": "240",
    "DAG_PROCESSOR__STALE_DAG_THRESHOLD": "600",
    "SCHEDULER__SCHEDULER_HEALTH_CHECK_THRESHOLD": "120",
    "SCHEDULER__TRIGGER_TIMEOUT_CHECK_INTERVAL": "5",  # How soon a task that waits for a decision can be woken.
    "WORKERS__EXECUTION_API_TIMEOUT": "90",
    "WORKERS__MIN_HEARTBEAT_INTERVAL": "2",  # A finished task can keep its slot for this long.
    "WORKERS__MAX_FAILED_HEARTBEATS": "30",
    "LOGGING__COLORED_CONSOLE_LOG": "False",
    "API__ENABLE_SWAGGER_UI": "False",  # It loads scripts from a CDN.
}


def shipped(folder: str) -> Path:
    """`dags` or `plugins`: inside an installed package, or at the top of a checkout."""
    return _PACKAGE.parents[1] / folder if _PACKAGE.parent.name == "include" else _PACKAGE / folder


def _private(path: Path, makers: Mapping[str, Callable[[], str]]) -> dict[str, str]:
    """Secrets that are generated once, in a file that only its owner can read."""
    path.touch(mode=0o600)
    path.chmod(0o600)
    kept = json.loads(path.read_text() or "{}")
    if missing := {name: make() for name, make in makers.items() if name not in kept}:
        path.write_text(json.dumps(kept | missing, indent=2))
    return kept | missing


@dataclass(frozen=True)
class LocalAirflow:
    home: Path
    """The desk's home. Airflow's own files go in its folder `airflow`."""
    port: int = 8080
    demo: bool = False
    only: Sequence[str] = ()
    """The DAGs to load; all if empty."""
    inherited: Mapping[str, str] = field(default_factory=lambda: dict(os.environ), repr=False)

    @property
    def folder(self) -> Path:
        (self.home / "airflow").mkdir(mode=0o700, parents=True, exist_ok=True)
        return self.home / "airflow"

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.port}"

    @property
    def passwords(self) -> dict[str, str]:
        return _private(self.folder / "passwords.json", dict.fromkeys(ROLES, lambda: secrets.token_hex(10)))

    @property
    def postgres(self) -> str:
        return "" if self.demo else self.inherited.get("INDEXDESK_AIRFLOW_DB_URL", "")

    def _database(self) -> dict[str, str]:
        if not self.postgres:
            return {
                "DATABASE__SQL_ALCHEMY_CONN": f"sqlite:///{self.folder / 'airflow.sqlite'}?timeout=60",
                "DATABASE__SQL_ALCHEMY_CONNECT_ARGS": "indexdesk.orchestration.sqlite.CONNECT_ARGS",
            }
        if not self.postgres.startswith("postgres") or "://" not in self.postgres:
            raise UsageError("INDEXDESK_AIRFLOW_DB_URL must be a PostgreSQL URL, such as postgresql://user@host/name.")
        url = sa.make_url(self.postgres).set(drivername="postgresql+psycopg").render_as_string(hide_password=False)
        return {"DATABASE__SQL_ALCHEMY_CONN": url, "DATABASE__SQL_ALCHEMY_CONN_ASYNC": url}

    def _passed_on(self) -> dict[str, str]:
        """Nothing that points at another Airflow's database, and for a demo nothing that points at real data."""
        withheld: tuple[str, ...] = ("AIRFLOW_CONFIG", "AIRFLOW__DATABASE__", "AIRFLOW__DAG_PROCESSOR__DAG_BUNDLE")
        if self.demo:
            withheld += ("INDEXDESK_", "AIRFLOW_CONN_", "AIRFLOW__SECRETS__", "AIRFLOW__WORKERS__SECRETS_")
        return {name: text for name, text in self.inherited.items() if not name.startswith(withheld)}

    def environment(self, worker_port: int) -> dict[str, str]:
        """`worker_port` is where tasks reach Airflow's execution API."""
        keys = _private(
            self.folder / "keys.json",
            dict.fromkeys(("fernet", "jwt", "api"), lambda: base64.urlsafe_b64encode(os.urandom(32)).decode()),
        )
        fixed = {
            **self._database(),
            "CORE__DAGS_FOLDER": str(shipped("dags")),
            "CORE__PLUGINS_FOLDER": str(shipped("plugins")),
            "CORE__LOAD_EXAMPLES": "False",
            "CORE__EXECUTOR": "LocalExecutor",
            "CORE__AUTH_MANAGER": "airflow.api_fastapi.auth.managers.simple.simple_auth_manager.SimpleAuthManager",
            "CORE__SIMPLE_AUTH_MANAGER_USERS": ",".join(f"{name}:{role}" for name, role in ROLES.items()),
            "CORE__SIMPLE_AUTH_MANAGER_ALL_ADMINS": "False",
            "CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(self.folder / "passwords.json"),
            "CORE__FERNET_KEY": keys["fernet"],
            "CORE__EXECUTION_API_SERVER_URL": f"http://{HOST}:{worker_port}/execution/",
            "API__HOST": HOST,
            "API__BASE_URL": self.url,
            "API__SECRET_KEY": keys["api"],
            "API__INSTANCE_NAME": "indexdesk demo (synthetic markets)" if self.demo else "indexdesk",
            "API_AUTH__JWT_SECRET": keys["jwt"] + keys["api"],
            "SCHEDULER__ENABLE_HEALTH_CHECK": "False",
            **({"INDEXDESK__DAGS": ",".join(self.only)} if self.only else {}),
        }
        passed_on = self._passed_on()
        no_proxy = ",".join(filter(None, (passed_on.get("no_proxy") or passed_on.get("NO_PROXY"), HOST)))
        return {
            **{f"AIRFLOW__{name}": text for name, text in _TUNING.items()},
            **passed_on,
            **{f"AIRFLOW__{name}": text for name, text in fixed.items()},
            **({"INDEXDESK_OFFLINE": "1"} if self.demo else {}),
            "AIRFLOW_HOME": str(self.folder),
            "INDEXDESK_HOME": str(self.home),
            "PATH": os.pathsep.join((str(Path(sys.executable).parent), passed_on.get("PATH", os.defpath))),
            "NO_PROXY": no_proxy,
            "no_proxy": no_proxy,
            "GX_ANALYTICS_ENABLED": "false",
            "DO_NOT_TRACK": "1",
        }
