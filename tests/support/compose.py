"""Reads docker-compose.yaml as Compose would."""

import re
import runpy
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
FILE = ROOT / "docker-compose.yaml"
VARIABLE = re.compile(r"\$\$|\$\{(?P<name>\w+):(?P<kind>[-?])(?P<text>[^}]*)\}")


def prepared(project):
    """Runs deploy/prepare.py on a folder. Returns what its `.env` then holds."""
    runpy.run_path(str(ROOT / "deploy" / "prepare.py"))["prepare"](project)
    return dict(line.split("=", 1) for line in (project / ".env").read_text().splitlines())


def compose(variables):
    def value(found):
        if not found["name"]:
            return "$"
        return variables[found["name"]] if found["kind"] == "?" else variables.get(found["name"], found["text"])

    def fill(node):
        if isinstance(node, dict):
            return {key: fill(each) for key, each in node.items()}
        if isinstance(node, list):
            return [fill(each) for each in node]
        return VARIABLE.sub(value, node) if isinstance(node, str) else node

    return fill(yaml.safe_load(FILE.read_text()))
