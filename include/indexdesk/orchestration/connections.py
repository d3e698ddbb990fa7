"""Airflow Connections as the desk's connections."""

from airflow.sdk import Connection as AirflowConnection
from airflow.sdk.exceptions import AirflowNotFoundException

from indexdesk.feeds.downloaders.connection import Connection, from_environment


def from_airflow(name: str) -> Connection:
    """The Airflow Connection `indexdesk_NAME`, or without one the environment's."""
    try:
        found = AirflowConnection.get(f"indexdesk_{name}")
    except AirflowNotFoundException:
        return from_environment(name)
    extras = {key.lower(): setting for key, setting in found.extra_dejson.items()}
    if found.login:
        extras["login"] = found.login
    return Connection(_address(found), found.password or "", extras)


def _address(found: AirflowConnection) -> str:
    """Host holds a whole URL, or a name that Schema and Port complete."""
    if not found.host:
        return ""
    scheme, _, rest = found.host.rpartition("://")
    host, slash, path = rest.partition("/")
    if not scheme:
        named = found.schema if found.schema in ("http", "https") else None
        scheme = named or (found.conn_type if found.conn_type in ("sftp", "s3", "smtp") else "https")
    return f"{scheme}://{host}{f':{found.port}' if found.port else ''}{slash}{path}"
