"""`up`: the whole desk on this machine."""

from __future__ import annotations

import signal
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from indexdesk.cli.common import app, open_desk, progress, say
from indexdesk.core.errors import UsageError

if TYPE_CHECKING:
    from indexdesk.orchestration.local import LocalAirflow

_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP")


@app.command()
def up(
    demo: Annotated[bool, typer.Option("--demo", help="Use a separate home, fed by synthetic markets.")] = False,
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port, on 127.0.0.1.")] = 8080,
    only: Annotated[list[str] | None, typer.Option(metavar="DAG", help="Load only this DAG. Repeat for more.")] = None,
) -> None:
    """Start Airflow with every DAG, and print the address and logins. Ctrl-C stops it."""
    from indexdesk.demo.history import demo_home
    from indexdesk.desk.home import default_home
    from indexdesk.orchestration import dag_ids
    from indexdesk.orchestration.launcher import Launcher, claimed
    from indexdesk.orchestration.local import LocalAirflow

    if unknown := set(only or ()) - dag_ids():
        raise UsageError(f"There is no DAG {min(unknown)!r}. `indexdesk list` names the indices.")
    airflow = LocalAirflow(demo_home(default_home()) if demo else default_home(), port, demo, only or ())
    for ending in _ENDINGS:
        signal.signal(getattr(signal, ending), _interrupt)
    try:
        with claimed(airflow), Launcher(airflow) as launcher:
            if demo:
                _fill_demo(airflow.home, airflow.only)
            else:
                _check_desk(airflow.only)
            say("Starting Airflow...")
            launcher.migrate()
            launcher.start()
            _announce(airflow)
            while True:
                launcher.check()
                time.sleep(1)
    except KeyboardInterrupt:
        say("Stopped.")


def _interrupt(*_: object) -> None:
    for ending in _ENDINGS:  # A second Ctrl-C must not cut the clean-up short.
        signal.signal(getattr(signal, ending), signal.SIG_IGN)
    raise KeyboardInterrupt


def _check_desk(only: Sequence[str]) -> None:
    """A wrong setting or an unreachable store is reported here, and not by every task."""
    from indexdesk.desk.dags import dags_of
    from indexdesk.indices import catalogue

    desk = open_desk()
    with closing(desk.store):
        if internal := set(only) - dags_of(desk.published):
            raise UsageError(f"This desk has no DAG {min(internal)!r}: see [desk] indices in indexdesk.toml.")
        for name in desk.settings.tables.keys() & catalogue().keys():
            desk.settings.parameters(catalogue()[name])


def _fill_demo(home: Path, only: Sequence[str]) -> None:
    from indexdesk.demo.history import calculate_history, prepare
    from indexdesk.desk.home import Desk
    from indexdesk.feeds.downloaders.connection import Connection

    desk = Desk(home, offline=True)
    desk.connections = lambda name: Connection()
    say("Calculating the demo's history from synthetic markets. The first time takes a few minutes.")
    with closing(desk.store), progress() as bar:
        prepare(desk)
        task = bar.add_task("")

        def on_step(description: str, done: int, steps: int) -> None:
            bar.update(task, description=description, completed=done, total=steps)
            if not sys.stderr.isatty():
                say(f"[{done + 1}/{steps}] {description}")

        for outcome in calculate_history(desk, only, on_step):
            if outcome.problems:
                say(str(outcome))


def _announce(airflow: LocalAirflow) -> None:
    lines = [
        f"indexdesk is running{' on synthetic markets' if airflow.demo else ''}. Ctrl-C stops it.",
        f"  Airflow     {airflow.url}",
        f"  The desk    {airflow.url}/indexdesk/",
        *(f"  Login       {name} / {password}" for name, password in airflow.passwords.items()),
        f"  Commands    export INDEXDESK_HOME={airflow.home}",
    ]
    print("\n".join(lines), flush=True)
