"""Links from Airflow to the desk's pages."""

from typing import Any
from urllib.parse import quote, urlencode

from airflow.sdk import BaseOperatorLink, conf


def address(*parts: object) -> str:
    """Of a page on Airflow's web server."""
    base = conf.get("api", "base_url", fallback="") or ""
    return "/".join([base.rstrip("/"), *(quote(str(part), safe="") for part in parts)])


class IndexLink(BaseOperatorLink):
    name = "Index page"

    def get_link(self, operator: Any, *, ti_key: Any) -> str:
        return address("indexdesk", "indices", operator.index)


class RunLink(BaseOperatorLink):
    name = "This run's results"

    def get_link(self, operator: Any, *, ti_key: Any) -> str:
        if operator.desk_run:
            return address("indexdesk", "runs", operator.desk_run)
        # The run has no number before `validate`, so the page looks it up when it is opened.
        return f"{address('indexdesk', 'indices', operator.index, 'run')}?{urlencode({'dag_run': ti_key.run_id})}"
