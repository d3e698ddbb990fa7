import re
from datetime import date, timedelta

import pytest

from indexdesk.corrections.flags import check_index, flagged
from indexdesk.corrections.kinds.exclusion import propose_exclusion
from indexdesk.corrections.kinds.parameter_change import propose_change
from indexdesk.monitoring.metrics import metrics
from indexdesk.orchestration.factory import family_dags, own_dags, report_broken_declarations
from indexdesk.orchestration.watch import missed_deadlines
from indexdesk.runs.approval import pending
from tests.support.command import indexdesk
from tests.support.own import BIOMETHANE, TRADES, declare


@pytest.fixture
def desk(bench):
    declare(bench, "biomethane.toml", BIOMETHANE + 'family = "gas"')
    bench.load("biomethane_trades", TRADES, "2025-03-03..2025-03-04")
    bench.run("biomethane", "2025-03-03", "2025-03-04")
    propose_exclusion(bench.desk, "biomethane_trades", "T4", "Off market", "ann")
    propose_change(bench.desk, "biomethane", ['window=["09:00", "17:00"]'], date(2026, 12, 3), "Shorter", "ann")
    bench.load("biomethane_trades", TRADES.replace(",80,", ",80.4,"))
    return bench.desk


def crawled(session):
    seen, waiting = {}, ["/"]
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen[path] = session.get(path)
            links = re.findall('href="/indexdesk(/[^"#?]*)', seen[path].text)
            waiting += [
                link for link in links if "biomethane" in link or not re.match("/(indices|values|feeds)/", link)
            ]
    return seen


def test_an_own_index_has_its_dag_and_pages(login, desk):
    assert (list(own_dags()), "biomethane" in family_dags("gas")) == (["biomethane"], False)
    seen = crawled(login("bob"))
    assert {path: answer.status_code for path, answer in seen.items() if answer.status_code != 200} == {}
    assert "81.25" in seen["/indices/biomethane"].text
    assert "32500 / 400" in seen["/values/biomethane/2025-03-03"].text


def test_the_desk_goes_on_without_its_declaration_and_says_so(login, desk):
    check_index(desk, "biomethane")
    assert flagged(desk)
    (desk.home / "indices/biomethane.toml").write_text("template = 1")
    seen = crawled(login("bob"))
    assert "indices/biomethane.toml: template must be one of" in seen["/"].text
    assert [path for path in ("/", "/review", "/deliveries") if seen[path].status_code != 200] == []
    assert [path for path, answer in seen.items() if answer.status_code >= 500] == []
    assert len(pending(desk)) == 2
    assert "biomethane" in indexdesk("pending").out
    assert indexdesk("oversight", "--from", "2025-03-01", "--to", "2025-03-05").status == 0
    assert indexdesk("outbox").status == 0
    assert metrics(desk, 1)
    notices = missed_deadlines(desk, desk.now() - timedelta(minutes=15), desk.now())
    assert next(notices).subject == "biomethane is not being calculated"
    with pytest.raises(Exception, match=r"indices/biomethane\.toml"):
        report_broken_declarations()
