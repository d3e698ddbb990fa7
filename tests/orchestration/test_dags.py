import json
import os
import subprocess
import sys

import pytest

from indexdesk.indices import catalogue
from indexdesk.orchestration import dag_ids
from indexdesk.orchestration.factory import family_dags, index_dag
from indexdesk.orchestration.local import shipped
from tests.support.own import BIOMETHANE, declare, python_example

PARSE = """
import json, sys

opened = []
sys.addaudithook(lambda event, _: opened.append(event) if event in ("sqlite3.connect", "socket.connect") else None)
from airflow import plugins_manager
from airflow.dag_processing.dagbag import DagBag
from airflow.serialization.serialized_objects import DagSerialization

bag = DagBag(sys.argv[1])
for dag in bag.dags.values():
    DagSerialization.to_dict(dag)
heavy = sorted({"pandas", "great_expectations"} & set(sys.modules))
errors = {**bag.import_errors, **plugins_manager.get_import_errors()}
with open(sys.argv[2], "w") as report:
    json.dump({"dags": sorted(bag.dags), "errors": errors, "heavy": heavy, "opened": opened}, report)
"""


def test_parsing_finds_every_dag_without_pandas_great_expectations_or_a_database(bench, tmp_path):
    environment = {**os.environ, "PYTHONPATH": str(shipped("include")), "AIRFLOW_HOME": str(tmp_path / "airflow")}
    environment["AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT"] = "0"
    subprocess.run([sys.executable, "-c", PARSE, shipped("dags"), tmp_path / "report"], env=environment, check=True)
    assert json.loads((tmp_path / "report").read_text()) == {
        "dags": sorted(dag_ids()),
        "errors": {},
        "heavy": [],
        "opened": [],
    }


def test_own_indices_parse_as_lightly_and_a_broken_one_is_an_import_error(bench, tmp_path):
    for file, text in {"biomethane.toml": BIOMETHANE, "pellets.py": python_example(), "bad.toml": "x"}.items():
        declare(bench, file, text)
    environment = {**os.environ, "PYTHONPATH": str(shipped("include")), "AIRFLOW_HOME": str(tmp_path / "airflow")}
    environment["AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT"] = "0"
    subprocess.run([sys.executable, "-c", PARSE, shipped("dags"), tmp_path / "report"], env=environment, check=True)
    report = json.loads((tmp_path / "report").read_text())
    assert {"biomethane", "pellets", "egsi"} <= set(report["dags"])
    assert ["indices/bad.toml" in error for error in report["errors"].values()] == [True]
    assert report["heavy"] == report["opened"] == []


@pytest.mark.parametrize("name", catalogue())
def test_each_dag_has_the_four_steps_its_assets_a_form_and_docs(name):
    index = catalogue()[name]
    dag = index_dag(index)
    assert {task.task_id: task.downstream_task_ids for task in dag.tasks} == {
        "ingest": {"validate"},
        "validate": {"calculate"},
        "calculate": {"publish"},
        "publish": set(),
    }
    assert dag.get_task("ingest").mode == "reschedule"
    assert [asset.name for asset in dag.get_task("publish").outlets] == [name]
    assert [asset.name for asset in dag.get_task("publish").inlets] == list(index.upstream)
    assert [asset.name for asset in dag.get_task("ingest").inlets] == list(index.feeds)
    assert list(dag.params) == ["from", "to"]
    assert index.methodology in dag.doc_md
    assert all(task.on_failure_callback and not task.depends_on_past for task in dag.tasks)


def test_a_setting_narrows_the_dags(monkeypatch):
    monkeypatch.setenv("AIRFLOW__INDEXDESK__DAGS", "kwk, review")
    assert (list(family_dags("power")), list(family_dags("gas"))) == (["kwk"], [])
