"""A wheel built from the source archive, as `python -m build` does, with no network."""

import subprocess
import sys
import zipfile

import pytest

from tests.support.compose import ROOT


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as archive:
        yield archive


def files_in(folder, prefix):
    found = (file for file in (ROOT / folder).rglob("*") if file.is_file() and "__pycache__" not in file.parts)
    return {f"{prefix}/{file.relative_to(ROOT / folder).as_posix()}" for file in found if file.name[0] != "."}


def test_the_wheel_holds_every_file_of_the_package_and_the_dags(wheel):
    packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == files_in("include/indexdesk", "indexdesk") | files_in("dags", "indexdesk/dags")
    assert {"indexdesk/dags/desk.py", "indexdesk/store/migrations/env.py", "indexdesk/py.typed"} <= packed


def test_the_wheel_registers_the_command_and_the_plugin_and_carries_the_licence(wheel):
    about = {name.partition(".dist-info/")[2]: name for name in wheel.namelist()}
    entry_points = wheel.read(about["entry_points.txt"]).decode()
    assert "[console_scripts]\nindexdesk = indexdesk.cli:main" in entry_points
    assert "[airflow.plugins]\nindexdesk = indexdesk.orchestration.plugin:IndexDeskPlugin" in entry_points
    assert "licenses/LICENSE" in about
