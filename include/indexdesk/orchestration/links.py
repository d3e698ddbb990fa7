"""Links from Airflow to the desk's pages."""

from typing import Any
from urllib.parse import quote

from airflow.sdk import BaseOperatorLink, conf


def address(*parts: object) -> str:
    """Of a page on Airflow's web server."""
    base = conf.get("api", "base_url", fallback="") or ""
    return "/".join([base.rstrip("/"), *(quote(str(part), safe="") for part in parts)])


class IndexLink(BaseOperatorLink):
    name = "Index page"

    def get_link(self, operator: Any, *, ti_key: Any) -> str:
        return address("indexdesk", "indices", operator.index)


class ValueLink(BaseOperatorLink):
    name = "Explain the value"

    def get_link(self, operator: Any, *, ti_key: Any) -> str:
        if operator.shown is None:
            return IndexLink().get_link(operator, ti_key=ti_key)
        return address("indexdesk", "values", *operator.shown)
