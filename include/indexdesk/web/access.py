"""Who is asking, and what Airflow's auth manager lets them do."""

import hmac
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated

from airflow.api_fastapi.app import get_auth_manager
from airflow.api_fastapi.auth.managers.models.base_user import BaseUser
from airflow.api_fastapi.auth.managers.models.resource_details import DagDetails
from airflow.api_fastapi.core_api.security import GetUserDep
from airflow.configuration import conf
from airflow.models.dag import DagModel
from fastapi import Depends, HTTPException, Request
from starlette.datastructures import FormData

from indexdesk.core.errors import DeskError, PassingFault
from indexdesk.core.index import AnyIndex
from indexdesk.core.values import owner_of
from indexdesk.desk.home import Desk
from indexdesk.feeds.limits import FILE_BYTES, MB
from indexdesk.indices import catalogue, index_named


def readers(feed: str) -> list[str]:
    """A feed that no index names, such as the calendar's overrides, concerns them all."""
    return [name for name, index in catalogue().items() if feed in index.feeds] or list(catalogue())


@dataclass(frozen=True)
class Visitor:
    name: str
    readable: Collection[str]
    editable: Collection[str]
    """Editing an index's DAG is also the right to see its contributors."""
    token: str
    """Goes in each form. Another site cannot read it."""
    is_published: Callable[[str], bool] = lambda _: True
    """Whether an index is among `[desk] indices`."""

    def edits(self, indices: Iterable[str]) -> bool:
        return all(name in self.editable for name in indices)

    def reads_feed(self, feed: str) -> bool:
        return any(name in self.readable for name in readers(feed))

    def edits_feed(self, feed: str) -> bool:
        return self.edits(readers(feed))

    def must_edit(self, indices: Iterable[str]) -> None:
        if lacking := sorted(set(indices).difference(self.editable)):
            raise HTTPException(403, f"This needs permission to edit these DAGs: {', '.join(lacking)}.")


def _name_of(user: BaseUser) -> str:
    """As Airflow gives it to tasks, so that nobody proposes here and approves there under another name.

    That is the login up to Airflow 3.3, and the display name from 3.4.
    """
    return user.get_display_name() if hasattr(BaseUser, "get_display_name") else user.get_name()


def _visitor(request: Request, user: GetUserDep) -> Visitor:
    manager, names = get_auth_manager(), list(catalogue())
    teams = DagModel.get_dag_id_to_team_name_mapping(names) if conf.getboolean("core", "multi_team") else {}
    dags = {name: DagDetails(id=name, team_name=teams.get(name)) for name in names}
    readable = [name for name in names if manager.is_authorized_dag(method="GET", details=dags[name], user=user)]
    if not readable:
        raise HTTPException(403, "This needs permission to read the DAG of at least one index.")
    if "\0" in "".join([request.scope["path"], *request.query_params.values()]):
        raise HTTPException(400, "The address holds a null character.")
    editable = [name for name in readable if manager.is_authorized_dag(method="PUT", details=dags[name], user=user)]
    secret = conf.get_mandatory_value("api", "secret_key")
    token = hmac.new(secret.encode(), f"indexdesk form {user.get_id()}".encode(), "sha256").hexdigest()
    request.state.visitor = Visitor(
        _name_of(user), readable, editable, token, lambda name: name in request.app.state.open_desk().published
    )
    return request.state.visitor


LOGGED_IN = Depends(_visitor)
Who = Annotated[Visitor, LOGGED_IN]


def _desk(request: Request, _: Who) -> Desk:
    return request.app.state.open_desk()


TheDesk = Annotated[Desk, Depends(_desk)]


async def _form(request: Request, who: Who) -> AsyncIterator[FormData]:
    """Read here, because FastAPI would take in the whole body before it asked who sent it."""
    if not who.editable:
        raise HTTPException(403, "This needs permission to edit an index's DAG.")
    if request.headers.get("sec-fetch-site", "same-origin") not in ("same-origin", "none"):
        raise HTTPException(403, "A change must come from the desk's own pages.")
    if int(request.headers.get("content-length", 0)) > FILE_BYTES + MB:
        raise HTTPException(413, f"A delivery may have up to {FILE_BYTES // MB} MB.")
    async with request.form(max_files=2, max_fields=60) as form:
        if not hmac.compare_digest(text(form, "token").encode(), who.token.encode()):
            raise HTTPException(403, "A change must come from the desk's own pages. Reload the page and try again.")
        yield form


Submitted = Annotated[FormData, Depends(_form)]


def text(form: FormData, name: str) -> str:
    found = form.get(name)
    return found.replace("\0", "").strip() if isinstance(found, str) else ""


@contextmanager
def or_not_found() -> Iterator[None]:
    try:
        yield
    except PassingFault:
        raise
    except DeskError as error:
        raise HTTPException(404, str(error)) from None


def readable_index(who: Visitor, name: str, *, or_internal: bool = False) -> AnyIndex:
    """`name` is that of the index, or of one of its series. `or_internal` is for those who may edit it."""
    with or_not_found():
        index = index_named(owner_of(name))
    if index.name not in who.readable:
        raise HTTPException(403, f"This needs permission to read the DAG {index.name}.")
    if not who.is_published(index.name) and not (or_internal and index.name in who.editable):
        raise HTTPException(404, f"This desk does not publish {index.name}: see [desk] indices in indexdesk.toml.")
    return index
