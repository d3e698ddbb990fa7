from contextlib import closing
from datetime import date

from indexdesk.desk.published import published_values
from indexdesk.orchestration.task_desk import airflow_desk
from indexdesk.runs import approval
from tests.support.quarters import settlements
from tests.web.scene import AS_TEXT, MARKUP

CORRECTION = {"file": ("fix.csv", b"delivery_day,price\n2024-07-01,172\n")}
"""One of the quarter's 92 days is 92 higher, so the mean is 1 higher."""


def kwk(desk):
    return [f"{found.value:f}" for found in published_values(desk, "kwk")]


def test_a_correction_is_uploaded_proposed_and_approved_by_a_second_user(login, desk):
    anna, ben = login("anna"), login("ben")
    taken = anna.submit("/deliveries", CORRECTION, feed="power_day_settlements").text
    assert "by upload (anna)" in taken
    assert "Later data would change 1 published value of kwk" in taken
    assert "/review/new/restatement?index=kwk&amp;date=2024-07-01" in taken
    assert "Later data would change" in ben.page("/")
    assert "here already" in anna.submit("/deliveries", CORRECTION, feed="power_day_settlements").text

    made = anna.submit("/review/new/restatement", index="kwk", date="2024-07-01", reason="Corrected price")
    path = made.url.path.removeprefix("/indexdesk")
    assert "Approve and publish" not in made.text
    digest = ben.hidden(path, "digest")
    assert "second person must approve" in anna.submit(f"{path}/approve", digest=digest).text
    for shown in ({}, {"digest": "0" * 64}):
        assert "is not what was shown" in ben.submit(f"{path}/approve", **shown).text
    assert kwk(desk)[0] == "80.00"

    assert "Approved by ben" in ben.submit(f"{path}/approve", digest=digest).text
    assert kwk(desk)[0] == "81.00"
    assert "Later data would change" not in ben.page("/")


def test_an_approval_publishes_nothing_once_the_result_has_changed(login, scene, desk):
    ben, path = login("ben"), f"/review/{scene.held}"
    digest = ben.hidden(path, "digest")
    (desk.home / "indexdesk.toml").write_text("[kwk]\nsign_off = true\n")
    ben.submit("/deliveries", {"file": ("q.csv", settlements(date(2025, 1, 1), 91))}, feed="power_day_settlements")
    assert "It has published nothing" in ben.submit(f"{path}/approve", digest=digest).text
    assert kwk(desk) == ["80.00", "88.00"]


def test_a_rejection_needs_a_reason(login, scene, desk):
    ben, path = login("ben"), f"/review/{scene.held}/reject"
    assert "Give a reason" in ben.submit(path, reason=" ").text
    assert AS_TEXT in ben.submit(path, reason=MARKUP).text
    assert approval.proposal(desk, scene.held).decider == "ben"


def test_overrides_and_exclusions_are_proposed_under_the_login(login, scene, desk):
    anna, override = login("anna"), {"series": "kwk", "date": "2024-07-01", "reason": MARKUP}
    wrong = anna.submit("/review/new/override", value="79.123", **override)
    assert (wrong.status_code, "kwk has 2 decimals" in wrong.text, AS_TEXT in wrong.text) == (400, True, True)
    assert "-0.50" in anna.submit("/review/new/override", value="79.5", proposer="ben", **override).text
    anna.submit("/review/new/exclusion", feed="power_day_settlements", key=f"delivery={scene.prices},row=2", reason="x")
    assert [(each.kind, each.proposer) for each in approval.pending(desk)[-2:]] == [
        ("override", "anna"),
        ("exclusion", "anna"),
    ]


def test_a_refused_upload_names_its_cause_and_can_be_downloaded(login):
    anna, content = login("anna"), b"delivery_day,price\n2024-07-01,dear\n"
    answer = anna.submit("/deliveries", {"file": ("März <b>.csv", content)}, feed="power_day_settlements")
    assert "März &lt;b&gt;.csv, row 2, column price" in answer.text
    file = anna.get(f"{answer.url}/file")
    assert file.content == content
    assert file.headers["content-disposition"] == "attachment; filename*=UTF-8''M%C3%A4rz%20%3Cb%3E.csv"


def test_an_upload_says_what_it_covers(login):
    anna, feed = login("anna"), "power_day_settlements"
    assert "Choose a file" in anna.submit("/deliveries", feed=feed).text
    assert "Give both" in anna.submit("/deliveries", CORRECTION, feed=feed, first="2024-07-01").text
    taken = anna.submit("/deliveries", CORRECTION, feed=feed, first="2024-07-01", last="2024-07-05")
    assert "2024-07-01 to 2024-07-05" in taken.text


def test_the_web_server_reaches_the_outbox_with_airflows_connections(bench, monkeypatch):
    monkeypatch.setenv("AIRFLOW_CONN_INDEXDESK_OUTBOX", "sftp://desk:word@127.0.0.1:2222")
    desk = airflow_desk()
    with closing(desk.store):
        assert desk.connections("outbox").extras["login"] == "desk"


def test_an_upload_shows_its_changes_and_how_to_go_back(login):
    anna, other = login("anna"), {"file": ("fix.csv", b"delivery_day,price\n2024-07-01,173\n")}
    anna.submit("/deliveries", CORRECTION, feed="power_day_settlements")
    taken = anna.submit("/deliveries", other, feed="power_day_settlements").text
    assert "0 new, 0 unchanged, 1 changed" in taken
    assert "<td>price</td><td>172</td>" in taken
    assert "those corrections stand" in anna.submit("/deliveries", CORRECTION, feed="power_day_settlements").text
    back = anna.submit("/deliveries", CORRECTION, feed="power_day_settlements", reinstate="true").text
    assert "1 changed, reinstating" in back


def test_an_upload_can_be_for_some_hubs(login):
    file, days = {"file": ("quiet.csv", b"date,hub,contract,price\n")}, {"first": "2025-03-24", "last": "2025-03-24"}
    anna = login("anna")
    assert (
        "for PEG, TTF"
        in anna.submit("/deliveries", file, feed="gas_futures_settlements", **days, **{"for": "ttf, PEG"}).text
    )
    assert anna.submit("/deliveries", file, feed="gas_futures_settlements", **{"for": "Mars"}).status_code == 400
