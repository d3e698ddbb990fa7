import subprocess
import sys

from indexdesk import __version__
from tests.support.command import indexdesk


def test_every_command_has_its_place_in_the_order_of_the_work():
    shown = indexdesk("--help").out
    assert "\nOther:" not in shown, "add the command to cli/sections.py"
    places = [shown.index(f"\n  {name} ") for name in ("up", "load", "run", "values", "restate", "approve", "verify")]
    assert places == sorted(places)
    assert "Bring data in:\n  template " in shown


def test_version():
    done = indexdesk("--version")
    assert (done.status, done.out) == (0, f"indexdesk {__version__}\n")


def test_help_loads_nothing_heavy():
    program = "import sys, indexdesk.cli; print(sorted({'pandas', 'sqlalchemy', 'airflow'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
