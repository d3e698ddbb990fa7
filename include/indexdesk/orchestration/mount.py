"""What the plugin registers. Every Airflow process imports this, so the app itself is built on the first request."""

import asyncio
from functools import cache
from typing import Any


@cache
def _app() -> Any:
    from indexdesk.orchestration.metadata import Metadata
    from indexdesk.orchestration.task_desk import airflow_desk
    from indexdesk.web.app import create_app

    return create_app(airflow_desk, Metadata())


class OnFirstRequest:
    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        app = await asyncio.to_thread(_app)  # Importing it must not stall Airflow's other requests.
        await app(scope, receive, send)


APP: Any = {"name": "indexdesk", "app": OnFirstRequest(), "url_prefix": "/indexdesk"}
# Relative addresses hold under any host name and any `base_url`.
NAVIGATION: Any = {
    "name": "Indices",
    "href": "indexdesk/",
    "url_route": "indices",
    "destination": "nav",
    "nav_top_level": True,
    "icon": "indexdesk/static/icon.svg",
    "icon_dark_mode": "indexdesk/static/icon-dark.svg",
}
