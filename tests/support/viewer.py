"""All that one login can read."""

import re
from urllib.parse import quote


def all_that_is_shown(client, dags):
    """Every answer of Airflow's API that takes no name, or names a DAG, a run or a task; and the desk's pages."""
    described = client.json("GET", "/openapi.json")["paths"]
    names = [{}, *({"dag_id": dag["dag_id"]} for dag in client.get("/dags")["dags"])]
    for dag in dags:
        for run in client.runs(dag):
            place = {"dag_id": dag, "dag_run_id": quote(run["dag_run_id"], safe="")}
            tasks = client.get(f"{client.run_path(dag, run['dag_run_id'])}/taskInstances")["task_instances"]
            tries = {"try_number": 1, "task_try_number": 1, "map_index": -1, "xcom_key": "return_value"}
            names += [place, *({**place, "task_id": task["task_id"], **tries} for task in tasks)]
    addresses = {
        path.format_map(given)
        for path, methods in described.items()
        for given in names
        if "get" in methods and "/auth/" not in path and not path.endswith("/wait")
        if set(re.findall(r"{(\w+)}", path)) <= given.keys()
    }
    seen, waiting = {}, [*addresses, "/indexdesk/", "/api/v2/eventLogs?order_by=-when&limit=100"]
    waiting += [f"/api/v2/eventLogs?dag_id={dag}&limit=100" for dag in dags]
    while waiting:
        if (address := waiting.pop()) not in seen:
            seen[address] = client.session.get(client.url + address, timeout=120).text
            found = re.findall('href="(/indexdesk/[^"#?]*)', seen[address])
            waiting += [link for link in found if "/values/kwk/" not in link]
    return seen
