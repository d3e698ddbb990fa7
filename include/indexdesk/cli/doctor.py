"""`doctor`."""

from __future__ import annotations

import os
import sys
import tempfile
from contextlib import nullcontext, redirect_stdout
from typing import TYPE_CHECKING

from indexdesk.cli.common import Format, OutputFormat, app, finish, printable, show

if TYPE_CHECKING:
    from indexdesk.desk.setting_models import NotifySettings


def _try_email(settings: NotifySettings) -> str:
    from indexdesk.monitoring.doctor import NotTried

    if f"AIRFLOW_CONN_{settings.smtp_connection.upper()}" not in os.environ:
        raise NotTried(f"The Connection {settings.smtp_connection} is Airflow's: try it from the desk's Doctor page.")
    # Once imported, Airflow logs to standard output, where the results go.
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(sys.stderr):
        os.environ.setdefault("AIRFLOW_HOME", folder)  # Importing Airflow writes to its home.
        from indexdesk.orchestration.notifiers import try_email

        return try_email(settings)


@app.command()
def doctor(output: OutputFormat = Format.TABLE) -> None:
    """Try the store, folders, sources, notifications and subscribers, and say what to mend. Stores nothing."""
    from itertools import chain

    from indexdesk.desk.home import Desk, default_home, is_offline
    from indexdesk.monitoring.doctor import Health, diagnoses, stand_in, store_of

    store, ready = store_of(default_home(), os.environ.get("INDEXDESK_DB_URL"))
    found = []
    with nullcontext(Desk.from_environment()) if ready else stand_in(default_home(), offline=is_offline()) as desk:
        for each in chain([store], diagnoses(desk, _try_email)):
            found.append(each)
            if output is Format.TABLE:  # Line by line, as a service may keep it waiting.
                print(printable(f"{each.health:<9}  {each.subject}: {each.detail}"), flush=True)
    if output is not Format.TABLE:
        show(map(vars, found), ("subject", "health", "detail"), output)
    finish(ok=all(each.health is not Health.TO_MEND for each in found))
