"""Puts the routes together, behind Airflow's login."""

from collections.abc import Awaitable, Callable
from functools import cache
from http import HTTPStatus
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from indexdesk.core.errors import DeskError, PassingFault
from indexdesk.desk.home import Desk
from indexdesk.quality.own_suite import BrokenSuite
from indexdesk.web import api, exports
from indexdesk.web.access import LOGGED_IN
from indexdesk.web.pages import (
    auditors,
    committee,
    deliveries,
    doctor,
    index,
    review,
    run,
    subscribers,
    today,
    upload,
    value,
)
from indexdesk.web.rendering import links, render
from indexdesk.web.scheduler import NoScheduler, Scheduler

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def create_app(open_desk: Callable[[], Desk] = Desk.from_environment, scheduler: Scheduler | None = None) -> FastAPI:
    # FastAPI's own OpenAPI route and a mounted folder would both skip the login.
    app = FastAPI(
        title="indexdesk",
        summary="Published values and their explanations. Read-only.",
        version="1",
        dependencies=[LOGGED_IN],
        openapi_url=None,
        redirect_slashes=False,
    )
    app.state.open_desk = cache(open_desk)
    app.state.scheduler = scheduler or NoScheduler()
    app.include_router(api.router)
    for module in (
        today,
        index,
        exports,
        value,
        run,
        deliveries,
        upload,
        review,
        committee,
        subscribers,
        doctor,
        auditors,
    ):
        app.include_router(module.router, include_in_schema=False)
    files = StaticFiles(directory=Path(__file__).parent / "static")

    @app.get("/static/{path:path}", include_in_schema=False)
    async def static(request: Request, path: str) -> Response:
        response = await files.get_response(path, request.scope)
        response.headers["Cache-Control"] = "private, no-cache"
        return response

    @app.get("/api/openapi.json", include_in_schema=False)
    def openapi(request: Request) -> dict[str, Any]:
        return {**app.openapi(), "servers": [{"url": request.scope["root_path"]}]}

    @app.get("/{path:path}", include_in_schema=False)
    def elsewhere(path: str) -> None:
        raise HTTPException(404, "There is no such page.")

    @app.middleware("http")
    async def add_headers(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
        response = await call_next(request)
        for name, header in HEADERS.items():
            response.headers.setdefault(name, header)
        return response

    for kind in (HTTPException, RequestValidationError, DeskError):
        app.add_exception_handler(kind, _failure)
    return app


def _to_login(request: Request) -> Response:
    """Airflow sends the browser back afterwards. A path holds behind any proxy."""
    back = request.url.path + (f"?{request.url.query}" if request.url.query else "")
    return RedirectResponse(links(request).airflow("api", "v2", "auth", "login", next=back), 303)


def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    elif isinstance(error, RequestValidationError):
        status, message = 422, "; ".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
    elif isinstance(error, BrokenSuite):
        status, message = 409, str(error)
    else:
        status, message = 503 if isinstance(error, PassingFault) else 500, str(error)
    if request.scope["path"].removeprefix(request.scope["root_path"]).startswith("/api/"):
        response: Response = JSONResponse({"detail": message}, status)
    elif status == 401 and request.method == "GET" and "text/html" in request.headers.get("accept", ""):
        return _to_login(request)
    else:
        template = "failure.html" if hasattr(request.state, "visitor") else "outside.html"
        response = render(request, None, template, status, title=HTTPStatus(status).phrase, message=message)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response
