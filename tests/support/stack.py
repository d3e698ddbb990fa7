"""The Airflow services of docker-compose.yaml as plain processes, with its commands, settings and health checks.

Only addresses and paths are changed. Each process has a disk of its own, with a copy of the desk's folder, as if it
were on another host. They share the volume of task logs.
"""

import os
import secrets
import shutil
import subprocess
import sys
import uuid
from contextlib import suppress
from graphlib import TopologicalSorter
from pathlib import Path

import psutil
import redis
from celery import Celery

from indexdesk.orchestration.launcher import free_port
from tests.support.airflow import eventually
from tests.support.compose import ROOT, compose, prepared


class Stack:
    def __init__(self, folder, *, store_url, airflow_url, redis_url, desk_env):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.airflow = self  # As the REST client expects of a launcher.
        self.passwords, self.processes = {}, {}
        services = compose(prepared(folder) | {"DESK_URL": self.url})["services"]
        self.services = {name: service for name, service in services.items() if "build" in service}
        self.queue, self.redis_url = f"indexdesk-test-{uuid.uuid4().hex}", redis_url
        self.celery = Celery(broker=redis_url, set_as_current=False)
        self.celery.conf.broker_transport_options = {"global_keyprefix": self.queue}
        self._desk_env = desk_env
        self._here = {
            "INDEXDESK_DB_URL": store_url,
            "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": airflow_url,
            "AIRFLOW__CELERY__BROKER_URL": redis_url,
            "AIRFLOW__CELERY_BROKER_TRANSPORT_OPTIONS__GLOBAL_KEYPREFIX": self.queue,
            "AIRFLOW__OPERATORS__DEFAULT_QUEUE": self.queue,
            "AIRFLOW__API__HOST": "127.0.0.1",
            "AIRFLOW__API__PORT": str(self.port),
            "AIRFLOW__CORE__HOSTNAME_CALLABLE": "getpass.getuser",  # Reads LOGNAME, which differs for each process.
            "PATH": os.pathsep.join((str(Path(sys.executable).parent), os.defpath)),
            "AIRFLOW__CORE__PLUGINS_FOLDER": str(ROOT / "plugins"),  # In case the package is not installed.
            "PYTHONPATH": str(ROOT / "include"),
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for host in list(self.processes):
            self.kill(host)
        self.celery.close()
        with redis.Redis.from_url(self.redis_url) as broker:
            for key in broker.scan_iter(f"{self.queue}*"):
                broker.delete(key)

    def hosts(self, name):
        replicas = int(self.services[name].get("deploy", {}).get("replicas", 1))
        return [f"{name}-{number + 1}" for number in range(replicas)]

    def up(self):
        """In the order, and on the conditions, that `depends_on` gives."""
        needs = {name: service["depends_on"].keys() & self.services.keys() for name, service in self.services.items()}
        for name in TopologicalSorter(needs).static_order():
            for other in needs[name]:
                if self.services[name]["depends_on"][other]["condition"] == "service_healthy":
                    self.wait_until_healthy(other)
            for host in self.hosts(name):
                if self.services[name]["restart"] == "no":
                    self.run(host, *self.services[name]["command"])
                else:
                    self.start(host)

    def start(self, host):
        command = self._service(host)["command"]
        named = ["--celery-hostname", host] if "celery" in command else []
        with (self.folder / f"{host}.log").open("ab") as log:
            self.processes[host] = subprocess.Popen(
                [*command, *named], **self._place(host), stdout=log, stderr=log, start_new_session=True
            )

    def kill(self, host):
        """As a power cut would: the process and its tasks, without warning."""
        process = self.processes.pop(host)
        process.kill()
        while members := _in_session(process.pid):
            for member in members:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()

    def run(self, host, *command):
        """As `docker compose exec` does. Returns the output."""
        done = self._execute(host, command)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def is_healthy(self, host):
        kind, *test = self._service(host)["healthcheck"]["test"]
        return self._execute(host, ["sh", "-c", *test] if kind == "CMD-SHELL" else test).returncode == 0

    def wait_until_healthy(self, name):
        for host in self.hosts(name):
            eventually(lambda host=host: self.is_healthy(host), f"{host} to be healthy", self.check)

    def add_user(self, name, role):
        self.passwords[name] = secrets.token_hex(10)
        self.run(
            "api-server-1",
            *("airflow", "users", "create", "--username", name, "--role", role, "--email", f"{name}@example.org"),
            *("--firstname", name, "--lastname", "Test", "--password", self.passwords[name]),
        )

    def listening(self):
        """Every address on which one of the processes accepts connections."""
        members = {member.pid for process in self.processes.values() for member in _in_session(process.pid)}
        found = psutil.net_connections("tcp")
        return {tuple(each.laddr) for each in found if each.pid in members and each.status == psutil.CONN_LISTEN}

    def check(self):
        for host, process in self.processes.items():
            assert process.poll() is None, (self.folder / f"{host}.log").read_text()[-4000:]

    def _service(self, host):
        return self.services[host.rpartition("-")[0]]

    def _execute(self, host, command):
        command = [self._local(host, part) for part in command]
        return subprocess.run(command, **self._place(host), capture_output=True, text=True)

    def _local(self, host, text):
        for theirs, ours in {
            "http://api-server:8080/": f"{self.url}/",
            "http://127.0.0.1:8080/": f"{self.url}/",
            "/srv/dags": ROOT / "dags",
            "/srv/logs": self.folder / "logs",
            "/srv/": f"{self.folder / host}/",
        }.items():
            if text.startswith(theirs):
                return text.replace(theirs, str(ours), 1)
        return text

    def _place(self, host):
        disk = self.folder / host
        if not disk.exists():
            shutil.copytree(self.folder / "desk", disk / "desk")
        settings = {name: self._local(host, text) for name, text in self._service(host)["environment"].items()}
        own = {"HOME": str(disk), "TMPDIR": str(disk), "HOSTNAME": host, "LOGNAME": host}
        return {"env": self._desk_env | settings | self._here | own, "cwd": disk, "stdin": subprocess.DEVNULL}


def _in_session(leader):
    members = []
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if os.getsid(process.pid) == leader and process.status() != psutil.STATUS_ZOMBIE:
                members.append(process)
    return members
