"""Starts and stops a local Airflow's processes."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import requests
from filelock import FileLock, Timeout

from indexdesk.core.errors import DeskError
from indexdesk.orchestration.local import HOST, LocalAirflow

_START_SECONDS = 900
_STOP_SECONDS = 10


def free_port(port: int = 0) -> int:
    """`port` if nothing listens on it; for 0, any that is free."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise DeskError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
        return probe.getsockname()[1]


@contextmanager
def claimed(airflow: LocalAirflow) -> Iterator[None]:
    """Fails early, before any long work, if the port or the home is in use."""
    free_port(airflow.port)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(airflow.folder / "up.lock", timeout=0))
        except Timeout:
            raise DeskError(f"`indexdesk up` is already running on {airflow.home}.") from None
        yield


class Launcher:
    """Leaving the `with` block ends every process that was started in it."""

    def __init__(self, airflow: LocalAirflow) -> None:
        self.airflow = airflow
        # On SQLite tasks get a server of their own. In a shared one, a request that waits for the write lock can
        # block the event loop that the lock's holder needs in order to commit.
        self._worker_port = airflow.port if airflow.postgres else free_port()
        self._environment = airflow.environment(self._worker_port)
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "Launcher":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def log_of(self, name: str) -> Path:
        return self.airflow.folder / f"{name}.log"

    def migrate(self) -> None:
        self._spawn("migrate", "db", "migrate")
        if self._processes["migrate"].wait():
            raise self._failure("migrate")
        del self._processes["migrate"]

    def start(self, *, triggerer: bool = True) -> None:
        """Returns when Airflow answers. No DAG of ours needs the triggerer, but Airflow's home page misses it."""
        assert self.airflow.passwords  # Written before Airflow would generate its own and log them.
        servers = {"api-server": (self.airflow.port, "all")}
        if self._worker_port != self.airflow.port:
            servers = {"api-server": (self.airflow.port, "core"), "execution-api": (self._worker_port, "execution")}
        for name, (port, apps) in servers.items():
            self._spawn(name, "api-server", "--host", HOST, "--port", str(port), "--apps", apps)
        self._spawn("dag-processor", "dag-processor")
        self._await(f"http://{HOST}:{self._worker_port}/execution/health")
        self._spawn("scheduler", "scheduler", "--skip-serve-logs", module="indexdesk.orchestration.warm")
        if triggerer:
            self._spawn("triggerer", "triggerer", "--skip-serve-logs")
        self._await(f"{self.airflow.url}/api/v2/monitor/health", "scheduler")

    def check(self) -> None:
        for name, process in self._processes.items():
            if process.poll() is not None:
                raise self._failure(name)

    def stop(self) -> None:
        for process in self._processes.values():
            process.terminate()
        deadline = time.monotonic() + _STOP_SECONDS
        while left := self._family():
            if time.monotonic() > deadline:
                for member in left:
                    with suppress(psutil.Error):
                        member.kill()
            time.sleep(0.2)
        for process in self._processes.values():
            process.wait()
        self._processes.clear()

    def _family(self) -> list[psutil.Process]:
        """Each of our processes leads a session, in which its workers and tasks stay even when orphaned."""
        sessions, members = {process.pid for process in self._processes.values()}, []
        for process in psutil.process_iter():
            with suppress(OSError, psutil.Error):
                if os.getsid(process.pid) in sessions and process.status() != psutil.STATUS_ZOMBIE:
                    members.append(process)
        return members

    def _spawn(self, name: str, *arguments: str, module: str = "airflow") -> None:
        with self.log_of(name).open("wb") as log:
            self._processes[name] = subprocess.Popen(
                [sys.executable, "-P", "-m", module, *arguments],
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    def _await(self, url: str, component: str = "") -> None:
        deadline = time.monotonic() + _START_SECONDS
        with requests.Session() as session:
            session.trust_env = False  # No proxy.
            while time.monotonic() < deadline:
                self.check()
                with suppress(requests.RequestException):
                    answer = session.get(url, timeout=30)
                    if answer.ok and (not component or answer.json()[component]["status"] == "healthy"):
                        return
                time.sleep(0.5)
        raise DeskError(f"Airflow did not start. Its logs are in {self.airflow.folder}.")

    def _failure(self, name: str) -> DeskError:
        ending = "\n".join(self.log_of(name).read_text(errors="replace").splitlines()[-15:])
        return DeskError(f"Airflow's {name} has stopped. {self.log_of(name)} ends:\n{ending}")
