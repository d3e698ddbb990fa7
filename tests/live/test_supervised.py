import json
from datetime import datetime, timedelta

import pytest

from indexdesk.demo.ticks import synthetic_ticks
from indexdesk.indices import index_named
from indexdesk.live.latest import latest_level
from indexdesk.live.supervised import Supervisor, open_session
from indexdesk.live.tick_files import TickFile
from tests.support.bench import day
from tests.support.corrections import carbon_desk
from tests.support.equities import MAY, four_stocks

MON = "2025-06-02"
CLOSE = datetime.fromisoformat(f"{MON}T21:16:00Z")


def append(path, text):
    with path.open("a") as file:
        file.write(text)


def ticking(bench, events):
    """A sleep that moves the clock on a second, and does what `events` has for that many seconds."""
    start = bench.now

    def sleep(_):
        bench.now += timedelta(seconds=1)
        events.get((bench.now - start).seconds, lambda: None)()

    return sleep


def test_a_session_follows_its_file_takes_in_an_action_and_ends_at_the_close(either_bench):
    bench, clmtch, told, states = either_bench, index_named("clmtch"), [], []
    four_stocks(bench, MAY)
    bench.run("clmtch", MAY)
    append(bench.desk.home / "indexdesk.toml", '[live.clmtch]\nticks = "{date}.jsonl"\nlevels = "out/levels.jsonl"\n')
    bench.now, ticks = CLOSE - timedelta(seconds=15), bench.desk.home / f"{MON}.jsonl"
    tick = json.dumps({"security": "A", "price": 52, "at": bench.now.isoformat()})
    events = {
        1: lambda: append(ticks, f"nonsense\n{tick[:9]}"),
        2: lambda: append(ticks, f"{tick[9:]}\n"),
        3: lambda: bench.load("corporate_actions", f"ex_date,security,action,ratio\n{MON},A,split,2"),
        4: lambda: states.append(latest_level(bench.desk, clmtch).state),
    }
    Supervisor(bench.desk, clmtch, day(MON), told.append).run(ticking(bench, events))
    lines = [json.loads(line) for line in (bench.desk.home / "out/levels.jsonl").read_text().splitlines()]
    # A is a quarter of the index. It falls from 100 to 52, which after the split is a rise of 4%.
    assert [line["levels"]["clmtch.pr"] for line in lines] == ["1000.00"] * 2 + ["880.00"] * 8 + ["1010.00"] * 6
    assert any(text.startswith(f"{MON}.jsonl, line 1: not JSON") for text in told)
    last = latest_level(bench.desk, clmtch)
    assert (last.as_of, last.levels["clmtch.ntr"], last.refused, last.suspect) == (CLOSE, "1010.00", 1, [])
    assert (states, last.state, bench.value("clmtch.pr", MON)) == (["running"], "closed", None)


def test_synthetic_ticks_move_the_level_and_a_session_that_dies_shows_as_stopped(bench):
    carbon_desk(bench)
    bench.now, carbcner = datetime.fromisoformat("2025-03-10T09:00:00Z"), index_named("carbcner")
    with pytest.raises(ZeroDivisionError):
        Supervisor(bench.desk, carbcner, day("2025-03-10"), print, synthetic_ticks).run(lambda _: 1 / 0)
    assert 0 < abs(float(latest_level(bench.desk, carbcner).levels["carbcner"]) - 1080) < 10
    bench.now += timedelta(minutes=3)
    assert latest_level(bench.desk, carbcner).state == "stopped"


@pytest.mark.parametrize(
    ("index", "now", "session"),
    [
        ("clmtch", "2025-06-01T23:59Z", None),
        ("clmtch", "2025-06-02T00:00Z", MON),
        ("clmtch", "2025-06-02T21:17Z", None),
        ("carbcner", "2025-06-02T04:59Z", None),
        ("carbcner", "2025-06-02T05:00Z", MON),
        ("carbcner", "2025-07-04T10:00Z", None),
    ],
)
def test_a_session_runs_from_its_opening_to_its_close(bench, index, now, session):
    bench.now = datetime.fromisoformat(now)
    assert open_session(bench.desk, index_named(index)) == (session and day(session))


def test_a_file_that_is_emptied_is_read_from_its_start(tmp_path):
    file = TickFile(path := tmp_path / "ticks")
    path.write_text("one\ntwo\n")
    assert (list(file.new_lines()), list(file.new_lines())) == ([b"one\n", b"two\n"], [])
    path.write_text("new\n")
    assert list(file.new_lines()) == [b"new\n"]
