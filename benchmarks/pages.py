"""How long each of the desk's pages takes on the whole demo history. The target is half a second.

Run it with `python benchmarks/pages.py [HOME]`. Without the home of a demo it first calculates one, which takes some
minutes. Requests go straight to the app, as an operator under Airflow's simple auth manager: the network and the
check of the login's signature are left out.
"""

import json
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import sqlalchemy as sa
from fastapi import FastAPI
from fastapi.testclient import TestClient

from indexdesk.corrections.kinds.override import propose_override
from indexdesk.demo.history import calculate_history, prepare
from indexdesk.desk.home import Desk
from indexdesk.desk.published import published_values
from indexdesk.monitoring.status import desk_status
from indexdesk.runs import approval
from indexdesk.store.tables import deliveries

TARGET_SECONDS = 0.5


def addresses(desk):
    """Every index, the latest value of each, and the largest delivery of each feed."""
    latest = {status.index.name: status.latest for status in desk_status(desk)}
    values = [f"/values/{found[0].series}/{found[0].date}" for found in latest.values() if found]
    with desk.store.read() as connection:
        by_size = connection.execute(sa.select(deliveries).order_by(deliveries.c.row_count))
        largest = {row.feed: row.entry for row in by_size}
    return {
        "today": ["/"],
        "index": [f"/indices/{name}" for name in latest],
        "value": values,
        "deliveries": ["/deliveries"],
        "delivery": [f"/deliveries/{number}?row=50" for number in largest.values()],
        "review": ["/review", "/review/new/override", *(f"/review/{each.id}" for each in approval.pending(desk))],
        "api_values": [f"/api/indices/{name}/values" for name in latest],
        "api_explanation": [f"/api{address}" for address in values],
    }


def operator_client(desk):
    from airflow.api_fastapi.app import create_auth_manager
    from airflow.api_fastapi.auth.managers.simple.user import SimpleAuthManagerUser
    from airflow.api_fastapi.core_api.security import get_user

    from indexdesk.web.app import create_app

    create_auth_manager()
    app, server = create_app(lambda: desk), FastAPI()
    app.dependency_overrides[get_user] = lambda: SimpleAuthManagerUser(username="operator", role="op")
    server.mount("/indexdesk", app)
    return TestClient(server)


def _seconds(client, address, repeats):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        client.get(f"/indexdesk{address}").raise_for_status()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def measure(home=None, repeats=3):
    """For each kind of page, the median time of its slowest address."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["AIRFLOW_HOME"] = str(Path(folder, "airflow"))
        desk = Desk(Path(home or folder), offline=True)
        if not home:
            prepare(desk)
            calculate_history(desk)
            value = published_values(desk, "egsi", limit=1)[0]
            propose_override(desk, value.series, value.date, value.value + 1, "Something to review", "benchmark")
        figures = {}
        with operator_client(desk) as client:
            for kind, listed in addresses(desk).items():
                seconds, address = max((_seconds(client, address, repeats), address) for address in listed)
                figures |= {f"{kind}_seconds": round(seconds, 3), f"{kind}_slowest": address}
        desk.store.close()
    slowest = max(figure for name, figure in figures.items() if name.endswith("_seconds"))
    return figures | {"slowest_seconds": slowest, "target_seconds": TARGET_SECONDS, "met": slowest <= TARGET_SECONDS}


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:2]), indent=2))
