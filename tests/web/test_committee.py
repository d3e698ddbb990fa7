from datetime import timedelta

from indexdesk.monitoring import reviews
from indexdesk.runs import approval


def test_a_decision_and_a_review_are_proposed_on_the_committees_page(login, desk):
    ann, path = login("ann"), "/indices/gci_core/committee"
    refused = ann.submit(path, decision="leave UK", date="2025-06-01", reason="<b>thin</b>")
    assert (refused.status_code, "The next is 2025-06-02" in refused.text, "<b>thin" in refused.text) == (
        400,
        True,
        False,
    )
    ann.submit(path, decision="leave UK", date="2025-06-02", reason="thin")
    ann.submit(path, outcome="unchanged", date="2025-01-02", reason="minutes")
    assert [each.kind for each in approval.pending(desk)[-2:]] == ["committee", "methodology_review"]
    seen = login("viewer").page(path)
    assert ("take UK out of gci_core" in seen, "2025-01-02: no change" in seen, "<form" in seen) == (True, True, False)
    assert login("only-kwk").submit(path, outcome="cease", date="2025-01-02", reason="no").status_code == 403


def test_today_says_when_a_review_is_due(login, desk, monkeypatch):
    assert "methodology review" not in login("viewer").page("/")
    monkeypatch.setattr(reviews, "first_published_at", lambda *_: desk.now() - timedelta(days=400))
    assert "The methodology review of corcx was due by" in login("viewer").page("/")


def test_identifiers_and_the_launch_date_are_on_the_page_and_in_the_api(login):
    assert "ISIN DE000SL0FGH5, WKN SL0FGH" in login("viewer").page("/indices/carbcner")
    (entry,) = [each for each in login("viewer").get("/api/indices").json() if each["name"] == "solco2ct"]
    assert (entry["identifiers"]["isin"], entry["launch_date"]) == ("DE000SL0FWD1", "2022-05-27")
