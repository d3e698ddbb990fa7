"""A program written against a release keeps working. Never take a line out of its list."""

import importlib
import re

from tests.release import offered
from tests.release.stores import RELEASE

FROZEN = (RELEASE / "offered.txt").read_text().splitlines()


def frozen(*kinds):
    return {line for line in FROZEN if line.split()[0] in kinds}


def test_commands_flags_routes_dags_timetables_and_settings_remain():
    assert frozen("command", "route", "dag", "setting", "feed") - offered.interface() == set()


def test_every_module_keeps_its_import_path():
    names = [line.split()[1] for line in frozen("module")]
    assert len([importlib.import_module(name) for name in names]) > 200


def test_python_names_keep_their_members_and_arguments():
    now = {line for path in offered.python_names(FROZEN) for line in offered.describe_name(path)}
    assert frozen("python") - now == set()


def test_no_function_has_gained_a_required_argument():
    known = {}
    for found in filter(None, (re.fullmatch(r"python (.*)\((?:\d+:)?(\w+)\)", line) for line in FROZEN)):
        known.setdefault(found[1], set()).add(found[2])
    assert {path: new for path, names in known.items() if (new := offered.required_arguments(path) - names)} == {}
