import json
import sys
from datetime import datetime, timedelta

import pytest

from indexdesk.live.baskets import start_of_day
from indexdesk.live.session import Session, follow
from indexdesk.live.ticks import BadTick, read_tick
from tests.support.bench import day
from tests.support.command import indexdesk
from tests.support.equities import MAY, closes, four_stocks, listed, stock

MON = "2025-06-02"


@pytest.fixture
def live(tmp_path, monkeypatch):
    """Runs the command on ticks, or raw lines. Returns how it finished, and the lines that it wrote."""

    def run(ticks, *arguments):
        path = tmp_path / "ticks.jsonl"
        path.write_text("".join(f"{tick if isinstance(tick, str) else json.dumps(tick)}\n" for tick in ticks))
        with path.open() as file, monkeypatch.context() as patch:
            patch.setattr(sys, "stdin", file)
            done = indexdesk("live", *arguments)
        return done, [json.loads(line) for line in done.out.splitlines()]

    return run


def at(seconds, on=MON):
    return (datetime.fromisoformat(f"{on}T15:00:00Z") + timedelta(seconds=seconds)).isoformat()


def files(bench):
    return {path: path.read_bytes() for path in (bench.desk.home / "outbox").rglob("*") if path.is_file()}


def test_a_replay_gives_each_second_and_ends_on_the_close(bench, live):
    actions = [f"{MON},A,split,2,", f"{MON},C,cash_dividend,,4"]
    rates, pence = [f"{MAY},GBP,USD,WM,1.25", f"{MON},GBP,USD,WM,1.3"], {"currency": "GBX", "free_float_shares": 8e8}
    four_stocks(bench, MON, actions, rates, {"B": pence}, A={MON: 52}, C={MON: 96})
    bench.run("clmtch", MAY)
    before = bench.desk.snapshot(), files(bench)
    ticks = [
        {"at": at(-0.5), "security": "C", "price": 96},
        {"at": at(1), "security": "A", "price": "52"},
        {"at": at(1.2), "security": "ELSE", "price": 1},
        {"at": at(2.5), "base": "EUR", "quote": "GBP", "rate": 0.8},
        {"at": at(3.5), "base": "EUR", "quote": "USD", "rate": 1.04},
    ]
    done, lines = live(ticks, "clmtch", "--replay")
    assert done.status == 0
    assert "4 taken, 1 not in the basket, 0 refused" in done.err
    assert [line["at"] for line in lines] == list(map(at, range(5)))
    assert [line["levels"]["clmtch.pr"] for line in lines] == ["990.00", "1000.00", "1000.00", "1000.00", "1010.00"]
    assert (bench.desk.snapshot(), files(bench)) == before
    bench.run("clmtch", MON)
    assert lines[-1]["levels"] == {"clmtch.pr": "1010.00", "clmtch.gtr": "1020.00", "clmtch.ntr": "1017.00"}
    assert lines[-1]["levels"] == {series: bench.value(series, MON) for series in lines[-1]["levels"]}
    assert live(ticks, "clmtch", "--replay", "--date", MON)[1] == lines


def test_an_effective_date_starts_from_the_new_basket(bench, live):
    universe = [*map(listed, "AB"), *(listed(name, "2025-11-28") for name in "BC")]
    stock(bench, universe, closes("ABC", MAY, "2025-12-19"), base_date=day("2025-11-27"))
    bench.run("clmtch", "2025-12-19")
    done, lines = live([{"security": "A", "price": 1}, {"security": "C", "price": 140}], "clmtch")
    assert (done.status, lines[-1]["business_date"]) == (0, "2025-12-22")
    assert (lines[-1]["levels"]["clmtch.pr"], lines[-1]["suspect"]) == ("1200.00", ["C"])


def test_carbcner_in_its_roll_ends_on_the_close(bench, live):
    bench.configure(carbcner={"base_date": day("2025-11-03")})
    rows = ["2025-11-03,EUA_ICE,2025-12,80", "2025-11-03,EUA_ICE,2026-12,50"]
    rows += ["2025-11-04,EUA_ICE,2025-12,88", "2025-11-04,EUA_ICE,2026-12,49"]
    bench.load("carbon_prices", "\n".join(["date,product,contract,price", *rows]))
    bench.run("carbcner", "2025-11-03")
    ticks = [
        {"at": at(second, "2025-11-04"), "product": "EUA_ICE", "contract": contract, "price": price}
        for second, (contract, price) in enumerate([("2025-12", 88), ("2026-12", 49)])
    ]
    lines = live(ticks, "carbcner", "--replay")[1]
    assert [line["levels"] for line in lines] == [{"carbcner": "1080.00"}, {"carbcner": "1076.00"}]  # 80% and 20%.
    bench.run("carbcner", "2025-11-04")
    assert bench.value("carbcner", "2025-11-04") == "1076.00"


def test_bad_lines_are_named_and_the_rest_are_taken(bench, live):
    four_stocks(bench, MAY)
    bench.run("clmtch", MAY)
    tick = {"at": at(0), "security": "A", "price": 104}
    ticks = [tick, "", "A,105", {**tick, "at": at(-1), "price": 1}, {**tick, "at": at(86400)}]
    done, lines = live([*ticks, {"security": "A", "price": 1}, {**tick, "security": "B"}], "clmtch", "--replay")
    assert (done.status, [line["levels"]["clmtch.pr"] for line in lines]) == (1, ["1020.00"])
    for said in ("line 3: not JSON", "line 4: A already has a later tick", "line 5: 2025-06-03", "line 6: a replay"):
        assert f"standard input, {said}" in done.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"\xff", "not UTF-8"),
        (b"[1]", "not a JSON object"),
        (b'{"security": "A"}', "it lacks price"),
        (b'{"base": "EUR", "rate": 1}', "it lacks quote"),
        (b'{"security": 7, "price": 1}', "security must be text"),
        (b'{"base": "euro", "quote": "USD", "rate": 1}', 'base must be text such as "EUR", not "euro"'),
        (b'{"base": "USD", "quote": "USD", "rate": 2}', "both USD"),
        (b'{"security": "A", "price": 1, "at": "2025-06-02T15:00"}', "with an offset"),
        *(
            (b'{"security": "A", "price": %s}' % price, "price must be a positive number")
            for price in (b"0", b"-1", b"NaN", b"Infinity", b"1e999", b"true", b"null", b'"1,5"')
        ),
    ],
)
def test_what_is_wrong_with_a_line(line, cause):
    with pytest.raises(BadTick, match=cause):
        read_tick(line, ["security"])


def test_the_clock_gives_a_level_each_second_without_ticks_until_the_close(bench):
    four_stocks(bench, MAY)
    bench.run("clmtch", MAY)
    clock, waiting = [datetime.fromisoformat(f"{MON}T21:15:56.5Z")], [None, b'{"security": "A", "price": 104}']

    def next_line(seconds):
        line = waiting.pop(0) if waiting else None
        clock[0] += timedelta(seconds=0 if line else seconds)
        return line

    lines = follow(Session(start_of_day(bench.desk, "clmtch"), pytest.fail), next_line, lambda: clock[0])
    assert [(line["at"][11:19], line["levels"]["clmtch.pr"]) for line in lines] == [
        ("21:15:57", "1000.00"),
        ("21:15:58", "1010.00"),
        ("21:15:59", "1010.00"),
        ("21:16:00", "1010.00"),
    ]


def test_there_is_no_level_without_the_previous_close(bench, live):
    four_stocks(bench, MAY)
    assert "no published close to start from" in live([], "clmtch")[0].err
    bench.run("clmtch", MAY)
    done, lines = live([], "clmtch", "--date", "2025-06-03")
    assert (done.status, lines) == (1, [])
    assert f"no published close for {MON}" in done.err
    assert live([], "clmtch", "--date", "2025-06-01")[0].status == live([], "kwk")[0].status == 2
