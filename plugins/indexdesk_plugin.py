"""Registers the desk's timetables and pages where the package is on the path but not installed.

An installed package registers itself, and Airflow reports a second registration as an error.
"""

from importlib.metadata import entry_points

if not entry_points(group="airflow.plugins", name="indexdesk"):
    from indexdesk.orchestration.plugin import IndexDeskPlugin  # noqa: F401
