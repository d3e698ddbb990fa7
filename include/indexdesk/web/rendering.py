"""Templates, addresses and the wording of figures."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse, RedirectResponse

from indexdesk.audit.pages import cell, templates_of
from indexdesk.core.exact import rounded
from indexdesk.core.windows import BERLIN, DAY, Window, berlin_day
from indexdesk.desk.home import Desk
from indexdesk.quality.wording import done_to
from indexdesk.web.restating import restating

LARGEST = 2**31 - 1
"""Of a number in an address: the store's integers end here."""
_TONES = {
    "bad": ("not determined", "late", "rejected", "refused", "overdue"),
    "held": ("held", "pending", "differs"),
    "waiting": ("waiting", "calculated"),
    "fallback": ("on a fallback",),
    "good": ("published", "unchanged", "approved", "accepted"),
}
_EFFECT_TONES = {"exclude": "waiting", "block": "bad", "refuse": "bad", "hold": "held"}


@dataclass(frozen=True)
class Links:
    root: str

    def __call__(self, *parts: object, **query: object) -> str:
        path = "/".join([self.root, *(quote(str(part), safe="") for part in parts or [""])])
        given = {name: value for name, value in query.items() if value not in (None, "")}
        return f"{path}?{urlencode(given)}" if given else path

    @property
    def airflow(self) -> "Links":
        return Links(self.root.rpartition("/")[0])


def links(request: Request) -> Links:
    return Links(request.scope["root_path"])


def words(name: object) -> str:
    return str(name).replace("_", " ")


def tone(state: str) -> str:
    return next((name for name, states in _TONES.items() if words(state) in states), "plain")


def moment(when: datetime | str) -> str:
    return f"{(datetime.fromisoformat(when) if isinstance(when, str) else when).astimezone(BERLIN):%Y-%m-%d %H:%M}"


def covered(window: Window) -> str:
    first, last = berlin_day(window.start), berlin_day(window.end) - DAY
    if last < first or window != Window.of_days(first, last):
        return f"{moment(window.start)} to {moment(window.end)}"
    return str(first) if first == last else f"{first} to {last}"


def is_number(content: Any) -> bool:
    try:
        return Decimal(cell(content)).is_finite()
    except InvalidOperation:
        return False


def signed(number: Decimal, decimals: int | None = None) -> str:
    """Zero has no sign."""
    shown = number if decimals is None else rounded(number, decimals)
    return f"{shown:+f}" if shown else f"{abs(shown):f}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


TEMPLATES = templates_of("indexdesk.web")
TEMPLATES.filters |= {
    "tone": tone,
    "effect_tone": lambda effect: _EFFECT_TONES.get(effect, "fallback"),
    "done_to": done_to,
    "signed": signed,
    "moment": moment,
    "covered": covered,
    "counted": counted,
    "figure": lambda number: "" if number is None else f"{number:f}",
    "thousands": lambda count: f"{count:,}",
}
TEMPLATES.tests |= {"numeric": is_number}


def render(request: Request, desk: Desk | None, template: str, status: int = 200, /, **content: Any) -> HTMLResponse:
    url = links(request)
    page = TEMPLATES.get_template(template).render(
        url=url,
        airflow=url.airflow,
        paused=cache(request.app.state.scheduler.paused),
        restating=lambda flags: desk and restating(desk, request.state.visitor, flags),
        here=request.url.path,
        who=(who := getattr(request.state, "visitor", None)),
        edits_every_index=bool(desk and who and who.edits(desk.published)),
        synthetic=bool(desk and desk.synthetic),
        **content,
    )
    return HTMLResponse(page, status)


def see(request: Request, *parts: object, **query: object) -> RedirectResponse:
    """After a change, so that reloading the page does not repeat it."""
    return RedirectResponse(links(request)(*parts, **query), 303)
