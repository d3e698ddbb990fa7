from datetime import date, timedelta

import pytest

from indexdesk.core.windows import DAY, Window, instant
from tests.support.command import indexdesk
from tests.support.services import Reply

FEED = "power_day_ahead"


def starts(first, last, minutes):
    window, step = Window.of_days(first, last), timedelta(minutes=minutes)
    return [window.start + number * step for number in range((window.end - window.start) // step)]


def smard(services, monday, weeks, price=lambda start: 50.0):
    for resolution, minutes in (("hour", 60), ("quarterhour", 15)):
        mondays = {int(instant(day).timestamp()) * 1000: day for day in (monday + 7 * n * DAY for n in range(weeks))}
        services.routes[f"smard/4169/DE/index_{resolution}.json"] = {"timestamps": list(mondays)}
        for stamp, day in mondays.items():
            series = [[int(start.timestamp()) * 1000, price(start)] for start in starts(day, day + 6 * DAY, minutes)]
            services.routes[f"smard/4169/DE/4169_DE_{resolution}_{stamp}.json"] = {"meta_data": {}, "series": series}


def energy_charts(asked):
    moments = starts(*(date.fromisoformat(asked.query[name]) for name in ("start", "end")), 15)
    return {"unix_seconds": [int(moment.timestamp()) for moment in moments], "price": [70.0] * len(moments)}


def test_the_smard_recording(bench, services, fetch, stored, reference_data):
    name = "4169_DE_hour_1774220400000.json"
    services.routes["smard/4169/DE/index_quarterhour.json"] = {"timestamps": [1774220400000]}
    services.routes["smard/4169/DE/4169"] = (reference_data / "responses" / f"smard_{name}").read_bytes()
    # Its hourly means must not pass for the quarter-hours that 2026 has.
    (short,) = fetch(FEED, "2026-03-23", source="smard").shortfalls
    assert (short.fault, stored(FEED, "price")) == (None, [])


def test_the_energy_charts_recording(services, fetch, stored, covered, reference_data):
    services.routes["energy_charts/price"] = (
        reference_data / "responses/energycharts_v1_price_2024-12-08.json"
    ).read_bytes()
    assert fetch(FEED, "2024-12-08").shortfalls == []
    assert services.asked[-1].query == {"bzn": "DE-LU", "start": "2024-12-08", "end": "2024-12-08"}
    assert (stored(FEED, "price")[0], covered(FEED)) == (("93.91",), ["2024-12-08 to 2024-12-09"])


def test_quarter_hours_are_taken_from_october_2025(services, fetch, covered):
    smard(services, date(2025, 9, 15), 5)
    assert fetch(FEED, "2025-09-28", "2025-10-06").shortfalls == []
    weeks = [asked.path.split("_")[2] for asked in services.asked if "index" not in asked.path]
    assert (weeks, covered(FEED)) == (["quarterhour"] * 2 + ["hour"] * 2, ["2025-09-28 to 2025-10-07"])


def test_a_day_with_a_missing_price_is_left_to_the_standby(services, fetch, covered):
    smard(services, date(2025, 10, 20), 1, lambda start: None if (start.day, start.hour) == (22, 12) else 50.0)
    (short,) = fetch(FEED, "2025-10-20", "2025-10-26", "smard").shortfalls
    assert (short.days, covered(FEED)) == (
        [date(2025, 10, 22)],
        ["2025-10-20 to 2025-10-22", "2025-10-23 to 2025-10-27"],
    )

    services.routes["energy_charts"] = energy_charts
    assert fetch(FEED, "2025-10-20", "2025-10-26").shortfalls == []
    assert services.asked[-1].query == {"bzn": "DE-LU", "start": "2025-10-22", "end": "2025-10-22"}


def test_both_faults_are_told(services, fetch):
    services.routes |= {"smard": b'{"timestamps": [17', "energy_charts": Reply(status=502)}
    (short,) = fetch(FEED, "2025-10-20").shortfalls
    assert "SMARD: the answer is cut off" in str(short)
    assert "Energy-Charts, price: HTTP 502" in str(short)


@pytest.fixture
def online(bench, services, monkeypatch):
    """For the command line, whose clock is the real one."""
    monkeypatch.delenv("INDEXDESK_OFFLINE")
    monkeypatch.setattr("indexdesk.feeds.downloaders.client.Client._keep_pace", lambda client: None)


def test_run_downloads_a_quarter_once(bench, services, online):
    smard(services, date(2024, 1, 1), 14, lambda start: 61.5)
    for _ in range(2):
        assert indexdesk("run", "kwk", "--from", "2024-01-01", "--to", "2024-01-01").status == 0
        assert len(services.asked) == 1 + 13
    assert bench.value("kwk", "2024-01-01") == "61.50"


def test_fetch_asks_again_unless_told_not_to(services, online, stored):
    command = ("fetch", FEED, "--from", "2024-01-01", "--to", "2024-01-07")
    smard(services, date(2024, 1, 1), 1)
    first = indexdesk(*command)
    assert (first.status, first.out) == (0, "")
    assert "168 rows of power_day_ahead" in first.err

    smard(services, date(2024, 1, 1), 1, lambda start: 51.0)
    assert "lacks nothing" in indexdesk(*command, "--missing").err
    assert set(stored(FEED, "price")) == {("50.0",)}
    assert indexdesk(*command).status == 0
    assert set(stored(FEED, "price")) == {("51.0",)}

    services.routes.clear()
    failed = indexdesk(*command)
    assert (failed.status, "HTTP 404" in failed.err) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["carbon_prices"], 2, "No service publishes carbon_prices"),
        (["prices"], 2, "There is no feed"),
        ([FEED, "--source", "ecb_fx"], 2, "Its sources are smard, energy_charts"),
        (["gas_spot_trades"], 2, "set INDEXDESK_EEX_DATASOURCE_TOKEN"),
        (["fx_rates"], 1, "holidays, not due yet"),
    ],
)
def test_fetch_says_why_it_cannot(services, online, arguments, status, message):
    finished = indexdesk("fetch", *arguments, "--from", "2024-01-01", "--to", "2024-01-01")
    assert (finished.status, message in finished.err, services.asked) == (status, True, [])


def test_fetch_obeys_offline(services):
    finished = indexdesk("fetch", FEED, "--from", "2024-01-01", "--to", "2024-01-01")
    assert (finished.status, "INDEXDESK_OFFLINE" in finished.err, services.asked) == (1, True, [])
