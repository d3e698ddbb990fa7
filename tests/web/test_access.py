import html
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from airflow.api_fastapi import app as airflow_app

from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.runs import approval
from tests.support.routes import routes_of
from tests.web.scene import AS_TEXT, MARKUP, SECRETS, WEDNESDAY


def every_route(app, scene):
    """(method, address). A route with a new kind of parameter fails here until it is given one."""
    for route in routes_of(app):
        parts = {
            "name": "hydrix",
            "index": "hydrix",
            "series": "hydrix",
            "day": WEDNESDAY,
            "date": WEDNESDAY,
            "kind": "override" if "review/new" in route.path else "csv",
            "number": scene.secret if "review" in route.path else scene.run if "/runs/" in route.path else scene.panel,
            "feed": "fx_rates",
            "verdict": "approve",
            "path": "desk.css",
        }
        yield from ((method, route.path_format.format(**parts)) for method in route.methods)


def crawl(session):
    """{address: text} of all that links lead to."""
    seen, waiting = {}, ["/indexdesk/"]
    while waiting:
        if (address := waiting.pop()) not in seen:
            seen[address] = "" if re.search(r"\.(xlsx|zip)", address) else session.page(address)
            found = map(html.unescape, re.findall('(?:href|src)="(/indexdesk/[^"#]*)', seen[address]))
            waiting += [link for link in found if not re.search("[?&](row|key|year|feed)=", link)]
    return seen


def test_every_route_refuses_an_anonymous_caller_and_a_user_without_dags(app, login, scene):
    routes = list(every_route(app, scene))
    assert {("GET", "/static/desk.css"), ("GET", "/api/openapi.json"), ("POST", "/deliveries")} < set(routes)
    for user, status in ((None, 401), ("nobody", 403)):
        assert {login(user).request(*route).status_code for route in routes} == {status}


def test_a_viewer_reads_on_every_route_and_changes_nothing(app, login, scene, desk):
    viewer, before = login("viewer"), desk.snapshot()
    answers = {route: viewer.request(*route) for route in every_route(app, scene)}
    assert {answer.status_code for (method, _), answer in answers.items() if method != "GET"} == {403}
    read = {path: answer.status_code for (method, path), answer in answers.items() if method == "GET"}
    assert {path: status for path, status in read.items() if status != 200} == {
        f"/deliveries/{scene.panel}/file": 403,
        "/review/new/override": 403,
        f"/values/hydrix/{WEDNESDAY}/files/hydrix": 404,
        "/subscribers": 403,
        "/doctor": 403,
        f"/values/hydrix/{WEDNESDAY}/pack.zip": 403,
        "/desk.css": 404,
        "/indices/hydrix/run": 422,
        f"/review/{scene.secret}/notice.csv": 404,
        f"/deliveries/{scene.panel}/suite.json": 404,
    }
    assert not [route for route, answer in answers.items() if any(secret in answer.text for secret in SECRETS)]
    assert viewer.get(f"/deliveries/{scene.refused}/file").status_code == 403
    assert desk.snapshot() == before


def test_no_link_leads_a_viewer_to_a_contributor_or_a_form(login, scene, desk):
    approval.approve(desk, scene.exclusion, "ben")
    approval.reject(desk, scene.secret, "ben", "Quillon denies it")
    pages = crawl(login("viewer"))
    expected = (f"deliveries/{scene.misfiled}", f"review/{scene.exclusion}", f"api/values/hydrix/{WEDNESDAY}")
    assert {f"/indexdesk/{address}" for address in expected} < pages.keys()
    assert not [
        (address, word) for address, text in pages.items() for word in (*SECRETS, 'method="post"') if word in text
    ]


def test_an_operator_sees_contributors_and_their_markup_as_text(login, scene):
    pages = {address: text for address, text in crawl(login("ben")).items() if text.lstrip().startswith("<!doctype")}
    assert not [address for address, text in pages.items() if MARKUP in text]
    for address in (f"values/hydrix/{WEDNESDAY}", f"deliveries/{scene.panel}", "review", f"review/{scene.secret}"):
        assert AS_TEXT in pages[f"/indexdesk/{address}"]
    assert not [address for address, text in pages.items() if re.search('(href|src)="(https?:)?//|style="', text)]


def test_permission_goes_by_dag(login, scene):
    user = login("only-kwk")
    assert [entry["name"] for entry in user.get("/api/indices").json()] == ["kwk"]
    assert not [address for address, text in crawl(user).items() if "hydr" in text]
    closed = (
        "/indices/hydrix",
        "/indices/hydrix/values.csv",
        f"/values/hydrix/{WEDNESDAY}",
        f"/api/values/hydrix/{WEDNESDAY}",
        "/api/indices/hydrix/values",
        f"/deliveries/{scene.panel}",
        f"/review/{scene.secret}",
        f"/runs/{scene.run}",
        "/indices/hydrix/run?dag_run=any",
    )
    assert {user.get(address).status_code for address in closed} == {403}
    changes = (
        user.submit(f"/review/{scene.secret}/reject", reason="No"),
        user.submit("/review/new/override", series="hydrix", date=WEDNESDAY, value="1", reason="Why"),
        user.submit("/review/new/restatement", index="hydrix", date=WEDNESDAY, reason="Why"),
        user.submit("/review/new/exclusion", feed="hydrogen_contributions", key="x", reason="Why"),
    )
    assert {answer.status_code for answer in changes} == {403}


def test_a_shared_feed_needs_every_index_that_reads_it(login, desk):
    file = {"file": ("panel.csv", b"index,contributor,effective_date,eligible\nweci,Dairy,2025-01-01,true\n")}
    one, both = login("only-hydrix"), login("only-hydrix-weci")
    assert one.submit("/deliveries", file, feed="contributors").status_code == 403
    taken = both.submit("/deliveries", file, feed="contributors")
    assert "Dairy" in taken.text
    assert "Dairy" not in one.page(taken.url.path)

    made = propose_exclusion(desk, "contributors", "weci", "Dairy left", "anna")
    assert "Dairy" not in one.page(f"/review/{made.id}")
    assert one.submit(f"/review/{made.id}/approve", digest=made.digest).status_code == 403
    assert "Approved by" in both.submit(f"/review/{made.id}/approve", digest=made.digest).text


def test_a_change_must_come_from_the_users_own_page(login, scene, desk):
    ben, path, before = login("ben"), f"/review/{scene.held}/reject", desk.snapshot()
    answers = (
        ben.post(path, data={"reason": "No"}),
        ben.submit(path, reason="No", token=login("anna").hidden("/deliveries", "token")),
        ben.submit(path, reason="No", headers={"Sec-Fetch-Site": "cross-site"}),
        ben.submit(path, reason="No", headers={"Sec-Fetch-Site": "same-site"}),
    )
    assert {answer.status_code for answer in answers} == {403}
    assert desk.snapshot() == before


def test_pages_allow_only_their_own_scripts(login):
    headers = login("viewer").get("/").headers
    assert "default-src 'none'; script-src 'self';" in headers["content-security-policy"]
    assert "unsafe" not in headers["content-security-policy"]
    assert headers["cache-control"] == "no-store"


def test_the_fab_auth_manager_gives_rights_by_dag(login, scene, monkeypatch):
    fab = pytest.importorskip("airflow.providers.fab.auth_manager.fab_auth_manager")
    rights = {("can_read", "DAG:kwk"), ("can_edit", "DAG:kwk"), ("can_read", "DAG:hydrix")}

    class Manager(fab.FabAuthManager):
        async def get_user_from_token(self, token):
            return SimpleNamespace(
                perms=rights, get_id=lambda: "7", get_name=lambda: token, get_display_name=lambda: token
            )

    monkeypatch.setattr(airflow_app._AuthManagerState, "instance", Manager())
    user = login("carla")
    assert [entry["name"] for entry in user.get("/api/indices").json()] == ["hydrix", "kwk"]
    assert "Quillon" not in user.page(f"/values/hydrix/{WEDNESDAY}")
    assert user.submit(f"/review/{scene.secret}/reject", reason="No").status_code == 403
    assert "Rejected (carla" in user.submit(f"/review/{scene.held}/reject", reason="No").text


def test_what_the_plugin_imports_is_light():
    heavy = "{'pandas', 'fastapi', 'indexdesk.web.app', 'indexdesk.store.database'}"
    code = f"import sys, indexdesk.orchestration.mount; print(sorted({heavy} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
