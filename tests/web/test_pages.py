import io
import json
import re
from datetime import UTC, date, datetime

import openpyxl
import pytest

from indexdesk.core.values import Report
from indexdesk.desk.home import Desk
from indexdesk.web.pages import value
from tests.support.quarters import settle
from tests.web.scene import WEDNESDAY


def words(page):
    return " ".join(re.sub("<[^>]*>", " ", page).split())


def test_today_puts_problems_first_with_value_change_and_next_run(login):
    text = words(login("viewer").page("/"))
    assert text.index("Needs attention") < text.index("hydrix") < text.index("kwk") < text.index("egsi")
    assert "not determined 220.569 EUR/MWh 2025-03-26 contributions 2025-04-09 16:00" in text
    assert "Waiting for hydrogen_contributions" in text
    assert "held 88.00 EUR/MWh +8.00 (+10.0%) 2024-10-01 judgement" in text
    assert "Review 3 proposals" in text
    assert "Synthetic" not in text


def test_synthetic_data_is_marked(app, login, bench):
    bench.desk.mark_synthetic()
    app.state.open_desk = lambda: bench.desk
    viewer = login("viewer")
    assert all("Synthetic data." in viewer.page(path) for path in ("/", "/indices/kwk", "/deliveries", "/review"))
    assert "SYNTHETIC" in viewer.get("/indices/kwk/values.csv").headers["content-disposition"]


def test_the_index_page_marks_restatements_and_gaps(login):
    page = login("viewer").page("/indices/kwk")
    chart = json.loads(re.search("data-points='([^']*)'", page)[1])
    assert (chart["values"], chart["marks"]) == (["80.00", "88.00"], [[], ["fallback", "restatement"]])
    assert 'title="2025-01-01: held" href="/indexdesk/values/kwk/2025-01-01"' in page
    assert 'title="2024-07-01: published"' in page
    assert 'href="/dags/kwk"' in page
    assert "sign_off false" in words(page)


def test_downloads_hold_the_current_revisions(login):
    viewer = login("viewer")
    lines = viewer.page("/indices/kwk/values.csv").splitlines()
    assert lines[2].startswith("kwk,2024-10-01,88.00,EUR/MWh,judgement,2,")
    sheet = openpyxl.load_workbook(io.BytesIO(viewer.get("/indices/kwk/values.xlsx").content)).active
    assert [cell.value for cell in sheet[3][:3]] == ["kwk", datetime(2024, 10, 1), 88]
    assert sheet["C3"].number_format == "0.00"


def test_a_value_leads_to_its_rows_and_its_failed_rules(login, scene):
    ben = login("ben")
    page = ben.page(f"/values/hydrix/{WEDNESDAY}")
    assert "1 excluded submitted outside the reporting window" in words(page)
    assert "1 excluded in_window" in words(page)
    assert f'href="/indexdesk/deliveries/{scene.panel}?row=12"' in page
    marked = re.search('<tr class="marked">.*?</tr>', ben.page(f"/deliveries/{scene.panel}?row=12"), re.S)[0]
    assert words(marked).startswith("12 Quillon Late buy")


def test_source_rows_are_paged(login):
    second = words(login("viewer").page("/values/kwk/2024-07-01?offset=50"))
    assert "51 to 92 of 92" in second
    assert "row 52 2024-08-20 80" in second
    assert "row 51 " not in second


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("/values/kwk/2025-01-01", "90.00 EUR/MWh held"),
        ("/values/hydrix/2025-04-02", "No value:"),
        ("/values/kwk/2024-10-01?revision=1", "84.00 EUR/MWh superseded"),
        ("/values/kwk/2024-10-01", "by anna, approved by ben"),
        ("/deliveries", "hydrogen_contributions overdue hydrix"),
    ],
)
def test_pages_say_how_things_stand(login, path, expected):
    assert expected in words(login("viewer").page(path))


def test_a_stored_document_cannot_run_script(login, monkeypatch):
    report = Report({"weights": [{"name": "=1+1"}]}, {"sheet.html": "<script>1</script>", "chart.svg": "<svg/>"})
    monkeypatch.setattr(value, "_report", lambda *_: report)
    viewer, files = login("viewer"), "/values/kwk/2024-07-01/files"
    assert f"{files}/sheet.html" in viewer.page("/values/kwk/2024-07-01")
    assert (
        viewer.get(f"{files}/sheet.html").headers["content-security-policy"].startswith("sandbox; default-src 'none'")
    )
    assert viewer.get(f"{files}/chart.svg").headers["content-disposition"].startswith("attachment")
    assert viewer.page(f"{files}/weights.csv") == "name\n'=1+1\n"
    monkeypatch.setattr(Desk, "synthetic", True)
    assert viewer.page(f"{files}/SYNTHETIC sheet.html").startswith("<p><strong>Synthetic data.")


def test_a_wrong_address_gets_a_clear_answer(login):
    ben = login("ben")
    for path, status, message in (
        ("/indices/kwq", 404, "There is no index"),
        ("/indices/egsi?series=egsi.day.PGE", 404, "has no series"),
        ("/values/kwk/2020-01-01", 404, "No run has given kwk"),
        ("/values/kwk/yesterday", 422, "day:"),
        ("/values/kwk.%00/2020-01-01", 400, "null character"),
        ("/deliveries/999999", 404, "There is no delivery"),
        ("/review/99999999999999999999", 404, "There is no proposal"),
        ("/static/absent.js", 404, "Not Found"),
    ):
        answer = ben.get(path)
        assert (answer.status_code, message in answer.text) == (status, True), path


def test_the_api_gives_values_as_of_a_time(login):
    def values(**query):
        answer = login("viewer").get("/api/indices/kwk/values", params=query)
        return [(found["value"], found["revision"]) for found in answer.json()["values"]]

    assert values() == [("80.00", 1), ("88.00", 2)]
    assert values(as_of=datetime(2025, 4, 3, 12, 30, tzinfo=UTC).isoformat()) == [("80.00", 1), ("84.00", 1)]
    assert values(as_of="2020-01-01T00:00:00Z") == []
    assert values(**{"from": date(2024, 8, 1)}) == [("88.00", 2)]


def test_a_later_page_of_the_api_reads_the_record_as_the_first_did(login, scene):
    ben = login("ben")
    first = ben.get("/api/indices/kwk/values?limit=1").json()
    ben.submit(f"/review/{scene.held}/approve", digest=ben.hidden(f"/review/{scene.held}", "digest"))
    second = json.loads(ben.page(first["next"]))
    assert ([found["value"] for found in second["values"]], second["next"]) == (["88.00"], None)
    assert len(ben.get("/api/indices/kwk/values").json()["values"]) == 3


def test_the_api_refuses_what_it_cannot_honour(login):
    viewer = login("viewer")
    for query, status in (
        ("series=kwq", 404),
        ("serie=kwk", 422),
        ("as_of=2025-04-03T12:00:00", 422),
        ("limit=0", 422),
        ("from=2025-01-02&to=2025-01-01", 422),
    ):
        answer = viewer.get(f"/api/indices/kwk/values?{query}")
        assert (answer.status_code, list(answer.json())) == (status, ["detail"]), query


def test_the_api_explains_and_describes_itself(login):
    found = login("ben").get(f"/api/values/hydrix/{WEDNESDAY}?limit=1").json()
    assert (found["value"], found["inputs"][0]["rows"][0]["cells"]["price"]) == ("220.569", "987.654")
    described = login("viewer").get("/api/openapi.json").json()
    assert described["servers"] == [{"url": "/indexdesk"}]
    assert {path: list(methods) for path, methods in described["paths"].items()} == {
        "/api/changes": ["get"],
        "/api/metrics": ["get"],
        "/api/indices": ["get"],
        "/api/indices/{index}/live": ["get"],
        "/api/indices/{index}/values": ["get"],
        "/api/values/{series}/{date}": ["get"],
    }


def test_pages_work_on_each_database(app, login, either_bench):
    settle(either_bench, date(2024, 7, 1), 80)
    either_bench.run("kwk", "2024-07-01")
    app.state.open_desk = lambda: either_bench.desk
    ben = login("ben")
    made = ben.submit("/review/new/override", series="kwk", date="2024-07-01", value="81", reason="Checked")
    assert "+1.00" in made.text
    for path in ("/", "/indices/kwk", "/values/kwk/2024-07-01", "/api/indices/kwk/values"):
        assert "80.00" in ben.page(path)
    assert all("power_day_settlements.csv" in ben.page(path) for path in ("/deliveries", "/deliveries/1?row=9"))
    assert "set kwk 2024-07-01 to 81.00" in ben.page("/review")
