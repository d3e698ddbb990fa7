"""What the installed code offers to programs, as a set of lines. A later release may add lines, and drop none."""

import dataclasses
import enum
import importlib
import inspect
import pkgutil
import re

import typer
from pydantic import BaseModel

from tests.support.routes import routes_of


def _commands():
    from indexdesk.cli.common import app

    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield from (f"command {name} argument {at}" for at, _ in enumerate(arguments))
        for option in (each for each in command.params if each not in arguments):
            if hasattr(option, "type_descriptor"):
                kind = option.type_descriptor.annotation
                choices = [each.value for each in kind] if isinstance(kind, enum.EnumType) else ()
            else:  # The oldest Typer that we allow.
                choices = getattr(option.type, "choices", ())
            for flag in option.opts:
                yield f"command {name} {flag}"
                yield from (f"command {name} {flag} {choice}" for choice in choices)


def _routes():
    from indexdesk.web.app import create_app

    for route in routes_of(create_app()):
        yield from (f"route {method} {route.path}" for method in route.methods)


def _dags():
    from airflow.dag_processing.dagbag import DagBag

    from indexdesk.orchestration.local import shipped

    for name, dag in DagBag(shipped("dags")).dags.items():
        yield from (f"dag {name} task {task}" for task in dag.task_ids)
        yield from (f"dag {name} param {param}" for param in dag.params)
        timetable = type(dag.timetable)
        if timetable.__module__.startswith("indexdesk"):  # Airflow's database holds this path.
            yield f"dag {name} timetable {timetable.__module__}.{timetable.__name__}"


def _settings():
    from indexdesk.feeds.catalogue import FEEDS
    from indexdesk.feeds.downloaders.catalogue import SERVICES
    from indexdesk.feeds.options import Options, Vendor
    from indexdesk.indices import catalogue
    from indexdesk.orchestration.notifiers import NotifySettings

    tables = {
        **{name: index.parameters for name, index in catalogue().items() if not index.settings_of},
        **{f"sources.{name}": service.settings for name, service in SERVICES.items()},
        "feeds.FEED": Options,
        "feeds.FEED.vendors.NAME": Vendor,
        "folders.NAME": importlib.import_module("indexdesk.pipeline.folders").FolderSettings,
        "notify": NotifySettings,
    }
    for table, model in tables.items():
        yield from (f"setting {table}.{name}" for name in model.model_fields)
    for name, feed in FEEDS.items():
        yield from (f"feed {name} {column.name}" for column in feed.columns)


def _arguments(path, function):
    """Positional ones by their place too."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for at, each in enumerate(parameters):
        place = "" if each.kind is each.KEYWORD_ONLY else f"{at}:"
        yield f"python {path}({place}{each.name})"
        if each.default is not each.empty:
            yield f"python {path}({place}{each.name}) is optional"


def required_arguments(path):
    target = pkgutil.resolve_name(path)
    parameters = inspect.signature(target).parameters.values()
    variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    return {each.name for each in parameters if each.default is each.empty and each.kind not in variadic}


def describe_name(path):
    """`path` is MODULE:NAME."""
    target = pkgutil.resolve_name(path)
    yield f"python {path}"
    if inspect.isfunction(inspect.unwrap(target)):
        yield from _arguments(path, target)
    elif inspect.isclass(target) and target.__module__.startswith("indexdesk"):
        if not issubclass(target, BaseModel | enum.Enum):
            yield from _arguments(path, target)
        own = [kind for kind in target.__mro__ if kind.__module__.startswith("indexdesk")]
        members = {name for kind in own for name in vars(kind)} | set(getattr(target, "model_fields", ()))
        members |= {field.name for field in dataclasses.fields(target)} if dataclasses.is_dataclass(target) else set()
        for name in (name for name in members if not name.startswith(("_", "model_"))):
            yield f"python {path}.{name}"
            if inspect.isfunction(member := inspect.getattr_static(target, name, None)):
                yield from _arguments(f"{path}.{name}", member)


def python_names(lines):
    return sorted({found[1] for line in lines if (found := re.fullmatch(r"python ([\w.]+:\w+)", line))})


def interface():
    return {*_commands(), *_routes(), *_dags(), *_settings()}
